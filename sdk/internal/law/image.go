package law

import (
	"math"
	"math/rand/v2"
	"sort"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/tail"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// noMass is the most that a draw may put where a function of it is not defined. Policy: no table holds less.
const noMass = 1e-45

// Map returns the law of a curve's value at X. A level stretch makes an atom, a straight one keeps the shape, and any other is integrated.
func (l Law) Map(c *Curve) Law {
	if l.Err() != nil {
		return l
	}
	var out Law
	for _, a := range l.atoms {
		y := c.At(a.At)
		if !fp.Finite(y) {
			return c.Undefined(a.At)
		}
		out.addAtom(y, a.Mass)
	}
	for _, whole := range l.parts {
		for _, s := range c.stretches {
			p := whole
			if !p.clip(s.lo, s.hi) {
				continue
			}
			// The stretch may be longer than the part.
			lo, hi := p.Support()
			for side, z := range [2]float64{lo, hi} {
				if s.lo < z && z < s.hi && !math.IsNaN(s.values[side]) {
					s.values[side] = c.At(z)
				}
			}
			switch least, most := min(s.values[0], s.values[1]), max(s.values[0], s.values[1]); {
			case math.IsNaN(least) || least == most && !fp.Finite(least):
				if p.Mass() > noMass {
					return c.Undefined(p.quantile(0.5))
				}
			case s.straight && s.slope == 0:
				out.addAtom(least, p.Mass())
			case s.straight:
				if p.move(s.shift, s.slope); p.Lo > -infinity && fp.Finite(least) {
					p.Lo = least
				}
				if p.Hi < infinity && fp.Finite(most) {
					p.Hi = most
				}
				out.parts = append(out.parts, p)
			default:
				s.lo, s.hi = lo, hi
				out.addImage(c, s, p)
			}
		}
	}
	out.atoms = Merged(out.atoms)
	return out
}

// An image is the measure that a monotone stretch of a curve makes of a part.
type image struct {
	curve *Curve
	stretch
	source Part
	where  locus
	// sign is 1 if the curve rises. knots holds the source's landmarks, and heights the curve there times the sign.
	sign           float64
	knots, heights []float64
}

func (l *Law) addImage(c *Curve, s stretch, source Part) {
	m, mass := &image{curve: c, stretch: s, source: source, sign: 1}, source.Mass()
	if lo, hi := source.Extent(); lo <= hi {
		m.where = source.locus()
	} else {
		// Nothing is left but the class of its tail.
		at := PointWithin(s.lo, s.hi)
		m.where, mass = locus{at, at, at, 1}, 0
	}
	m.knots = m.where.landmarks()
	m.heights = make([]float64, len(m.knots))
	c.Eval(m.heights, m.knots)
	last := len(m.knots) - 1
	for side, k := range [2]int{0, last} {
		if m.knots[k] <= s.lo && side == 0 || m.knots[k] >= s.hi && side == 1 || math.IsNaN(m.heights[k]) {
			m.heights[k] = s.values[side]
		}
	}
	if m.heights[0] == m.heights[last] && mass > 0 && fp.Finite(m.heights[0]) {
		l.addAtom(m.heights[0], mass) // the curve is level to the last digit
		return
	}
	if m.heights[0] > m.heights[last] || last == 0 && s.values[0] > s.values[1] {
		m.sign = -1
	}
	for k := range m.heights {
		if m.heights[k] *= m.sign; k > 0 && !(m.heights[k] >= m.heights[k-1]) {
			m.heights[k] = m.heights[k-1]
		}
	}
	ends := [2]float64{m.sign * m.heights[0], m.sign * m.heights[last]}
	extent := [2]float64{min(ends[0], ends[1]), max(ends[0], ends[1])}
	support := [2]float64{min(s.values[0], s.values[1], extent[0]), max(s.values[0], s.values[1], extent[1])}
	breaks := []float64{support[0], support[1]}
	for _, z := range (Law{parts: []Part{source}}).AppendBreaks(nil) {
		if s.lo < z && z < s.hi {
			breaks = append(breaks, c.At(z))
		}
	}
	part := integralPart(m, mass, extent, support, breaks, true)
	part.Count = source.Count
	l.parts = append(l.parts, part)
}

func (m *image) quantile(share float64) float64 {
	z := m.where.median
	if share != 0.5 && m.where.lo < m.where.hi {
		z = m.source.quantile(0.5 + m.sign*(share-0.5))
	}
	y := m.sign * m.curve.At(z)
	if math.IsNaN(y) {
		y = m.heights[0]
	}
	return m.sign * max(-math.MaxFloat64, m.heights[0], min(y, m.heights[len(m.heights)-1], math.MaxFloat64))
}

func (m *image) sample(r *rand.Rand) float64 { return m.curve.At(m.source.sample(r)) }

func (m *image) tails() [2]tail.Class {
	tails := [2]tail.Class{tail.Bounded(), tail.Bounded()}
	for side, end := range [2]float64{m.lo, m.hi} {
		a := approach{end, PointWithin(m.lo, m.hi)}
		if fp.Finite(m.values[side]) && fp.Finite(end) {
			continue
		}
		g, t := growthOf(m.curve.At, a), m.source.classToward(a)
		tails = [2]tail.Class{tails[0].Or(g.of(t, -1)), tails[1].Or(g.of(t, 1))}
	}
	return tails
}

// invert returns the z at which the curve takes a value, or the end of the extent that is nearest to that.
func (m *image) invert(y float64) float64 {
	y *= m.sign
	k := sort.SearchFloat64s(m.heights, y)
	switch last := len(m.knots) - 1; {
	case k == 0:
		return m.knots[0]
	case y >= m.heights[last]:
		return m.knots[last]
	}
	return quad.Root(func(z float64) float64 { return m.sign*m.curve.At(z) - y }, m.knots[k-1], m.knots[k], m.heights[k-1]-y, m.heights[k]-y)
}

// A preimage is a span of z that the curve takes into one cell.
type preimage struct {
	lo, hi float64
	cell   int
	// moments holds those that the span's own rule gives, and misfit says how far the curve is from a polynomial there, in widths of the cell.
	moments Moments
	misfit  float64
	// before is the relative error of the span that this one is a half of.
	before float64
}

// project integrates the polynomials of the curve over the preimage of each cell. A span's error is the gap between its rule and those of its halves.
func (m *image) project(dst []Moments, cells []Cell, tolerance float64) {
	spans := m.preimages(cells)
	m.integrate(spans, cells, tolerance)
	sizes := make([]float64, len(cells))
	for i := range spans {
		sizes[spans[i].cell] += spans[i].moments.Block[0]
	}
	for budget := maxSpans * len(cells); len(spans) > 0; {
		var wholes, halves []preimage
		for _, s := range spans {
			if c := &cells[s.cell]; c.massOnly() || !splittable(s.lo, s.hi) || 2*s.moments.Block[0] < Allowance(tolerance, sizes[s.cell])/maxSpans {
				dst[s.cell].add(&s.moments, 1)
				continue
			}
			at := m.where.halve(s.lo, s.hi)
			wholes, halves = append(wholes, s), append(halves, preimage{lo: s.lo, hi: at, cell: s.cell}, preimage{lo: at, hi: s.hi, cell: s.cell})
		}
		m.integrate(halves, cells, tolerance)
		budget -= len(halves)
		spans = spans[:0]
		for i, s := range wholes {
			left, right := &halves[2*i], &halves[2*i+1]
			sum := left.moments
			sum.add(&right.moments, 1)
			err, mass, noise := 0.0, math.Abs(sum.Block[0]), cells[s.cell].Noise()
			for k, v := range sum.Block {
				err = max(err, math.Abs(v-s.moments.Block[k]))
			}
			// Where the curve is smooth, halving divides the error of a rule by 2^16 or more. Where it is not, all its nodes may miss a steep part.
			left.before, right.before = err/mass, err/mass
			noisy := err <= noise*mass+2*(sum.Err+s.moments.Err) || stalled(err/mass, s.before)
			if misfit := max(left.misfit, right.misfit); s.misfit < stallLevel && !noisy {
				err /= smoothGain
			} else if misfit > max(stallLevel, noise) {
				err, noisy = max(err, min(misfit, 1)*mass/smoothGain), false
			}
			if noisy || err <= Allowance(tolerance, sizes[s.cell]) || budget < 0 {
				sum.Err += err
				dst[s.cell].add(&sum, 1)
			} else {
				spans = append(spans, *left, *right)
			}
		}
	}
}

// smoothGain is how much better the rules on two halves are than that on the whole, for a smooth curve. Derived, with a margin of a digit.
const smoothGain = 1 << 13

// preimages returns spans in increasing order, cut at the source's landmarks.
func (m *image) preimages(cells []Cell) (spans []preimage) {
	edge, z := math.NaN(), 0.0
	for n := range cells {
		i := n
		if m.sign < 0 {
			i = len(cells) - 1 - n
		}
		from, to := cells[i].From, cells[i].To
		if m.sign < 0 {
			from, to = to, from
		}
		if from != edge {
			z = m.invert(from)
		}
		lo := z
		edge, z = to, m.invert(to)
		for _, knot := range m.knots {
			if lo < knot && knot < z {
				spans, lo = append(spans, preimage{lo: lo, hi: knot, cell: i, before: 1}), knot
			}
		}
		if lo < z {
			spans = append(spans, preimage{lo: lo, hi: z, cell: i, before: 1})
		}
	}
	return spans
}

// integrate applies the rule of the source's measure on each span.
func (m *image) integrate(spans []preimage, cells []Cell, tolerance float64) {
	const points = legendre.Order + 2
	panels, measures := make([]Cell, len(spans)), make([]Moments, len(spans))
	scratch := make([]float64, 2*points*len(spans))
	z, y := scratch[:points*len(spans)], scratch[points*len(spans):]
	for i, s := range spans {
		panels[i] = Panel(s.lo, s.hi)
		copy(z[i*points:], spanPoints(s.lo, s.hi)[:])
	}
	m.source.AddMoments(measures, panels, 1, tolerance)
	m.curve.Eval(y, z)
	for i := range spans {
		s, c, t := &spans[i], &cells[spans[i].cell], y[i*points:][:points]
		if s.moments.Err = measures[i].Err; c.massOnly() {
			s.moments.Block[0] = measures[i].Block[0]
			continue
		}
		for n, v := range t {
			if t[n] = max(-1, min(1, legendre.Local(v, c.Lo, c.Hi))); math.IsNaN(v) {
				t[n], s.moments.Err = 0, math.Abs(measures[i].Block[0])
			}
		}
		weights := measures[i].rule()
		vec.AddLegendreMoments(&s.moments.Block, (*vec.Block)(t[1:]), &weights)
		for _, rule := range [...]int{lastButOne, last, gapAtLo, gapAtHi} {
			s.misfit = max(s.misfit, math.Abs(vec.Dot(nullRules[rule][:], t)))
		}
	}
}
