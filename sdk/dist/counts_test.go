package dist_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic-project/ergodic/sdk/dist"
)

func TestCountsHaveTheirProbabilities(t *testing.T) {
	geometric := func(k float64) float64 { return 0.2 * math.Pow(0.8, k) }
	for text, want := range map[string]func(float64) float64{
		"poisson(2.5)":                                         distuv.Poisson{Lambda: 2.5}.Prob,
		"poisson(300) + poisson(700)":                          distuv.Poisson{Lambda: 1000}.Prob,
		"binomial(40, 0.3)":                                    distuv.Binomial{N: 40, P: 0.3}.Prob,
		"60 + binomial(40, 0.3) - binomial(60, 0.7)":           distuv.Binomial{N: 100, P: 0.3}.Prob,
		"bernoulli(0.3) + bernoulli(0.3)":                      distuv.Binomial{N: 2, P: 0.3}.Prob,
		"neg_binomial(1, 0.25)":                                geometric,
		"neg_binomial(0.4, 0.25) + neg_binomial(0.6, 0.25)":    geometric,
		"2 * neg_binomial(1, 1 / 0.64 - 1) + bernoulli(4 / 9)": geometric,
	} {
		total := 0.0
		for _, a := range lawOf(t, text).Atoms() {
			// The lists end at 1e-40, which a sum feels a little sooner.
			if total += want(a.At); math.Abs(a.Mass-want(a.At)) > 1e-11*a.Mass+1e-38 {
				t.Errorf("%s has %g at %g, want %g", text, a.Mass, a.At, want(a.At))
			}
		}
		if math.Abs(total-1) > 1e-11 {
			t.Errorf("%s lists values of probability %g", text, total)
		}
	}
}

func TestCountsAtTheEdgesOfTheirRanges(t *testing.T) {
	for want, laws := range map[float64][]dist.Law{
		0: {dist.Poisson(0), dist.Binomial(0, 0.5), dist.Binomial(5, 0), dist.Bernoulli(0), dist.NegBinomial(0, 1)},
		3: {dist.Binomial(10*(0.1+0.2), 1)},
	} {
		for i, l := range laws {
			if atoms := l.Atoms(); len(atoms) != 1 || atoms[0] != (dist.Atom{At: want, Mass: 1}) {
				t.Errorf("law %d is %v, want the point %g", i, atoms, want)
			}
		}
	}
	if wide := dist.Binomial(1e12, 0.5).Plus(dist.Poisson(2)); math.Abs(wide.Mean()-5e11-2) > 1e-3 || math.Abs(wide.Variance()/2.5e11-1) > 1e-10 {
		t.Errorf("a wide count has the mean %g and the variance %g", wide.Mean(), wide.Variance())
	}
	for want, l := range map[string]dist.Law{
		"whole number": dist.Binomial(2.5, 0.5), "between 0 and 1": dist.Bernoulli(1.5), "not be negative": dist.Poisson(-1),
		"finite": dist.Poisson(math.Inf(1)), "beta is 0": dist.NegBinomial(1, 0),
	} {
		if l.Err() == nil || !strings.Contains(l.Err().Error(), want) {
			t.Errorf("got %v, want an error with %q", l.Err(), want)
		}
	}
}
