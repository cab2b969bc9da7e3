package host_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

func forecastModel(next, arguments string) string {
	return "variable \"a\" {\ndefault = 0.5\n}\n" + formulaModel(next, `stationary = false; forecast "f" {; `+arguments+`; }`)
}

// Each model has E[x' | x] = slope·x + shift, and the variance that is given for a step.
func TestAPathFromALaw(t *testing.T) {
	for name, c := range map[string]struct {
		next, start                  string
		mean, variance, slope, shift float64
		step                         func(mean float64) float64
	}{
		"normal":             {"0.9 * x + normal(0, 1)", "normal(3, 2)", 3, 4, 0.9, 0, func(float64) float64 { return 1 }},
		"bounded":            {"0.5 * x + uniform(0, 1)", "uniform(0, 1)", 0.5, 1.0 / 12, 0.5, 0.5, func(float64) float64 { return 1.0 / 12 }},
		"a count":            {"0.5 * x + normal(0, 1)", "poisson(3)", 3, 3, 0.5, 0, func(float64) float64 { return 1 }},
		"discrete shocks":    {"0.7 * x + bernoulli(0.5)", "normal(0, 1)", 0, 1, 0.7, 0.5, func(float64) float64 { return 0.25 }},
		"a reform":           {"0.9 * x + normal(var.a, 1)", "stationary({ a = -1 })", -10, 1 / 0.19, 0.9, 0.5, func(float64) float64 { return 1 }},
		"of a lattice":       {"binomial(x, 0.5) + poisson(var.a)", "stationary({ a = 2 })", 4, 4, 0.5, 0.5, func(mean float64) float64 { return mean/4 + 0.5 }},
		"of a singular law":  {"0.3 * x + bernoulli(var.a)", "stationary({ a = 0.2 })", 0.2 / 0.7, 0.16 / 0.91, 0.3, 0.5, func(float64) float64 { return 0.25 }},
		"and from one state": {"x + normal(0.1, 1)", "2", 2, 0, 1, 0.1, func(float64) float64 { return 1 }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := solveOK(t, forecastModel(c.next, "steps = 4; path = true; start = "+c.start)).Forecast["f"].Path
			for step, mean, variance := 0, c.mean, c.variance; step <= 4; step++ {
				if got, err := path.Mean[step][0], path.Errors.Mean[step][0]; !(math.Abs(float64(got)-mean) <= float64(err)+1e-15 && err < 1e-7) {
					t.Errorf("the mean at step %d is %.12g ± %.1e, want %.12g", step, got, err, mean)
				}
				covers(t, fmt.Sprint("the variance at step ", step), path.Variance[step], path.Errors.Variance[step], variance, 1e-7)
				mean, variance = c.slope*mean+c.shift, c.slope*c.slope*variance+c.step(mean)
			}
		})
	}
}

// The first law is twenty times narrower than the last, and lies far from it.
func TestEveryStepOfAPathHasItsQuantiles(t *testing.T) {
	const z95 = 1.6448536269514722
	path := solveOK(t, forecastModel("0.99 * x + normal(0, 1)", "start = 50; steps = 150; path = true; quantiles = [0.95]")).Forecast["f"].Path
	for step, at := range path.Quantiles {
		decay := math.Pow(0.99, float64(step))
		covers(t, fmt.Sprint("step ", step), at[0].Value, at[0].Error, 50*decay+z95*math.Sqrt((1-decay*decay)/(1-0.99*0.99)), 1e-7)
	}
}

func TestAStartPassesItsTailsOn(t *testing.T) {
	f := solveOK(t, forecastModel("0.9 * x + normal(0, 1)", "start = student_t(3, 0, 1); steps = 2")).Forecast["f"]
	if covers(t, "the variance", f.Variance, f.Errors.Variance, 3*0.81*0.81+1.81, 1e-5); f.Absent["kurtosis"] != result.DoesNotExist {
		t.Errorf("the kurtosis is %g", f.Kurtosis)
	}
}

func TestAStartWithRegimes(t *testing.T) {
	m := solveOK(t, switchingModel(`forecast "limit" {; start = stationary(); steps = 3; }; forecast "plain" {; start = normal(2, 1); regime = 1; steps = 1; }`))
	covers(t, "from the stationary law", m.Forecast["limit"].Mean[0], m.Forecast["limit"].Errors.Mean, 0.25/0.5, 1e-8)
	covers(t, "from one regime", m.Forecast["plain"].Mean[0], m.Forecast["plain"].Errors.Mean, 1+0.7, 1e-8)
}

// After one step the law is lognormal, which has no exponential moment.
func TestAStartsLightTailCanBeMadeHeavy(t *testing.T) {
	if f := solve(t, forecastModel("exp(x) * uniform(0, 1)", "start = normal(0, 0.2); steps = 2")).Forecast; len(f) > 0 && f["f"].Mean[0].Exists() {
		t.Errorf("the mean is %v", f["f"].Mean)
	}
}

// The Shiryaev-Roberts statistic is positive, though its formula would run off to -∞ from below -1. The mean is by Nyström's method.
func TestAStartIsNotWhereverItsSupportAllows(t *testing.T) {
	m := solveOK(t, `variable "m" { default = 1 }`+"\n"+passageModel("(1 + x) * exp(normal(var.m, 1) - 0.5)", "start = quasi_stationary({ m = 0 }); until = y > 200"))
	near(t, "the mean", m.Passage["p"].Mean, 7.6862118933, 1e-8)
}
