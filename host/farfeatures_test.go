package host_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

// neverWrong is covers for a figure that may be withheld as unresolved.
func neverWrong(t *testing.T, name string, got, stated result.Number, why result.Absence, want float64) {
	t.Helper()
	if why != result.Unresolved {
		covers(t, name, got, stated, want, math.Inf(1))
	}
}

// Beyond the threshold the chain stays for two steps, which doubles that part of the mean: 11·(1e18)^-0.1.
func TestATailIsNotContinuedPastAThreshold(t *testing.T) {
	m := solveOK(t, formulaModel("x > 1e18 ? mixture([0.5, 0.5], [x, pareto(1, 1.1)]) : pareto(1, 1.1)", ""))
	covers(t, "the mean", m.Mean[0], m.Errors.Mean, 11*(1+math.Pow(1e18, -0.1)), 1e-6)
}

// The same with a smooth bump, which adds the integral of 1.1·x^-1.1·p / (1 - p) for the probability p of staying. Here that is summed over ln x.
func TestATailIsNotContinuedPastABump(t *testing.T) {
	const p = "0.5 * exp(-pow(log(x / 1e25), 2))"
	m := solveOK(t, formulaModel("mixture(["+p+", 1 - "+p+"], [x, pareto(1, 1.1)]); state_space = [1, inf]", ""))
	want := 11.0
	for u := -8.0; u < 8; u += 0.01 {
		stays := 0.5 * math.Exp(-u*u)
		want += 0.01 * 1.1 * math.Exp(-0.1*(u+25*math.Ln10)) * stays / (1 - stays)
	}
	neverWrong(t, "the mean", m.Mean[0], m.Errors.Mean, m.Absent["mean"], want)
}

func TestAThresholdInTheTailOfAnotherCoordinate(t *testing.T) {
	m := solveOK(t, formulaModel("[normal(0, 1) + (x[1] > 7 ? 1e7 : 0), normal(0, 1)]", "")).Marginals[0]
	neverWrong(t, "the variance", m.Variance, m.Errors.Variance, m.Absent["variance"], 1+1e14*math.Erfc(7/math.Sqrt2)/2)
}

func TestAPoleInAVectorKernelLeavesNoMean(t *testing.T) {
	if m := solve(t, formulaModel("[normal(5, 1), 1 / x[0] + normal(0, 1)]", `method "adaptive" {; tolerance = 1e-4; }`)); m.Marginals[1].Mean[0].Exists() {
		t.Errorf("the mean is %g", m.Marginals[1].Mean[0])
	}
}

func TestAModeThatTheGridDrainsIsNotWeighed(t *testing.T) {
	if m := solve(t, formulaModel("[x[0] > 0 ? lognormal(0, 0.5) : -lognormal(0, 0.5), 0.5 * x[1] + normal(0, 1)]", `method "adaptive" {; tolerance = 1e-4; }`)); m.Status == result.OK {
		t.Errorf("one of two laws is given: its mean is %v", m.Mean)
	}
}

func TestAnAutocorrelationCountsTheVarianceBeyondTheWindow(t *testing.T) {
	a := solve(t, formulaModel("normal(0.7 * x, sqrt(1 + 0.5 * x * x))", `report {; autocorrelation = [1]; }; method "adaptive" {; tolerance = 0.01; }`)).Autocorrelation[0]
	covers(t, "the autocorrelation", a.Value, a.Error, 0.7, math.Inf(1))
}

// Two waits in three are zero, so the queue forgets quickly.
// The service is so heavy that a window for the variance would reach beyond where rounding hides the steps.
func TestAnAutocorrelationStaysWhereTheStepsShow(t *testing.T) {
	m := solve(t, formulaModel("max(0, x + pareto(1, 3.5) - exponential(0.25))", "report {; autocorrelation = [1]; }"))
	if a := m.Autocorrelation[0]; !(a.Value > 0 && a.Value+a.Error < 0.9) {
		t.Errorf("the autocorrelation is %g ± %g", a.Value, a.Error)
	}
}

// The poles of the two terms cancel. The mean is 1 less Euler's constant.
func TestAFractionalPartHasAMean(t *testing.T) {
	m := solve(t, formulaModel("uniform(0, 1)", "report { expect = { f = 1 / x - floor(1 / x) } }"))
	neverWrong(t, "the mean", m.Expect["f"], m.Errors.Expect["f"], m.Absent["expect.f"], 0.42278433509846713)
}

// With exponential service the wait has the tail σ·exp(-(1 - σ)x), where σ solves σ = E exp(-(1 - σ)A) for the time A between arrivals.
func TestAnExponentialMeanOfALightTailUnderHeavySteps(t *testing.T) {
	const sigma, rate = 1 - 0.32763187610136724, 0.2621055008810938
	m := solve(t, formulaModel("max(0, x + exponential(1) - pareto(0.3, 0.8))", fmt.Sprintf("report {; quantiles = [0.999999999999]; expect = { e = exp(%v * x) }; }", rate)))
	neverWrong(t, "the mean", m.Expect["e"], m.Errors.Expect["e"], m.Absent["expect.e"], 1-sigma+sigma*(1-sigma)/(1-sigma-rate))
}

// The far panels ring, and hold the rounding of the core. A steep function magnifies both.
func TestAnExponentialMeanNearTheTailsRate(t *testing.T) {
	const decay = 0.32763187610136724
	for _, share := range []float64{0.65, 0.75, 0.8} {
		m := solve(t, formulaModel("max(0, x + exponential(1) - pareto(0.3, 0.8))", fmt.Sprintf("report { expect = { e = exp(%v * x) } }; method \"adaptive\" { tolerance = 1e-6 }", share*decay)))
		covers(t, "the mean", m.Expect["e"], m.Errors.Expect["e"], decay+(1-decay)/(1-share), 1e-3)
	}
}

// The law is Fréchet's, with the moments Γ(1 - k/3.5) in units of its scale. A part of the third lies beyond the end of the plugin's table.
func TestAPowerTailGoesOnBeyondATable(t *testing.T) {
	m := solveOK(t, formulaModel("max(0.7 * x, 100 * pow(exponential(1), -1 / 3.5))", "report { quantiles = [0.9999] }"))
	a, b, c := math.Gamma(1-1/3.5), math.Gamma(1-2/3.5), math.Gamma(1-3/3.5)
	covers(t, "the skewness", m.Skewness, m.Errors.Skewness, (c-3*a*b+2*a*a*a)/math.Pow(b-a*a, 1.5), 1e-5)
}

// E exp(σz) = exp(σ²/2) has no mean if σ is lognormal, however small it mostly is.
func TestAGrossReturnUnderRandomVolatilityHasNoMean(t *testing.T) {
	own := solve(t, formulaModel("lognormal(0, exp(normal(-4, 0.3)))", ""))
	seen := solve(t, modelOf(recursion("-0.9 + 0.9 * x + normal(0, 0.2)"), observed("exp(exp(x / 2) * normal(0, 1))")))
	for _, why := range []result.Absence{own.Absent["mean"], seen.Observe["v"].Absent["mean"]} {
		if why != result.DoesNotExist {
			t.Errorf("the mean is %q", why)
		}
	}
}

func TestADiscountThatGrowsWithAWildCoordinate(t *testing.T) {
	m := solve(t, formulaModel("[-0.9 + 0.9 * x[0] + normal(0, 0.2), exp(x[0] / 2) * normal(0, 1)]", `stationary = false; value "v" {; reward = 1; discount = 0.95 * exp(y[1]); at = [[-9, 0]]; }`))
	if v := m.Value["v"]; v.Absent["at.0.value"] != result.Unresolved {
		t.Errorf("got %+v", v)
	}
}

func TestTailsPassFromOneCoordinateToAnother(t *testing.T) {
	const volatility = "[-0.9 + 0.9 * x[0] + normal(0, 0.2), exp(x[0] / 2) * normal(0, 1)]"
	for name, c := range map[string]struct {
		next, f string
		want    float64 // 0 for a mean that does not exist
	}{
		"by a lag":       {"[0.5 * x[0] + 0.2 * x[1] + student_t(30, 0, 0.01), x[0]]", "exp(x[1])", 0},
		"in a sum":       {"[0.5 * x[0] + 0.2 * x[1] + student_t(30, 0, 0.01), x[0]]", "exp(x[0] - x[1])", 0},
		"by a scale":     {volatility, "exp(x[1])", 0},
		"by a product":   {"[0.5 * x[0] + normal(0, 1), 0.2 * x[0] * x[1] + normal(0, 1)]", "exp(0.1 * x[1])", 0},
		"but not back":   {volatility, "exp(x[0])", math.Exp(-9 + 0.02/0.19)},
		"nor to a power": {volatility, "x[1] * x[1]", math.Exp(-9 + 0.02/0.19)},
		"nor if bounded": {"[0.5 * x[0] + normal(0, 1), (x[0] > 0 ? 1 : 0) + normal(0, 1)]", "exp(x[1])", math.Exp(0.5) * (1 + math.E) / 2},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := solve(t, formulaModel(c.next, `report { expect = { f = `+c.f+` } }; method "adaptive" { tolerance = 1e-6 }`))
			if c.want != 0 {
				covers(t, "the mean", m.Expect["f"], m.Errors.Expect["f"], c.want, 1e-3)
			} else if m.Absent["expect.f"] == "" {
				t.Errorf("the mean is given as %g", m.Expect["f"])
			}
		})
	}
}

// Only from x ≤ 0 does a step have a pole, and the chain leaves those states for good. For a rate r the density goes like exp(-r(x + 1/x)) / x², so the mean is K₀(2r) / K₁(2r).
func TestAPoleThatOnlyOtherStatesMeet(t *testing.T) {
	for _, next := range []string{"1 / (x + exponential(2))", "1 / (x + exponential(2)); state_space = [0, inf]"} {
		m := solve(t, formulaModel(next, ""))
		neverWrong(t, "the mean", m.Mean[0], m.Errors.Mean, m.Absent["mean"], 0.89395418597220877)
	}
}

// The moments of the wait are by Takács's recursion.
func TestALastPanelThatRingsAtTheWindowsEnd(t *testing.T) {
	m := solveOK(t, formulaModel("max(0, x + mixture([0.9, 0.1], [exponential(2), exponential(0.1)]) - exponential(0.5))", ""))
	covers(t, "the skewness", m.Skewness, m.Errors.Skewness, 2.3308013165461174, 1e-7)
	covers(t, "the kurtosis", m.Kurtosis, m.Errors.Kurtosis, 10.687879346304307, 1e-6)
}

// The shock is Student's, with 4.1 degrees of freedom.
func TestAnIndexThatOnlyTheWindowShows(t *testing.T) {
	m := solveOK(t, formulaModel("0.9 * x + normal(0, 1) / sqrt(gamma(2.05, 2.05))", ""))
	covers(t, "the tail index", m.TailIndex.Upper, m.Errors.TailIndex.Upper, 4.1, 1e-3)
}
