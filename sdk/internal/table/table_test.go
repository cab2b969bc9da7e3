package table

import (
	"math"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

var inf = math.Inf(1)

func source(density func(z float64) float64, lo, hi float64) Source {
	return Source{
		Density: func(dst, z []float64) {
			for i := range dst {
				dst[i] = density(z[i])
			}
		},
		Lo: lo, Hi: hi, Cuts: []float64{-1, 0, 1}, Mass: 1,
	}
}

func normal(z float64) float64      { return math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) }
func exponential(z float64) float64 { return math.Exp(-z) }
func uniform(float64) float64       { return 1 }
func cauchy(z float64) float64      { return 1 / (math.Pi * (1 + z*z)) }
func arcsine(z float64) float64     { return 1 / (math.Pi * math.Sqrt(z*(1-z))) }

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.17g, want %.17g within %g", what, got, want, tolerance)
	}
}

func TestTablesGiveTheDistributionFunction(t *testing.T) {
	for name, c := range map[string]struct {
		source    Source
		cdf       func(z float64) float64
		tolerance float64
	}{
		"normal":      {source(normal, -inf, inf), func(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }, 1e-14},
		"exponential": {source(exponential, 0, inf), func(z float64) float64 { return -math.Expm1(-z) }, 1e-14},
		"cauchy":      {source(cauchy, -inf, inf), func(z float64) float64 { return 0.5 + math.Atan(z)/math.Pi }, 1e-14},
		"arcsine":     {source(arcsine, 0, 1), func(z float64) float64 { return 2 / math.Pi * math.Asin(math.Sqrt(z)) }, 1e-9},
	} {
		table := Build(c.source)
		for _, z := range []float64{1e-9, 0.3, 0.75, 0.999} {
			below, above := table.Split(z)
			near(t, name+" below", below, c.cdf(z), c.tolerance)
			near(t, name+" above", above, 1-c.cdf(z), c.tolerance)
			near(t, name+" quantile", c.cdf(table.Quantile(c.cdf(z))), c.cdf(z), c.tolerance)
		}
	}
}

func TestTailsKeepTheirRelativeAccuracy(t *testing.T) {
	table := Build(source(normal, -inf, inf))
	for _, z := range []float64{5, 8, 11} {
		near(t, "the ratio to erfc", table.Between(z, inf)/(math.Erfc(z/math.Sqrt2)/2), 1, 1e-6)
	}
}

func TestSummaries(t *testing.T) {
	s := Build(source(exponential, 0, inf)).Summary()
	near(t, "median", s.Median, math.Ln2, 1e-14)
	near(t, "spread", s.Spread, math.Log(3)/1.349, 1e-14)
	near(t, "mean", s.Mean, 1, 1e-13)
	near(t, "variance", s.Variance, 1, 1e-12)
	heavy := Build(source(cauchy, -inf, inf)).Summary()
	if s.PowerTail || !heavy.PowerTail || !math.IsNaN(heavy.Mean) || heavy.Variance != inf {
		t.Errorf("the exponential law has %+v, and Cauchy's %+v", s, heavy)
	}
}

func TestUnlistedBreaksAreFound(t *testing.T) {
	laplace := source(func(z float64) float64 { return math.Exp(-math.Abs(z-0.3)) / 2 }, -inf, inf)
	laplace.UnlistedBreaks = true
	if table := Build(laplace); !slices.Equal(table.Breaks, []float64{0.3}) {
		t.Errorf("the breaks are %v, want the kink at 0.3", table.Breaks)
	}
}

// On [-1, 1], e^-t has the Legendre moments 2 sinh 1, -2/e and e - 7/e.
func TestProjectionGivesLegendreMoments(t *testing.T) {
	table := Build(source(exponential, 0, inf))
	for _, centre := range []float64{1, 2.3, 20} {
		var m vec.Block
		table.Project(&m, centre-1, centre+1, 2, -inf, inf, math.Exp(centre))
		for k, want := range []float64{2 * math.Sinh(1), -2 / math.E, math.E - 7/math.E} {
			near(t, "a moment", m[k], want, 1e-9)
		}
	}
}

// The arcsine law on [0, 1] has E P_2k(2z - 1) = (C(2k, k) / 4^k)², from pieces graded toward both ends.
func TestProjectionOfSingularEnds(t *testing.T) {
	var m vec.Block
	Build(source(arcsine, 0, 1)).Project(&m, 0, 1, 1, 0, 1, 1)
	for k, root := 0, 1.0; k < len(m); k, root = k+2, root*float64(k+1)/float64(k+2) {
		near(t, "an even moment", m[k], root*root, 1e-9)
		near(t, "an odd moment", m[k+1], 0, 1e-9)
	}
}

func TestConvolutions(t *testing.T) {
	n, e, u := Build(source(normal, -inf, inf)), Build(source(exponential, 0, inf)), Build(source(uniform, 0, 1))
	chiSquare := Build(source(func(z float64) float64 { return math.Exp(-z/2) / math.Sqrt(2*math.Pi*z) }, 0, inf))
	for name, c := range map[string]struct {
		sum  *Convolution
		want func(z float64) float64
	}{
		"N + 0.75 N": {Convolve(n, n, 0.75), func(z float64) float64 { return normal(z/1.25) / 1.25 }},
		"E - E":      {Convolve(e, e, -1), func(z float64) float64 { return math.Exp(-math.Abs(z)) / 2 }},
		"U + U":      {Convolve(u, u, 1), func(z float64) float64 { return max(0, 1-math.Abs(z-1)) }},
		"N + E":      {Convolve(n, e, 1), func(z float64) float64 { return math.Exp(0.5-z) * math.Erfc((1-z)/math.Sqrt2) / 2 }},
		"χ² + χ²":    {Convolve(chiSquare, chiSquare, 1), func(z float64) float64 { return max(0, math.Copysign(math.Exp(-z/2)/2, z)) }},
	} {
		for _, z := range []float64{-2.1, 0.01, 0.7, 1.6, 4} {
			near(t, name, c.sum.Density(z), c.want(z), 1e-11)
		}
	}
}

// 1 + erf is a staircase of roundings in its lower tail.
func TestNoiseInATailLeavesTheBulkItsDigits(t *testing.T) {
	skewNormal := func(dst, z []float64) {
		for i, z := range z {
			dst[i] = math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) * (1 + math.Erf(z/math.Sqrt2))
		}
	}
	_, above := Build(Source{Density: skewNormal, Lo: -inf, Hi: inf, Cuts: []float64{-10, 0, 10}, Mass: 1}).Split(3)
	if want := 1 - math.Pow(math.Erfc(-3/math.Sqrt2)/2, 2); math.Abs(above-want) > 1e-14 {
		t.Errorf("the mass above 3 is %.15g, want %.15g", above, want)
	}
}
