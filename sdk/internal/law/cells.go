package law

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Cell asks for the Legendre moments, on the panel from Lo to Hi, of the mass from From to To. An endless panel has the mass alone.
type Cell struct {
	Lo, Hi, From, To float64
	// density asks for that at From instead.
	density bool
	// slack is an error that will do whatever the mass is. A smaller mass may be left out, and then counts as error.
	slack float64
}

// Panel returns the cell of a whole panel.
func Panel(lo, hi float64) Cell { return Cell{Lo: lo, Hi: hi, From: lo, To: hi} }

func (c *Cell) massOnly() bool { return !fp.Finite(c.Hi - c.Lo) }

// Noise is the relative error that the rounding of y leaves in the moments. Derived: the slope of P₁₅ is about 20 in the mean.
func (c *Cell) Noise() float64 {
	const roundings = 32
	if c.massOnly() || c.Lo == c.Hi {
		return roundings * fp.Epsilon
	}
	return roundings * fp.Epsilon * (1 + max(-c.Lo, c.Hi)/(c.Hi-c.Lo))
}

// Moments answer a [Cell]. Err estimates the error of each.
type Moments struct {
	vec.Block
	Err float64
}

func (m *Moments) add(other *Moments, weight float64) {
	vec.AddScaled(m.Block[:], weight, other.Block[:])
	m.Err += weight * other.Err
}

// toRule turns the moments into the weights, at the Gauss nodes of the panel, that integrate each polynomial of its degree exactly.
func (m *Moments) toRule() *vec.Block {
	series := m.Block
	legendre.ToCoefficients(&series)
	legendre.Rule(&m.Block, &series)
	return &m.Block
}

// Allowance returns the error allowed in a cell of the given mass, if the tolerance is that for a mass of 1. As in a table,
// digits are given up as the mass vanishes: half of them at most, and all below the cube of the tolerance.
func Allowance(tolerance, mass float64) float64 {
	mass = max(0, mass) // a table rings where it has no digits left
	return max(tolerance*tolerance*tolerance, min(tolerance*math.Sqrt(mass), math.Sqrt(tolerance)*mass))
}

// AddMoments adds weight times the part's moments on each cell to dst. The cells are in order, and do not overlap.
func (p *Part) AddMoments(dst []Moments, cells []Cell, weight, tolerance float64) {
	s, integrated := p.Shape.(*integral)
	lo, hi := p.Extent()
	first := sort.Search(len(cells), func(i int) bool { return cells[i].To >= lo })
	end := sort.Search(len(cells), func(i int) bool { return cells[i].From > hi })
	if first >= end || p.Weight == 0 {
		return
	}
	if dst, cells = dst[first:end], cells[first:end]; integrated {
		s.addMoments(dst, cells, p, weight*p.Weight, tolerance)
		return
	}
	t := TableOf(p.Shape)
	for i, c := range cells {
		if c.slack > 0 {
			if most := weight * p.Weight * t.AtMost(p.Standard(c.From, c.To)); most < c.slack {
				dst[i].Err += most
				continue
			}
		}
		within := *p
		if within.Lo, within.Hi = max(p.Lo, c.From), min(p.Hi, c.To); c.massOnly() {
			dst[i].Block[0] += weight * p.Weight * t.Between(p.Standard(c.From, c.To))
		} else {
			dst[i].Err += within.Project(&dst[i].Block, t, c.Lo, c.Hi, weight)
		}
		if t.Inexact() {
			dst[i].Err += weight * p.Weight * t.ErrorOn(p.Standard(c.From, c.To))
		}
	}
}

// AddMoments is as for a part. It leaves out the atoms.
func (l Law) AddMoments(dst []Moments, cells []Cell, weight, tolerance float64) {
	for i := range l.parts {
		l.parts[i].AddMoments(dst, cells, weight, tolerance)
	}
}

// Inexact reports whether the part's moments have errors, which only [Part.AddMoments] gives.
func (p *Part) Inexact() bool {
	s, tabulated := p.Shape.(*Tabulated)
	return p.Integrated() || guessed(*p) || tabulated && s.table.Inexact()
}

// Integrated reports whether the part is found by integration over draws. A table of it is costly, and [Part.AddMoments] needs none.
func (p *Part) Integrated() bool {
	_, integrated := p.Shape.(*integral)
	return integrated
}

// Extent returns the interval outside which the part has less mass than any table holds. It is empty if that is so everywhere.
func (p *Part) Extent() (lo, hi float64) {
	if s, integrated := p.Shape.(*integral); integrated {
		lo, hi = s.lo, s.hi
	} else {
		lo, hi = TableOf(p.Shape).Range()
	}
	// One rounding of a singular end holds 1e-8 of the mass, so the ends are rounded outward.
	outward := func(y, sign float64) float64 { return y + sign*2*fp.Epsilon*(math.Abs(y)+math.Abs(p.Shift)) }
	lo, hi = p.Shift+p.Scale*lo, p.Shift+p.Scale*hi
	return max(p.Lo, outward(min(lo, hi), -1)), min(p.Hi, outward(max(lo, hi), 1))
}

// Extent returns the hull of those of the parts.
func (l Law) Extent() (lo, hi float64) {
	lo, hi = infinity, -infinity
	for i := range l.parts {
		if a, b := l.parts[i].Extent(); a <= b {
			lo, hi = min(lo, a), max(hi, b)
		}
	}
	return lo, hi
}

// quantile returns roughly the point that has the given share of the part below it.
func (p *Part) quantile(share float64) float64 {
	if p.Scale < 0 {
		share = 1 - share
	}
	lo, hi := p.Extent()
	within := func(z float64) float64 { return max(lo, min(hi, p.Shift+p.Scale*z)) }
	from, to := p.Standard(lo, hi)
	if s, integrated := p.Shape.(*integral); integrated && !p.Clipped() {
		return within(s.of.quantile(share) / s.unit)
	}
	// The mass is taken to be spread evenly, near the bulk or else near the clip.
	centre, spread := locate(p.Shape)
	from, to = max(from, min(to, centre)-2*spread), min(to, max(from, centre)+2*spread)
	return within(from + share*(to-from))
}

// A locus says roughly where a measure lies, between the ends of its extent.
type locus struct{ lo, hi, median, spread float64 }

// oneSigma is the mass of a normal law below one standard deviation.
const oneSigma = 0.1587

func locusOf(lo, hi float64, quantile func(share float64) float64) locus {
	l := locus{lo, hi, quantile(0.5), (quantile(1-oneSigma) - quantile(oneSigma)) / 2}
	// The quantiles of a far tail, or of a law that rounding has squeezed, fall together.
	if least := float64(legendre.Order) * fp.Epsilon * math.Abs(l.median); !(l.spread > least) {
		l.spread = max(least, min(hi-lo, cmp.Or(math.Abs(l.median), 1))/float64(legendre.Order), fp.Tiny)
	}
	return l
}

func (p *Part) locus() locus {
	lo, hi := p.Extent()
	return locusOf(lo, hi, p.quantile)
}

// spaced returns the ends, the median, and points on both sides of it. Each lies next(d) spreads from it, where the last lay d.
func (l locus) spaced(first float64, next func(d float64) float64) []float64 {
	points := []float64{l.lo, l.median, l.hi}
	for d := first; l.median-d*l.spread > l.lo || l.median+d*l.spread < l.hi; d = next(d) {
		points = append(points, max(l.lo, l.median-d*l.spread), min(l.hi, l.median+d*l.spread))
	}
	slices.Sort(points)
	return slices.Compact(points)
}

// landmarks are where an adaptive integral first cuts the extent. Their spacing is fitted, and changes only the number of splits.
func (l locus) landmarks() []float64 {
	const growth = 2.5
	return l.spaced(growth, func(d float64) float64 { return d * max(growth, math.Sqrt(d)) })
}

// locus is that of the first part, over the extent of all. It is zero if they have none.
func (l Law) locus() locus {
	lo, hi := l.Extent()
	if !(lo < hi) {
		return locus{}
	}
	return locusOf(lo, hi, l.parts[0].quantile)
}

// Landmarks returns those of the parts. There are fewer than two if they have no extent.
func (l Law) Landmarks() []float64 { return l.locus().landmarks() }

// halve returns the middle of a span, or in a wide one the geometric mean of its distances from the median.
func (l locus) halve(lo, hi float64) float64 {
	const wide = 8 // fitted: it changes only the number of splits
	if near, far := max(l.spread, lo-l.median, l.median-hi), max(hi-l.median, l.median-lo); far > wide*near {
		return l.median + math.Copysign(math.Sqrt(near)*math.Sqrt(far), (lo-l.median)+(hi-l.median))
	}
	return lo + (hi-lo)/2
}

// cut grades a span toward an end that alone is singular, and otherwise halves it.
func (l locus) cut(lo, hi float64, singular [2]bool) float64 {
	const grading = 0.25 // fitted: it changes only the number of spans
	switch singular {
	case [2]bool{true, false}:
		return min(lo+grading*(hi-lo), l.halve(lo, hi))
	case [2]bool{false, true}:
		return max(hi-grading*(hi-lo), l.halve(lo, hi))
	}
	return l.halve(lo, hi)
}

// splittable reports whether the halves of a span have distinct nodes. Derived: the nearest two lie 1/90 of its width apart.
func splittable(lo, hi float64) bool {
	const leastUlps = 256
	return hi-lo > max(leastUlps*fp.Epsilon*max(-lo, hi), fp.Tiny)
}

// A relative error below stallLevel that a split fails to reduce by stallGain is noise in the function itself.
// Both are fitted: a higher level takes a faint kink for noise, and a lower one splits noise until the budget is spent.
const stallLevel, stallGain = 1e-9, 1.5

func stalled(relative, before float64) bool {
	return relative < stallLevel && before < stallLevel && relative > before/stallGain
}

// maxSpans bounds the work of an adaptive integral, for each cell. Fitted: what is left shows in its error.
const maxSpans = 400
