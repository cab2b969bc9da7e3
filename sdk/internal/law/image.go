package law

import (
	"math"
	"math/rand/v2"
	"sort"
	"sync"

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
			p := whole.fromZero()
			if !p.clip(s.lo, s.hi) {
				continue
			}
			// The stretch may be longer than the part.
			lo, hi := p.Support()
			if atPole(hi, s.lo, s.values[0]) || atPole(lo, s.hi, s.values[1]) {
				continue
			}
			for side, z := range [2]float64{lo, hi} {
				if s.lo < z && z < s.hi && !math.IsNaN(s.values[side]) && !atPole(z, [2]float64{s.lo, s.hi}[side], s.values[side]) {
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

// atPole reports whether only rounding keeps a draw's end off that of a stretch with an infinite value, as it does π/2 for the tangent.
func atPole(z, end, value float64) bool {
	return math.IsInf(value, 0) && fp.Finite(end) && math.Abs(z-end) <= SampleRounding*math.Abs(end)
}

// An image is the measure that a monotone stretch of a curve makes of a part.
type image struct {
	curve *Curve
	stretch
	// measure is the source as it is integrated.
	source, measure Part
	where           locus
	// sign is 1 if the curve rises. knots holds the source's landmarks, and heights the curve there times the sign.
	sign           float64
	knots, heights []float64
}

func (l *Law) addImage(c *Curve, s stretch, source Part) {
	m, mass := &image{curve: c, stretch: s, source: source, measure: source, sign: 1}, source.Mass()
	if fp.Finite(s.lo) && !fp.Finite(s.values[0]) || fp.Finite(s.hi) && !fp.Finite(s.values[1]) {
		m.measure = source.graded()
	}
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
	if s.unread && m.heights[0] == m.heights[last] {
		m.heights[last] += densityStep * max(1, math.Abs(m.heights[last])) // an atom has no error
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
	for _, z := range source.alone().AppendBreaks(nil) {
		if s.lo < z && z < s.hi {
			breaks = append(breaks, c.At(z))
		}
	}
	var of integrand = m
	for side, end := range [2]float64{s.lo, s.hi} {
		if fp.Finite(end) && math.IsInf(m.heights[side*last], 0) && last > 0 {
			of = pole{&m.source, end, math.Copysign(1, s.values[side]), c.At, true}.continuing(of, m.knots[1+side*(last-2)], &extent)
		}
	}
	part := integralPart(of, mass, extent, support, breaks, true)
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

func (m *image) densities(y []float64) bool {
	z := make([]float64, len(y))
	for i, v := range y {
		if z[i] = math.NaN(); i > 1 {
			z[i] = m.invertNear(v, y[i-2:i], z[i-2:i])
		}
		if math.IsNaN(z[i]) {
			z[i] = m.invert(v)
		}
	}
	m.source.densities(y, z)
	for i := range y {
		if y[i] > 0 {
			y[i] /= math.Abs(m.slope(z[i]))
		}
	}
	return true
}

// slope falls back on a central difference. Its step is derived, as that of a density is.
func (m *image) slope(z float64) float64 {
	if m.curve.Slope != nil {
		return m.curve.Slope(z)
	}
	step := max(fp.Epsilon*math.Abs(z), densityStep*min(z-m.lo, m.hi-z, m.where.spread+math.Abs(z-m.where.median)), fp.Tiny)
	lo, hi := max(m.lo, z-step), min(m.hi, z+step)
	return (m.curve.At(hi) - m.curve.At(lo)) / (hi - lo)
}

func (m *image) sample(r *rand.Rand) float64 { return m.curve.At(m.source.sample(r)) }

func (m *image) guessed() bool { return m.unread || guessed(m.source) }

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

// invertNear is invert by the secant method, from two earlier answers. It returns NaN unless that converges at once.
func (m *image) invertNear(y float64, values, places []float64) float64 {
	const steps = 8 // derived: from one digit, the secant method has all after so many
	z, v := [2]float64(places), [2]float64(values)
	for range steps {
		next := z[1] + (y-v[1])*(z[1]-z[0])/(v[1]-v[0])
		if !(next > m.knots[0] && next < m.knots[len(m.knots)-1]) {
			break
		}
		z, v = [2]float64{z[1], next}, [2]float64{v[1], m.curve.At(next)}
		if math.Abs(v[1]-y) <= 2*fp.Epsilon*math.Abs(y) || z[0] == z[1] {
			return next
		}
	}
	return math.NaN()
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

// imageWork holds the buffers of one projection.
type imageWork struct {
	spans    [3][]preimage
	panels   []Cell
	measures []Moments
	values   []float64
}

var imagePool = sync.Pool{New: func() any { return new(imageWork) }}

// project integrates the polynomials of the curve over the preimage of each cell. A span's error is the gap between its rule and those of its halves.
func (m *image) project(dst []Moments, cells []Cell, tolerance float64) {
	w := imagePool.Get().(*imageWork)
	defer imagePool.Put(w)
	spans, wholes, halves := m.preimages(w.spans[0][:0], cells), w.spans[1], w.spans[2]
	defer func() { w.spans = [3][]preimage{spans, wholes, halves} }()
	m.integrate(w, spans, cells, tolerance)
	sizes := make([]float64, len(cells))
	for i := range spans {
		sizes[spans[i].cell] += spans[i].moments.Block[0]
	}
	allowed := func(j int) float64 { return max(cells[j].slack, Allowance(tolerance, sizes[j])) }
	for budget := maxSpans * len(cells); len(spans) > 0; {
		wholes, halves = wholes[:0], halves[:0]
		for _, s := range spans {
			if c := &cells[s.cell]; m.unread || c.massOnly() || !splittable(s.lo, s.hi) || 2*s.moments.Block[0] < allowed(s.cell)/maxSpans {
				if m.unread {
					s.moments.Err += 2 * math.Abs(s.moments.Block[0]) // where it is put, and where it should be
				}
				dst[s.cell].add(&s.moments, 1)
				continue
			}
			at := m.where.halve(s.lo, s.hi)
			wholes, halves = append(wholes, s), append(halves, preimage{lo: s.lo, hi: at, cell: s.cell}, preimage{lo: at, hi: s.hi, cell: s.cell})
		}
		m.integrate(w, halves, cells, tolerance)
		budget -= len(halves)
		spans = spans[:0]
		for i, s := range wholes {
			left, right := &halves[2*i], &halves[2*i+1]
			sum := left.moments
			sum.add(&right.moments, 1)
			err, mass, noise := 0.0, math.Abs(sum.Block[0]), cells[s.cell].Noise()+spanNoise(s.lo, s.hi)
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
			if noisy || err <= allowed(s.cell) || budget < 0 {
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

// preimages appends spans in increasing order, cut at the source's landmarks.
func (m *image) preimages(spans []preimage, cells []Cell) []preimage {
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
func (m *image) integrate(w *imageWork, spans []preimage, cells []Cell, tolerance float64) {
	const points = samplesPerSpan
	w.panels, w.measures, w.values = resized(w.panels, len(spans)), resized(w.measures, len(spans)), resized(w.values, 2*points*len(spans))
	panels, measures, z, y := w.panels, w.measures, w.values[:points*len(spans)], w.values[points*len(spans):]
	for i, s := range spans {
		panels[i] = Panel(s.lo, s.hi)
		*(*[points]float64)(z[i*points:]) = spanPoints(s.lo, s.hi)
	}
	m.measure.AddMoments(measures, panels, 1, tolerance)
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
		vec.AddLegendreMoments(&s.moments.Block, (*vec.Block)(t[1:]), measures[i].toRule())
		for _, rule := range [...]int{lastButOne, last, gapAtLo, gapAtHi} {
			s.misfit = max(s.misfit, math.Abs(vec.Dot(nullRules[rule][:], t)))
		}
	}
}
