package describe

import (
	"math"
	"slices"
)

// trusted is the smallest tail mass that a kernel's tables carry with some relative accuracy.
const trusted = 1e-36

// A Series holds what consecutive stretches of a tail add to an integral, from
// the centre outward. The stretches grow by a constant factor, so a power tail
// makes the series geometric, except near the window's end, which distorts it.
type Series []float64

// Ratio returns the factor by which the terms settle to shrink, and its
// relative uncertainty, which is infinite if there are too few terms.
func (s Series) Ratio() (ratio, uncertainty float64) {
	uncertainty = math.Inf(1)
	for j := 1; j+2 < len(s); j++ {
		a, b, c := s[j]/s[j-1], s[j+1]/s[j], s[j+2]/s[j+1]
		if u := max(math.Abs(a/b-1), math.Abs(c/b-1)); b > 0 && u < uncertainty {
			ratio, uncertainty = b, u
		}
	}
	return ratio, uncertainty
}

// Continued returns the sum of the series continued geometrically without end,
// from the term where that is most consistent, and its uncertainty.
func (s Series) Continued() (sum, uncertainty float64) {
	estimates := make([]float64, len(s))
	partial := 0.0
	for j, term := range s {
		partial += term
		if estimates[j] = math.NaN(); j > 0 && term/s[j-1] > 0 && term/s[j-1] < 1 {
			estimates[j] = partial + term*term/(s[j-1]-term)
		}
	}
	uncertainty = math.Inf(1)
	for j := 2; j+1 < len(s); j++ {
		if u := 2 * (math.Abs(estimates[j]-estimates[j-1]) + math.Abs(estimates[j+1]-estimates[j])); u < uncertainty {
			sum, uncertainty = estimates[j], u
		}
	}
	return sum, uncertainty
}

// Remainder estimates what lies beyond the last term, from above.
func (s Series) Remainder() float64 {
	if len(s) == 0 {
		return 0
	}
	last, ratio := math.Abs(s[len(s)-1]), 0.5
	if len(s) > 2 && last > 0 {
		// The last term is distorted by the window's end, so the one before counts too.
		before := math.Abs(s[len(s)-2])
		ratio = min(0.999, max(last/before, min(0.9, before/math.Abs(s[len(s)-3]))))
	}
	return 2 * last * ratio / (1 - ratio)
}

// A Tail is how a law continues beyond its core on one side.
type Tail struct {
	// Open is set if the law goes on beyond the window.
	Open bool
	// Heavy is set if the tail may be a power.
	Heavy bool
	// Growth is the factor between the distances of consecutive stretches.
	Growth float64
	// Masses and Errors hold the mass and the L1 error of each stretch.
	Masses, Errors Series
	// Escaped bounds the mass beyond the window by other means, and Outer is as far as that mass matters.
	// Escaped is +Inf where there are none.
	Escaped, Outer float64
}

// Beyond estimates from above the integral beyond the window of a function with
// the given integrals over the stretches and the given value at Outer.
func (t *Tail) Beyond(terms Series, outer float64) float64 {
	if !t.Open {
		return 0
	}
	if bound := t.Escaped * math.Abs(outer); bound < terms.Remainder() {
		return bound
	}
	return terms.Remainder()
}

// MassBeyond estimates the mass beyond the window from above.
func (t *Tail) MassBeyond() float64 { return t.Beyond(t.Masses, 1) }

// Resolved reports whether stretch j is accurate against the next one's mass.
// Ringing on panels that grow geometrically would otherwise pass for a power tail.
func (t *Tail) Resolved(j int) bool {
	return t.Errors == nil || t.Errors[j] <= 0.1*t.Masses[min(j+1, len(t.Masses)-1)]
}

// Index returns κ where the tail probability falls like x^-κ, and its uncertainty. κ is NaN for any other tail.
func (t *Tail) Index() (kappa, uncertainty float64) {
	if !t.Open || !t.Heavy {
		return math.NaN(), 0
	}
	masses := slices.Clone(t.Masses)
	for j := range masses {
		if !t.Resolved(j) {
			masses[j] = math.NaN()
		}
	}
	ratio, u := masses.Ratio()
	kappa, uncertainty = -math.Log(ratio)/math.Log(t.Growth), 2*u/math.Log(t.Growth)
	if !(kappa > 0 && uncertainty < 0.005*kappa*min(1, math.Log(t.Growth))) {
		return math.NaN(), 0
	}
	return kappa, uncertainty
}

// An Integral is a value with an estimate of its error.
type Integral struct {
	Value, Error float64
	// Size is the integral of the absolute value within the window.
	Size float64
	// Diverges is set if a tail makes the integral infinite or undefined.
	Diverges bool
}

// Add adds the tail's part of an integral, given by stretch and by the integrand at Outer.
func (t *Tail) Add(to *Integral, terms Series, outer float64) {
	var sum, doubt float64
	for j, term := range terms {
		if sum += term; t.Open && math.Abs(t.Masses[j]) < trusted {
			doubt += math.Abs(term)
		}
	}
	if len(terms) > 0 && terms[len(terms)-1] != 0 {
		doubt += t.Beyond(terms, outer)
	}
	if kappa, _ := t.Index(); kappa > 0 {
		ratio, u := terms.Ratio()
		last := len(terms) - 2
		to.Diverges = to.Diverges || u < 0.01 && ratio > 1-1e-5-2*u && u < 1e-3+math.Abs(ratio-1) ||
			!(math.Abs(terms[last]) <= 1e3*math.Abs(terms[last-1]))
		if continued, u := terms.Continued(); u < doubt {
			sum, doubt = continued, u
		}
	}
	to.Value, to.Error = to.Value+sum, to.Error+doubt
}
