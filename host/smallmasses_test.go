package host_test

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

// The open end of the window ends paths too, and here nearly as often as the limit does.
func TestARareExitBesideAHeavyTail(t *testing.T) {
	p := solveOK(t, formulaModel("cauchy(0, 1)", `stationary = false; passage "p" {; start = 0; inside = [-1e7, inf]; }`)).Passage["p"]
	covers(t, "the mean", p.Mean, p.Errors.Mean, math.Pi/math.Atan(1e-7), 1e-8)
}

func TestARareExitThroughASliverOfABoundedLaw(t *testing.T) {
	p := solve(t, formulaModel("min(x, uniform(0, 1))", `stationary = false; passage "p" {; start = 1; inside = [1e-11, 1]; }`)).Passage["p"]
	covers(t, "the mean", p.Mean, p.Errors.Mean, 1e11, 1e-3)
}

// Here ln x' = ln E - ln x / 2, so the mean is the product of Γ(1 + (-1/2)^k). The states near zero make a power tail.
func TestAPoleOfTheStepMakesATail(t *testing.T) {
	m, want := solveOK(t, formulaModel("exponential(sqrt(x)); state_space = [0, inf]", "")), 1.0
	for k := range 60 {
		want *= math.Gamma(1 + math.Pow(-0.5, float64(k)))
	}
	covers(t, "the mean", m.Mean[0], m.Errors.Mean, want, 1e-7)
	covers(t, "the tail index", m.TailIndex.Upper, m.Errors.TailIndex.Upper, 2, 1e-3)
}

// Metropolis steps for the unit exponential law. The drift far out is that of the truncated step.
func TestATruncatedShockHasItsOwnDrift(t *testing.T) {
	m := solveOK(t, formulaModel("mixture([min(x, 1) / 2, (1 - exp(-1)) / 2, 1 - min(x, 1) / 2 - (1 - exp(-1)) / 2], [x - min(x, 1) * uniform(0, 1), x + truncate(exponential(1), 0, 1), x]); state_space = [0, inf]", ""))
	covers(t, "the mean", m.Mean[0], m.Errors.Mean, 1, 1e-7)
}

func TestAWeightThatUnderflowsClosesNoClass(t *testing.T) {
	if m := solve(t, formulaModel("mixture([exp(-2 * x), 1 - exp(-2 * x)], [exponential(3), x]); state_space = [0, inf]", "")); m.Cause == result.ManyStationaryLaws {
		t.Error(m.Error)
	}
}

func TestMeansAtTheEdgeOfExistence(t *testing.T) {
	// This tail falls like exp(-x) / x³, so exp(x) has the mean 3/2.
	tie := solveOK(t, formulaModel("exponential(1) / (1 + gamma(3, 1))", "report {; expect = { e = exp(x) }; }"))
	neverWrong(t, "the mean of exp(x)", tie.Expect["e"], tie.Errors.Expect["e"], tie.Absent["expect.e"], 1.5)
	for next, f := range map[string]string{"chi_square(1)": "pow(x, -0.5)", "[normal(0, 1), normal(0, exp(0.5 * x[0]))]": "exp(-0.01 * x[1])"} {
		if m := solveOK(t, formulaModel(next, "report {; expect = { f = "+f+" }; }")); m.Expect["f"].Exists() {
			t.Errorf("under %s the mean of %s is %g, but it is infinite", next, f, m.Expect["f"])
		}
	}
}
