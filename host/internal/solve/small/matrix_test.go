package small_test

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

func TestAlgebra(t *testing.T) {
	m, covariance := small.Matrix{{1, 2}, {3, 4}}, small.Matrix{{4, 2}, {2, 10}}
	root, _ := covariance.Cholesky()
	mean, spread := small.Matrix{{0, 0}, {4, -8}}.Moments([]float64{0.75, 0.25})
	for name, c := range map[string][2]small.Matrix{
		"Times":                        {m.Times(small.Matrix{{1}, {-2}}), {{-3}, {-5}}},
		"Inverse":                      {m.Inverse(), {{-2, 1}, {1.5, -0.5}}},
		"Congruence":                   {m.Congruence(small.Diagonal([]float64{1, 2})), {{9, 19}, {19, 41}}},
		"Pick":                         {m.T().Pick([]int{1}, []int{1, 0}), {{4, 2}}},
		"Cholesky":                     {root, {{2, 0}, {1, 3}}},
		"Correlation":                  {covariance.Correlation(), {{1, 1 / math.Sqrt(10)}, {1 / math.Sqrt(10), 1}}},
		"Moments":                      {append(spread, mean), {{3, -6}, {-6, 12}, {1, -2}}},
		"Det":                          {{{m.Det()}}, {{-2}}},
		"a rotation's spectral radius": {{{small.Matrix{{0.3, -0.4}, {0.4, 0.3}}.SpectralRadius()}}, {{0.5}}},
	} {
		markovtest.AllNear(t, name, c[0].Flat(), c[1].Flat(), 1e-14)
	}
	// m·mᵀ has the eigenvalues 15 ± √221.
	rows, _ := m.LeftSingularVectors()
	markovtest.AllNear(t, "m·mᵀ along its singular vectors", rows.Congruence(m.Times(m.T())).Flat(), []float64{15 + math.Sqrt(221), 0, 0, 15 - math.Sqrt(221)}, 1e-13)
}

func TestUnitsAreNoFaultButDependenceIs(t *testing.T) {
	scaled := small.Matrix{{1e-20, 0.5}, {0.5, 1e20}}
	if _, ok := scaled.Cholesky(); !ok {
		t.Error("a covariance in unlike units has no Cholesky factor")
	}
	markovtest.Near(t, "an entry of its inverse", scaled.Inverse()[0][0]/1e20, 4.0/3, 1e-14)
	if _, ok := (small.Matrix{{1, 1}, {1, 1 + 1e-15}}).Cholesky(); ok {
		t.Error("coordinates that differ by rounding have a Cholesky factor")
	}
	if inverse := (small.Matrix{{1, 2}, {2, 4}}).Inverse(); !math.IsNaN(inverse[0][0]) {
		t.Errorf("a singular matrix has the inverse %v", inverse)
	}
}
