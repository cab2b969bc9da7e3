package enclose

import "math"

// A Disc is the complex numbers within a radius of a real centre. With a tiny radius it encloses a real number, and with a
// large one it bounds a function around the axis. A function gives a finite disc only if it is analytic on its argument.
type Disc struct{ Centre, Radius float64 }

const (
	// unit bounds the relative error of one operation.
	unit = 0x1p-53
	// A radius is computed with up to eight operations on numbers that are not negative, which margin makes up for. floor does for underflow.
	margin, floor = 1 + 16*unit, 0x1p-500
)

// rounded returns the disc around a centre that is the result of one operation.
func rounded(centre, radius float64) Disc {
	return Disc{centre, (radius+2*unit*math.Abs(centre))*margin + floor}
}

// Exactly returns one number.
func Exactly(v float64) Disc { return Disc{Centre: v} }

// Disc returns one that holds the interval.
func (a Interval) Disc() Disc {
	centre := a.Middle()
	return Disc{centre, a.Sub(Point(centre)).Most()}
}

// Interval returns its real numbers.
func (a Disc) Interval() Interval { return Point(a.Centre).Add(Within(a.Radius)) }

// Most returns an upper bound of the modulus, and Least a lower one, which may be negative.
func (a Disc) Most() float64  { return (math.Abs(a.Centre) + a.Radius) * margin }
func (a Disc) Least() float64 { return sumBelow(math.Abs(a.Centre), -a.Radius) }

// Widened adds to the radius.
func (a Disc) Widened(by float64) Disc { return Disc{a.Centre, (a.Radius + by) * margin} }

func (a Disc) Add(b Disc) Disc { return rounded(a.Centre+b.Centre, a.Radius+b.Radius) }
func (a Disc) Sub(b Disc) Disc { return rounded(a.Centre-b.Centre, a.Radius+b.Radius) }
func (a Disc) Neg() Disc       { return Disc{-a.Centre, a.Radius} }

func (a Disc) Mul(b Disc) Disc {
	return rounded(float64(a.Centre*b.Centre), math.Abs(a.Centre)*b.Radius+(math.Abs(b.Centre)+b.Radius)*a.Radius)
}

// Times multiplies by a number.
func (a Disc) Times(v float64) Disc { return a.Mul(Exactly(v)) }

var unknown = Disc{math.NaN(), math.NaN()}

// Reciprocal uses |1/(c + w) - 1/c| ≤ r / (|c|(|c| - r)).
func (a Disc) Reciprocal() Disc {
	if least := a.Least(); least > floor {
		return rounded(1/a.Centre, a.Radius/least/math.Abs(a.Centre))
	}
	return unknown
}

// Sqrt uses |√(c + w) - √c| ≤ r / √c.
func (a Disc) Sqrt() Disc {
	if root := math.Sqrt(a.Centre); a.Least() > floor {
		return rounded(root, a.Radius/root)
	}
	return unknown
}

// Log uses |ln(1 + w/c)| ≤ r / (c - r).
func (a Disc) Log() Disc {
	if least := a.Least(); a.Centre > 0 && least > floor {
		return log(a.Centre).Widened(a.Radius / least)
	}
	return unknown
}

// growth bounds eʳ - 1.
func growth(r float64) float64 {
	if r <= 1 {
		return r + r*r
	}
	return exp(r).Hi
}

// Exp uses |e^(c + w) - e^c| ≤ e^c (eʳ - 1).
func (a Disc) Exp() Disc {
	if !(math.Abs(a.Centre) < expRange) {
		return Disc{0, exp(a.Interval().Hi).Hi}
	}
	value := roughExp(a.Centre)
	return rounded(value, value*(seriesError+(1+seriesError)*growth(a.Radius)))
}

// Sin uses |sin(c + w) - sin c| ≤ sinh r + cosh r - 1.
func (a Disc) Sin() Disc { return sin(a.Centre).Widened(growth(a.Radius)) }
