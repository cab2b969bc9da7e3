// Package step reads the formula of a chain's step into the one form that a proof takes: a mixture, whose weights are functions of x,
// of functions of x and one standard shock. It is trusted, as are packages enclose and check.
package step

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
)

type (
	interval = enclose.Interval
	disc     = enclose.Disc
)

type operation int

const (
	constant operation = iota
	state
	// The second variable is the shock, or in the inverse of a step and in what is averaged over one, the next state.
	second
	sum
	product
	// A share is a product of weights. It is zero if one is, even where the other is undefined.
	share
	square
	reciprocal
	root
	exponential
	logarithm
	sine
	choice
	// A survival is the probability that a shock exceeds its operand, which lies in the support.
	survival
	// raised is a power whose exponent, the value, is positive. Unless that is a whole number, it needs an operand that is not negative.
	raised
	// A solution is an implicit function of x and its operand. Only the inverse of a step has one.
	solution
)

// A Func is a function of x, and of the second variable if it is random. Only one without a choice has values on a disc.
type Func struct {
	operation
	// value and disc enclose a constant.
	value interval
	disc  disc
	// a and b are the operands. A choice is a if its condition holds, and else b.
	a, b *Func
	*condition
	shock    *Shock
	implicit *implicit
	random   bool
}

// A condition is left < right, or left ≤ right unless it is strict. If it is harmless, both choices agree where the two are equal.
type condition struct {
	left, right      *Func
	strict, harmless bool
	// extreme, unless it is nil, encloses the choice more closely than the hull of both does.
	extreme func(yes, no interval) interval
}

var theState, theSecond = &Func{operation: state}, &Func{operation: second, random: true}

func enclosed(v interval) *Func { return &Func{value: v, disc: v.Disc()} }
func number(v float64) *Func    { return enclosed(enclose.Point(v)) }

func (f *Func) is(v float64) bool { return f.operation == constant && f.value == enclose.Point(v) }

// Constant reports whether it does not read x.
func (f *Func) Constant() bool { return f.operation == constant }

// apply folds an operation on constants.
func apply(op operation, a, b *Func) *Func {
	f := &Func{operation: op, a: a, b: b, random: a.random || b != nil && b.random}
	if a.Constant() && (b == nil || b.Constant()) {
		return enclosed(f.Over(interval{}))
	}
	return f
}

func (f *Func) plus(g *Func) *Func {
	if f.is(0) {
		return g
	} else if g.is(0) {
		return f
	}
	return apply(sum, f, g)
}

func (f *Func) times(g *Func) *Func {
	switch {
	case f.is(0) && g.total(), g.is(1):
		return f
	case g.is(0) && f.total(), f.is(1):
		return g
	case f.equals(g):
		return apply(square, f, nil)
	case f.operation == product && f.b.equals(g): // as in λ·x·x
		return f.a.times(apply(square, g, nil))
	}
	return apply(product, f, g)
}

func (f *Func) share(g *Func) *Func {
	switch {
	case f.is(0), g.is(1):
		return f
	case g.is(0), f.is(1):
		return g
	}
	return apply(share, f, g)
}

// total reports whether it is sure to have a value at every x. One with a choice is asked again once that is made.
func (f *Func) total() bool {
	return f == nil || !slices.Contains([]operation{reciprocal, root, logarithm, choice, raised}, f.operation) && f.value.Lo <= f.value.Hi && f.a.total() && f.b.total()
}

// scale returns the function, and no value where it is negative.
func (f *Func) scale() *Func {
	if f.Constant() && f.value.Lo >= 0 {
		return f
	}
	return (&condition{left: number(0), right: f}).choose(f, number(math.NaN()))
}

// equals reports false for two constants that are only known to be near each other.
func (f *Func) equals(g *Func) bool {
	return f == g || f != nil && g != nil && f.operation == g.operation && f.value == g.value && f.value.Lo == f.value.Hi && f.condition == g.condition && f.shock == g.shock && f.implicit == g.implicit && f.a.equals(g.a) && f.b.equals(g.b)
}

func (f *Func) neg() *Func              { return number(-1).times(f) }
func (f *Func) minus(g *Func) *Func     { return f.plus(g.neg()) }
func (f *Func) over(g *Func) *Func      { return f.times(g.then(reciprocal)) }
func (f *Func) then(op operation) *Func { return apply(op, f, nil) }

func (f *Func) raised(exponent interval) *Func {
	if g := (&Func{operation: raised, a: f, value: exponent, random: f.random}); !f.Constant() {
		return g
	}
	return enclosed(raise(f.value, exponent))
}

func odd(exponent interval) bool { return exponent.Lo == exponent.Hi && math.Mod(exponent.Lo, 2) == 1 }

func raise(a, exponent interval) interval {
	at := func(v float64) interval {
		if v < 0 && odd(exponent) {
			return enclose.Point(-v).Log().Mul(exponent).Exp().Neg()
		} else if v == 0 || v == 1 {
			return enclose.Point(v)
		}
		return enclose.Point(v).Log().Mul(exponent).Exp()
	}
	return at(a.Lo).Hull(at(a.Hi))
}

func (f *Func) cosine() *Func {
	return f.plus(enclosed(enclose.Pi.Interval().Times(0.5))).then(sine)
}

func (c *condition) choose(yes, no *Func) *Func {
	if c.left.Constant() && c.right.Constant() {
		if holds, known := c.decide(c.right.value.Sub(c.left.value)); known && holds {
			return yes
		} else if known {
			return no
		}
	}
	return &Func{operation: choice, a: yes, b: no, condition: c, random: yes.random || no.random || c.left.random || c.right.random}
}

func (f *Func) max(g *Func) *Func {
	return (&condition{left: f, right: g, harmless: true, extreme: func(a, b interval) interval { return interval{Lo: max(a.Lo, b.Lo), Hi: max(a.Hi, b.Hi)} }}).choose(g, f)
}

func (f *Func) min(g *Func) *Func {
	return (&condition{left: f, right: g, harmless: true, extreme: func(a, b interval) interval { return interval{Lo: min(a.Lo, b.Lo), Hi: min(a.Hi, b.Hi)} }}).choose(f, g)
}

func (f *Func) abs() *Func {
	return (&condition{left: f, right: number(0), harmless: true, extreme: func(_, own interval) interval { return own.Abs() }}).choose(f.neg(), f)
}

// decide tells a condition from an enclosure of right - left, if it can.
func (c *condition) decide(gap interval) (holds, known bool) {
	holds = gap.Lo > 0 || gap.Lo == 0 && (!c.strict || c.harmless)
	return holds, gap.Lo <= gap.Hi && (holds || gap.Hi < 0 || gap.Hi == 0 && (c.strict || c.harmless))
}

// either encloses a choice whose condition is not known.
func (c *condition) either(gap, yes, no interval) interval {
	if !(gap.Lo <= gap.Hi) {
		return enclose.Point(math.NaN())
	} else if c.extreme != nil {
		return c.extreme(yes, no)
	}
	return yes.Hull(no)
}

// rebuilt returns the same operation on other operands.
func (f *Func) rebuilt(change func(*Func) *Func) *Func {
	if f.a == nil {
		return f
	}
	a := change(f.a)
	switch f.operation {
	case choice:
		test := *f.condition
		test.left, test.right = change(test.left), change(test.right)
		return test.choose(a, change(f.b))
	case sum:
		return a.plus(change(f.b))
	case product:
		return a.times(change(f.b))
	case share:
		return a.share(change(f.b))
	case survival:
		return f.shock.survival(a)
	case raised:
		return a.raised(f.value)
	case solution:
		return f.implicit.at(a)
	}
	return a.then(f.operation)
}

// with puts a function in the place of a variable.
func (f *Func) with(variable operation, g *Func) *Func {
	if f.operation == variable {
		return g
	} else if variable == second && !f.random {
		return f
	}
	return f.rebuilt(func(operand *Func) *Func { return operand.with(variable, g) })
}

// Over encloses the values of a function of x alone on an interval.
func (f *Func) Over(x interval) interval { return f.Across(x, enclose.Whole) }

// Across encloses its values on a rectangle.
func (f *Func) Across(x, z interval) interval { return f.across(x, z, &onIntervals) }

type intervalFuncs [choice]func(interval) interval

func (f *Func) across(x, z interval, funcs *intervalFuncs) interval {
	switch f.operation {
	case constant:
		return f.value
	case state:
		return x
	case second:
		return z
	case sum:
		return f.a.across(x, z, funcs).Add(f.b.across(x, z, funcs))
	case product, share:
		return f.a.across(x, z, funcs).Mul(f.b.across(x, z, funcs))
	case raised:
		a := f.a.across(x, z, funcs)
		if funcs != &onIntervals && !odd(f.value) {
			a = a.Clamp(0, math.Inf(1))
		}
		return raise(a, f.value)
	case solution:
		return f.implicit.across(x, f.a.across(x, z, funcs))
	case survival:
		_, above, _ := f.shock.Tail(1, f.a.across(x, z, funcs))
		return above
	case choice:
		gap := f.right.across(x, z, funcs).Sub(f.left.across(x, z, funcs))
		if holds, known := f.decide(gap); !known {
			return f.either(gap, f.a.across(x, z, funcs), f.b.across(x, z, funcs))
		} else if holds {
			return f.a.across(x, z, funcs)
		}
		return f.b.across(x, z, funcs)
	}
	return funcs[f.operation](f.a.across(x, z, funcs))
}

var onIntervals = intervalFuncs{
	square: interval.Square, reciprocal: interval.Reciprocal, root: interval.Sqrt, exponential: interval.Exp, logarithm: interval.Log, sine: interval.Sin,
}

// On encloses its values on two discs.
func (f *Func) On(x, z disc) disc {
	switch f.operation {
	case constant:
		return f.disc
	case state:
		return x
	case second:
		return z
	case sum:
		return f.a.On(x, z).Add(f.b.On(x, z))
	case product, share:
		return f.a.On(x, z).Mul(f.b.On(x, z))
	case survival:
		return f.shock.above(f.a.On(x, z))
	case raised:
		a := f.a.On(x, z)
		if !odd(f.value) {
			return a.Log().Mul(f.value.Disc()).Exp()
		}
		power := a
		for range int(f.value.Lo) - 1 {
			power = power.Mul(a)
		}
		return power
	case solution:
		return f.implicit.on(x, f.a.On(x, z))
	case reciprocal:
		// A disc around a large exponential holds zero. So 1 / (c + eᵘ) is taken as e⁻ᵘ / (c·e⁻ᵘ + 1) there.
		if sigmoid := f.a; sigmoid.operation == sum && sigmoid.a.Constant() && sigmoid.b.operation == exponential {
			u := sigmoid.b.a.On(x, z)
			if !(u.Centre > 0) {
				return sigmoid.a.disc.Add(u.Exp()).Reciprocal()
			}
			small := u.Neg().Exp()
			return small.Mul(sigmoid.a.disc.Mul(small).Add(enclose.Exactly(1)).Reciprocal())
		}
	}
	return onDiscs[f.operation](f.a.On(x, z))
}

var onDiscs = [...]func(disc) disc{
	square: func(a disc) disc { return a.Mul(a) }, reciprocal: disc.Reciprocal, root: disc.Sqrt, exponential: disc.Exp, logarithm: disc.Log, sine: disc.Sin,
}

// Slope returns its derivative in x. That of one that may jump has no value. It takes no survival, and no solution.
func (f *Func) Slope() *Func { return f.slope(state) }

func (f *Func) slope(variable operation) *Func {
	if f.operation == variable {
		return number(1)
	} else if f.a == nil || variable == second && !f.random {
		return number(0)
	}
	inner := f.a.slope(variable)
	switch f.operation {
	case choice:
		if !f.harmless {
			return number(math.NaN())
		}
		return (&condition{left: f.left, right: f.right, harmless: true}).choose(inner, f.b.slope(variable))
	case sum:
		return inner.plus(f.b.slope(variable))
	case product, share:
		return inner.share(f.b).plus(f.a.share(f.b.slope(variable)))
	case square:
		return number(2).times(f.a).share(inner)
	case reciprocal:
		return f.then(square).neg().share(inner)
	case root:
		return inner.share(number(2).times(f).then(reciprocal))
	case exponential:
		return f.share(inner)
	case raised:
		return enclosed(f.value).times(f.a.power(enclosed(f.value.Sub(unit)))).share(inner)
	case solution:
		return inner.share(f.implicit.slope.with(second, f).then(reciprocal))
	case logarithm:
		return inner.share(f.a.then(reciprocal))
	}
	return f.a.cosine().share(inner)
}
