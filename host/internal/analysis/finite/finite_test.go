package finite_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/finite"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/discretize/discretizetest"
	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/host/result"
)

type normal = markovtest.Normal

func chainOf(t *testing.T, k markov.Scalar, r finite.Request) (*result.Chain, markov.Notes, error) {
	r.Tolerance = 1e-8
	law := markovtest.Must(stationary.Solve(t.Context(), discretizetest.Panels(k), describe.Request{Tolerance: r.Tolerance}, 0))
	return finite.Scalar(t.Context(), r, k, markovtest.Must(k.Survey(t.Context())), law)
}

func quietChain(t *testing.T, k markov.Scalar, r finite.Request) *result.Chain {
	c, notes, err := chainOf(t, k, r)
	if err != nil || notes.Warnings != nil {
		t.Fatal(err, notes)
	}
	markovtest.AllNear(t, "the image of the stationary vector", small.Matrix(c.Transition).T().Apply(c.Stationary), c.Stationary, 1e-14)
	return c
}

func values(c *result.Chain, coordinate int) []float64 {
	return lists.Map(c.States, func(x result.State) float64 { return float64(x[coordinate]) })
}

// nearest returns the probability that a draw is nearest to each of the values.
func nearest(step normal, xs []float64) []float64 {
	cuts := slices.Concat([]float64{math.Inf(-1)}, lists.Midpoints(xs), []float64{math.Inf(1)})
	return lists.Map(lists.Range(len(xs)), func(j int) float64 { return step.Mass(cuts[j], cuts[j+1]) })
}

func TestTauchenKeepsTheDigitsOfRareMoves(t *testing.T) {
	k := markovtest.AR1(0.8, 0.4, 0.6)
	c, xs := quietChain(t, k, finite.Request{Method: finite.Tauchen, States: 15}), floats.Span(make([]float64, 15), -1, 5)
	markovtest.AllNear(t, "the states", values(c, 0), xs, 1e-14)
	for i, x := range xs {
		markovtest.AllNear(t, "a row, over the truth,", lists.Over(c.Transition[i], nearest(k.Step(x, 0), xs)), slices.Repeat([]float64{1}, 15), 1e-12)
	}
	if _, notes, _ := chainOf(t, k, finite.Request{Method: finite.Tauchen, States: 3}); !notes.Has(markov.Advice) {
		t.Error("three states draw no warning about the variance")
	}
}

func TestTauchenNumbersStatesByRegimeFirst(t *testing.T) {
	k := markovtest.Switching(0.5, []float64{-1, 1}, [][]float64{{0.9, 0.1}, {0.3, 0.7}})
	c := quietChain(t, k, finite.Request{Method: finite.Tauchen, States: 21})
	xs := values(c, 0)[:21]
	markovtest.Near(t, "the mass of regime 0", floats.Sum(c.Stationary[:21]), 0.75, 1e-14)
	markovtest.AllNear(t, "the moves from regime 1 to regime 0", c.Transition[21+4][:21], lists.Plus(make([]float64, 21), 0.3, nearest(k.Step(xs[4], 1), xs)), 1e-15)
}

// The chain is a scaled binomial count, whose kurtosis is 3 - 2 / (states - 1).
func TestRouwenhorstHasTheModelsMoments(t *testing.T) {
	declared, probed := markovtest.AR1(0.96, 0.08, 0.28), markovtest.AR1(0.96, 0.08, 0.28)
	probed.Linear = nil
	for _, k := range []markov.Scalar{declared, probed} {
		c := quietChain(t, k, finite.Request{Method: finite.Rouwenhorst, States: 6})
		got := []result.Number{c.Mean[0], c.Variance, c.Autocorrelation, *c.ModelAutocorrelation, *c.Kurtosis}
		markovtest.AllNear(t, "the moments", lists.Map(got, func(n result.Number) float64 { return float64(n) }), []float64{2, 1, 0.96, 0.96, 2.6}, 1e-8)
		markovtest.Near(t, "the chance to stay in the lowest state", c.Transition[0][0], math.Pow(0.98, 5), 1e-14)
	}
	for _, k := range []markov.Scalar{markovtest.ARCH(0.5, 0.1), markovtest.CUSUM(0.5)} {
		if _, obstacle, err := finite.Linearity(t.Context(), k); obstacle == "" || err != nil {
			t.Errorf("a kernel that is not linear gives %q and %v", obstacle, err)
		}
	}
}

func TestMaximumEntropyMatchesTheConditionalMoments(t *testing.T) {
	for moments, k := range map[int]*markovtest.Scalar{2: markovtest.ARCH(0.5, 0.1), 4: markovtest.AR1(0.5, 1, 1)} {
		c := quietChain(t, k, finite.Request{Method: finite.MaxEntropy, States: 15, Moments: moments})
		xs := values(c, 0)
		for i, row := range c.Transition {
			step := k.Step(xs[i], 0)
			got := lists.Map(lists.Range(moments+1), func(degree int) float64 {
				return floats.Dot(row, lists.Map(xs, markov.Power{Degree: degree, Centre: step.Mean, Scale: step.SD}.Of))
			})
			markovtest.AllNear(t, "the standardised moments", got, []float64{1, 0, 1, 0, 3}[:moments+1], 1e-8)
		}
		if slices.Min(c.MomentsMatched) != moments {
			t.Errorf("the rows match %v moments, want %d", c.MomentsMatched, moments)
		}
	}
}

func TestTauchenForAVector(t *testing.T) {
	const n = 11
	k := markovtest.NewVAR(small.Matrix{{0.6, 0}, {0.3, 0.2}}, nil, normal{Mean: 0.4, SD: 0.8}, normal{SD: 1})
	law := markovtest.Must(stationary.Solve(t.Context(), discretizetest.Tensor(k), describe.Request{Tolerance: 1e-7}, 0))
	c, notes, err := finite.Vector(t.Context(), finite.Request{Method: finite.Tauchen, States: n}, k, markovtest.Must(pilot.Run(t.Context(), k)), &law.Figures.Law)
	if err != nil || notes.Warnings != nil {
		t.Fatal(err, notes)
	}
	xs, ys := values(c, 0), values(c, 1)
	markovtest.AllNear(t, "the values of x[0]", lists.Distinct(xs), floats.Span(make([]float64, n), -2, 4), 1e-6)
	for i, row := range c.Transition {
		shocks := k.Shocks([]float64{xs[i], ys[i]})
		pairs := lists.Product([][]float64{nearest(shocks[0], lists.Distinct(xs)), nearest(shocks[1], ys[:n])})
		markovtest.AllNear(t, "a row", row, lists.Map(pairs, floats.Prod), 1e-14)
	}
}
