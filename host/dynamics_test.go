package host_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

func TestAutoregressionsHaveThePowersOfRhoAsEigenvalues(t *testing.T) {
	for innovation, rho := range map[string]float64{"normal(0, 1)": 0.9999, "laplace(0, 1)": -0.8, "uniform(0, 1)": 0.7, "exponential(1)": 0.5} {
		t.Run(innovation, func(t *testing.T) {
			t.Parallel()
			m := solveOK(t, formulaModel(fmt.Sprintf("%g * x + %s", rho, innovation), "report {; eigenvalues = 4; autocorrelation = [0, 3, 10000]; }"))
			for k, z := range m.Eigenvalues {
				near(t, "eigenvalue", z.Re+math.Abs(z.Im), math.Pow(rho, float64(k)), 1e-8)
			}
			for _, a := range m.Autocorrelation {
				near(t, "autocorrelation", a.Value, math.Pow(rho, float64(a.Lag)), 1e-8)
			}
			near(t, "relaxation time", *m.RelaxationTime*result.Number(math.Log(math.Abs(rho))), -1, 1e-4)
			near(t, "long-run variance over variance", *m.LongRunVariance/m.Variance*result.Number((1-rho)/(1+rho)), 1, 1e-7)
		})
	}
}

// Daley (1968) gives the long-run variance of M/M/1 waiting times. Below 1 their spectrum is continuous.
func TestQueueDynamics(t *testing.T) {
	const queue = "max(0, x + exponential(1) - exponential(0.8))"
	near(t, "long-run variance", *solveOK(t, formulaModel(queue, "report { autocorrelation = [1] }")).LongRunVariance, 1976, 1e-4)
	for _, rate := range []string{"0.7", "0.78", "0.8"} {
		if m := solve(t, formulaModel(strings.Replace(queue, "0.8", rate, 1), "report { eigenvalues = 2 }")); m.Status != result.Inaccurate || !strings.Contains(m.Error, "continuous spectrum") {
			t.Errorf("at the rate %s, status %s with %q for an eigenvalue that only the window makes", rate, m.Status, m.Error)
		}
	}
}

func TestForecast(t *testing.T) {
	for _, c := range []struct {
		next, rest     string
		mean, variance float64
	}{
		{"0.9999 * x + normal(0, 1)", "start = 100; steps = 10000", 100 * math.Pow(0.9999, 1e4), (1 - math.Pow(0.9999, 2e4)) / (1e-4 * 1.9999)},
		{"0.5 * x + exponential(1)", "start = 100; steps = 3", 14.25, 1.3125},
		{"0.1 + x * (0.8 + 0.1 * chi_square(1))", "start = 2; steps = 2", 1.81, 0.81*0.08 + 0.02*(0.08+1.9*1.9)},
		{"x + normal(0.1, 1)", "start = 0; steps = 100", 10, 100},
		{"max(0, x + exponential(1) - exponential(0.8))", "start = 0; steps = 1", 4.0 / 9, 8.0/9 - 16.0/81},
	} {
		t.Run(c.next, func(t *testing.T) {
			t.Parallel()
			f := solveOK(t, formulaModel(c.next, `stationary = false; forecast "f" {;`+c.rest+";}")).Forecast["f"]
			near(t, "mean", f.Mean[0], c.mean, 1e-7*math.Sqrt(c.variance))
			near(t, "variance", f.Variance, c.variance, 1e-7*c.variance)
		})
	}
}

// N(0, 1) and N(0, s²) cross at ±c, and differ by the mass between.
func TestForecastDistance(t *testing.T) {
	const s = 1.25
	c := s * math.Sqrt(2*math.Log(s)/(s*s-1))
	m := solveOK(t, formulaModel("0.6 * x + normal(0, 1)", `forecast "f" {; start = 0; steps = 1; }`))
	near(t, "distance", m.Forecast["f"].Distance, math.Erf(c/math.Sqrt2)-math.Erf(c/s/math.Sqrt2), 1e-8)
}

func TestPassage(t *testing.T) {
	rare := math.Erfc(7 / math.Sqrt2)
	none := math.NaN()
	for _, c := range []struct {
		name, next, inside     string
		mean, variance, median float64
	}{
		{"geometric and very rare", "normal(0, 1)", "[-7, 7]", 1 / rare, (1 - rare) / (rare * rare), math.Ceil(math.Log(0.5) / math.Log1p(-rare))},
		{"uniforms that pass 1", "x + uniform(0, 1)", "[0, 1]", math.E, math.E * (3 - math.E), 2},
		{"one more than a Poisson count", "x + exponential(1)", "[-inf, 20]", 21, 20, 21},
		{"gambler's ruin", "x + mixture([0.5, 0.5], [-1, 1])", "[-2, 2]", 9, 48, 7},
		{"Sparre Andersen", "x + normal(0, 1)", "[-inf, 0]", none, none, 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			m := solveOK(t, formulaModel(c.next, `stationary = false; passage "p" {; start = 0; quantiles = [0.5, 0.99]; inside = `+c.inside+";}"))
			p := m.Passage["p"]
			near(t, "median", p.Quantiles[0].Value, c.median, 1e-8*c.median)
			if !math.IsNaN(c.mean) {
				near(t, "mean", p.Mean, c.mean, 1e-8*c.mean)
				near(t, "variance", p.Variance, c.variance, 1e-8*c.variance)
				return
			}
			// P(T > n) = C(2n, n) / 4^n, which first falls below 0.01 at n = 3183.
			if near(t, "99% quantile", p.Quantiles[1].Value, 3183, 0); p.Mean.Exists() || !warns(m, "mean", "does not exist") {
				t.Errorf("mean %g with warnings %q, but it is infinite", p.Mean, m.Warnings)
			}
		})
	}
}

// The law is 1.7 + 0.2 χ²(1), whose density is infinite at a point where floating point is coarse.
func TestOneStepToASingularLaw(t *testing.T) {
	m := solveOK(t, formulaModel("0.1 + x * (0.8 + 0.1 * chi_square(1))", `stationary = false; forecast "f" {; start = 2; steps = 1; cdf_at = [1.9]; }`))
	near(t, "P(x ≤ 1.9)", m.Forecast["f"].CDFAt[0].Value, math.Erf(1/math.Sqrt2), 1e-8)
}
