// Package square adapts gonum's dense algebra to the small matrices of the SDK, which are slices of rows.
package square

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
)

// A Matrix is square, and held by rows.
type Matrix [][]float64

// Diagonal returns value times the identity.
func Diagonal(n int, value float64) Matrix {
	m := make(Matrix, n)
	for i := range m {
		m[i] = make([]float64, n)
		m[i][i] = value
	}
	return m
}

func dense(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

// rowsOf also reports whether every entry is finite.
func rowsOf(a mat.Matrix) (Matrix, bool) {
	entries := mat.DenseCopyOf(a).RawMatrix()
	return slices.Collect(slices.Chunk(entries.Data, entries.Stride)), !slices.ContainsFunc(entries.Data, fp.NotFinite)
}

// Times returns the product.
func (m Matrix) Times(other Matrix) Matrix {
	var product mat.Dense
	product.Mul(dense(m), dense(other))
	rows, _ := rowsOf(&product)
	return rows
}

// Inverse reports false for a singular matrix. A large condition number is no
// objection: it may only mean that the coordinates have very different units.
func (m Matrix) Inverse() (Matrix, bool) {
	if slices.ContainsFunc(slices.Concat(m...), fp.NotFinite) {
		return nil, false
	}
	var inverse mat.Dense
	var condition mat.Condition
	if err := inverse.Inverse(dense(m)); errors.As(err, &condition) && !fp.Finite(float64(condition)) {
		return nil, false
	}
	return rowsOf(&inverse)
}

// Cholesky returns the upper triangular R with RᵀR = m, if m is positive definite.
func (m Matrix) Cholesky() (Matrix, bool) {
	var factorization mat.Cholesky
	if entries := slices.Concat(m...); slices.ContainsFunc(entries, fp.NotFinite) || !factorization.Factorize(mat.NewSymDense(len(m), entries)) {
		return nil, false
	}
	return rowsOf(factorization.RawU())
}

// AbsDet returns the modulus of the determinant.
func (m Matrix) AbsDet() float64 { return math.Abs(mat.Det(dense(m))) }

// Covariance returns the sample covariance of some points.
func Covariance(points [][]float64) Matrix {
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, dense(points), nil)
	rows, _ := rowsOf(&covariance)
	return rows
}
