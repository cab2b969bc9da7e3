package host_test

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

// In these units one first step in a thousand is shorter than the least x of the survey. The count is 1 plus a Poisson draw.
func TestAPassageKeepsTheFirstStepsThatTheSurveyMissed(t *testing.T) {
	p := solveOK(t, formulaModel("x + exponential(1e9); state_space = [0, inf]", `stationary = false; passage "p" {; start = 0; inside = [0, 1e-8]; }`)).Passage["p"]
	covers(t, "the mean", p.Mean, p.Errors.Mean, 11, 1e-8)
}

// A Gibbs sampler on the ball of the norm p = 1/4. Only x = 0 leads to 1, and no sample of x comes near enough.
func TestAnEigenvalueFeelsTheEndOfTheSupport(t *testing.T) {
	m := solveOK(t, formulaModel("pow(1 - pow(x, 0.25), 4) * uniform(0, 1); state_space = [0, 1]", `report {; eigenvalues = 5; }`))
	for k, e := range m.Eigenvalues {
		covers(t, "an eigenvalue", result.Number(math.Abs(float64(e.Re))), e.Error, 4/float64(4+k), 1e-6)
	}
}

// The law is Beta(3/4, 3/4). All that is near 0 comes from near 1, and all of that from near the top of the parabola.
func TestTheTopOfAMapFeedsTheEnds(t *testing.T) {
	m := solve(t, formulaModel("4 * x * (1 - x) * beta(1.25, 0.25); state_space = [0, 1]", `report {; cdf_at = [1e-4]; }; method "adaptive" {; tolerance = 1e-4; }`))
	want := math.Pow(1e-4, 0.75) / 0.75 * (1 + 0.25*1e-4*0.75/1.75) * math.Gamma(1.5) / math.Pow(math.Gamma(0.75), 2)
	covers(t, "the CDF", m.CDFAt[0].Value, m.CDFAt[0].Error, want, 0.1)
}

// The semicircle law's last masses are too small to compute, but not for this function.
func TestAPoleAtAnEndWhereTheDensityVanishes(t *testing.T) {
	m := solveOK(t, formulaModel("sqrt(1 - x * x) * uniform(-1, 1); state_space = [-1, 1]", `report {; expect = { f = 1 / (1 - x * x) }; }`))
	covers(t, "the mean", m.Expect["f"], m.Errors.Expect["f"], 2, 1e-3)
}

func TestAPointPoleInTwoDimensions(t *testing.T) {
	m := solveOK(t, formulaModel("[normal(0, 1), normal(0, 1)]", `report {; expect = { f = 1 / (pow(x[0] - 4, 2) + pow(x[1] - 4, 2)), g = 1 / hypot(x[0], x[1]) }; }`))
	if m.Expect["f"].Exists() {
		t.Errorf("the mean of a pole of order 2 is %g", m.Expect["f"])
	}
	covers(t, "the mean of a pole of order 1", m.Expect["g"], m.Errors.Expect["g"], math.Sqrt(math.Pi/2), 1e-5)
}

// The second step's variance is the mean of exp(x), for a normal x. The third would need that of exp(exp(x) / 2).
func TestTwoExponentialsLeaveAForecastNoMoment(t *testing.T) {
	m := solveOK(t, formulaModel("normal(0, exp(x / 2))", `stationary = false; forecast "two" {; start = -6; steps = 2; }; forecast "three" {; start = -6; steps = 3; }`))
	two := m.Forecast["two"]
	covers(t, "the variance", two.Variance, two.Errors.Variance, math.Exp(math.Exp(-6)/2), 1e-6)
	if v := m.Forecast["three"].Variance; v.Exists() {
		t.Errorf("the third step has the variance %g", v)
	}
}

// The rate of each loss is a gamma draw of shape 3.9, whose density vanishes at the pole. So the losses have that tail index.
func TestRingingAtAPoleIsNoTail(t *testing.T) {
	m := solve(t, formulaModel("x > 0 ? -exponential(x) : mixture([0.5, 0.5], [gamma(3.9, 0.01), x])", ""))
	neverWrong(t, "the mean", m.Mean[0], m.Errors.Mean, m.Absent["mean"], (390-2*0.01/2.9)/3)
	neverWrong(t, "the tail index", m.TailIndex.Lower, m.Errors.TailIndex.Lower, m.Absent["tail_index.lower"], 3.9)
}

// Near zero 1 - cos x rounds to nothing. Under a standard normal law the mean is ∫ (1 - t) exp(-t²/2) dt from 0 to 1.
func TestRoundingAtARemovablePoleCounts(t *testing.T) {
	m := solveOK(t, formulaModel("0.6 * x + normal(0, 0.8)", `report {; expect = { f = (1 - cos(x)) / (x * x) }; }`))
	covers(t, "the mean", m.Expect["f"], m.Errors.Expect["f"], math.Sqrt(math.Pi/2)*math.Erf(1/math.Sqrt2)+math.Expm1(-0.5), 1e-6)
}

// The law is lognormal(10, 2.5), and its upper tail comes from the states near zero.
func TestAMeanThatIsFedThroughAPole(t *testing.T) {
	m := solveOK(t, formulaModel("pow(x, -0.6) * lognormal(16, 2); state_space = [0, inf]", ""))
	covers(t, "the mean", m.Mean[0], m.Errors.Mean, math.Exp(13.125), 1e-6)
}

// The factor A = 0.3·U^-0.4 has the moments 1/2 and 0.45, so E x² = 3/0.55. Rounding would cut U off at 1e-15.
func TestAFactorWithAPoleAwayFromZero(t *testing.T) {
	m := solveOK(t, formulaModel("x * 0.3 * pow(2 - uniform(1, 2), -0.4) + 1", `report {; expect = { f = x * x }; }; forecast "two" {; start = 1; steps = 2; }`))
	covers(t, "the variance", m.Variance, m.Errors.Variance, 3/0.55-4, 1e-5)
	covers(t, "the mean square", m.Expect["f"], m.Errors.Expect["f"], 3/0.55, 1e-2)
	covers(t, "the forecast's variance", m.Forecast["two"].Variance, m.Forecast["two"].Errors.Variance, 0.54, 1e-5)
}

// No one power fits this tail, so its continuation errs, and the errors must say so.
func TestAPoleOfTwoPowersAwayFromZero(t *testing.T) {
	m := solveOK(t, formulaModel("1 + 0.12 * x * (pow(2 - shock.u, -0.4) + pow(2 - shock.u, -0.2))", "shocks {; u = uniform(1, 2); }"))
	const first, second = 0.35, 0.168
	mean := 1 / (1 - first)
	covers(t, "the mean", m.Mean[0], m.Errors.Mean, mean, 1e-7)
	neverWrong(t, "the variance", m.Variance, m.Errors.Variance, m.Absent["variance"], (1+2*first*mean)/(1-second)-mean*mean)
	if index := m.TailIndex.Upper; index.Exists() {
		covers(t, "the tail index", index, m.Errors.TailIndex.Upper+1e-6, 2.485913, 1)
	}
}

// The shock has Lomax's law of shape 5, with the variance 5/48 and an excess kurtosis of 70.8.
func TestAGammaRateLeavesNoHoleInTheTail(t *testing.T) {
	m := solveOK(t, formulaModel("0.5 * x + exponential(gamma(5, 1))", ""))
	covers(t, "the variance", m.Variance, m.Errors.Variance, 5.0/36, 1e-7)
	covers(t, "the kurtosis", m.Kurtosis, m.Errors.Kurtosis, 3+0.6*70.8, 1e-4)
}
