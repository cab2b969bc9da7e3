package interval

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Monotone encloses a function that rises or falls on all of a.
func (a Interval) Monotone(f func(float64) float64) Interval {
	if a.IsEmpty() {
		return Empty
	}
	p, q := f(a.Lo), f(a.Hi)
	return between(min(p, q), max(p, q))
}

func (a Interval) Exp() Interval  { return a.Monotone(math.Exp) }
func (a Interval) Log() Interval  { return a.Meet(NonNegative).Monotone(math.Log) }
func (a Interval) Sqrt() Interval { return a.Meet(NonNegative).Monotone(math.Sqrt) }
func (a Interval) Cosh() Interval { return a.Abs().Monotone(math.Cosh) }

// meets reports whether a holds phase + k·period for a whole k.
func (a Interval) meets(phase, period float64) bool {
	return math.Ceil((a.Lo-phase)/period) <= (a.Hi-phase)/period
}

func (a Interval) Sin() Interval { return a.wave(math.Sin, math.Pi/2) }
func (a Interval) Cos() Interval { return a.wave(math.Cos, 0) }

func (a Interval) wave(f func(float64) float64, crest float64) Interval {
	if a.Width() >= 2*math.Pi {
		return Interval{-1, 1}
	}
	values := a.Monotone(f)
	if a.meets(crest, 2*math.Pi) {
		values.Hi = 1
	}
	if a.meets(crest+math.Pi, 2*math.Pi) {
		values.Lo = -1
	}
	return values
}

func (a Interval) Tan() Interval {
	if a.Cos().Contains(0) {
		return Whole
	}
	return a.Monotone(math.Tan)
}

// Pow encloses a^b. A negative base has a power only at a whole exponent.
func (a Interval) Pow(b Interval) Interval {
	switch size := a.Meet(NonPositive).Abs(); {
	case b.IsEmpty():
		return Empty
	case !(a.Lo < 0) || !b.meets(0, 1):
		return a.Meet(NonNegative).Abs().positivePow(b)
	case !b.IsPoint():
		size = a.Abs().positivePow(b)
		return size.Hull(size.Neg())
	case math.Mod(b.Lo, 2) == 0:
		return a.Abs().positivePow(b)
	default:
		return size.positivePow(b).Neg().Hull(a.Meet(NonNegative).Abs().positivePow(b))
	}
}

// positivePow reads the corners, as the power is monotone in each argument.
func (a Interval) positivePow(b Interval) Interval {
	values := a.Monotone(func(v float64) float64 { return math.Pow(v, b.Lo) })
	if b.IsPoint() {
		return values
	}
	return values.Hull(a.Monotone(func(v float64) float64 { return math.Pow(v, b.Hi) }))
}

// Mod encloses the remainder that has the sign of a, and the whole quotient that goes with it.
func (a Interval) Mod(b Interval) (remainder, quotient Interval) {
	quotient = a.Div(b).Monotone(math.Trunc)
	remainder = a.Hull(Point(0)).Meet(Interval{-b.Most(), b.Most()})
	if quotient.IsPoint() {
		remainder = a.Sub(b.Mul(quotient))
	}
	return remainder, quotient
}

// Atan2 encloses the angle of the points (x, a). Away from the cut along the negative axis it is extreme at a corner.
func (a Interval) Atan2(x Interval) Interval {
	if a.Contains(0) && x.Lo <= 0 {
		return Interval{-math.Pi, math.Pi}
	}
	return a.Monotone(func(y float64) float64 { return math.Atan2(y, x.Lo) }).Hull(a.Monotone(func(y float64) float64 { return math.Atan2(y, x.Hi) }))
}

// hasGammaPole reports whether a holds 0, -1, -2, ...
func (a Interval) hasGammaPole() bool { return a.Meet(NonPositive).meets(0, 1) }

// Digamma encloses the derivative of [Interval.LogGamma], which rises between its poles.
func (a Interval) Digamma() Interval {
	switch {
	case a.Lo == 0 && a.Hi > 0:
		return between(math.Inf(-1), mathext.Digamma(a.Hi))
	case a.hasGammaPole():
		return Whole
	case a.Hi < 0: // by the reflection formula
		return a.Monotone(func(v float64) float64 { return mathext.Digamma(1-v) - math.Pi/math.Tan(math.Pi*v) })
	}
	return a.Monotone(mathext.Digamma)
}

// LogGamma encloses ln |Γ|. That is convex between its poles, so it lies above its tangent at an end.
func (a Interval) LogGamma() Interval {
	const leastOnPositives = -0.1214862905358497 // at 1.4616...
	f := func(v float64) float64 { g, _ := math.Lgamma(v); return g }
	if a.Lo < 0 && a.hasGammaPole() {
		return Whole
	}
	values, slope := a.Monotone(f), a.Digamma()
	switch {
	case !slope.Contains(0):
	case a.Lo >= 0:
		values.Lo = leastOnPositives
	default:
		values.Lo = f(a.Lo) + slope.Lo*a.Width()
	}
	return values
}

func (a Interval) Gamma() Interval {
	size := a.LogGamma().Exp()
	switch {
	case a.Lo < 0 && a.hasGammaPole():
		return Whole
	case a.Lo < 0 && math.Mod(math.Floor(a.Lo), 2) != 0:
		return size.Neg()
	}
	return size
}
