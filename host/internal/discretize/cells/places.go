package cells

import (
	"math"

	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// sameState is the relative distance within which two ways to a state agree. Fitted: a step takes some roundings, of operands up to ten times its size.
const sameState = 64 * markov.Epsilon

// same reports whether only the rounding of a step from x tells two places apart. Whole numbers are exact.
func same(a, b, x float64) bool {
	gap := math.Abs(a - b)
	return a == b || (gap <= sameState*math.Abs(a) || gap <= sameState*math.Abs(x)) && (a != math.Floor(a) || b != math.Floor(b))
}

// places takes the rounding out of states, so that it does not pile up. A state becomes the nearest float to a
// fraction, just as the number that a user types does. If the first is no fraction, it is the unit of the others.
type places struct {
	// denominator is common to the fractions so far.
	unit, denominator float64
	// fresh is set until there is a place other than zero.
	fresh bool
	// novel is set if the last place was no multiple of unit / denominator, and stray if it was no fraction at all.
	novel, stray bool
}

func newPlaces() *places { return &places{unit: 1, denominator: 1, fresh: true} }

// chance is the share of all numbers that may pass for a fraction. Fitted: those move by a rounding, and only cost time.
const chance = 1e-3

// snap returns the place that y stands for, within the slack.
func (p *places) snap(y, slack float64) float64 {
	v, slack := y/p.unit, slack/p.unit
	fresh := p.fresh
	p.fresh, p.novel, p.stray = fresh && math.Abs(v) <= slack, false, false
	if v == math.Floor(v) {
		return y + 0
	}
	q := p.denominator
	if slack*q > chance*markov.Digit || math.Abs(math.Round(v*q)/q-v) > slack {
		if q = denominatorOf(v, slack); q == 0 && fresh {
			p.unit = math.Abs(y)
			return y
		}
		if p.stray, p.novel = q == 0, math.Mod(p.denominator, q) != 0; p.stray {
			return y
		}
		if p.denominator *= q / float64(gcd(int64(math.Mod(p.denominator, q)), int64(min(q, exactWhole)))); p.denominator > exactWhole {
			p.denominator = q
		}
	}
	return p.unit*(math.Round(v*q)/q) + 0
}

// exactWhole is the end of the whole numbers that floating point holds, and exactDecimals that of its powers of ten.
const exactWhole, exactDecimals = 1 / markov.Epsilon, 22

// denominatorOf returns that of the shortest decimal within the slack of v, or else of the first convergent of its
// continued fraction that is (Khinchin, "Continued Fractions", 1964, chapter 2), or 0 if chance would give as good a one.
func denominatorOf(v, slack float64) float64 {
	fits := func(q float64) bool { return math.Abs(math.Round(v*q)/q-v) <= slack }
	for digits := 0; digits <= exactDecimals && slack*math.Pow10(digits) <= chance; digits++ {
		if fits(math.Pow10(digits)) {
			return math.Pow10(digits)
		}
	}
	for rest, before, q := math.Abs(v), 0.0, 1.0; slack*q*q <= chance && q < exactWhole; before, q = q, math.Floor(rest)*q+before {
		if fits(q) {
			return q
		}
		rest = 1 / (rest - math.Floor(rest))
	}
	return 0
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return max(a, -a)
}

// step returns the spacing of the coarsest lattice that holds the places, in units of 1 / denominator, or 0 if it shows none.
func (p *places) step(xs []float64) float64 {
	var step int64
	for _, x := range xs {
		k := (x - xs[0]) / p.unit * p.denominator
		if math.Abs(k) > exactWhole || math.Abs(k-math.Round(k)) > chance*markov.Digit {
			return 0
		}
		step = gcd(step, int64(math.Round(k)))
	}
	return float64(step)
}
