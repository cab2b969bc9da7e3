package vector_test

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

// Both coordinates are standard normal, and independent.
func TestObservedFunctionsOfTheState(t *testing.T) {
	pair := next("0.6 * x[0] + normal(0, 0.8), normal(0, 1)") + tolerance(1e-7)
	for name, c := range map[string]struct {
		value                              string
		mean, variance, cdf, density, atom float64
	}{
		"a squared length": {"x[0] * x[0] + x[1] * x[1]", 2, 4, 1 - math.Exp(-0.5), math.Exp(-0.5) / 2, 0},
		"the larger":       {"max(y[0], y[1])", 1 / math.SqrtPi, 1 - 1/math.Pi, below(1) * below(1), below(1) * math.Exp(-0.5) * math.Sqrt(2/math.Pi), 0},
		"a spread option":  {"max(0, x[0] - x[1])", 1 / math.SqrtPi, 1 - 1/math.Pi, below(math.Sqrt(0.5)), math.Exp(-0.25) / 2 / math.SqrtPi, 0.5},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := solve(t, pair, block(`observe "o"`, "grid = false; cdf_at = [1]; density_at = [1]; quantiles = "+list([]float64{c.cdf})+"; value = "+c.value)).Observe["o"]
			covers(t, "the mean", o.Mean[0], o.Errors.Mean, c.mean, 1e-5)
			covers(t, "the variance", o.Variance, o.Errors.Variance, c.variance, 1e-4)
			covers(t, "the CDF", o.CDFAt[0].Value, o.CDFAt[0].Error, c.cdf, 1e-6)
			covers(t, "the density", o.DensityAt[0].Value, o.DensityAt[0].Error, c.density, 1e-3)
			covers(t, "the quantile", o.Quantiles[0].Value, o.Quantiles[0].Error, 1, 1e-5)
			if atom := append(o.Atoms, result.Atom{})[0]; len(o.Atoms) > 1 || math.Abs(atom.Mass-c.atom) > float64(atom.Error) {
				t.Errorf("the atoms are %v", o.Atoms)
			}
		})
	}
	t.Run("a ratio, whose law is Cauchy's", func(t *testing.T) {
		t.Parallel()
		o := solve(t, pair, block(`observe "o"`, "grid = false; value = x[0] / x[1]; quantiles = [0.75]")).Observe["o"]
		covers(t, "the upper quartile", o.Quantiles[0].Value, o.Quantiles[0].Error, 1, 1e-5)
		if o.Mean[0].Exists() || o.Variance.Exists() {
			t.Errorf("the mean is %v, and the variance %v", o.Mean, o.Variance)
		}
	})
	t.Run("a portfolio, with its plot", func(t *testing.T) {
		t.Parallel()
		o := solve(t, pair, block(`observe "o"`, "tail_means = [0.5]; expect = { hit = x > 1 ? 1 : 0 }; value = 0.6 * x[0] + 0.8 * x[1]")).Observe["o"]
		covers(t, "the tail mean", o.TailMeans[0].Value, o.TailMeans[0].Error, math.Sqrt(2/math.Pi), 1e-5)
		covers(t, "the expectation", o.Expect["hit"], o.Errors.Expect["hit"], below(-1), 1e-6)
		for k, x := range o.Grid.X {
			near(t, "the plotted CDF", o.Grid.CDF[k], below(x), 1e-6)
			near(t, "the plotted density", o.Grid.Density[k], math.Exp(-x*x/2)/math.Sqrt(2*math.Pi), 2e-3)
		}
	})
}

func TestObservedValuesOfAStep(t *testing.T) {
	// Both coordinates of pair are standard normal, and the first changes by a normal amount of variance 0.8.
	pair := shocks("z = normal(0, 1)") + next("0.6 * x[0] + 0.8 * shock.z, normal(0, 1)")
	_, c := spiral.moments()
	moved := 0.16*c.At(0, 0) - 0.8*c.At(0, 1) + c.At(1, 1) + 2.1
	for name, c := range map[string]struct {
		model, value        string
		mean, variance, cdf float64
	}{
		"a change":              {pair, "y[0] - x[0]", 0, 0.8, below(1 / math.Sqrt(0.8))},
		"a gain":                {pair, "max(0, y[0] - x[0])", math.Sqrt(0.4 / math.Pi), 0.4 - 0.4/math.Pi, below(1 / math.Sqrt(0.8))},
		"the kernel's shock":    {pair, "y[0] + shock.z + x[1]", 0, 4.6, below(1 / math.Sqrt(4.6))},
		"correlated shocks":     {linear{slope: spiral.slope, noise: spiral.noise}.kernel(), "y[0] + y[1] - x[0]", 0, moved, below(1 / math.Sqrt(moved))},
		"a Go kernel's shock":   {block(`kernel "other/shocks"`, ""), "y[0] - x[0] / 2", 0, 1, below(1)},
		"the regime":            {twoLevels, "2 * regime", 4.0 / 7, 40.0 / 49, 5.0 / 7},
		"x, by the regime":      {twoLevels, "regime == 0 ? x[0] : 2 * x[0] - 4", 0, 13.0 / 7, (5*below(1) + 2*below(0.5)) / 7},
		"y, in the next regime": {twoLevels, "y[0] + x[0] - y[1]", 4.0 / 7, 89.0 / 49, (5*below(1) + 2*below(-1)) / 7},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := solve(t, c.model, tolerance(1e-5), block(`observe "o"`, "cdf_at = [1]; value = "+c.value)).Observe["o"]
			covers(t, "the mean", o.Mean[0], o.Errors.Mean, c.mean, 1e-4)
			covers(t, "the variance", o.Variance, o.Errors.Variance, c.variance, 1e-3)
			covers(t, "the CDF", o.CDFAt[0].Value, o.CDFAt[0].Error, c.cdf, 1e-4)
		})
	}
	t.Run("a ratio, whose law is Cauchy's", func(t *testing.T) {
		t.Parallel()
		m, err := run(t, host.RunOptions{}, pair, tolerance(1e-2), block(`observe "o"`, "value = shock.z / x[1]"))
		if err != nil || m.Status == result.Failed || m.Observe["o"].Mean[0].Exists() {
			t.Errorf("the result is %+v, and the error %v", m, err)
		}
	})
}
