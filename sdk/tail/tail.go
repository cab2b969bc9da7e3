// Package tail says how fast the tail of a law falls, and how fast a function grows, on one scale.
// Whether a mean exists is then a comparison of the two.
package tail

import (
	"cmp"
	"math"
)

// A Class says that -ln P(Y > y) grows like Rate · L(y)^Power, where L is the logarithm taken Level times.
//
//	normal with deviation σ       {0, 2, 1/2σ²}
//	exponential with rate r       {0, 1, r}
//	stretched exponential         {0, p, r} with p < 1
//	lognormal                     {1, 2, 1/2σ²}
//	a power, y^-α                 {1, 1, α}
//	heavier than any power        {1, p, r} with p < 1, or a higher level
//
// At level -1, L is exp. The zero Class is unknown, and so is all that is computed from it.
// These are Hardy's logarithmico-exponential orders: "Orders of Infinity", 1910.
type Class struct {
	Level       int
	Power, Rate float64
}

// boundedLevel lies below any that a formula can reach.
const boundedLevel = math.MinInt16

// Bounded returns the class of a tail that ends.
func Bounded() Class { return Class{boundedLevel, 1, 1} }

// Known reports whether the class says anything.
func (c Class) Known() bool { return c.Power > 0 && c.Rate > 0 }

// Compare is positive if c is the heavier of two known classes, and negative if d is.
func (c Class) Compare(d Class) int {
	return cmp.Or(cmp.Compare(c.Level, d.Level), cmp.Compare(d.Power, c.Power), cmp.Compare(d.Rate, c.Rate))
}

// Index returns the order below which moments exist: +Inf for a tail lighter than any power, and NaN for an unknown one.
func (c Class) Index() float64 {
	switch {
	case !c.Known():
		return math.NaN()
	case c.Level == 1 && c.Power == 1:
		return c.Rate
	case c.Level < 1 || c.Level == 1 && c.Power > 1:
		return math.Inf(1)
	}
	return 0
}

// Or returns the class of a mixture, whatever its weights.
func (c Class) Or(d Class) Class {
	switch {
	case !c.Known() || !d.Known():
		return Class{}
	case c.Compare(d) > 0:
		return c
	}
	return d
}

// Affine returns the class of shift + scale·Y, for a positive scale.
func (c Class) Affine(shift, scale float64) Class {
	switch {
	case !c.Known() || c.Level > 0 || c == Bounded():
		return c
	case c.Level == 0:
		return c.atRate(c.Rate / math.Pow(scale, c.Power))
	case c.Level == -1:
		c.Power /= scale
		return c.atRate(c.Rate * math.Exp(-c.Power*shift))
	}
	return Class{}
}

// atRate keeps a rate that overflows or underflows in range.
func (c Class) atRate(rate float64) Class {
	c.Rate = max(math.SmallestNonzeroFloat64, min(math.MaxFloat64, rate))
	return c
}

// Exp returns the class of exp(Y).
func (c Class) Exp() Class { return c.raised(1) }

// Log returns the class of ln(Y).
func (c Class) Log() Class { return c.raised(-1) }

func (c Class) raised(levels int) Class {
	if c.Known() && c != Bounded() {
		c.Level += levels
	}
	return c
}

// Plus returns the class of a sum of independent draws. It is large in the cheapest way: where
// -ln P is convex both terms take a share, and otherwise the heavier makes one big jump.
func (c Class) Plus(d Class) Class {
	switch {
	case !c.Known() || !d.Known() || c.Level != d.Level:
	case c.Level == 0 && c.Power == d.Power && c.Power > 1:
		least, most := min(c.Rate, d.Rate), max(c.Rate, d.Rate)
		return c.atRate(least * math.Pow(1+math.Pow(least/most, 1/(c.Power-1)), 1-c.Power))
	case c.Level == -1:
		power := 1 / (1/c.Power + 1/d.Power)
		share := func(c Class) float64 { return math.Pow(c.Rate, power/c.Power) * math.Pow(c.Power/power, power/c.Power) }
		return Class{Level: -1, Power: power}.atRate(share(c) * share(d))
	}
	return c.Or(d)
}

// A Growth says how fast a function f grows toward one infinity. The zero Growth is unknown.
type Growth struct {
	// Critical is the class of a tail that falls like 1/|f|. Under any lighter tail f has a mean.
	Critical Class
	// Attained is set if |f| does grow that fast, so that it has no mean under any heavier tail.
	// Sharp is set if it has none under the critical tail either, as x has none under Cauchy's law.
	Attained, Sharp bool
}

// Bounded reports whether the function is, which its critical class says by the highest level there is.
func (g Growth) Bounded() bool { return g.Critical.Level == math.MaxInt16 }
