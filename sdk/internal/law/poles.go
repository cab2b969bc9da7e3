package law

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
)

// A pole in a draw turns the sliver of mass beside it into a tail, which needs that mass to a relative accuracy.

// nearestToPole bounds how closely a pole at zero is followed. Derived: the cube of one over it is finite.
const nearestToPole = 1e-100

// poleRoundings is how near any other pole is followed. Fitted: the distance to it then has one digit left.
const poleRoundings = 16

// lastBefore returns the point nearest to a pole, on the side of another, up to which the part's mass is known to some digits.
func (p *Part) lastBefore(pole, inside float64) float64 {
	const leastMass = 1e-16 // derived: a hundred times the error of a table's last piece before a break
	gap := math.Copysign(poleRoundings*fp.Epsilon*pole, inside-pole)
	atBreak := func(z float64) bool { return p.Shift+p.Scale*z == pole }
	if _, tabulated := p.Shape.(frozen); tabulated && slices.ContainsFunc(p.Shape.Breaks(), atBreak) {
		for d := inside - pole; math.Abs(d) > max(math.Abs(gap), nearestToPole); d /= 2 {
			if p.Between(min(pole, pole+d), max(pole, pole+d)) < leastMass {
				return pole + d
			}
		}
	}
	return pole + gap
}

// graded is a shape whose table is as accurate toward zero as in a tail.
type graded struct{ Shape }

func (s graded) Cuts() []float64 {
	cuts := slices.Clone(s.Shape.Cuts())
	for z := 1.0; z > nearestToPole && z*s.Density(z) > noMass; z /= grading {
		cuts = append(cuts, z/grading)
	}
	return cuts
}

// graded returns the part with such a table, if its density goes like a power of z at zero.
func (p *Part) graded() Part {
	own := *p
	switch p.Shape.(type) {
	case gamma, beta, Weibull, noncentral:
		own.Shape = graded{p.Shape}
	}
	return own
}

// fromZero returns the part with its shape mirrored, if that puts the shape's own zero at 0. So 1 - U keeps the digits that a pole there needs.
func (p *Part) fromZero() Part {
	own := *p
	if p.Shift+p.Scale != 0 {
		return own
	}
	switch s := p.Shape.(type) {
	case Uniform:
		own.Shift, own.Scale = 0, -p.Scale
	case beta:
		own.Shape, own.Shift, own.Scale = Beta(s.b, s.a), 0, -p.Scale
	}
	return own
}

// followPoles cuts the source ever closer to each end at which the laws blow up, until no mass is left. It widens their extent to match.
func (c *compound) followPoles(extent [2]float64) [2]float64 {
	// Fitted: the laws at the outermost probe reach this many times as far as at the next, if there is a pole. The cuts close in by the ratio,
	// which one rule must resolve by itself: masses so small do not make the integral split a span.
	const blowUp, ratio = 4, 0.125
	if len(c.probes) < 2 {
		return extent
	}
	lo, hi := c.source.Support()
	last := len(c.probes) - 1
	for side, end := range [2]float64{lo, hi} {
		if !fp.Finite(end) {
			continue
		}
		outer, inner, middle := c.probes[side*last], c.probes[1+side*(last-2)], c.quantile(0.5)
		width := func(l Law) float64 { lo, hi := l.extent(); return max(middle-lo, hi-middle) }
		if !(width(outer.law) > blowUp*width(inner.law)) {
			continue
		}
		c.measure = c.source.graded()
		for gap := (inner.z - end) * ratio; math.Abs(gap) > nearestToPole; gap *= ratio {
			from, to := min(end, end+gap), max(end, end+gap)
			if !splittable(from, to) || from < c.where.lo || to > c.where.hi {
				break
			}
			z := spanPoints(from, to)[side*(samplesPerSpan-1)]
			l := c.given(z)
			if l.Err() != nil || !(width(l) < fp.Huge) {
				break
			}
			least, most := c.continuous(l).extent()
			c.cuts, extent = append(c.cuts, end+gap), [2]float64{min(extent[0], least), max(extent[1], most)}
			if c.source.Between(min(end, z), max(end, z)) < noMass {
				break
			}
		}
	}
	c.cuts = sortedSet(c.cuts)
	return extent
}

// TableEnd returns the share of the part below which a node lies near the end of what its table can be trusted with.
// Floating point cannot follow every pole, so the table of an integral must show that it keeps to the power of its tail.
func (p *Part) TableEnd() float64 {
	// All are fitted. A sound table ends at deep. One that rounding cuts short still holds at shallow,
	// and then misses the power by more than slack, which leaves room for a logarithmic factor.
	const shallow, deep, slack = 1e-12, 1e-36, 30
	if !fromIntegral(p.Shape) {
		return deep
	}
	t := TableOf(p.Shape)
	median := t.Summary().Median
	for side, class := range p.Tails() {
		if !class.Known() {
			return shallow
		} else if !fp.Finite(class.Index()) {
			continue
		}
		sign := outward(math.Copysign(1, p.Scale), side == 1)
		from := t.Quantile(t.Mass() * (0.5 + sign*(0.5-shallow)))
		to := median + (from-median)*math.Pow(shallow/deep, 1/class.Index())
		if mass := t.Between(min(to, sign*infinity), max(to, sign*infinity)); !(mass > deep/slack && mass < deep*slack) {
			return shallow
		}
	}
	return deep
}

func fromIntegral(shape Shape) bool {
	switch s := shape.(type) {
	case *integral, frozen:
		return true
	case convolution:
		return fromIntegral(s.a) || fromIntegral(s.b)
	}
	return false
}
