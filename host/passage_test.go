package host_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/ergodic-project/ergodic/host/result"
)

const (
	normalShock = `shocks {; z = normal(0, 1); };`
	surplus     = "x + 1.25 * exponential(1) - exponential(1)"
)

func normalBelow(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

func passageModel(next, arguments string) string {
	return formulaModel(next, `stationary = false; `+normalShock+` passage "p" {; `+arguments+`; }`)
}

func switchingModel(rest string) string {
	return strings.ReplaceAll(`model "m" {; stationary = false; kernel "switching" {; transition = [[0.9, 0.1], [0.3, 0.7]]; next = [0.5 * x + normal(0, 1), 0.5 * x + normal(1, 1)]; }; `+rest+`; }`, ";", "\n")
}

// In each model the event is independent from step to step, so the time is geometric.
func TestUntilAnEventOfAnyShape(t *testing.T) {
	for name, c := range map[string]struct {
		source string
		rate   float64
	}{
		"a gap":             {passageModel("normal(0, 1)", "start = 0; until = abs(y) < 0.1; cdf_at = [5]"), 2*normalBelow(0.1) - 1},
		"a rare jump":       {passageModel("0.5 * x + shock.z", "start = 0; until = y - 0.5 * x > 6; cdf_at = [5]"), normalBelow(-6)},
		"in a random walk":  {passageModel("x + shock.z", "start = 0; until = abs(shock.z) > 2; cdf_at = [5]"), 2 * normalBelow(-2)},
		"a draw of its own": {passageModel("0.5 * x + shock.z", "start = 0; until = shock.z > 2 || uniform(0, 1) < 0.01; cdf_at = [5]"), 1 - 0.99*normalBelow(2)},
		"on a lattice":      {passageModel("poisson(1)", "start = 7; until = y == 1; cdf_at = [5]"), 1 / math.E},
		"of a density":      {strings.Replace(passageModel("exp(-pow(y - 0.5 * x, 2) / 2) / sqrt(2 * pi)", "start = 0; until = y - 0.5 * x > 3; cdf_at = [5]"), "next", "density", 1), normalBelow(-3)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := solveOK(t, c.source).Passage["p"]
			covers(t, "the mean", p.Mean, p.Errors.Mean, 1/c.rate, 1e-8)
			covers(t, "the CDF", p.CDFAt[0].Value, p.CDFAt[0].Error, -math.Expm1(5*math.Log1p(-c.rate)), 1e-8)
			covers(t, "the probability", *p.Probability, *p.Errors.Probability, 1, 1e-8)
		})
	}
}

func TestUntilReadsTheRegimeOfX(t *testing.T) {
	p := solveOK(t, switchingModel(`passage "p" {; start = 0; regime = 0; until = regime == 1; }`)).Passage["p"]
	covers(t, "the mean", p.Mean, p.Errors.Mean, 1/0.1+1, 1e-8)
}

// Three steps of 0.1 lie on the limit, which only the second condition counts as an end.
func TestUntilTellsAnOpenLimitFromAClosedOne(t *testing.T) {
	for until, steps := range map[string]float64{"y > 0.3": 4, "y >= 0.3": 3} {
		p := solveOK(t, passageModel("x + 0.1 * bernoulli(0.5)", "start = 0; until = "+until)).Passage["p"]
		covers(t, until, p.Mean, p.Errors.Mean, 2*steps, 1e-8)
	}
}

func TestTheProbabilityOfEverEnding(t *testing.T) {
	extinction := 0.0
	for range 200 {
		extinction = math.Exp(1.5 * (extinction - 1))
	}
	for name, c := range map[string]struct {
		next, arguments string
		want            float64
	}{
		"Cramér and Lundberg": {surplus, "start = 100; until = y <= 0", 0.8 * math.Exp(-20)},
		"from outside":        {surplus, "start = -1; inside = [0, inf]", 1 - math.Exp(-0.8)*1.25/2.25*(1-0.8/1.25)},
		// With no capital it is the mean claim over the mean premium, whatever the law of the claims.
		"Pareto claims": {"x + 0.625 * exponential(1) - (pareto(1, 3) - 1)", "start = 0; inside = [0, inf]", 0.8},
		"a gambler":     {"x <= 0 || x >= 10 ? x : x + 2 * bernoulli(0.5) - 1", "start = 3; until = y == 0", 0.7},
		"with an edge":  {"x + 2 * bernoulli(0.6) - 1", "start = 3; until = y <= 0", 8.0 / 27},
		"branching":     {"poisson(1.5 * x)", "start = 2; until = y == 0", extinction * extinction},
		"beside a trap": {"x < 0 ? uniform(-2, -1) : uniform(-1, 3)", "start = 1; inside = [-5, 2]", 0.5},
		"a fair game":   {"x + normal(0, 1)", "start = 0; inside = [0, inf]", 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := solveOK(t, passageModel(c.next, c.arguments)).Passage["p"]
			if covers(t, "the probability", *p.Probability, *p.Errors.Probability, c.want, 1e-8); p.Absent["mean"] != result.DoesNotExist {
				t.Errorf("the mean is %g, and absent as %q", p.Mean, p.Absent["mean"])
			}
		})
	}
}

// A surplus that is capped, however far out, is sure to be ruined.
func TestADividendBarrierMakesRuinCertain(t *testing.T) {
	p := solve(t, passageModel("min(1000, "+surplus+")", "start = 10; inside = [0, inf]")).Passage["p"]
	covers(t, "the probability", *p.Probability, *p.Errors.Probability, 1, 1e-8)
}

// A symmetric walk stays positive for n steps with the probability C(2n, n) / 4ⁿ (Sparre Andersen).
func TestTheDistributionOfATimeWithoutAMean(t *testing.T) {
	p := solveOK(t, passageModel("x + normal(0, 1)", "start = 0; inside = [0, inf]; cdf_at = [0, 1, 10]")).Passage["p"]
	staying := func(n int) float64 { return float64(combin.Binomial(2*n, n)) / math.Pow(4, float64(n)) }
	for i, n := range []int{0, 1, 10} {
		covers(t, "the CDF", p.CDFAt[i].Value, p.CDFAt[i].Error, 1-staying(n), 1e-8)
	}
	for i := range 10 {
		near(t, "the table's CDF", p.Grid.CDF[i], 1-staying(i+1), 1e-8)
		near(t, "the table's probability", p.Grid.Density[i], staying(i)-staying(i+1), 1e-8)
	}
}

func TestAQuantileBeyondTheProbabilityDoesNotExist(t *testing.T) {
	p := solveOK(t, passageModel("x + 2 * bernoulli(0.6) - 1", "start = 1; until = y <= 0; quantiles = [0.45, 0.7]")).Passage["p"]
	if near(t, "the first", p.Quantiles[0].Value, 3, 0); p.Absent["quantiles.1.value"] != result.DoesNotExist {
		t.Errorf("the second is %g", p.Quantiles[1].Value)
	}
}

// For fifty steps only the rare shock ends it, at a steady rate. Then comes the wall.
func TestASteadyHazardIsNotYetASettledLaw(t *testing.T) {
	p := solveOK(t, passageModel("x + 1 + 0.3 * shock.z", "start = 0; until = shock.z > 5 || y > 100; cdf_at = [50, 200]")).Passage["p"]
	covers(t, "before", p.CDFAt[0].Value, p.CDFAt[0].Error, -math.Expm1(50*math.Log1p(-normalBelow(-5))), 1e-5)
	covers(t, "after", p.CDFAt[1].Value, p.CDFAt[1].Error, 1, 1e-8)
}

// Uniform draws rise for e - 1 steps on average.
func TestAPassageFromALaw(t *testing.T) {
	p := solveOK(t, passageModel("uniform(0, 1)", "start = uniform(0, 1); until = y < x")).Passage["p"]
	covers(t, "the mean", p.Mean, p.Errors.Mean, math.E-1, 1e-8)
}

// From its own quasi-stationary law the time is geometric, so its mean gives its variance and its CDF.
func TestAQuasiStationaryStartIsMemoryless(t *testing.T) {
	for next, end := range map[string]string{
		"0.9 * x + normal(0, 1)": "inside = [-5, 5]", "0.5 * x + normal(0, 1)": "until = y < 0", "max(0, x + normal(-0.5, 1))": "until = y >= 4",
		"max(0, x + poisson(3) - 4)": "inside = [0, 5]", "binomial(20, 1 - exp(-1.5 * x / 20))": "until = y == 0",
	} {
		p := solveOK(t, passageModel(next, "start = quasi_stationary(); cdf_at = [1]; "+end)).Passage["p"]
		mean := float64(p.Mean)
		near(t, next+": the variance", p.Variance, mean*(mean-1), 1e-7*mean*mean)
		near(t, next+": the first step", p.CDFAt[0].Value, 1/mean, 1e-8/mean)
	}
}

// A chain that drifts away may have its end ahead of it, beyond any first window.
func TestATargetOnTheWayOut(t *testing.T) {
	for name, c := range map[string]struct {
		next, until string
		want        float64
	}{
		// The overshoot has the density 2(1 - u).
		"a band":   {"x + uniform(0, 1)", "y > 20 && y < 20.5", 0.75},
		"a point":  {"x + 1 + bernoulli(0.5)", "y == 200", 2.0 / 3},
		"a hazard": {"x + exponential(1)", "uniform(0, 1) < 0.5 * exp(-pow(x - 100, 2))", 1 - math.Exp(-math.Sqrt(math.Pi)/2)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, p := range solveOK(t, passageModel(c.next, "start = 0; until = "+c.until)).Passage {
				covers(t, "the probability", *p.Probability, *p.Errors.Probability, c.want, 1e-7)
			}
		})
	}
}

// P(T > n) = (1/2)ₙ / (2)ₙ, which sums to 2. The chain's only well is the point to which it falls.
func TestAPassageFarFromAPointWell(t *testing.T) {
	for _, p := range solve(t, passageModel("uniform(0, 1) < 1.5 / (x + 2) ? -1 : x + 1", "start = 0; inside = [0, inf]")).Passage {
		neverWrong(t, "the mean", p.Mean, p.Errors.Mean, p.Absent["mean"], 2)
	}
}

// The hazard after n steps is 4 / (n + 5), so P(T > n) = 24 / ((n + 1)(n + 2)(n + 3)(n + 4)), which adds up to 4/3.
func TestAFirstStepThatLeavesTheFirstWindow(t *testing.T) {
	m := solve(t, modelOf("stationary = false", recursion("uniform(0, 1) < 4 / (x + 5) ? -1 : x + 1"),
		"passage \"p\" {\nstart = 0\ninside = [0, inf]\n}\nmethod \"adaptive\" { tolerance = 1e-3 }"))
	covers(t, "the mean", m.Passage["p"].Mean, m.Passage["p"].Errors.Mean, 4.0/3, 1e-3)
}
