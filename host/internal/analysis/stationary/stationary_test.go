package stationary_test

import (
	"errors"
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/discretizetest"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// The first coordinate of each chain is x' = 0.8·x + 0.4 + 1.2·z, whose law is normal with mean 2 and deviation 2.
func TestOneLawOnEveryDiscretization(t *testing.T) {
	const tolerance = 1e-8
	k, truth := markovtest.AR1(0.8, 0.4, 1.2), markovtest.Normal{Mean: 2, SD: 2}
	pair := markovtest.NewVAR(small.Matrix{{0.8, 0}, {0.2, 0.3}}, nil, markovtest.Normal{Mean: 0.4, SD: 1.2}, markovtest.Normal{SD: 1})
	for name, methods := range map[string][]discretize.Method{"panels": discretizetest.Panels(k), "trapezoid": discretizetest.Nystrom(k), "tensor": discretizetest.Tensor(pair)} {
		t.Run(name, func(t *testing.T) {
			q := describe.Questions{
				Quantiles: []float64{truth.Below(-1)},
				Expect:    []describe.Expectation{{Name: "cos", Func: markovtest.Func(func(x ...float64) float64 { return math.Cos(x[0]) })}},
			}
			law := markovtest.Must(stationary.Solve(t.Context(), methods, describe.Request{Questions: q, Tolerance: tolerance}, 0))
			if law.Warnings != nil || law.Misses != nil {
				t.Errorf("got %v", law.Notes)
			}
			x := append(law.Figures.Marginals, law.Figures.Law)[0]
			markovtest.Covers(t, "the mean", x.Mean[0], x.Errors.Mean, 2, 10*tolerance)
			markovtest.Covers(t, "the variance", x.Variance, x.Errors.Variance, 4, 100*tolerance)
			markovtest.Covers(t, "the skewness", x.Skewness, x.Errors.Skewness, 0, 100*tolerance)
			markovtest.Covers(t, "the kurtosis", x.Kurtosis, x.Errors.Kurtosis, 3, 300*tolerance)
			markovtest.Covers(t, "the mean of cos x", law.Figures.Expect["cos"], law.Figures.Errors.Expect["cos"], math.Cos(2)*math.Exp(-2), 10*tolerance)
			markovtest.Near(t, "the quantile", x.Quantiles[0].Value, -1, float64(x.ErrorEstimate)/truth.Density(-1))
			markovtest.Near(t, "the invariance residual", law.Figures.InvarianceResidual, 0, tolerance)
		})
	}
}

// For x' = √(1 + w·x²)·z the tail index solves E(w·z²)^(κ/2) = 1 (Kesten), so κ = 3 if w = (π/8)^(1/3).
func TestAPowerTailOnEitherScalarDiscretization(t *testing.T) {
	weight := math.Cbrt(math.Pi / 8)
	k := markovtest.ARCH(0, weight)
	for name, methods := range map[string][]discretize.Method{"panels": discretizetest.Panels(k), "trapezoid": discretizetest.Nystrom(k)} {
		law := markovtest.Must(stationary.Solve(t.Context(), methods, describe.Request{Tolerance: 1e-6}, 0))
		markovtest.Covers(t, name+": the variance", law.Figures.Variance, law.Figures.Errors.Variance, 1/(1-weight), 1e-3)
		for _, index := range law.Law.Summary(0).TailIndex {
			markovtest.Covers(t, name+": a tail index", index.Value, index.Error, 3, 0.015)
		}
		if law.Figures.Kurtosis.Exists() || !law.Has(markov.DoesNotExist) {
			t.Errorf("%s: the kurtosis is %g, with %v", name, law.Figures.Kurtosis, law.Notes)
		}
	}
}

// A chain of two regimes is reversible, so given the regime the shift n steps before has the mean -1/4 + 0.6ⁿ·(shift + 1/4).
func TestTheLawWithinEachRegime(t *testing.T) {
	shifts := []float64{-1, 2}
	k := markovtest.Switching(0.5, shifts, [][]float64{{0.9, 0.1}, {0.3, 0.7}})
	law := markovtest.Must(stationary.Solve(t.Context(), discretizetest.Panels(k), describe.Request{Tolerance: 1e-8}, 2))
	for regime, probability := range []float64{0.75, 0.25} {
		own := law.Figures.Regimes[regime]
		markovtest.Near(t, "the probability", own.Probability, probability, law.Law.Error())
		markovtest.Covers(t, "the mean", own.Mean[0], own.Errors.Mean, -0.5+(shifts[regime]+0.25)*0.6/0.7, 1e-6)
	}
}

func TestAToleranceOutOfReachIsAMiss(t *testing.T) {
	law := markovtest.Must(stationary.Solve(t.Context(), discretizetest.Panels(markovtest.AR1(0.6, 4e8, 0.8)), describe.Request{Tolerance: 1e-12}, 0))
	if !law.Has(markov.MissedTolerance) {
		t.Errorf("a law at 1e9 has the error %g, and no miss", law.Law.Error())
	}
	markovtest.Covers(t, "the variance", law.Figures.Variance, law.Figures.Errors.Variance, 1, 1e-3)
}

func TestCheckRecurrence(t *testing.T) {
	for name, c := range map[string]struct {
		upper   markov.FarField
		refused bool
	}{
		"a contraction":                {markov.FarField{LogGrowth: -0.1, Lamperti: math.NaN()}, false},
		"a pull that is just enough":   {markov.FarField{Lamperti: -1.1}, false},
		"a pull that is too weak":      {markov.FarField{Lamperti: -0.5}, true},
		"an explosion":                 {markov.FarField{LogGrowth: 0.01, Lamperti: math.NaN()}, true},
		"a random walk in ln x":        {markov.FarField{FactorSpread: 0.3, Lamperti: math.NaN()}, true},
		"a collapse onto a lone point": {markov.FarField{LogGrowth: -0.1, Lamperti: math.NaN(), Collapses: true}, true},
	} {
		survey := markovtest.Must(markovtest.AR1(0.5, 0, 1).Survey(t.Context()))
		c.upper.Probed, c.upper.SameSide, c.upper.Switches = true, 1, []float64{1}
		survey.FarFields[1] = c.upper
		if _, _, err := stationary.CheckRecurrence(survey); errors.Is(err, markov.NoStationaryLaw) != c.refused {
			t.Errorf("%s gives %v", name, err)
		}
		survey.Reach[1] = 10
		if _, notes, err := stationary.CheckRecurrence(survey); !c.upper.Collapses && (err != nil || notes.Has(markov.Advice) != c.refused) {
			t.Errorf("%s, out of the chain's reach, gives %v and %v", name, notes, err)
		}
	}
}
