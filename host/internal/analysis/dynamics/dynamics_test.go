package dynamics_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/dynamics"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/discretizetest"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/host/result"
)

type normal = markovtest.Normal

const tolerance = 1e-7

func solved(t *testing.T, methods []discretize.Method, eigenvalues int, lags ...int) *dynamics.Dynamics {
	law := markovtest.Must(stationary.Solve(t.Context(), methods, describe.Request{Tolerance: tolerance}, 0))
	d := markovtest.Must(dynamics.Solve(t.Context(), law, dynamics.Request{Eigenvalues: eigenvalues, Lags: lags, Tolerance: tolerance}))
	if d.Misses != nil {
		t.Errorf("got %v", d.Misses)
	}
	return d
}

func checkEigenvalues(t *testing.T, d *dynamics.Dynamics, want ...complex128) {
	t.Helper()
	got := lists.Map(d.Eigenvalues, func(z result.Complex) complex128 { return complex(z.Re, z.Im) })
	markovtest.Near(t, fmt.Sprint("the error in ", got), solve.Separation(got, want), 0, tolerance)
}

// A normal autoregression has the products of powers of its slope's eigenvalues. Those of the second coordinate come later here.
func TestOneAutoregressionOnEveryDiscretization(t *testing.T) {
	const slope = -0.7
	k := markovtest.AR1(slope, 1, 2)
	pair := markovtest.NewVAR(small.Matrix{{slope, 0}, {0.3, 0.2}}, nil, normal{Mean: 1, SD: 2}, normal{SD: 1})
	for name, methods := range map[string][]discretize.Method{"panels": discretizetest.Panels(k), "trapezoid": discretizetest.Nystrom(k), "tensor": discretizetest.Tensor(pair)} {
		t.Run(name, func(t *testing.T) {
			d := solved(t, methods, 4, 0, 1, 2, 7, 30)
			checkEigenvalues(t, d, 1, slope, slope*slope, slope*slope*slope)
			markovtest.Near(t, "the relaxation time", *d.RelaxationTime, -1/math.Log(-slope), 20*tolerance)
			if d.Marginals != nil {
				d.Autocorrelation, d.LongRunVariance = d.Marginals[0].Autocorrelation, d.Marginals[0].LongRunVariance
			}
			markovtest.Near(t, "the long-run variance", *d.LongRunVariance, 4/((1-slope)*(1-slope)), 10*tolerance)
			markovtest.AllNear(t, "the autocorrelations", lists.Map(d.Autocorrelation, func(a result.AtLag) float64 { return float64(a.Value) }),
				lists.Map([]float64{0, 1, 2, 7, 30}, func(lag float64) float64 { return math.Pow(slope, lag) }), tolerance)
		})
	}
}

func TestComplexAndRepeatedEigenvaluesOfVectors(t *testing.T) {
	const turn = 0.3 + 0.4i
	rotation := markovtest.NewVAR(small.Matrix{{0.3, -0.4}, {0.4, 0.3}}, nil, normal{SD: 1}, normal{SD: 1})
	checkEigenvalues(t, solved(t, discretizetest.Tensor(rotation), 6), 1, turn, cmplx.Conj(turn), 0.25, turn*turn, cmplx.Conj(turn*turn))
	twins := markovtest.NewVAR(small.Diagonal([]float64{0.5, 0.5}), nil, normal{SD: 1}, normal{SD: 3})
	checkEigenvalues(t, solved(t, discretizetest.Tensor(twins), 4), 1, 0.5, 0.5, 0.25)
}

// Regimes that switch by themselves add their own eigenvalue, 0.6, and its products with those of the slope.
func TestEigenvaluesWithRegimes(t *testing.T) {
	k := markovtest.Switching(0.4, []float64{-1, 1}, [][]float64{{0.9, 0.1}, {0.3, 0.7}})
	checkEigenvalues(t, solved(t, discretizetest.Panels(k), 4), 1, 0.6, 0.4, 0.24)
}

func TestAutocorrelationsNeedAVariance(t *testing.T) {
	d := solved(t, discretizetest.Nystrom(markovtest.ARCH(0, 0.3)), 0, 1)
	markovtest.Near(t, "the autocorrelation of ARCH", d.Autocorrelation[0].Value, 0, tolerance)
	markovtest.Near(t, "its long-run variance", *d.LongRunVariance, 1/0.7, 10*tolerance)
	if d = solved(t, discretizetest.Panels(markovtest.ARCH(0, 1.1)), 0, 1); d.Autocorrelation[0].Value.Exists() || d.LongRunVariance.Exists() || !d.Has(markov.DoesNotExist) {
		t.Errorf("with an infinite variance: %+v", d)
	}
}
