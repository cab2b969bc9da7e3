package host_test

import (
	"fmt"
	"math"
	"testing"
)

// The density is infinite at 1, where floating point is coarse.
func TestASingularPointAwayFromZero(t *testing.T) {
	m := solveOK(t, formulaModel("1 + gamma(0.4, 1) + 0 * x", "report {; cdf_at = [1.00000000000001, 1.0001]; quantiles = [1e-6, 0.01]; }"))
	covers(t, "the mean", m.Mean[0], m.Errors.Mean, 1.4, 1e-8)
	below := func(y float64) float64 { return math.Pow(y, 0.4) / math.Gamma(1.4) * (1 - y*0.4/1.4 + y*y*0.2/2.4) }
	for i, share := range []float64{10, 1e-6} {
		c := m.CDFAt[i]
		covers(t, fmt.Sprint("the CDF at ", c.X), c.Value, c.Error, below(float64(c.X[0])-1), share)
	}
}

// A step from a large population is too small for floating point. The mean is r, since ln x has no drift.
func TestAChaoticRickerModel(t *testing.T) {
	m := solveOK(t, formulaModel("exp(3.6) * x * exp(-x + normal(0, 0.35))", ""))
	covers(t, "the mean", m.Mean[0], m.Errors.Mean, 3.6, 1e-8)
}

// The number of uniform factors that a product takes to fall below a is 1 plus a Poisson count with the mean -ln a.
func TestAPassageToALimitWhereTheStepsAreTiny(t *testing.T) {
	p := solveOK(t, formulaModel("x * uniform(0, 1)", `stationary = false; passage "p" {; start = 1; inside = [1e-20, 1]; }`)).Passage["p"]
	covers(t, "the mean", p.Mean, p.Errors.Mean, 1+20*math.Ln10, 1e-8)
}

// Here -ln x is the wait in a queue: zero with probability 0.3, and else exponential with the rate 0.3. The deeper x falls, the longer it stays.
func TestAChainThatLingersAtASingularPoint(t *testing.T) {
	m := solveOK(t, formulaModel("min(1, x * exp(exponential(0.7) - exponential(1))); state_space = [0, 1]", ""))
	covers(t, "the mean", m.Mean[0], m.Errors.Mean, 0.3+0.7*0.3/1.3, 1e-8)
}

// E ln Z is the digamma function, which at 1/2 is -γ - 2 ln 2.
func TestAPoleOnASingularPoint(t *testing.T) {
	m := solveOK(t, formulaModel("1 - gamma(0.5, 1) + 0 * x", "report {; expect = { l = log(1 - x) }; }"))
	covers(t, "the mean of the logarithm", m.Expect["l"], m.Errors.Expect["l"], -0.5772156649015329-2*math.Ln2, 1e-3)
}

// The logistic map keeps the arcsine law, and takes the singular point at 1 to the one at 0.
func TestASingularPointThatIsMappedOntoZero(t *testing.T) {
	m := solve(t, formulaModel("mixture([0.5, 0.5], [beta(0.5, 0.5), 4 * x * (1 - x)]); state_space = [0, 1]", `report {; quantiles = [0.001]; }; method "adaptive" {; tolerance = 1e-5; }`))
	neverWrong(t, "the quantile", m.Quantiles[0].Value, m.Quantiles[0].Error, m.Absent["quantiles.0.value"], math.Pow(math.Sin(0.001*math.Pi/2), 2))
}

func TestAPassageToALimitThatRoundingBlurs(t *testing.T) {
	p := solve(t, formulaModel("uniform(x, 1)", `stationary = false; passage "p" {; start = 0; inside = [0, 1 - pow(2, -40)]; }`)).Passage["p"]
	covers(t, "the mean", p.Mean, p.Errors.Mean, 1+40*math.Ln2, 1e-3)
}

func TestALawInTinyUnits(t *testing.T) {
	m := solveOK(t, formulaModel("lognormal(0.6 * log(x) + 0.4 * log(1e-50), 0.8); state_space = [0, inf]", ""))
	covers(t, "the mean", m.Mean[0], m.Errors.Mean, 1e-50*math.Exp(0.5), 1e-8)
}

func TestTheDensityAtASingularPointIsNoNumber(t *testing.T) {
	d := solveOK(t, formulaModel("beta(0.5, 0.5) + 0 * x", "report {; density_at = [0, 1, 1e-12]; }")).DensityAt
	if d[0].Value.Exists() || d[1].Value.Exists() {
		t.Errorf("the densities at the ends are %v", d[:2])
	}
	covers(t, "the density at 1e-12", d[2].Value, d[2].Error, 1e6/math.Pi, 1e-3)
}
