// Package enclose computes with sets of numbers, so that every result holds the true one.
//
// It rests on IEEE 754 alone: that +, -, ×, ÷, the square root and the fused multiply-add are correctly rounded. Of package math
// it calls only those and what is exact. Every bound holds whether or not the compiler fuses a product with a sum.
// A result that is undefined somewhere on its arguments is NaN, with which every comparison fails.
package enclose

import "math"

// An Interval is the real numbers from Lo to Hi, which may be infinite. A bound is rounded outward only if it is inexact.
type Interval struct{ Lo, Hi float64 }

var (
	// Whole is the line.
	Whole     = Interval{math.Inf(-1), math.Inf(1)}
	undefined = Interval{math.NaN(), math.NaN()}
)

// Point returns one number.
func Point(v float64) Interval { return Interval{v, v} }

// Within returns the numbers of at most the given size.
func Within(size float64) Interval { return Interval{-size, size} }

func before(v float64) float64 { return math.Nextafter(v, math.Inf(-1)) }

// sumBelow finds the error of a sum exactly (Knuth, "Seminumerical Algorithms", 4.2.2).
func sumBelow(a, b float64) float64 {
	sum := a + b
	if part := sum - a; (a-(sum-part))+(b-part) >= 0 {
		return sum
	}
	return before(sum)
}

// Below this size the error of a product may underflow, and a fused multiply-add no longer shows it.
const leastExact = 0x1p-900

func productBelow(a, b float64) float64 {
	switch product := float64(a * b); {
	case math.IsNaN(a) || math.IsNaN(b):
		return math.NaN()
	case a == 0 || b == 0:
		return 0
	case math.Abs(product) > leastExact && math.FMA(a, b, -product) >= 0, product == 0 && (a > 0) == (b > 0):
		return product
	default:
		return before(product)
	}
}

// reciprocalBelow takes a number that is not zero.
func reciprocalBelow(a float64) float64 {
	if q := 1 / a; math.IsInf(a, 0) || math.Abs(q) > leastExact && math.Abs(a) > leastExact && math.FMA(q, a, -1)*math.Copysign(1, a) <= 0 {
		return q
	}
	return before(1 / a)
}

func (a Interval) Add(b Interval) Interval {
	return Interval{sumBelow(a.Lo, b.Lo), -sumBelow(-a.Hi, -b.Hi)}
}

func (a Interval) Neg() Interval           { return Interval{-a.Hi, -a.Lo} }
func (a Interval) Sub(b Interval) Interval { return a.Add(b.Neg()) }
func (a Interval) Div(b Interval) Interval { return a.Mul(b.Reciprocal()) }

func (a Interval) Mul(b Interval) Interval {
	switch {
	case a.Lo >= 0 && b.Lo >= 0:
		return Interval{productBelow(a.Lo, b.Lo), -productBelow(-a.Hi, b.Hi)}
	case a.Lo < 0 && a.Hi <= 0:
		return a.Neg().Mul(b).Neg()
	case b.Lo < 0 && b.Hi <= 0:
		return a.Mul(b.Neg()).Neg()
	}
	return Interval{min(productBelow(a.Lo, b.Hi), productBelow(a.Hi, b.Lo)), -min(productBelow(-a.Lo, b.Lo), productBelow(-a.Hi, b.Hi))}
}

// Times multiplies by a number.
func (a Interval) Times(v float64) Interval { return a.Mul(Point(v)) }

func (a Interval) Reciprocal() Interval {
	if a.Sign() == 0 {
		return undefined
	}
	return Interval{reciprocalBelow(a.Hi), -reciprocalBelow(-a.Lo)}
}

func (a Interval) Abs() Interval    { return Interval{max(0, a.Lo, -a.Hi), a.Most()} }
func (a Interval) Square() Interval { return a.Abs().Mul(a.Abs()) }

func (a Interval) Sqrt() Interval {
	if !(a.Lo >= 0) {
		return undefined
	}
	root := Interval{math.Sqrt(a.Lo), math.Sqrt(a.Hi)}
	if !(Point(root.Lo).Square().Hi <= a.Lo) {
		root.Lo = before(root.Lo)
	}
	if !(Point(root.Hi).Square().Lo >= a.Hi) {
		root.Hi = -before(-root.Hi)
	}
	return root
}

func (a Interval) Exp() Interval { return Interval{exp(a.Lo).Lo, exp(a.Hi).Hi} }

func (a Interval) Log() Interval {
	if !(a.Lo > 0) {
		return undefined
	}
	values := Interval{log(min(a.Lo, math.MaxFloat64)).Interval().Lo, a.Hi}
	if a.Hi <= math.MaxFloat64 {
		values.Hi = log(a.Hi).Interval().Hi
	}
	return values
}

// Sin uses that its slope is at most 1.
func (a Interval) Sin() Interval {
	if d := a.Disc(); d.Radius < 2 {
		return sin(d.Centre).Interval().Add(Within(d.Radius)).Clamp(-1, 1)
	} else if !(a.Lo <= a.Hi) {
		return undefined
	}
	return Within(1)
}

// Clamp returns the image under min(max(·, lo), hi).
func (a Interval) Clamp(lo, hi float64) Interval {
	return Interval{min(max(a.Lo, lo), hi), min(max(a.Hi, lo), hi)}
}

// Hull returns the least interval that holds both.
func (a Interval) Hull(b Interval) Interval { return Interval{min(a.Lo, b.Lo), max(a.Hi, b.Hi)} }

// Meet returns what two enclosures of the same numbers have in common. If the second is undefined, it is the first.
func (a Interval) Meet(b Interval) Interval {
	if b.Lo > a.Lo {
		a.Lo = b.Lo
	}
	if b.Hi < a.Hi {
		a.Hi = b.Hi
	}
	return a
}

// Most returns the largest absolute value.
func (a Interval) Most() float64 { return max(-a.Lo, a.Hi) }

// Sign returns that of all its numbers, or 0.
func (a Interval) Sign() float64 {
	if a.Lo > 0 && a.Hi > 0 {
		return 1
	} else if a.Hi < 0 && a.Lo < 0 {
		return -1
	}
	return 0
}

// Width encloses its length.
func (a Interval) Width() Interval { return Point(a.Hi).Sub(Point(a.Lo)) }

// Middle returns a number within it.
func (a Interval) Middle() float64 { return min(max(a.Lo/2+a.Hi/2, a.Lo), a.Hi) }

// Halves cuts it in two, at zero if that lies within. It reports false if no number does.
func (a Interval) Halves() (halves [2]Interval, ok bool) {
	cut := a.Middle()
	if a.Lo < 0 && a.Hi > 0 {
		cut = 0
	}
	return [2]Interval{{a.Lo, cut}, {cut, a.Hi}}, a.Lo < cut && cut < a.Hi
}
