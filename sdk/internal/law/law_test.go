package law

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.17g, want %.17g within a share of %g", what, got, want, tolerance)
	}
}

func normalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

var standardNormal, unitExponential, unitUniform = Of(Normal{}, 0, 1), Of(Exponential{}, 0, 1), Of(Uniform{}, 0, 1)

// closedForms holds laws built by the algebra, each with its survival function at y > 0, its mean and its variance.
var closedForms = map[string]struct {
	law            Law
	survival       func(y float64) float64
	mean, variance float64
}{
	"affine":    {unitExponential.Affine(0, 3), func(y float64) float64 { return math.Exp(-y / 3) }, 3, 9},
	"censored":  {standardNormal.Censor(0, infinity), func(y float64) float64 { return normalCDF(-y) }, invSqrt2Pi, 0.5 - 0.5/math.Pi},
	"truncated": {unitExponential.Truncate(30, infinity).Affine(-30, 1), func(y float64) float64 { return math.Exp(-y) }, 1, 1},
	"lognormal": {standardNormal.Exp(), func(y float64) float64 { return normalCDF(-math.Log(y)) }, math.SqrtE, math.E * (math.E - 1)},
	"log":       {unitUniform.Log().Affine(0, -1), func(y float64) float64 { return math.Exp(-y) }, 1, 1},
	"mixture": {
		Mixture([]float64{0.25, 0.75}, []Law{Point(0), unitExponential}),
		func(y float64) float64 { return 0.75 * math.Exp(-y) }, 0.75, 1.5 - 0.75*0.75,
	},
	"gamma sum":       {Sum(unitExponential, unitExponential), func(y float64) float64 { return (1 + y) * math.Exp(-y) }, 2, 2},
	"hypoexponential": {Sum(unitExponential, unitExponential.Affine(0, 2)), func(y float64) float64 { return 2*math.Exp(-y/2) - math.Exp(-y) }, 3, 5},
	"triangle": {
		Sum(unitUniform, unitUniform).Affine(-5, 5),
		func(y float64) float64 { return (1 - y/5) * (1 - y/5) / 2 }, 0, 25.0 / 6,
	},
	"numerical sum": {
		Sum(standardNormal, unitExponential),
		func(y float64) float64 { return normalCDF(-y) + math.Exp(0.5-y)*normalCDF(y-1) }, 1, 2,
	},
	"noncentral, by series": {
		Of(NoncentralChiSquare(1, 4), 0, 1),
		func(y float64) float64 { return normalCDF(2-math.Sqrt(y)) + normalCDF(-2-math.Sqrt(y)) }, 5, 18,
	},
	"noncentral, by expansion": {
		Of(NoncentralChiSquare(1, 2500), 0, 1.0/2500),
		func(y float64) float64 { return normalCDF(50 - 50*math.Sqrt(y)) }, 2501.0 / 2500, 10002.0 / 2500 / 2500,
	},
}

func TestTheAlgebraMeetsClosedForms(t *testing.T) {
	for name, c := range closedForms {
		for _, y := range []float64{0.95, 1.1, 1.5} {
			near(t, name+": survival", c.law.Survival(y), c.survival(y), 1e-10)
			near(t, name+": quantile", c.law.Quantile(1-c.survival(min(y, 1.1))), min(y, 1.1), 1e-9)
		}
		s := c.law.Summary()
		near(t, name+": 1 + mean", 1+s.Mean, 1+c.mean, 1e-10)
		near(t, name+": variance", s.Variance, c.variance, 1e-9)
		near(t, name+": E X²", c.law.Expect(func(y float64) float64 { return y * y }, nil), c.variance+c.mean*c.mean, 1e-9)
	}
}

func TestSamplesHaveTheMean(t *testing.T) {
	const draws, sigmas = 4000, 5
	for name, c := range closedForms {
		random, sum := rand.New(rand.NewPCG(1, 2)), 0.0
		for range draws {
			sum += c.law.Sample(random)
		}
		if math.Abs(sum/draws-c.mean) > sigmas*math.Sqrt(c.variance/draws) {
			t.Errorf("%s: the sample mean is %g, want %g", name, sum/draws, c.mean)
		}
	}
}

func TestANarrowIntervalKeepsItsDigits(t *testing.T) {
	const width = 0x1p-30
	near(t, "the mass", unitExponential.Between(1, 1+width), -math.Expm1(-width)/math.E, 1e-12)
}

func TestAKernelEstimateKeepsTheDatasMoments(t *testing.T) {
	s := Empirical([]float64{1, 2, 3, 4, 10}).Summary()
	near(t, "mean", s.Mean, 4, 1e-12)
	near(t, "variance", s.Variance, 10, 1e-12)
}

func TestAnEstimateIsTheSumOfItsKernels(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	data := slices.Repeat([]float64{7}, 50)
	for range 5000 {
		data = append(data, random.ExpFloat64())
	}
	k := Empirical(data).parts[0].Shape.(*kde)
	for z := k.centres[0] - 30; z < k.centres[len(k.centres)-1]+30; z += 0.37 {
		want := 0.0
		for _, c := range k.centres {
			want += math.Exp(-(z-c)*(z-c)/2) / math.Sqrt(2*math.Pi) / float64(len(data))
		}
		if got, allowed := k.Density(z), 3e-14*(1-math.Log10(want)/2); !(math.Abs(got/want-1) < allowed) {
			t.Errorf("the density at %g is %g, want %g", z, got, want)
		}
	}
}
