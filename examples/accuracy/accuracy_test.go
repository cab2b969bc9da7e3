package main

import (
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/plugins"
)

func TestMain(m *testing.M) {
	host.ServeBuiltins(plugins.All)
	os.Exit(m.Run())
}

func TestEveryFigureOfComposedModelsHolds(t *testing.T) {
	var all tally
	for i := range 2 * len(kinds) {
		p, v, err := runProblem(t.Context(), kinds, 3, i)
		if all = all.plus(v); err != nil || len(v.wrong) > 0 {
			t.Errorf("problem %d: %v %q\n%s", i, err, v.wrong, p.source)
		}
	}
	if all.right < all.unresolved {
		t.Errorf("too few models were judged: %+v", all)
	}
}

// These are the quick kinds.
func TestEveryFigureOfVectorModelsHolds(t *testing.T) {
	quick := []func(*rand.Rand) problem{autoregression, movingAverage, switchingLag, slantedKink, finiteCoordinate, discountedSum, twoSidedChart, inSpace, heavyTails, reform}
	for i := range quick {
		if p, v, err := runProblem(t.Context(), quick, 3, i); err != nil || len(v.wrong) > 0 || !v.ok {
			t.Errorf("problem %d: %v %q %q\n%s", i, err, v.wrong, v.unresolved, p.source)
		}
	}
}

// The reference is itself held to closed forms: those of the lognormal law, and Cauchy's CDF.
func TestTheReferenceQuadrature(t *testing.T) {
	lognormal := lawOf(inf, normal(1, 0, 1)).changed(change{math.Exp, math.Log, func(y float64) float64 { return 1 / y }}, inf)
	e, moments := math.E, lognormal.moments()
	for name, c := range map[string][2]float64{
		"mean":     {moments[0], math.Sqrt(e)},
		"variance": {moments[1], e * (e - 1)},
		"kurtosis": {moments[3], e*e*e*e + 2*e*e*e + 3*e*e - 3},
		"density":  {lognormal.density(e), math.Exp(-1.5) / math.Sqrt(2*math.Pi)},
		"far CDF":  {lawOf(1, student(1, 1, 0, 1)).cdf(-1e6), math.Atan(1e-6) / math.Pi},
	} {
		if !(math.Abs(c[0]/c[1]-1) < truthError/10) {
			t.Errorf("the %s is %v, want %v", name, c[0], c[1])
		}
	}
}

func TestTheJudgeTellsWrongFromUnresolved(t *testing.T) {
	var v verdict
	v.equals(figure{"right", 1.1, 2e-3, ""}, 1.101, 1)
	v.equals(figure{"off", 1.1, 1e-9, ""}, 1.101, 1)
	v.equals(figure{"denied", result.None(), result.None(), result.DoesNotExist}, 1, 1)
	v.lacks(figure{"invented", 1, 0, ""})
	v.equals(figure{"vague", 1.1, 0.2, ""}, 1, 1)
	v.equals(figure{"null", result.None(), result.None(), result.Unresolved}, 1, 1)
	if len(v.wrong) != 3 || len(v.unresolved) != 2 {
		t.Errorf("the verdict is %+v", v)
	}
}

func TestEstimateBoundsTheTrueError(t *testing.T) {
	var trials []trial
	for i := range 3 * len(families) {
		trial, err := runTrial(t.Context(), 1, i)
		if err != nil {
			t.Fatal(err)
		}
		if !trial.ok || trial.underestimates() {
			t.Errorf("model %d: %v", i, trial)
		}
		trials = append(trials, trial)
	}
	if s := summarize(trials); !s.meetsTargets() {
		t.Errorf("the targets are not met: %v", s)
	}
}
