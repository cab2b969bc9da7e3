// Package small is the algebra of matrices with a row for each coordinate of the state, as values. gonum does the work.
package small

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Matrix is a list of rows.
type Matrix [][]float64

// FromRows returns the matrix whose rows, of the given length, stand one after another. It shares their memory.
func FromRows(values []float64, cols int) Matrix { return slices.Collect(slices.Chunk(values, cols)) }

// Zero returns a zero matrix.
func Zero(rows, cols int) Matrix { return FromRows(make([]float64, rows*cols), cols) }

// Diagonal returns a diagonal matrix.
func Diagonal(values []float64) Matrix {
	m := Zero(len(values), len(values))
	for i, v := range values {
		m[i][i] = v
	}
	return m
}

// Identity returns the identity matrix.
func Identity(n int) Matrix { return Diagonal(slices.Repeat([]float64{1}, n)) }

// IsUnit reports whether the row picks coordinate i and nothing else.
func IsUnit(row []float64, i int) bool { return slices.Equal(row, Identity(len(row))[i]) }

// Flat returns the rows one after another.
func (m Matrix) Flat() []float64 { return slices.Concat(m...) }

func (m Matrix) dense() *mat.Dense { return mat.NewDense(len(m), len(m[0]), m.Flat()) }

func from(m mat.Matrix) Matrix {
	_, cols := m.Dims()
	return FromRows(mat.DenseCopyOf(m).RawMatrix().Data, cols)
}

// Apply returns m·v.
func (m Matrix) Apply(v []float64) []float64 {
	return lists.Map(m, func(row []float64) float64 { return vec.Dot(row, v) })
}

// T returns the transpose.
func (m Matrix) T() Matrix { return from(m.dense().T()) }

// Times returns the product.
func (m Matrix) Times(other Matrix) Matrix { return lists.Map(m, other.T().Apply) }

// Congruence returns m·inner·mᵀ: the covariance of m·x, if inner is that of x.
func (m Matrix) Congruence(inner Matrix) Matrix { return m.Times(inner).Times(m.T()) }

// Add adds a multiple of another matrix in place.
func (m Matrix) Add(weight float64, other Matrix) {
	for i := range m {
		vec.AddScaled(m[i], weight, other[i])
	}
}

// Pick returns a submatrix.
func (m Matrix) Pick(rows, cols []int) Matrix {
	return lists.Map(rows, func(i int) []float64 { return lists.Map(cols, func(j int) float64 { return m[i][j] }) })
}

// Det returns the determinant.
func (m Matrix) Det() float64 { return mat.Det(m.dense()) }

// Inverse holds NaN if m is singular. A large condition number is no fault: coordinates may differ in their units.
func (m Matrix) Inverse() Matrix {
	var inverse mat.Dense
	if err := inverse.Inverse(m.dense()); errors.Is(err, mat.Condition(math.Inf(1))) && m.Det() == 0 {
		return FromRows(slices.Repeat([]float64{math.NaN()}, len(m)*len(m)), len(m))
	}
	return from(&inverse)
}

// leastPivot is the share of a variance that rounding leaves of it once it is explained in full. Derived: 45 ulps.
const leastPivot = 1e-14

// Cholesky returns the lower triangular L with L·Lᵀ = m, unless a coordinate is a linear function of the others but for rounding.
func (m Matrix) Cholesky() (l Matrix, ok bool) {
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(len(m), m.Flat())) {
		return nil, false
	}
	l = from(factor.RawU().T())
	for i := range l {
		if pivot := l[i][i] * l[i][i]; !(pivot > leastPivot*m[i][i]) {
			return nil, false
		}
	}
	return l, true
}

// LeftSingularVectors returns them as rows.
func (m Matrix) LeftSingularVectors() (rows Matrix, ok bool) {
	var svd mat.SVD
	if !svd.Factorize(m.dense(), mat.SVDFull) {
		return nil, false
	}
	var u mat.Dense
	svd.UTo(&u)
	return from(u.T()), true
}

// Correlation scales a covariance to a unit diagonal.
func (m Matrix) Correlation() Matrix {
	return Diagonal(lists.Map(lists.Range(len(m)), func(i int) float64 { return 1 / math.Sqrt(m[i][i]) })).Congruence(m)
}

// SpectralRadius returns the largest modulus of an eigenvalue.
func (m Matrix) SpectralRadius() float64 {
	values, _ := m.Eigen()
	return slices.Max(lists.Map(values, cmplx.Abs))
}

// Eigen returns the eigenvalues, and as rows the real parts of their right eigenvectors.
func (m Matrix) Eigen() (values []complex128, vectors Matrix) {
	var e mat.Eigen
	if !e.Factorize(m.dense(), mat.EigenRight) {
		return []complex128{cmplx.NaN()}, nil
	}
	var right mat.CDense
	e.VectorsTo(&right)
	return e.Values(nil), FromRows(lists.Map(right.RawCMatrix().Data, func(z complex128) float64 { return real(z) }), len(m)).T()
}

// Moments returns the mean and the covariance of weighted rows. The weights add up to 1.
func (m Matrix) Moments(weights []float64) (mean []float64, covariance Matrix) {
	mean = m.T().Apply(weights)
	covariance = Zero(len(mean), len(mean))
	for k, x := range m {
		gap := lists.Plus(x, -1, mean)
		for i, v := range gap {
			vec.AddScaled(covariance[i], weights[k]*v, gap)
		}
	}
	return mean, covariance
}
