package forecast_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/forecast"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/discretizetest"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/host/result"
)

type normal = markovtest.Normal

func solved(t *testing.T, methods []discretize.Method, r forecast.Request) *forecast.Forecast {
	f := markovtest.Must(forecast.Solve(t.Context(), methods, r))
	if f.Warnings != nil || f.Misses != nil {
		t.Errorf("got %v", f.Notes)
	}
	return f
}

// The first coordinate of the pair is the scalar chain.
func TestOneForecastOnPanelsAndOnTheTensorGrid(t *testing.T) {
	const tolerance = 1e-6
	pair := markovtest.NewVAR(small.Matrix{{0.7, 0}, {0.2, 0.4}}, nil, normal{Mean: 0.3, SD: 1}, normal{SD: 0.5})
	for name, c := range map[string]struct {
		methods   []discretize.Method
		dimension int
	}{"panels": {discretizetest.Panels(markovtest.AR1(0.7, 0.3, 1)), 1}, "tensor": {discretizetest.Tensor(pair), 2}} {
		// The last starts lie 20 and 30 stationary deviations out, toward a side of the grid and toward a corner.
		for _, r := range []struct {
			start []float64
			steps int
		}{{[]float64{3, -1}, 1}, {[]float64{3, -1}, 2}, {[]float64{3, -1}, 200}, {[]float64{30, 0}, 4}, {[]float64{-40, 25}, 2}} {
			t.Run(fmt.Sprint(name, r), func(t *testing.T) {
				mean, covariance := pair.Law(r.start, r.steps)
				got := solved(t, c.methods, forecast.Request{
					Questions: describe.Questions{Grid: true}, Start: markov.State{X: r.start[:c.dimension]}, Steps: r.steps, Tolerance: tolerance,
				}).Figures
				for i, x := range append(got.Marginals, got.Law)[:c.dimension] {
					markovtest.Covers(t, "the mean", x.Mean[0], x.Errors.Mean, mean[i], 30*tolerance)
					markovtest.Covers(t, "the variance", x.Variance, x.Errors.Variance, covariance[i][i], 100*tolerance)
					markovtest.AllNear(t, "the CDF", x.Grid.CDF, lists.Map(x.Grid.X, normal{Mean: mean[i], SD: math.Sqrt(covariance[i][i])}.Below), float64(x.ErrorEstimate))
				}
				if c.dimension == 2 {
					markovtest.Covers(t, "the covariance", got.Covariance[0][1], got.Errors.Covariance[0][1], covariance[0][1], 100*tolerance)
				}
			})
		}
	}
}

func TestNoiseReachesALagInTwoSteps(t *testing.T) {
	k, start := markovtest.NewVAR(small.Matrix{{0.5, 0.2}, {1, 0}}, nil, normal{SD: 1}, normal{}), []float64{1, 0.3}
	r := forecast.Request{Start: markov.State{X: start}, Steps: 2, Tolerance: 1e-6}
	got := solved(t, discretizetest.Tensor(k), r).Figures
	markovtest.Covers(t, "the covariance after two steps", got.Covariance[0][1], got.Errors.Covariance[0][1], 0.5, 1e-5)
}

func TestAForecastKeepsAnAtom(t *testing.T) {
	// From 0 the chart is at 0 again after two steps if S_2 ≤ 0 and S_2 - S_1 ≤ 0. By Spitzer's
	// identity that has the probability (a_1² + a_2) / 2, where a_n = P(S_n ≤ 0).
	a1, a2 := normal{Mean: -0.5, SD: 1}.Below(0), normal{Mean: -1, SD: math.Sqrt2}.Below(0)
	got := solved(t, discretizetest.Panels(markovtest.CUSUM(0.5)), forecast.Request{Start: markov.State{X: []float64{0}}, Steps: 2, Tolerance: 1e-9}).Figures
	markovtest.Covers(t, "the atom", result.Number(got.Atoms[0].Mass), got.ErrorEstimate, (a1*a1+a2)/2, 1e-9)
}

func TestTheDistanceToTheStationaryLaw(t *testing.T) {
	methods := discretizetest.Panels(markovtest.AR1(0.8, 0, 0.6))
	law := markovtest.Must(stationary.Solve(t.Context(), methods, describe.Request{Tolerance: 1e-9}, 0))
	f := solved(t, methods, forecast.Request{Start: markov.State{X: []float64{0}}, Steps: 1, Tolerance: 1e-9})
	f.Compare(law.Law, 1)
	crossing := math.Sqrt(2 * 0.36 * math.Log(1/0.6) / 0.64)
	markovtest.Near(t, "the distance", f.Figures.Distance, normal{SD: 0.6}.Mass(-crossing, crossing)-normal{SD: 1}.Mass(-crossing, crossing), 1e-9)
}
