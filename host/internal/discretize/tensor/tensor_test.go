package tensor_test

import (
	"errors"
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/discretizetest"
	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/discretize/tensor"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

type normal = markovtest.Normal

// coupled has correlated shocks and a slope that is not symmetric, so its frame is oblique.
func coupled() *markovtest.VAR {
	return markovtest.NewVAR(small.Matrix{{0.6, 0.3}, {-0.1, 0.5}}, small.Matrix{{1, 0}, {0.8, 1}}, normal{Mean: 1, SD: 1}, normal{Mean: -1, SD: 0.5})
}

// A first grid resolves the stationary law. One step is narrower, and a point along a lag, so its
// cardinal functions reach the window's ends, and its moments have fewer digits than the tolerance.
func TestConformance(t *testing.T) {
	for name, c := range map[string]struct {
		kernel             *markovtest.VAR
		from               []float64
		tolerance, moments float64
	}{
		"coupled":           {coupled(), []float64{2, -1}, 1e-9, 1e-6},
		"AR(2), with a lag": {markovtest.NewVAR(small.Matrix{{0.5, -0.2}, {1, 0}}, nil, normal{SD: 1}, normal{}), []float64{0.3, -0.4}, 1e-9, 2e-5},
		"three dimensions":  {markovtest.NewVAR(small.Matrix{{0.3, 0, 0}, {0, -0.2, 0}, {0, 0.1, 0.2}}, nil, normal{SD: 1}, normal{SD: 1}, normal{SD: 0.5}), []float64{0.5, -0.5, 0.2}, 1e-3, 0.01},
	} {
		t.Run(name, func(t *testing.T) {
			d := markovtest.Must(discretizetest.Tensor(c.kernel)[0](t.Context(), discretize.Scope{Tolerance: c.tolerance}))
			if err := discretizetest.Check(t.Context(), d, discretizetest.ForVAR(c.kernel, c.from...).Within(c.moments, c.moments/30, 3)); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestTheStatedErrorsCoverTheTrueOnes(t *testing.T) {
	const tolerance = 1e-7
	k := coupled()
	mean, covariance := k.Stationary()
	exponential := markovtest.Func(func(x ...float64) float64 { return math.Exp((x[0] - x[1]) / 2) })
	law := markovtest.Must(stationary.Solve(t.Context(), discretizetest.Tensor(k), describe.Request{Tolerance: tolerance}, 0)).Law.(markov.JointLaw)
	covers := func(name string, f markov.Figure, want float64) {
		t.Helper()
		markovtest.Covers(t, name, f.Value, f.Error, want, 30*tolerance)
	}
	covers("the covariance", law.Covariance([2]int{0, 1}, mean), covariance[0][1])
	covers("the density at the mean", law.Density(mean), 1/(2*math.Pi*math.Sqrt(covariance.Det())))
	covers("the orthant below the mean", law.CDF(t.Context(), mean), 0.25+math.Asin(covariance.Correlation()[0][1])/(2*math.Pi))
	covers("a lognormal mean", law.Expect(t.Context(), exponential), math.Exp((mean[0]-mean[1])/2+small.Matrix{{0.5, -0.5}}.Congruence(covariance)[0][0]/2))
	for i := range mean {
		own := normal{Mean: mean[i], SD: math.Sqrt(covariance[i][i])}
		covers("a quantile", law.Quantile(i, own.Below(own.Mean+own.SD)), own.Mean+own.SD)
		table := law.Table(i)
		markovtest.AllNear(t, "a marginal CDF", table.CDF, lists.Map(table.X, own.Below), law.Summary(i).Error)
	}
	joint, precision := law.JointTable([2]int{0, 1}), covariance.Inverse()
	for i, x := range joint.X {
		markovtest.AllNear(t, "the joint table", joint.Density[i], lists.Map(joint.Y, func(y float64) float64 {
			return math.Exp(-small.Matrix{{x - mean[0], y - mean[1]}}.Congruence(precision)[0][0]/2) / (2 * math.Pi * math.Sqrt(covariance.Det()))
		}), tolerance)
	}
}

// The log-volatility h is a normal AR(1) of variance 0.12, and y = exp(h/2)·z has the variance exp(0.06) and the kurtosis 3·exp(0.12).
func TestANonlinearChainIsRefinedToItsTolerance(t *testing.T) {
	k := &markovtest.Vector{Loadings: small.Identity(2), Shocks: func(x []float64) []normal {
		return []normal{{Mean: x[0] / 2, SD: 0.3}, {SD: math.Exp(min(x[0], 50) / 2)}}
	}}
	law := markovtest.Must(stationary.Solve(t.Context(), discretizetest.Tensor(k), describe.Request{Tolerance: 1e-6}, 0))
	y := law.Figures.Marginals[1]
	markovtest.Near(t, "the L1 error", law.Law.Error(), 0, 1e-6)
	markovtest.Covers(t, "the variance", y.Variance, y.Errors.Variance, math.Exp(0.06), 1e-4)
	markovtest.Covers(t, "the kurtosis", y.Kurtosis, y.Errors.Kurtosis, 3*math.Exp(0.12), 3e-3)
}

func TestRefusals(t *testing.T) {
	k := coupled()
	m := tensor.Model{Kernel: k, Survey: markovtest.Must(pilot.Run(t.Context(), k))}
	m.Memory = 1000
	if _, err := m.Method(t.Context(), discretize.Scope{Tolerance: 1e-6}); !errors.Is(err, markov.OutOfMemory) {
		t.Errorf("a kilobyte of memory gives %v", err)
	}
}
