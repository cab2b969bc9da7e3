package host_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic-project/ergodic/host/result"
)

const inequality = "report {; lorenz_at = [0.2, 0.5, 0.99]; tail_means = [0.025, 0.3, 0.5, 0.9999]; }"

// holdsLorenz checks a law against its mean and its Lorenz curve, from which the tail means follow.
func holdsLorenz(t *testing.T, name string, law *result.Law, mean, gini float64, lorenz func(p float64) float64, share float64) {
	t.Helper()
	covers(t, name+": gini", *law.Gini, *law.Errors.Gini, gini, share)
	for _, point := range law.LorenzAt {
		if want := lorenz(point.P); !(math.Abs(float64(point.Value)-want) <= float64(point.Error)+1e-15 && float64(point.Error) < share) {
			t.Errorf("%s: the Lorenz curve at %g is %.12g ± %.1e, want %.12g", name, point.P, point.Value, point.Error, want)
		}
	}
	for _, tail := range law.TailMeans {
		want := mean * lorenz(tail.P) / tail.P
		if tail.P >= 0.5 {
			want = mean * (1 - lorenz(tail.P)) / (1 - tail.P)
		}
		if !(math.Abs(float64(tail.Value)-want) <= float64(tail.Error)+1e-11*math.Abs(want) && float64(tail.Error) < 100*share*max(1, math.Abs(want))) {
			t.Errorf("%s: the tail mean at %g is %.12g ± %.1e, want %.12g", name, tail.P, tail.Value, tail.Error, want)
		}
	}
}

func normalLorenz(mean, sd float64) (gini float64, lorenz func(float64) float64) {
	z := distuv.UnitNormal
	return sd / math.Sqrt(math.Pi) / mean, func(p float64) float64 { return p - sd/mean*z.Prob(z.Quantile(p)) }
}

func TestInequalityOfLawsWithClosedForms(t *testing.T) {
	z := distuv.UnitNormal
	normalGini, normal := normalLorenz(2, 1)
	pareto := func(a float64) func(float64) float64 {
		return func(p float64) float64 { return 1 - math.Pow(1-p, 1-1/a) }
	}
	// The wait in a queue is 0 with probability 0.4, and else exponential with mean 2.5.
	queue := func(p float64) float64 {
		u := min(1, (1-p)/0.6)
		return 1 - u + u*math.Log(u)
	}
	for _, c := range []struct {
		next       string
		mean, gini float64
		lorenz     func(float64) float64
	}{
		{"0.8 + 0.6 * x + normal(0, 0.8)", 2, normalGini, normal},
		{"pow(x, 0.6) * lognormal(0, 0.8)", math.Exp(0.5), 2*z.CDF(1/math.Sqrt2) - 1, func(p float64) float64 { return z.CDF(z.Quantile(p) - 1) }},
		{"max(0, x + exponential(1) - exponential(0.6))", 1.5, 0.7, queue},
		{"exp(exponential(2.5))", 2.5 / 1.5, 1.0 / 4, pareto(2.5)},
		{"exp(exponential(1.2))", 6, 1 / 1.4, pareto(1.2)},
	} {
		m := solveOK(t, formulaModel(c.next, inequality))
		holdsLorenz(t, c.next, &m.Law, c.mean, c.gini, c.lorenz, 1e-6)
	}
}

func TestInequalityOfEveryKindOfLaw(t *testing.T) {
	gini, lorenz := normalLorenz(2, 1)
	vector := solveOK(t, formulaModel("[0.5 * x[0] + 0.2 * x[1] + normal(0, 1), 0.8 + 0.6 * x[1] + normal(0, 0.8)]", inequality))
	holdsLorenz(t, "a coordinate", &vector.Marginals[1], 2, gini, lorenz, 1e-5)
	scheme := solveOK(t, formulaModel("0.8 + 0.6 * x + normal(0, 0.8)", inequality+`; method "minorant" {; }; partition "uniform" {; lower = -6; upper = 10; cells = 2000; }`))
	holdsLorenz(t, "the minorant method", &scheme.Law, 2, gini, lorenz, 0.02)
	forecast := solveOK(t, formulaModel("x + normal(0.5, 0.5)", `stationary = false; forecast "f" {; start = 0; steps = 4; lorenz_at = [0.3]; tail_means = [0.9]; }`)).Forecast["f"]
	holdsLorenz(t, "a forecast", &forecast.Law, 2, gini, lorenz, 1e-6)
}

func TestInequalityNeedsAPositiveMean(t *testing.T) {
	for _, c := range []struct {
		next        string
		gini, upper result.Absence
	}{
		{"exp(exponential(0.9))", result.DoesNotExist, result.DoesNotExist},
		{"0.5 * x + normal(-1, 1)", result.DoesNotExist, ""},
		{"0.5 * x + normal(0, 1)", result.Unresolved, ""},
	} {
		m := solveOK(t, formulaModel(c.next, inequality))
		got := fmt.Sprint(m.Absent["gini"], m.Absent["lorenz_at.1.value"], m.Absent["tail_means.3.value"], m.Gini.Exists(), m.TailMeans[0].Value.Exists())
		if want := fmt.Sprint(c.gini, c.gini, c.upper, false, true); got != want {
			t.Errorf("%s: %s, want %s", c.next, got, want)
		}
	}
}
