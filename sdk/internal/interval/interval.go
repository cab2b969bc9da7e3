// Package interval encloses the values that arithmetic and the elementary functions take on a set of arguments
// (Moore, Kearfott and Cloud, "Introduction to Interval Analysis", SIAM 2009).
//
// Arguments outside a function's domain are left out, as in the set-based flavour of IEEE 1788.
// The ends are rounded to nearest, so an enclosure holds up to the rounding of the function itself.
// Every computed end passes through [between], where a proof would round outward.
package interval

import "math"

// An Interval is the numbers from Lo to Hi, which may be infinite. Both are NaN if it is empty.
type Interval struct{ Lo, Hi float64 }

// The empty set, the line, and its halves.
var (
	Empty       = Interval{math.NaN(), math.NaN()}
	Whole       = Interval{math.Inf(-1), math.Inf(1)}
	NonNegative = Interval{0, math.Inf(1)}
	NonPositive = Interval{math.Inf(-1), 0}
)

// Point returns the interval of one number.
func Point(v float64) Interval { return Interval{v, v} }

// between makes an interval of computed ends. One that is lost to ∞ - ∞ is unbounded.
func between(lo, hi float64) Interval {
	switch lostLo, lostHi := math.IsNaN(lo), math.IsNaN(hi); {
	case lostLo && !lostHi:
		lo = math.Inf(-1)
	case lostHi && !lostLo:
		hi = math.Inf(1)
	}
	return Interval{lo, hi}
}

func (a Interval) IsEmpty() bool           { return math.IsNaN(a.Lo) }
func (a Interval) IsPoint() bool           { return a.Lo == a.Hi }
func (a Interval) Bounded() bool           { return a.Most() <= math.MaxFloat64 }
func (a Interval) Contains(v float64) bool { return a.Lo <= v && v <= a.Hi }
func (a Interval) Width() float64          { return a.Hi - a.Lo }

// Least returns the smallest absolute value, and Most the largest.
func (a Interval) Least() float64 { return max(a.Lo, -a.Hi, 0) }
func (a Interval) Most() float64  { return max(-a.Lo, a.Hi) }

// Hull returns the smallest interval that holds both.
func (a Interval) Hull(b Interval) Interval {
	switch {
	case a.IsEmpty():
		return b
	case b.IsEmpty():
		return a
	}
	return Interval{min(a.Lo, b.Lo), max(a.Hi, b.Hi)}
}

// Meet returns the intersection.
func (a Interval) Meet(b Interval) Interval {
	if both := (Interval{max(a.Lo, b.Lo), min(a.Hi, b.Hi)}); both.Lo <= both.Hi {
		return both
	}
	return Empty
}

func (a Interval) Neg() Interval           { return Interval{-a.Hi, -a.Lo} }
func (a Interval) Abs() Interval           { return Interval{a.Least(), a.Most()} }
func (a Interval) Add(b Interval) Interval { return between(a.Lo+b.Lo, a.Hi+b.Hi) }
func (a Interval) Sub(b Interval) Interval { return a.Add(b.Neg()) }
func (a Interval) Min(b Interval) Interval { return Interval{min(a.Lo, b.Lo), min(a.Hi, b.Hi)} }
func (a Interval) Max(b Interval) Interval { return Interval{max(a.Lo, b.Lo), max(a.Hi, b.Hi)} }

// Shift adds a number, and Scale multiplies by one.
func (a Interval) Shift(v float64) Interval { return a.Add(Point(v)) }
func (a Interval) Scale(v float64) Interval { return a.Mul(Point(v)) }

// Mul takes 0·∞ for 0, since an infinite end stands for large finite numbers.
func (a Interval) Mul(b Interval) Interval {
	// Mostly a has one sign, which tells the ends. Adding 0 makes a zero positive.
	if a.Hi < 0 {
		a, b = a.Neg(), b.Neg()
	}
	if a.Lo >= 0 {
		lo, hi := a.Lo*b.Lo, a.Hi*b.Hi
		if b.Lo < 0 {
			lo = a.Hi * b.Lo
		}
		if b.Hi < 0 {
			hi = a.Lo * b.Hi
		}
		if lo <= hi {
			return between(lo+0, hi+0)
		}
	}
	if a.IsEmpty() || b.IsEmpty() {
		return Empty
	}
	times := func(x, y float64) float64 {
		if x == 0 || y == 0 {
			return 0
		}
		return x * y
	}
	p, q, r, s := times(a.Lo, b.Lo), times(a.Lo, b.Hi), times(a.Hi, b.Lo), times(a.Hi, b.Hi)
	return between(min(p, q, r, s), max(p, q, r, s))
}

func (a Interval) Square() Interval { return between(a.Least()*a.Least(), a.Most()*a.Most()) }

// Inverse encloses 1/a.
func (a Interval) Inverse() Interval {
	switch {
	case !a.Contains(0):
		return between(1/a.Hi, 1/a.Lo)
	case a.Lo == 0 && a.Hi > 0:
		return between(1/a.Hi, math.Inf(1))
	case a.Hi == 0 && a.Lo < 0:
		return between(math.Inf(-1), 1/a.Lo)
	}
	return Whole
}

// Div divides the ends themselves where it can, so that it rounds as a division does.
func (a Interval) Div(b Interval) Interval {
	if b.Contains(0) || !a.Bounded() {
		return a.Mul(b.Inverse())
	}
	p, q, r, s := a.Lo/b.Lo, a.Lo/b.Hi, a.Hi/b.Lo, a.Hi/b.Hi
	return between(min(p, q, r, s), max(p, q, r, s))
}
