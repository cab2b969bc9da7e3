package law

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
)

// A Curve is a function of a draw, with the line cut wherever it jumps, bends or turns. Its stretches are added from left to right.
type Curve struct {
	At func(z float64) float64
	// Eval sets dst[i] = At(z[i]).
	Eval func(dst, z []float64)
	// Slope may be nil.
	Slope func(z float64) float64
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
	// unread is set if it has more breaks than could be listed.
	unread bool
}

// AddUnread adds a stretch that has more breaks than could be listed. It is taken to be monotone, and all its mass counts as error.
func (c *Curve) AddUnread(lo, hi float64) {
	s := stretch{lo: lo, hi: hi, inside: PointWithin(lo, hi), unread: true}
	s.values = [2]float64{limit(c.At, approach{lo, s.inside}), limit(c.At, approach{hi, s.inside})}
	for side, v := range s.values {
		if math.IsNaN(v) {
			s.values[side] = c.At(s.inside)
		}
	}
	c.stretches = append(c.stretches, s)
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
		// An end that is the same short decimal from every x, as that of a remainder is, must not seem to move.
		if meant := math.Round(s.values[side]*shortDecimal) / shortDecimal; math.Abs(meant-s.values[side]) <= SampleRounding*math.Abs(slope*z) {
			s.values[side] = meant
		}
	}
	c.add(s)
}

// shortDecimal is the reciprocal of the last place of a short decimal. Fitted: few other numbers lie within rounding of one.
const shortDecimal = 1e6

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
	if last := len(points) - 1; last > 0 {
		points = slices.Concat(c.pastTurn(lo, points[0], points[1]), points, c.pastTurn(hi, points[last], points[last-1]))
	}
	values := make([]float64, len(points))
	c.Eval(values, points)
	// Overflow far out is no end of the domain.
	if !slices.ContainsFunc(values, fp.Finite) {
		c.stretches = append(c.stretches, stretch{lo: lo, hi: hi, inside: points[len(points)/2], values: [2]float64{math.NaN(), math.NaN()}})
		return
	}
	from := lo
	for _, to := range append(Turns(c.At, points, values), hi) {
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

// pastTurn returns more points, in order, if the curve heads one way from the inner point to the outer one, and yet tends the other way toward an infinite end.
func (c *Curve) pastTurn(end, outer, inner float64) (points []float64) {
	if fp.Finite(end) || outer*end <= 0 {
		return nil
	}
	height := c.At(outer)
	heading := height - c.At(inner)
	if far := limit(c.At, approach{end, outer}); !math.IsInf(far, 0) || !(far*heading < 0) {
		return nil
	}
	for z := 2 * outer; math.Abs(z) < farthest && (c.At(z/2)-height)*heading >= 0; z *= 2 {
		points = append(points, z)
	}
	slices.Sort(points)
	return points
}

// PointWithin returns one that is of moderate size, and well clear of both ends.
func PointWithin(lo, hi float64) float64 {
	margin := func(end float64) float64 { return min(hi/2-lo/2, max(1, min(math.Abs(end), math.MaxFloat64))) }
	return max(lo+margin(lo), min(hi-margin(hi), 0))
}

// Turns returns the points at which a function turns, given its values at increasing points that show each turn.
func Turns(f func(float64) float64, points, values []float64) (turns []float64) {
	// peak is the extreme point since the last turn, in the direction that the function has taken.
	peak, direction, after := max(0, slices.IndexFunc(values, func(v float64) bool { return !math.IsNaN(v) })), 0.0, -infinity
	for i := peak + 1; i < len(points); i++ {
		switch move := values[i] - values[peak]; {
		case math.IsNaN(move):
		case direction*move > 0:
			peak = i
		case math.Abs(move) > joinRounding*min(math.Abs(values[peak]), math.MaxFloat64):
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
