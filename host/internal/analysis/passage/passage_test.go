package passage_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/analysis/passage"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/discretizetest"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/result"
)

const tolerance = 1e-9

// onBoth solves a passage on panels and on the Gauss rule.
func onBoth(t *testing.T, k markov.Scalar, r passage.Request, check func(t *testing.T, p result.Passage)) {
	for name, methods := range map[string][]discretize.Method{"panels": discretizetest.Panels(k), "Gauss": discretizetest.Nystrom(k)} {
		t.Run(name, func(t *testing.T) {
			r.Tolerance = tolerance
			p := markovtest.Must(passage.Solve(t.Context(), methods, r))
			if p.Warnings != nil || p.Misses != nil {
				t.Errorf("got %v", p.Notes)
			}
			check(t, p.Figures)
		})
	}
}

func from(x float64) markov.State { return markov.State{X: []float64{x}} }

func checkMean(t *testing.T, p result.Passage, want float64) {
	t.Helper()
	markovtest.Covers(t, "the mean", p.Mean, p.ErrorEstimate*p.Mean, want, tolerance*want)
}

// The run length solves Page's integral equation (Biometrika 41, 1954). Tables give it as 336.
func TestTheRunLengthOfACUSUMChart(t *testing.T) {
	onBoth(t, markovtest.CUSUM(0.5), passage.Request{Start: from(0), Inside: [2]float64{math.Inf(-1), 4}}, func(t *testing.T, p result.Passage) {
		checkMean(t, p, 335.3675776272289)
	})
}

func TestIndependentDrawsLeaveAfterAGeometricTime(t *testing.T) {
	z := markovtest.Normal{SD: 1}
	for _, inside := range [][2]float64{{-1, 2}, {-3, 3}} {
		exit := z.Below(inside[0]) + z.Above(inside[1])
		r := passage.Request{Start: from(0.5), Inside: inside, Quantiles: []float64{0.1, 0.5, 0.99}}
		onBoth(t, markovtest.AR1(0, 0, 1), r, func(t *testing.T, p result.Passage) {
			checkMean(t, p, 1/exit)
			markovtest.Near(t, "the variance, times the squared rate,", float64(p.Variance)*exit*exit, 1-exit, tolerance)
			for k, probability := range r.Quantiles {
				want := math.Ceil(math.Log1p(-probability) / math.Log1p(-exit))
				markovtest.Near(t, fmt.Sprint("the quantile at ", probability), p.Quantiles[k].Value, want, 0)
			}
		})
	}
}

func TestARareExitKeepsItsDigits(t *testing.T) {
	k, exit := markovtest.AR1(0, 0, 1), 2*markovtest.Normal{SD: 1}.Above(8)
	r := passage.Request{Start: from(0), Inside: [2]float64{-8, 8}, Quantiles: []float64{0.5}, Tolerance: tolerance}
	p := markovtest.Must(passage.Solve(t.Context(), slices.Concat(discretizetest.Nystrom(k), discretizetest.Panels(k)), r)).Figures
	checkMean(t, p, 1/exit)
	markovtest.Near(t, "the median, times the rate,", float64(p.Quantiles[0].Value)*exit, math.Ln2, tolerance)
}

// A walk from 0 first goes below 0 after exp(Σ P(S_n ≥ 0) / n) steps on average (Spitzer). The window must find its own upper end.
func TestAnOpenEnd(t *testing.T) {
	k, sum := markovtest.CUSUM(0.5), 0.0
	k.Floor = math.Inf(-1)
	for n := 1.0; n < 400; n++ {
		sum += markovtest.Normal{Mean: -n / 2, SD: math.Sqrt(n)}.Above(0) / n
	}
	r := passage.Request{Start: from(0), Inside: [2]float64{0, math.Inf(1)}, Tolerance: tolerance}
	checkMean(t, markovtest.Must(passage.Solve(t.Context(), slices.Concat(discretizetest.Nystrom(k), discretizetest.Panels(k)), r)).Figures, math.Exp(sum))
}

func TestAChainThatCannotLeaveHasNoPassage(t *testing.T) {
	r := passage.Request{Start: from(0), Inside: [2]float64{-1, math.Inf(1)}, Tolerance: tolerance}
	if _, err := passage.Solve(t.Context(), discretizetest.Panels(markovtest.CUSUM(0.5)), r); !errors.Is(err, markov.DoesNotExist) {
		t.Errorf("got %v", err)
	}
}
