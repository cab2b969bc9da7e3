// Package linalg holds the solvers that the methods share.
package linalg

import (
	"errors"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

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

func (m Matrix) general() blas64.General {
	return blas64.General{Rows: m.Rows, Cols: m.Cols, Stride: max(1, m.Cols), Data: m.Data}
}

// Times returns the product m·other.
func (m Matrix) Times(other Matrix) Matrix {
	out := NewMatrix(m.Rows, other.Cols)
	blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, m.general(), other.general(), 0, out.general())
	return out
}

// LU is a factorisation with partial pivoting.
type LU struct {
	factors Matrix
	pivots  []int
}

// Factor overwrites the square matrix a with its LU factors.
func Factor(a Matrix) (LU, error) {
	lu := LU{a, make([]int, a.Rows)}
	if !lapack64.Getrf(a.general(), lu.pivots) {
		return lu, ErrSingular
	}
	return lu, nil
}

// SolveRight overwrites b with the x of a·x = b.
func (lu LU) SolveRight(b []float64) {
	a := lu.factors
	for i, p := range lu.pivots {
		b[i], b[p] = b[p], b[i]
	}
	for i := range b {
		b[i] -= vec.Dot(a.Row(i)[:i], b)
	}
	for i := len(b) - 1; i >= 0; i-- {
		b[i] = (b[i] - vec.Dot(a.Row(i)[i+1:], b[i+1:])) / a.Row(i)[i]
	}
}

// SolveLeft overwrites each row b of rows with the x of x·a = b.
func (lu LU) SolveLeft(rows Matrix) {
	a := lu.factors
	// A few rows at a time, so that each row of the factors is read once for all of them.
	const together = 16
	for first := 0; first < rows.Rows; first += together {
		end := min(first+together, rows.Rows)
		for i := range a.Rows {
			for r := first; r < end; r++ {
				if b := rows.Row(r); b[i] != 0 {
					b[i] /= a.Row(i)[i]
					vec.AddScaled(b[i+1:], -b[i], a.Row(i)[i+1:])
				}
			}
		}
		for i := a.Rows - 1; i > 0; i-- {
			for r := first; r < end; r++ {
				b := rows.Row(r)
				vec.AddScaled(b[:i], -b[i], a.Row(i))
			}
		}
	}
	for r := range rows.Rows {
		b := rows.Row(r)
		for i := len(b) - 1; i >= 0; i-- {
			b[i], b[lu.pivots[i]] = b[lu.pivots[i]], b[i]
		}
	}
}

// AsRow returns v as a matrix of one row that shares its storage.
func AsRow(v []float64) Matrix { return Matrix{1, len(v), v} }
