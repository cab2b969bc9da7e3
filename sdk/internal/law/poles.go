package law

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
)

// A pole in a draw turns the sliver of mass beside it into a tail, which needs that mass to a relative accuracy.

// nearestToPole bounds how closely a pole at zero is followed. Derived: the cube of one over it is finite.
const nearestToPole = 1e-100

// graded is a shape whose table is as accurate toward zero as in a tail.
type graded struct{ Shape }

func (s graded) Cuts() []float64 {
	cuts := slices.Clone(s.Shape.Cuts())
	for z := 1.0; z > nearestToPole && z*s.Density(z) > noMass; z /= grading {
		cuts = append(cuts, z/grading)
	}
	return cuts
}

// graded returns the part with such a table, if it ends at zero and its density has all its digits there.
func (p *Part) graded() Part {
	own := *p
	if lo, _ := p.Shape.Support(); lo == 0 && !p.fromTable() {
		own.Shape = graded{p.Shape}
	}
	return own
}

// fromTable reports whether the part is known only through tables, which keep no digits of a small mass beside a break.
func (p *Part) fromTable() bool {
	shape := p.Shape
	if s, ok := shape.(truncated); ok {
		shape = s.of
	}
	_, tabulated := shape.(TabulatedShape)
	return tabulated || p.Integrated()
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

// followPoles cuts the source ever closer to each end at which the laws blow up, until no mass is left.
// It widens their extent to match, and returns those ends.
func (c *compound) followPoles(extent *[2]float64) (poles []float64) {
	// Fitted: the laws at the outermost probe reach this many times as far as at the next, if there is a pole. The cuts close in by the ratio,
	// which one rule must resolve by itself: masses so small do not make the integral split a span.
	const blowUp, ratio = 4, 0.125
	if len(c.probes) < 2 {
		return nil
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
		c.measure, poles = c.source.graded(), append(poles, end)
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
			c.cuts, *extent = append(c.cuts, end+gap), [2]float64{min(extent[0], least), max(extent[1], most)}
			if c.source.Between(from, to) < noMass {
				break
			}
		}
	}
	c.cuts = sortedSet(c.cuts)
	return poles
}
