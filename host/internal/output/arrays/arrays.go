// Package arrays writes numbers at full precision as CSV, NumPy's .npy and Matrix Market.
// Its functions leave errors in the buffered writer, for Flush to report.
package arrays

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/ergodic-project/ergodic/host/result"
)

// appendNumber appends the shortest text that reads back as v.
func appendNumber(dst []byte, v float64) []byte {
	if size := math.Abs(v); size != 0 && (size < 1e-4 || size >= 1e16) {
		return strconv.AppendFloat(dst, v, 'e', -1, 64)
	}
	return strconv.AppendFloat(dst, v, 'f', -1, 64)
}

// A Matrix gives its rows one at a time. A row is valid until the next is asked for.
type Matrix struct {
	Rows, Cols int
	Row        func(i int) []float64
}

// Dense returns the matrix with the given rows, of which there is at least one.
func Dense(rows [][]float64) Matrix {
	return Matrix{len(rows), len(rows[0]), func(i int) []float64 { return rows[i] }}
}

// Columns returns the matrix with the given columns, of which there is at least one.
func Columns(columns ...[]float64) Matrix {
	row := make([]float64, len(columns))
	return Matrix{len(columns[0]), len(columns), func(i int) []float64 {
		for j, column := range columns {
			row[j] = column[i]
		}
		return row
	}}
}

// Sparse returns a sparse matrix with its zeros filled in.
func Sparse(m *result.Matrix) Matrix {
	row := make([]float64, len(m.RowStart)-1)
	return Matrix{len(row), len(row), func(i int) []float64 {
		clear(row)
		for k := m.RowStart[i]; k < m.RowStart[i+1]; k++ {
			row[m.Columns[k]] += m.Values[k]
		}
		return row
	}}
}

// CSV writes the matrix, under a header if one is given.
func (m Matrix) CSV(w *bufio.Writer, header ...string) {
	if len(header) > 0 {
		fmt.Fprintln(w, strings.Join(header, ","))
	}
	var line []byte
	for i := range m.Rows {
		line = line[:0]
		for _, v := range m.Row(i) {
			line = append(appendNumber(line, v), ',')
		}
		line[len(line)-1] = '\n'
		_, _ = w.Write(line)
	}
}

// MatrixMarket writes the entries that are not zero, in coordinate format.
func (m Matrix) MatrixMarket(w *bufio.Writer) {
	entries := 0
	for i := range m.Rows {
		for _, v := range m.Row(i) {
			if v != 0 {
				entries++
			}
		}
	}
	fmt.Fprintf(w, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", m.Rows, m.Cols, entries)
	var line []byte
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			if v != 0 {
				line = append(strconv.AppendInt(line[:0], int64(i+1), 10), ' ')
				line = append(strconv.AppendInt(line, int64(j+1), 10), ' ')
				line = append(appendNumber(line, v), '\n')
				_, _ = w.Write(line)
			}
		}
	}
}

// NPY writes the matrix in version 1.0 of NumPy's format. One column becomes a vector.
func (m Matrix) NPY(w *bufio.Writer) {
	shape := fmt.Sprintf("(%d, %d)", m.Rows, m.Cols)
	if m.Cols == 1 {
		shape = fmt.Sprintf("(%d,)", m.Rows)
	}
	// The header is padded so that the data start at a multiple of 64 bytes.
	const magic, length = "\x93NUMPY\x01\x00", 118
	_, _ = w.Write(binary.LittleEndian.AppendUint16([]byte(magic), length))
	fmt.Fprintf(w, "%-*s\n", length-1, fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': %s, }", shape))
	for i := range m.Rows {
		_ = binary.Write(w, binary.LittleEndian, m.Row(i))
	}
}
