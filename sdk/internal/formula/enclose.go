package formula

import (
	"math"
	"math/bits"

	"github.com/ergodic-project/ergodic/sdk/internal/interval"
)

// maxAxes is the most directions in which a formula is read at once: the largest dimension of a state.
const maxAxes = 3

// A span is an enclosure of numbers.
type span = interval.Interval

// A box is the states origin + Σ t[k]·axes[k], for t[k] in sides[k].
type box struct {
	origin []float64
	axes   [][]float64
	sides  [maxAxes]span
	// forks is the number of jumps at which an enclosure is still to follow one side alone, and path has a bit for each.
	forks, path int
}

// fork reports whether to follow one side of a jump, and whether that is the upper.
func (b *box) fork() (follow, upper bool) {
	if b.forks == 0 {
		return false, false
	}
	b.forks--
	return true, b.path>>b.forks&1 == 1
}

// oneSide returns one end of a stepwise value that has only two, if the enclosure is to follow one side.
func (b *box) oneSide(steps span) span {
	if steps.Width() != 1 {
		return steps
	}
	switch follow, upper := b.fork(); {
	case upper:
		steps.Lo = steps.Hi
	case follow:
		steps.Hi = steps.Lo
	}
	return steps
}

func middle(s span) float64 { return s.Lo/2 + s.Hi/2 }

// An enclosure holds all that a number does on a box.
type enclosure struct {
	value span
	// slopes holds the derivative along each axis, wherever there is one.
	slopes [maxAxes]span
	// centre is the value in the middle of the box.
	centre float64
	// broken is set if the number may jump, or cease to be defined, in the box.
	broken bool
}

// enclose is interval arithmetic with forward differentiation. Each result is cut down to its mean value form,
// centre + slopes·(t - middle), whose excess falls with the square of the width (Moore, Kearfott and Cloud, section 6.4).
func (n *number) enclose(b *box) (e enclosure) {
	switch {
	case n.variables == 0:
		e.centre = n.at(nil)
		e.value = interval.Point(e.centre)
		return e
	case n.op == "x":
		i := bits.TrailingZeros64(n.variables)
		e.value, e.centre = interval.Point(b.origin[i]), b.origin[i]
		for k, axis := range b.axes {
			e.value, e.centre, e.slopes[k] = e.value.Add(b.sides[k].Scale(axis[i])), e.centre+middle(b.sides[k])*axis[i], interval.Point(axis[i])
		}
		return e
	case n.table != nil:
		return n.table.enclose(n.args[0].enclose(b))
	case len(n.args) == 1:
		e = encloseUnary(n.op, n.args[0].enclose(b), b)
	case len(n.args) == 2:
		e = encloseBinary(n.op, n.args[0].enclose(b), n.args[1].enclose(b), b)
	default:
		return n.encloseChoice(b)
	}
	if len(n.args) == 2 {
		e.tighten(b)
	}
	return e
}

// tighten cuts the value down to its mean value form.
func (e *enclosure) tighten(b *box) {
	if e.broken || !e.value.Contains(e.centre) {
		return
	}
	form := interval.Point(e.centre)
	for k := range b.axes {
		form = form.Add(e.slopes[k].Mul(b.sides[k].Shift(-middle(b.sides[k]))))
	}
	// The form is rounded at the size of its centre, which must not cut off an end that is far smaller.
	slack := formRounding * form.Most()
	if form = form.Add(span{Lo: -slack, Hi: slack}); form.Bounded() {
		e.value = e.value.Meet(form)
	}
}

// gap encloses a - b. If both move with the box, that can have one sign although their values overlap.
func gap(a, b enclosure, in *box) span {
	e := encloseBinary("-", a, b, in)
	if !a.value.IsPoint() && !b.value.IsPoint() && !math.IsNaN(e.centre) {
		// The centres are rounded at their own size, not at that of their difference.
		whole, slack := e.value, formRounding*(math.Abs(a.centre)+math.Abs(b.centre))
		e.tighten(in)
		return whole.Meet(e.value.Add(span{Lo: -slack, Hi: slack}))
	}
	return e.value
}

// formRounding is a few roundings for each axis. Derived.
const formRounding = 0x1p-49

func (n *number) encloseChoice(b *box) enclosure {
	condition := n.args[0].enclose(b)
	var e enclosure
	switch {
	case condition.value.IsEmpty():
		return condition
	case !condition.value.Contains(0):
		e = n.args[1].enclose(b)
	case condition.value.IsPoint():
		e = n.args[2].enclose(b)
	default:
		e = either(n.args[1].enclose(b), n.args[2].enclose(b))
		e.centre, e.broken = math.NaN(), true
	}
	return e
}

// either encloses a number that is a in some places and b in the others.
func either(a, b enclosure) enclosure {
	a.value, a.broken = a.value.Hull(b.value), a.broken || b.broken
	for k := range a.slopes {
		a.slopes[k] = a.slopes[k].Hull(b.slopes[k])
	}
	return a
}

// stepwise is the enclosure of a number that changes only by jumps.
func (b *box) stepwise(value span, centre float64) enclosure {
	return enclosure{value: b.oneSide(value), centre: centre, broken: !value.IsPoint()}
}

var (
	one, unitBall = interval.Point(1), span{Lo: -1, Hi: 1}
	zeroToOne     = span{Lo: 0, Hi: 1}
)

// A calculus tells how a unary function acts on an enclosure.
type calculus struct {
	// slope encloses the derivative, given the argument and the value. It is nil for a function that changes only by jumps.
	slope func(a, v span) span
	// domain is the whole line if it is left out, and value is left out if the function is monotone on it.
	domain span
	value  func(span) span
}

func logarithm(base float64) calculus {
	return calculus{domain: interval.NonNegative, slope: func(a, _ span) span { return a.Inverse().Scale(1 / math.Log(base)) }}
}

func bell(height, rate float64) calculus {
	return calculus{slope: func(a, _ span) span { return a.Square().Scale(-rate).Exp().Scale(height) }}
}

var calculi = map[string]calculus{
	"!": {}, "sign": {}, "signum": {}, "floor": {}, "ceil": {}, "round": {},
	"neg":    {slope: func(_, _ span) span { return one.Neg() }},
	"square": {value: span.Square, slope: func(a, _ span) span { return a.Scale(2) }},
	"abs": {value: span.Abs, slope: func(a, _ span) span {
		return span{Lo: 2*truth(a.Lo >= 0) - 1, Hi: 2*truth(a.Hi > 0 || a.Lo >= 0) - 1}
	}},
	"sqrt":  {domain: interval.NonNegative, slope: func(_, v span) span { return v.Inverse().Scale(0.5) }},
	"cbrt":  {slope: func(_, v span) span { return v.Square().Scale(3).Inverse() }},
	"exp":   {slope: func(_, v span) span { return v }},
	"expm1": {slope: func(a, _ span) span { return a.Exp() }},
	"log":   logarithm(math.E), "ln": logarithm(math.E), "log2": logarithm(2), "log10": logarithm(10),
	"log1p": {domain: interval.NonNegative.Shift(-1), slope: func(a, _ span) span { return a.Shift(1).Inverse() }},
	"sin":   {value: span.Sin, slope: func(a, _ span) span { return a.Cos() }},
	"cos":   {value: span.Cos, slope: func(a, _ span) span { return a.Sin().Neg() }},
	"tan":   {value: span.Tan, slope: func(_, v span) span { return v.Square().Shift(1) }},
	"asin":  {domain: unitBall, slope: func(a, _ span) span { return one.Sub(a.Square()).Sqrt().Inverse() }},
	"acos":  {domain: unitBall, slope: func(a, _ span) span { return one.Sub(a.Square()).Sqrt().Inverse().Neg() }},
	"atan":  {slope: func(a, _ span) span { return a.Square().Shift(1).Inverse() }},
	"sinh":  {slope: func(a, _ span) span { return a.Cosh() }},
	"cosh":  {value: span.Cosh, slope: func(a, _ span) span { return a.Monotone(math.Sinh) }},
	"tanh":  {slope: func(a, _ span) span { return a.Cosh().Square().Inverse() }},
	"asinh": {slope: func(a, _ span) span { return a.Square().Shift(1).Sqrt().Inverse() }},
	"acosh": {domain: interval.NonNegative.Shift(1), slope: func(a, _ span) span { return a.Square().Shift(-1).Sqrt().Inverse() }},
	"atanh": {domain: unitBall, slope: func(a, _ span) span { return one.Sub(a.Square()).Inverse() }},
	"erf":   bell(2/math.SqrtPi, 1), "erfc": bell(-2/math.SqrtPi, 1), "normal_cdf": bell(1/math.SqrtPi/math.Sqrt2, 0.5),
	"tgamma":    {value: span.Gamma, slope: func(a, v span) span { return v.Mul(a.Digamma()) }},
	"lgamma":    {value: span.LogGamma, slope: func(a, _ span) span { return a.Digamma() }},
	"inv_logit": {slope: func(a, _ span) span { return a.Cosh().Shift(1).Scale(2).Inverse() }},
	"logit":     {domain: zeroToOne, slope: func(a, _ span) span { return a.Mul(one.Sub(a)).Inverse() }},
}

func encloseUnary(op string, a enclosure, in *box) enclosure {
	c, at, argument := calculi[op], unaries[op].at, a.value
	if op == "square" {
		at = func(v float64) float64 { return v * v }
	}
	if c.domain != (span{}) {
		argument = argument.Meet(c.domain)
	}
	e := enclosure{centre: at(a.centre), broken: a.broken || argument != a.value}
	if c.value != nil {
		e.value = c.value(argument)
	} else {
		e.value = argument.Monotone(at)
	}
	if c.slope == nil {
		return in.stepwise(e.value, e.centre)
	}
	slope := c.slope(argument, e.value)
	for k := range in.axes {
		e.slopes[k] = a.slopes[k].Mul(slope)
	}
	e.broken = e.broken || e.value == interval.Whole
	return e
}

func encloseBinary(op string, a, b enclosure, in *box) enclosure {
	p, q := a.value, b.value
	e := enclosure{centre: binaries[op].at(a.centre, b.centre), broken: a.broken || b.broken}
	// byA and byB are the partial derivatives.
	var byA, byB span
	switch op {
	case "+":
		e.value, byA, byB = p.Add(q), one, one
	case "-":
		e.value, byA, byB = p.Sub(q), one, one.Neg()
	case "*":
		e.value, byA, byB = p.Mul(q), q, p
		e.broken = e.broken && e.value != span{}
	case "/":
		e.value, byA = p.Div(q), q.Inverse()
		byB, e.broken = e.value.Mul(byA).Neg(), e.broken || q.Contains(0)
	case "%":
		e.value, byB = p.Mod(q)
		e.broken = e.broken || !byB.IsPoint()
		if side := in.oneSide(byB); side != byB && !side.IsEmpty() {
			e.value = p.Sub(q.Mul(side))
		}
		byA, byB = one, byB.Neg()
	case "pow":
		e.value, byA = p.Pow(q), q.Mul(p.Pow(q.Shift(-1)))
		if !q.IsPoint() {
			byB = e.value.Mul(p.Abs().Log())
		}
		e.broken = e.broken || p.Lo < 0 && !(q.IsPoint() && q.Lo == math.Floor(q.Lo)) || p.Contains(0) && q.Lo <= 0
	case "hypot":
		e.value = span{Lo: math.Hypot(p.Least(), q.Least()), Hi: math.Hypot(p.Most(), q.Most())}
		byA, byB = p.Div(e.value).Meet(unitBall), q.Div(e.value).Meet(unitBall)
	case "atan2":
		radius := p.Square().Add(q.Square())
		e.value, byA, byB, e.broken = p.Atan2(q), q.Div(radius), p.Div(radius).Neg(), e.broken || p.Contains(0) && q.Lo <= 0
		if p.Contains(0) && q.Hi < 0 {
			if follow, upper := in.fork(); follow {
				e.value = span{Lo: math.Atan2(p.Most(), q.Hi), Hi: math.Pi}.Scale(2*truth(upper) - 1)
			}
		}
	case "min", "max":
		return encloseExtreme(op == "max", a, b, gap(a, b, in), e.centre)
	case "&&", "||":
		return in.stepwise(decide(op, p, q), e.centre)
	default:
		if p.Bounded() && q.Bounded() {
			p, q = gap(a, b, in), span{}
		}
		return in.stepwise(decide(op, p, q), e.centre)
	}
	for k := range in.axes {
		e.slopes[k] = a.slopes[k].Mul(byA).Add(b.slopes[k].Mul(byB))
	}
	return e
}

func encloseExtreme(largest bool, a, b enclosure, gap span, centre float64) enclosure {
	switch below, above := a.value.Hi <= b.value.Lo || gap.Hi < 0, a.value.Lo >= b.value.Hi || gap.Lo > 0; {
	case largest && above, !largest && below:
		return a
	case above, below:
		return b
	}
	e := either(a, b)
	if e.value, e.centre = a.value.Min(b.value), centre; largest {
		e.value = a.value.Max(b.value)
	}
	return e
}

// decide encloses the truth of a comparison or a connective.
func decide(op string, p, q span) span {
	holds := binaries[op].at
	switch {
	case op == "&&" || op == "||":
		deciding := truth(op == "||")
		if p.IsEmpty() || p == interval.Point(deciding) {
			return p
		}
		return q.Hull(p.Meet(interval.Point(deciding)))
	case p.IsEmpty() || q.IsEmpty():
		return interval.Empty
	}
	// The truth depends on the sign of p - q alone.
	truths := interval.Point(holds(p.Lo, q.Hi)).Hull(interval.Point(holds(p.Hi, q.Lo)))
	if !p.Meet(q).IsEmpty() {
		truths = truths.Hull(interval.Point(holds(0, 0)))
	}
	return truths
}
