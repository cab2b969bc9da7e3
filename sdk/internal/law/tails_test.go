package law

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/tail"
)

func TestTailsFollowTheAlgebra(t *testing.T) {
	ends := tail.Bounded()
	class := func(level int, power, rate float64) tail.Class {
		return tail.Class{Level: level, Power: power, Rate: rate}
	}
	normal, exponential, cauchy, uniform := Of(Normal{}, 0, 1), Of(Exponential{}, 0, 1), Of(Cauchy{}, 0, 1), Of(Uniform{}, 0, 1)
	many := Mixture([]float64{0.5, 0.1, 0.1, 0.1, 0.1, 0.1}, []Law{normal, normal.Affine(1, 1), normal.Affine(2, 1), normal.Affine(3, 1), normal.Affine(4, 1), exponential})
	for name, c := range map[string]struct {
		law          Law
		lower, upper tail.Class
	}{
		"a scaled normal":          {normal.Affine(7, -2), class(0, 2, 0.125), class(0, 2, 0.125)},
		"a rare component":         {Mixture([]float64{1, 1e-200}, []Law{normal, Of(Lomax{Alpha: 1.5}, 0, 1e-9)}), class(0, 2, 0.5), powerClass(1.5)},
		"a difference":             {Sum(exponential, exponential.Affine(0, -4)), class(0, 1, 0.25), class(0, 1, 1)},
		"variances that add":       {Sum(Of(SkewNormal{Alpha: 1}, 0, 1), normal), class(0, 2, 1.0/3), class(0, 2, 0.25)},
		"a sum that is tabulated":  {Sum(many, many), class(0, 2, 0.25), class(0, 1, 1)},
		"a censored law":           {cauchy.Censor(-infinity, 1e30), powerClass(1), ends},
		"a truncated law":          {cauchy.Truncate(1e9, infinity), ends, powerClass(1)},
		"a lognormal":              {normal.Affine(3, 0.5).Exp(), ends, class(1, 2, 2)},
		"Pareto's law":             {exponential.Affine(0, 0.25).Exp(), ends, powerClass(4)},
		"the log-Cauchy":           {cauchy.Exp(), ends, class(2, 1, 1)},
		"the logarithm of a gamma": {Of(Gamma(3), 0, 0.5).Log(), class(0, 1, 3), class(-1, 1, 2)},
		"an inverse gamma":         {Of(Gamma(3), 0, 1).Log().Affine(0, -1).Exp(), ends, powerClass(3)},
		"the logarithm of a sum":   {Sum(uniform, uniform).Log(), class(0, 1, 2), ends},
		"an exponential by Gumbel": {Of(Gumbel{}, 0, -1).Exp(), ends, class(0, 1, 1)},
		"a stretched exponential":  {Of(Weibull{K: 0.5}, 0, 4), ends, class(0, 0.5, 0.5)},
	} {
		for side, got := range c.law.Tails() {
			if want := [2]tail.Class{c.lower, c.upper}[side]; got.Level != want.Level || math.Abs(got.Power-want.Power)+math.Abs(got.Rate-want.Rate) > 1e-14 {
				t.Errorf("%s has the tail %v on side %d, want %v", name, got, side, want)
			}
		}
	}
}

// E|Z|^k is 2^(k/2) Γ((k + 1)/2) / √π for a normal Z, and Γ(k + 1) for Laplace's. With the mean m, E Z⁴ = m⁴ + 6m² + 3.
func TestNodesIntegratePowers(t *testing.T) {
	check := func(l Law, k, want float64) {
		places, weights := l.Parts()[0].Nodes(2)
		sum := 0.0
		for i, y := range places {
			sum += weights[i] * math.Pow(math.Abs(y), k)
		}
		if !(math.Abs(sum/want-1) < 1e-12) {
			t.Errorf("the power %g of %v has the mean %.15g, want %.15g", k, l.Parts(), sum, want)
		}
	}
	for _, k := range []float64{0, 0.01, 0.3, 1, 2.5, 8} {
		check(Of(Normal{}, 0, 2), k, math.Pow(2, k/2)*math.Gamma((k+1)/2)/math.SqrtPi)
		check(Of(Laplace{}, 0, -2), k, math.Gamma(k+1))
	}
	for _, m := range []float64{-2, 1.3, 13, 50} {
		check(Of(Normal{}, 2*m, -2), 4, m*m*m*m+6*m*m+3)
	}
}
