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
