package law

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/tail"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// Greatest returns the law of the largest of independent draws. Each is the largest at y with the probability that the others lie below y,
// so it takes a table for each, and no integral (David and Nagaraja, "Order Statistics", 2003, section 5.2). A tie goes to the first.
func Greatest(laws ...Law) Law {
	if i := slices.IndexFunc(laws, func(l Law) bool { return l.Err() != nil }); i >= 0 {
		return laws[i]
	}
	var out Law
	for i, l := range laws {
		for _, a := range l.atoms {
			for _, earlier := range laws[:i] {
				a.Mass *= earlier.CDF(math.Nextafter(a.At, -infinity))
			}
			for _, later := range laws[i+1:] {
				a.Mass *= later.CDF(a.At)
			}
			out.addAtom(a.At, a.Mass)
		}
		for _, p := range l.parts {
			if p = p.above(slices.Concat(laws[:i], laws[i+1:])); p.Weight > minNormal && fp.Finite(p.Weight) {
				out.parts = append(out.parts, p)
			}
		}
	}
	out.atoms = Merged(out.atoms)
	return out
}

// above returns the part where it exceeds all the rivals. Its weight is zero if it never does.
func (p Part) above(rivals []Law) Part {
	var below []float64
	tilt := Tilt{Weights: func(dst, y []float64) {
		rivals[0].Beyond(dst, y, false)
		for _, rival := range rivals[1:] {
			below = resized(below, len(y))
			rival.Beyond(below, y, false)
			vec.Multiply(dst, dst, below)
		}
	}}
	tails := p.Tails()
	for _, rival := range rivals {
		if lo, _ := rival.Support(); !p.clip(lo, infinity) {
			return Part{}
		}
		tilt.Breaks, tilt.Flanks, tails[0] = rival.AppendBreaks(tilt.Breaks), append(tilt.Flanks, rival.Landmarks()...), bothTails(tails[0], rival.Tails()[0])
		for _, a := range rival.atoms {
			tilt.Breaks = append(tilt.Breaks, a.At)
		}
	}
	lo, hi := p.Support()
	tilt.Breaks = slices.DeleteFunc(tilt.Breaks, func(y float64) bool { return y <= lo || y >= hi })
	winner, _ := p.tilted(tilt)
	if s, ok := winner.Shape.(*Tabulated); ok {
		size := math.Abs(p.Scale)
		s.tails = [2]tail.Class{tails[0].Affine(p.Shift/size, 1/size), tails[1].Affine(-p.Shift/size, 1/size)}
		if p.Scale < 0 {
			s.tails[0], s.tails[1] = s.tails[1], s.tails[0]
		}
		s.changing = true
		s.breaks = sortedSet(slices.DeleteFunc(append(s.breaks, s.lo, s.hi), func(z float64) bool { return z < s.lo || z > s.hi || !fp.Finite(z) }))
	}
	return winner
}

// bothTails returns the class of the product of two tail probabilities, whose logarithms add.
func bothTails(c, d tail.Class) tail.Class {
	switch {
	case c == tail.Bounded() || d == tail.Bounded():
		return tail.Bounded()
	case !c.Known() || !d.Known():
		return tail.Class{}
	case c.Level == d.Level && c.Power == d.Power:
		c.Rate = min(math.MaxFloat64, c.Rate+d.Rate)
	case c.Compare(d) > 0:
		return d
	}
	return c
}
