package law

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Curve is a function of a draw, with the line cut wherever it jumps, bends or turns. Its stretches are added from left to right.
type Curve struct {
	At func(z float64) float64
	// Eval sets dst[i] = At(z[i]).
	Eval func(dst, z []float64)
	// Undefined returns the invalid law for a z at which the function is not a number.
	Undefined func(z float64) Law

	stretches []stretch
}

// A stretch is an interval on which a curve is smooth and monotone.
type stretch struct {
	lo, hi float64
	// values holds the limits at its ends, and is NaN if the curve is not defined. inside is a point in it.
	values [2]float64
	inside float64
	// If straight is set, the curve is shift + slope·z.
	straight     bool
	shift, slope float64
}

// AddStraight adds a stretch on which the curve has one slope. The point lies inside it.
func (c *Curve) AddStraight(lo, hi, inside, slope float64) {
	s := stretch{lo: lo, hi: hi, inside: inside, straight: true, shift: c.At(inside) - slope*inside, slope: slope}
	if lo < 0 && 0 < hi {
		s.shift = c.At(0)
	}
	for side, z := range [2]float64{lo, hi} {
		if s.values[side] = s.shift; slope != 0 {
			s.values[side] += slope * z
		}
		// The curve's own value has less rounding, unless it lies beyond a jump.
		if v := c.At(z); fp.Finite(z) && math.Abs(v-s.values[side]) <= joinRounding*(math.Abs(s.shift)+math.Abs(slope*inside)+math.Abs(v)) {
			if s.values[side] = v; z == 0 {
				s.shift = v
			}
		}
	}
	c.add(s)
}

// joinRounding is the relative gap within which two readings of one value agree. Fitted: a break is located to some tens of roundings.
const joinRounding = 1e-13

// add appends a stretch. Where the curve runs into a level one, it does so exactly, so that a density ends on its atom.
func (c *Curve) add(s stretch) {
	if n := len(c.stretches); n > 0 {
		last := &c.stretches[n-1]
		size := max(math.Abs(s.shift), math.Abs(last.shift), math.Abs(c.At(s.inside)), math.Abs(c.At(last.inside)))
		switch {
		case !(math.Abs(s.values[0]-last.values[1]) <= joinRounding*size):
		case s.straight && last.straight && s.slope == last.slope:
			last.hi, last.values[1] = s.hi, s.values[1]
			return
		case s.straight && s.slope == 0:
			last.values[1] = s.values[0]
		default:
			s.values[0] = last.values[1]
		}
	}
	c.stretches = append(c.stretches, s)
}

// Add adds a part of the line on which the curve is smooth. The points lie inside it, in order, and each turn shows in their values.
func (c *Curve) Add(lo, hi float64, points []float64) {
	values := make([]float64, len(points))
	c.Eval(values, points)
	// Overflow far out is no end of the domain.
	first := slices.IndexFunc(values, fp.Finite)
	if first < 0 {
		c.stretches = append(c.stretches, stretch{lo: lo, hi: hi, inside: points[len(points)/2], values: [2]float64{math.NaN(), math.NaN()}})
		return
	}
	from := lo
	for _, to := range append(Turns(c.At, points[first:], values[first:]), hi) {
		s := stretch{lo: from, hi: to, values: [2]float64{c.At(from), c.At(to)}, inside: PointWithin(from, to)}
		if from == lo {
			s.values[0] = limit(c.At, approach{lo, s.inside})
		}
		if to == hi {
			s.values[1] = limit(c.At, approach{hi, s.inside})
		}
		c.add(s)
		from = to
	}
}

// PointWithin returns one that is of moderate size, and well clear of both ends.
func PointWithin(lo, hi float64) float64 {
	margin := func(end float64) float64 { return min(hi/2-lo/2, max(1, min(math.Abs(end), math.MaxFloat64))) }
	return max(lo+margin(lo), min(hi-margin(hi), 0))
}

// Turns returns the points at which a function turns, given its values at increasing points that show each turn.
func Turns(f func(float64) float64, points, values []float64) (turns []float64) {
	// peak is the extreme point since the last turn, in the direction that the function has taken.
	peak, direction, after := max(0, slices.IndexFunc(values, fp.Finite)), 0.0, -infinity
	for i := peak + 1; i < len(points); i++ {
		switch move := values[i] - values[peak]; {
		case !fp.Finite(move):
		case direction*move > 0:
			peak = i
		case math.Abs(move) > joinRounding*math.Abs(values[peak]):
			if direction != 0 {
				after, _ = extremum(f, direction, max(after, points[peak-1]), points[peak], points[i])
				turns = append(turns, after)
			}
			peak, direction = i, math.Copysign(1, move)
		}
	}
	return turns
}

// extremum returns where sign·f is largest between lo and hi, and the value of f, by golden section from a point that beats both.
// The place has half the digits, and so the value has all.
func extremum(f func(float64) float64, sign, lo, at, hi float64) (place, value float64) {
	const golden, steps = 2 - math.Phi, 60 // derived: the bracket shrinks to 3e-13 of itself
	value = f(at)
	for range steps {
		trial := at + golden*(hi-at)
		if at-lo > hi-at {
			trial = at - golden*(at-lo)
		}
		switch v := f(trial); {
		case sign*v > sign*value && trial > at:
			lo, at, value = at, trial, v
		case sign*v > sign*value:
			hi, at, value = at, trial, v
		case v == value:
			return at, value
		case trial > at:
			hi = trial
		default:
			lo = trial
		}
	}
	return at, value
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

// Sampled returns the curve of a function that can only be evaluated, where the law has its mass.
func Sampled(f func(z float64) float64, l Law) *Curve {
	c := &Curve{At: f, Eval: func(dst, z []float64) {
		for i, v := range z {
			dst[i] = f(v)
		}
	}}
	lo, hi := l.Support()
	if len(l.parts) == 0 {
		return c
	}
	runs := smoothRuns(f, l)
	for i, r := range runs {
		from, to := lo, hi
		if i > 0 {
			from = r.lo
		}
		if i+1 < len(runs) {
			to = runs[i+1].lo
		}
		if inside, slope, straight := r.line(f); straight {
			c.AddStraight(from, to, inside, slope)
		} else {
			c.Add(from, to, r.points)
		}
	}
	return c
}

// SampledBreaks returns the points at which such a function jumps or bends.
func SampledBreaks(f func(z float64) float64, l Law) (breaks []float64) {
	for i, r := range smoothRuns(f, l) {
		if i > 0 {
			breaks = append(breaks, r.lo)
		}
	}
	return breaks
}

// A run is an interval on which samples of a function show no break.
type run struct {
	lo             float64
	points, values []float64
}

// line reports whether the samples lie on one. The slope is read near the bulk of them, where it has the least rounding.
func (r run) line(f func(float64) float64) (inside, slope float64, straight bool) {
	n := len(r.points) - 1
	k := 0
	for i, z := range r.points {
		if math.Abs(z) < math.Abs(r.points[k]) {
			k = i
		}
	}
	inside, slope = r.points[k], (r.values[n]-r.values[0])/(r.points[n]-r.points[0])
	origin := f(inside)
	for i, z := range r.points {
		rise := slope * (z - inside)
		if !(math.Abs(r.values[i]-origin-rise) <= sampleRounding*(math.Abs(origin)+math.Abs(rise)+math.Abs(slope*inside))) {
			return 0, 0, false
		}
	}
	return inside, slope, true
}

// How a function is sampled. All are fitted.
const (
	// A function's values may carry this relative rounding.
	sampleRounding = 64 * fp.Epsilon
	// A span that a polynomial does not fit, though it is this narrow against its place or the spread, holds a break.
	breakWidth = 1e-7
	// The search ends after so many spans. A break takes about a hundred.
	maxSampledSpans = 4000
)

// smoothRuns bisects the law's extent until a polynomial fits the function on each span. Those that stay rough close in on its breaks.
func smoothRuns(f func(float64) float64, l Law) []run {
	lo, hi := l.Extent()
	where := locusOf(lo, hi, l.parts[0].quantile)
	runs, spans := []run{{lo: lo}}, 0
	// size bounds the terms that the function may have added up, as far as its values in the bulk show.
	size := 0.0
	for _, z := range [...]float64{where.median - where.spread, where.median, where.median + where.spread} {
		if v := math.Abs(f(max(lo, min(hi, z)))); v > size && v < infinity {
			size = v
		}
	}
	// While narrowest is not zero, the search is among the narrow spans around a break.
	narrowest := 0.0
	var visit func(lo, hi float64)
	visit = func(lo, hi float64) {
		var z, v, series vec.Block
		legendre.MapNodes(&z, lo, hi)
		most, undefined := size, 0
		for i := range z {
			if v[i] = f(z[i]); fp.Finite(v[i]) {
				most = max(most, math.Abs(v[i]))
			} else {
				undefined++
			}
		}
		legendre.Interpolate(&series, &v, 1)
		misfit := legendre.Tail(&series)
		for _, t := range [2]float64{-1, 1} {
			// The ends are sampled too, since a break can hide beyond the last node.
			end := f(lo/2 + hi/2 + t*(hi-lo)/2*(1-fp.Epsilon))
			if !fp.Finite(end) {
				undefined++
			}
			misfit = max(misfit, math.Abs(end-seriesAtEnd(&series, t))/float64(legendre.Order))
		}
		scale := max(-lo, hi, where.spread)
		rough := undefined != len(z)+2 && (undefined > 0 || !(misfit <= sampleRounding*(most+math.Abs(series[1])*max(-lo, hi)/(hi-lo))))
		if spans++; rough && hi-lo > fp.Epsilon*scale && spans < maxSampledSpans {
			at := where.halve(lo, hi)
			if lo < 0 && 0 < hi {
				at = 0
			}
			visit(lo, at)
			visit(at, hi)
			return
		}
		last := &runs[len(runs)-1]
		switch narrow := hi-lo < breakWidth*scale; {
		case !narrow:
			narrowest = 0
			last.points, last.values = append(last.points, z[:]...), append(last.values, v[:]...)
		case narrowest == 0 && len(last.points) > 0:
			runs = append(runs, run{})
			fallthrough
		case hi-lo < narrowest:
			if narrowest, runs[len(runs)-1].lo = hi-lo, lo/2+hi/2; lo == 0 || hi == 0 {
				narrowest, runs[len(runs)-1].lo = fp.Tiny, 0
			}
		}
	}
	edges := where.landmarks()
	for i := 1; i < len(edges); i++ {
		visit(edges[i-1], edges[i])
	}
	if n := len(runs); len(runs[n-1].points) == 0 && n > 1 {
		return runs[:n-1]
	} else if len(runs[n-1].points) == 0 {
		runs[0].points, runs[0].values = []float64{lo, hi}, []float64{f(lo), f(hi)}
	}
	return runs
}

func seriesAtEnd(series *vec.Block, t float64) (sum float64) {
	for _, c := range slices.Backward(series[:]) {
		sum = c + t*sum
	}
	return sum
}
