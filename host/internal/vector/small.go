package vector

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A matrix has a row and a column for each coordinate, or for some of them.
type matrix [][]float64

func newMatrix(rows, cols int) matrix {
	return slices.Collect(slices.Chunk(make([]float64, rows*cols), cols))
}

func diagonal(values []float64) matrix {
	m := newMatrix(len(values), len(values))
	for i, v := range values {
		m[i][i] = v
	}
	return m
}

func identity(n int) matrix { return diagonal(slices.Repeat([]float64{1}, n)) }

func (m matrix) dense() *mat.Dense { return mat.NewDense(len(m), len(m[0]), slices.Concat(m...)) }

func (m matrix) apply(v []float64) []float64 {
	return mapped(m, func(row []float64) float64 { return vec.Dot(row, v) })
}

func (m matrix) transposed() matrix {
	out := newMatrix(len(m[0]), len(m))
	for i, row := range m {
		for j, v := range row {
			out[j][i] = v
		}
	}
	return out
}

func (m matrix) times(other matrix) matrix { return mapped(m, other.transposed().apply) }

// around returns m·inner·mᵀ: the covariance of m·x, if inner is that of x.
func (m matrix) around(inner matrix) matrix { return m.times(inner).times(m.transposed()) }

func (m matrix) add(weight float64, other matrix) {
	for i := range m {
		vec.AddScaled(m[i], weight, other[i])
	}
}

func (m matrix) pick(rows, cols []int) matrix {
	return mapped(rows, func(i int) []float64 { return mapped(cols, func(j int) float64 { return m[i][j] }) })
}

// det expands by cofactors, which scales exactly with the rows and the columns however their units differ.
func (m matrix) det() float64 {
	if len(m) == 0 {
		return 1
	}
	sum := 0.0
	for j, v := range m[0] {
		sum += v * m.cofactor(0, j)
	}
	return sum
}

func (m matrix) cofactor(i, j int) float64 {
	return float64(1-2*((i+j)%2)) * m.pick(slices.Delete(upTo(len(m)), i, i+1), slices.Delete(upTo(len(m)), j, j+1)).det()
}

// inverse holds infinities or NaN if m is singular.
func (m matrix) inverse() matrix {
	out, det := newMatrix(len(m), len(m)), m.det()
	for i := range m {
		for j := range m {
			out[j][i] = m.cofactor(i, j) / det
		}
	}
	return out
}

// root returns the lower triangular R with R·Rᵀ = m, unless a coordinate is a linear function of the others but for rounding.
func (m matrix) root() (r matrix, ok bool) {
	r = newMatrix(len(m), len(m))
	for i := range m {
		for j := range i {
			r[i][j] = (m[i][j] - vec.Dot(r[i][:j], r[j])) / r[j][j]
		}
		rest := m[i][i] - vec.Dot(r[i][:i], r[i])
		if !(rest > 1e-14*m[i][i]) || math.IsInf(rest, 0) {
			return nil, false
		}
		r[i][i] = math.Sqrt(rest)
	}
	return r, true
}

// roundness is the determinant of the correlations of a covariance: the squared share of its box that a law fills.
func (m matrix) roundness() float64 {
	scales := mapped(upTo(len(m)), func(i int) float64 { return 1 / math.Sqrt(m[i][i]) })
	return diagonal(scales).around(m).det()
}

func (m matrix) spectralRadius() float64 {
	var e mat.Eigen
	if !e.Factorize(m.dense(), mat.EigenNone) {
		return math.NaN()
	}
	return slices.Max(mapped(e.Values(nil), cmplx.Abs))
}

// isUnit reports whether the row picks coordinate i and nothing else.
func isUnit(row []float64, i int) bool { return slices.Equal(row, identity(len(row))[i]) }

func upTo(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

func mapped[From, To any](values []From, f func(From) To) []To {
	out := make([]To, len(values))
	for i, v := range values {
		out[i] = f(v)
	}
	return out
}

func filtered[T any](values []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(values), func(v T) bool { return !keep(v) })
}

// plus returns a + weight·b.
func plus(a []float64, weight float64, b []float64) []float64 {
	out := slices.Clone(a)
	vec.AddScaled(out, weight, b)
	return out
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

func norm1(values []float64) (total float64) {
	for _, v := range values {
		total += math.Abs(v)
	}
	return total
}

func scale(values []float64, factor float64) {
	for i := range values {
		values[i] *= factor
	}
}

func squared(v float64) float64 { return v * v }

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func clamp(v, lo, hi float64) float64 { return max(lo, min(hi, v)) }

// product returns every list that takes one value from each of the choices, the last changing fastest.
func product[T any](choices [][]T) [][]T {
	lists := [][]T{nil}
	for _, values := range choices {
		var longer [][]T
		for _, list := range lists {
			for _, v := range values {
				longer = append(longer, append(slices.Clip(list), v))
			}
		}
		lists = longer
	}
	return lists
}
