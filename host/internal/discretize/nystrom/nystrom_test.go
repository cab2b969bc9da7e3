package nystrom_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/discretizetest"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
)

func TestConformance(t *testing.T) {
	for name, c := range map[string]struct {
		kernel *markovtest.Scalar
		inside *[2]float64
		want   discretizetest.Want
	}{
		"trapezoid":             {markovtest.AR1(0.6, 1, 0.8), nil, discretizetest.ForAR1(0.6, 1, 0.8, 3).Within(1e-10, 1e-12, 1)},
		"trapezoid, heavy tail": {markovtest.ARCH(0.5, 0.1), nil, discretizetest.ForARCH(0.5, 0.1, 1).Within(1e-10, 1e-12, 1)},
		"Gauss":                 {markovtest.CUSUM(0.5), &[2]float64{math.Inf(-1), 4}, discretizetest.ForCUSUM(0.5, 4, 1).Within(1e-10, 1e-12, 2)},
	} {
		t.Run(name, func(t *testing.T) {
			scope := discretize.Scope{Tolerance: 1e-11, Inside: c.inside}
			if c.inside != nil {
				scope.Start = &markov.State{X: []float64{0}} // not the state that the check steps from
			}
			if err := discretizetest.Check(t.Context(), markovtest.Must(discretizetest.Nystrom(c.kernel)[0](t.Context(), scope)), c.want); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestTheStatedL1ErrorCoversTheTrueOne(t *testing.T) {
	for _, slope := range []float64{-0.8, 0.3, 0.98} {
		for _, tolerance := range []float64{1e-4, 1e-10} {
			request := describe.Request{Questions: describe.Questions{Grid: true}, Tolerance: tolerance}
			law := markovtest.Must(stationary.Solve(t.Context(), discretizetest.Nystrom(markovtest.AR1(slope, 1, 1)), request, 0)).Law
			truth := markovtest.Normal{Mean: 1 / (1 - slope), SD: 1 / math.Sqrt(1-slope*slope)}
			markovtest.Covers(t, fmt.Sprint("the L1 distance at slope ", slope), truth.Distance(law.(piecewise.Source).Piecewise(0)), law.Error(), 0, tolerance)
		}
	}
}

func TestAGridFromAPoorSurveyIsRefined(t *testing.T) {
	k := markovtest.AR1(0.8, 0, 0.6)
	k.Well.Step, k.Well.Width = 1.1, 0.7
	first := markovtest.Must(discretizetest.Nystrom(k)[0](t.Context(), discretize.Scope{Tolerance: 1e-9}))
	law := markovtest.Must(stationary.Solve(t.Context(), []discretize.Method{discretize.Is(first)}, describe.Request{Tolerance: 1e-9}, 0))
	if len(law.On.One()) <= len(first.One()) {
		t.Errorf("the grid went from %d nodes to %d", len(first.One()), len(law.On.One()))
	}
	markovtest.Covers(t, "the variance", law.Figures.Variance, law.Figures.Errors.Variance, 1, 1e-8)
}

func TestItDeclinesWhatItDoesNotFit(t *testing.T) {
	start := &markov.State{X: []float64{0}}
	for name, c := range map[string]struct {
		kernel *markovtest.Scalar
		scope  discretize.Scope
	}{
		"regimes":               {markovtest.Switching(0.5, []float64{-1, 1}, [][]float64{{0.5, 0.5}, {0.5, 0.5}}), discretize.Scope{}},
		"an atom":               {markovtest.CUSUM(0.5), discretize.Scope{}},
		"a narrow step":         {markovtest.AR1(0.99999, 0, 1), discretize.Scope{}},
		"a forecast":            {markovtest.AR1(0.5, 0, 1), discretize.Scope{Start: start}},
		"an unbounded interval": {markovtest.AR1(0.5, 0, 1), discretize.Scope{Start: start, Inside: &[2]float64{math.Inf(-1), 2}}},
	} {
		c.scope.Tolerance = 1e-8
		if _, err := discretizetest.Nystrom(c.kernel)[0](t.Context(), c.scope); !errors.Is(err, markov.Unsuitable) {
			t.Errorf("%s gives %v", name, err)
		}
	}
}
