package dist

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
)

// The laws of counts are lists of atoms, down to a probability of 1e-40. From a standard deviation of 362 on a normal
// law stands in, and a chain that settles where its steps are that wide is refused.

// refuseOutside returns the error of a parameter that is not a finite number from 0 to most.
func refuseOutside(family, name string, value, most float64) (Law, bool) {
	switch {
	case value >= 0 && value <= most:
		return refuse(family, finite(name, value))
	case most == 1:
		return Law(law.Invalid("%s: %s is %g, but it must lie between 0 and 1", family, name, value)), true
	}
	return Law(law.Invalid("%s: %s is %g, but it must not be negative", family, name, value)), true
}

// Poisson returns the Poisson law with the given mean, which may be 0.
func Poisson(rate float64) Law {
	if bad, refused := refuseOutside("poisson", "rate", rate, math.Inf(1)); refused {
		return bad
	}
	return Law(law.Count(rate, rate, math.Inf(1), func(k float64) float64 { return rate / (k + 1) }))
}

// Bernoulli returns the law that is 1 with probability p, and else 0.
func Bernoulli(p float64) Law {
	if bad, refused := refuseOutside("bernoulli", "p", p, 1); refused {
		return bad
	}
	return Mixture([]float64{1 - p, p}, []Law{Point(0), Point(1)})
}

// wholeSlack is how far from a whole number rounding may leave n, relative to it. Fitted: some hundred roundings, as of 100·x in cents.
const wholeSlack = 1e-13

// Binomial returns the number of successes in n trials of probability p.
// A kernel may compute n from its state: it has to be a whole number only where the chain can be.
func Binomial(n, p float64) Law {
	if bad, refused := refuseOutside("binomial", "p", p, 1); refused {
		return bad
	}
	if whole := math.Round(n); math.Abs(n-whole) <= wholeSlack*whole {
		n = whole
	}
	if bad, refused := refuseOutside("binomial", "n", n, math.Inf(1)); refused {
		return bad
	}
	if n != math.Floor(n) {
		return Law(law.Invalid("binomial: n is %g, but %w", n, law.ErrNotWhole))
	}
	return Law(law.Count(n*p, n*p*(1-p), n, func(k float64) float64 { return (n - k) * p / ((k + 1) * (1 - p)) }))
}

// NegBinomial returns the Poisson law whose rate is drawn from Gamma(alpha, beta). Its mean is alpha / beta, and alpha may be 0.
func NegBinomial(alpha, beta float64) Law {
	if bad, refused := refuseOutside("neg_binomial", "alpha", alpha, math.Inf(1)); refused {
		return bad
	}
	if bad, refused := refuse("neg_binomial", positive("beta", beta)); refused {
		return bad
	}
	mean := alpha / beta
	return Law(law.Count(mean, mean+mean/beta, math.Inf(1), func(k float64) float64 { return (k + alpha) / ((k + 1) * (1 + beta)) }))
}
