package host_test

import (
	"math"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

func TestNoStationaryLawIsShownByArgument(t *testing.T) {
	for _, next := range []string{
		"max(0, x + cauchy(-1, 1e-10))",
		"max(0, x + mixture([0.5, 0.5], [-1, 1]))",
		"max(0, x + uniform(-0.01, 0.011))",
		"max(0, x + mixture([1 - 1e-12, 1e-12], [normal(-1, 1), normal(2e12, 1e11)]))",
		"max(0, x - sqrt(abs(x)) + pareto(1, 0.4))",
		"0.5 * x + mixture([1 - 1e-12, 1e-12], [normal(0, 1), exp(pareto(1, 0.5))])",
		"(x > 1e7 ? x + 1 : 0.5 * x) + student_t(4, 0, 1)",
		"0.5 * x + 1e-30 * x * x + laplace(0, 1)",
		"0.5 * x + exp(x - 200) + logistic(0, 1)",
		"(x > 0 ? -3 * x : -0.4 * x) + normal(0, 1)",
		"x - 0.48 * x / (1 + x * x) + normal(0, 1)",
		"[max(0, x[0] + cauchy(-1, 1e-6)), 0.5 * x[1] + normal(0, 1)]",
	} {
		if m := solve(t, formulaModel(next, "")); m.Cause != result.NoStationaryLaw || strings.Contains(m.Error, "sample") {
			t.Errorf("%s has the cause %q: %s", next, m.Cause, m.Error)
		}
	}
}

func TestWhatHasNoArgumentIsUndecided(t *testing.T) {
	for _, next := range []string{
		"x - 0.5 * x / (1 + x * x) + normal(0, 1)", // on Lamperti's boundary
		"(x > 1e12 ? x : 0.5 * x) + normal(0, 1)",  // rounding would hide a pull of 1e-6 out there
		"x * (2 + 1.5 * sin(x)) + normal(0, 1)",
		"(x > 0 ? 100 : -100) + normal(0, 1)", // it has one law, but crosses only by underflow
	} {
		if m := solve(t, formulaModel(next, "")); m.Cause != result.Undecided {
			t.Errorf("%s has the cause %q: %s", next, m.Cause, m.Error)
		}
	}
}

func TestTheFarFieldMayBeginLate(t *testing.T) {
	// ln x is normal, with the mean 50 and the variance 0.01 / 0.19.
	m := solveOK(t, formulaModel("exp(0.9 * log(abs(x)) + normal(5, 0.1))", ""))
	want := math.Exp(50 + 0.005/0.19)
	near(t, "the mean", m.Mean[0], want, 1e-7*want)
	solveOK(t, formulaModel("(x > 0 ? -x * x : 0.5 * sqrt(-x)) + normal(0, 1)", ""))
}

func TestTheTailIndexIsExact(t *testing.T) {
	for next, want := range map[string]float64{
		"0.5 * x + student_t(40, 0, 0.1)":                40,
		"1 + abs(x) * lognormal(-0.02, 0.1)":             4, // -2μ/σ²
		"max(0, x + pareto(1, 5.5) - exponential(0.25))": 4.5,
		"sqrt(1 + x * x) * normal(0, 1)":                 2,
	} {
		m := solve(t, formulaModel(next, `method "adaptive" {; tolerance = 1e-5; }`))
		if near(t, next, m.TailIndex.Upper, want, float64(m.Errors.TailIndex.Upper)); !(m.Errors.TailIndex.Upper < 1e-8) {
			t.Errorf("%s has an index that is known to %g", next, m.Errors.TailIndex.Upper)
		}
	}
}

func TestAMeanIsAbsentOnlyByArgument(t *testing.T) {
	const none = 0
	for _, c := range []struct {
		next, f string
		want    float64
	}{
		{"0.5 * x + student_t(40, 0, 0.1)", "exp(x)", none},
		{"0.6 * x + normal(0, 0.8)", "x > 30 ? exp(x * x) : 0", none},
		{"0.6 * x + normal(0, 0.8)", "exp(0.25 * x * x)", math.Sqrt2},
		{"0.5 * x + laplace(0, 1)", "exp(0.01 * x * x)", none},
		{"max(0, x + exponential(2) - exponential(1))", "exp(1e-4 * pow(x, 1.5))", none},
		{"max(0, x + uniform(-2, 1))", "exp(1e-3 * x * x)", none},
		{"max(0, student_t(2, -1, 1e-6))", "x * x", none},
		{"0.5 * x + cauchy(0, 0.5)", "exp(x / 1e15)", none},
		{"0.5 * x + cauchy(0, 0.5)", "min(abs(x), 1e20)", 2 / math.Pi * (1 + math.Log(1e20))},
		{"[0.5 * x[0] + 0.2 * x[1] + normal(0, 1), 0.5 * x[1] + student_t(40, 0, 1)]", "exp(x[0] / 10)", none},
	} {
		t.Run(c.f, func(t *testing.T) {
			t.Parallel()
			m := solveOK(t, formulaModel(c.next, `report {; expect = { f = `+c.f+` }; }; method "adaptive" {; tolerance = 1e-6; }`))
			if c.want != none {
				near(t, "the mean", m.Expect["f"], c.want, float64(m.Errors.Expect["f"]))
			} else if why := m.Absent["expect.f"]; why != result.DoesNotExist {
				t.Errorf("the mean is %g, absent as %q", m.Expect["f"], why)
			}
		})
	}
}

func TestAPowerLawInTheWindowIsNoArgument(t *testing.T) {
	m := solve(t, formulaModel("sqrt(1 + 0.8 * x * x) * normal(0, 1)", `stationary = false; forecast "f" {; start = 0; steps = 50; }`))
	if f := m.Forecast["f"]; f.Absent["kurtosis"] == result.DoesNotExist || f.TailIndex.Upper.Exists() {
		t.Errorf("the forecast has the index %g, and lacks %v", f.TailIndex.Upper, f.Absent)
	}
	m = solve(t, formulaModel("0.5 * x + min(pareto(1, 1.1), 1e30)", ""))
	if near(t, "the mean under a cap", m.Mean[0], 2*(11-1e-2), float64(m.Errors.Mean)); m.Absent["variance"] == result.DoesNotExist {
		t.Error("a bounded law is said to have no variance")
	}
}

func TestARareJumpLeavesAPassageNoVariance(t *testing.T) {
	m := solve(t, formulaModel("x + mixture([1 - 1e-14, 1e-14], [normal(-1, 1), pareto(1, 1.8)])", `stationary = false; passage "p" {; start = 5; inside = [0, inf]; }`))
	if p := m.Passage["p"]; !p.Mean.Exists() || p.Absent["variance"] != result.DoesNotExist {
		t.Errorf("the mean is %g and the variance %g, absent as %v", p.Mean, p.Variance, p.Absent)
	}
}

// The queue's law has the index 2.5. That gives it a variance, but the long-run variance needs more than 3.
func TestARareJumpLeavesAQueueNoLongRunVariance(t *testing.T) {
	m := solve(t, formulaModel("max(0, x + mixture([1 - 1e-30, 1e-30], [normal(-1, 1), pareto(1, 3.5)]))", `report {; autocorrelation = [1]; }`))
	if !m.Variance.Exists() || m.Absent["long_run_variance"] != result.DoesNotExist {
		t.Errorf("the variance is %g, and the absent figures are %v", m.Variance, m.Absent)
	}
}

func TestEachTrapHasALawOfItsOwn(t *testing.T) {
	if m := solve(t, formulaModel("floor(x) + uniform(0, 1)", "")); m.Cause != result.ManyStationaryLaws {
		t.Errorf("the cause is %q: %s", m.Cause, m.Error)
	}
}

func TestAShockThatIsNeverDrawnDeniesNothing(t *testing.T) {
	m := solveOK(t, formulaModel("x > 2 && x < 3 ? cauchy(0, 1) : mixture([0.5, 0.5], [uniform(0, 1), uniform(4, 5)])", ""))
	near(t, "the variance", m.Variance, 4+1.0/12, 1e-9)
}
