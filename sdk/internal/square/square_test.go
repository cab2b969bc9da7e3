package square

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func same(t *testing.T, what string, got, want Matrix) {
	t.Helper()
	if !floats.EqualApprox(slices.Concat(got...), slices.Concat(want...), 1e-14) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestAlgebra(t *testing.T) {
	m := Matrix{{4, 2}, {2, 10}}
	inverse, _ := m.Inverse()
	same(t, "36 times the inverse", inverse.Times(Diagonal(2, 36)), Matrix{{10, -2}, {-2, 4}})
	factor, _ := m.Cholesky()
	same(t, "the Cholesky factor", factor, Matrix{{2, 1}, {0, 3}})
	same(t, "the determinant", Matrix{{Matrix{{2, 10}, {4, 2}}.AbsDet()}}, Matrix{{36}})
	same(t, "the covariance", Covariance([][]float64{{0, 0}, {1, 2}, {2, 1}}), Matrix{{1, 0.5}, {0.5, 1}})
	inverse, _ = Matrix{{1e-30, 0}, {1, 1e30}}.Inverse()
	same(t, "the inverse in unlike units", inverse, Matrix{{1e30, 0}, {-1, 1e-30}})
}

func TestSingularMatricesAreReported(t *testing.T) {
	for _, m := range []Matrix{{{1, 2}, {2, 4}}, {{0, 0}, {0, 0}}, {{math.NaN(), 0}, {0, 1}}, {{math.Inf(1), 0}, {0, 1}}} {
		_, inverted := m.Inverse()
		if _, factored := m.Cholesky(); inverted || factored {
			t.Errorf("%v: inverted is %v, and factored is %v", m, inverted, factored)
		}
	}
}
