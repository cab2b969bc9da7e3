// Package linalg is the linear algebra of large matrices. Its LU is several times faster than gonum's: see BenchmarkFactor.
package linalg

import (
	"errors"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// ErrSingular says that a linear system has no single solution.
var ErrSingular = errors.New("the linear system is singular")

// A Matrix is dense and stored by rows.
type Matrix struct {
	Rows, Cols int
	Data       []float64
}

// NewMatrix returns a zero matrix.
func NewMatrix(rows, cols int) Matrix { return Matrix{rows, cols, make([]float64, rows*cols)} }

// Row returns row i, which shares the matrix's storage.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Cols:][:m.Cols] }

// Left returns the row vector v·m.
func (m Matrix) Left(v []float64) []float64 {
	out := make([]float64, m.Cols)
	for i, weight := range v {
		if weight != 0 {
			vec.AddScaled(out, weight, m.Row(i))
		}
	}
	return out
}

// Right returns the column vector m·v.
func (m Matrix) Right(v []float64) []float64 {
	out := make([]float64, m.Rows)
	for i := range out {
		out[i] = vec.Dot(m.Row(i), v)
	}
	return out
}

// Times returns the product m·other.
func (m Matrix) Times(other Matrix) Matrix {
	if m.Cols != other.Rows {
		panic("linalg: the shapes of a product do not match")
	}
	out := NewMatrix(m.Rows, other.Cols)
	addProduct(out.view(), 1, m.view(), other.view())
	return out
}

// AsRow returns v as a matrix of one row that shares its storage.
func AsRow(v []float64) Matrix { return Matrix{1, len(v), v} }

// AddProductAt adds a·b to the part of m whose top left entry is in the given
// row and column. It uses one core, for callers that share out the work themselves.
func (m Matrix) AddProductAt(row, col int, a, b Matrix) {
	addProductAlone(m.view().rowRange(row, row+a.Rows).colRange(col, col+b.Cols), 1, a.view(), b.view())
}
