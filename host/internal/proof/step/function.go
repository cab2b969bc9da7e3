// Package step reads the formula of a chain's step into the one form that a proof takes: a mixture of censored location-scale laws,
// whose weights, locations and scales are functions of x. It is trusted, as are packages enclose and check.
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
)

// A Func is a function of x. Only one without a choice can be evaluated.
type Func struct {
	operation
	value interval
	// a and b are the operands. A choice is a if its condition holds, and else b.
	a, b *Func
	*condition
}

// A condition is left < right, or left ≤ right unless it is strict. If it is harmless, both choices agree where the two are equal.
type condition struct {
	left, right      *Func
	strict, harmless bool
}

func number(v float64) *Func { return &Func{value: enclose.Point(v)} }

func (f *Func) is(v float64) bool { return f.operation == constant && f.value == enclose.Point(v) }

// Constant reports whether it does not read x.
func (f *Func) Constant() bool { return f.operation == constant }

// apply folds an operation on constants.
func apply(op operation, a, b *Func) *Func {
	f := &Func{operation: op, a: a, b: b}
	if a.Constant() && (b == nil || b.Constant()) {
		return &Func{value: f.Over(interval{})}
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
	if f.is(0) || g.is(0) {
		return number(0)
	}
	return apply(share, f, g)
}

// total reports whether it is sure to have a value at every x. One with a choice is asked again once that is made.
func (f *Func) total() bool {
	return f == nil || !slices.Contains([]operation{reciprocal, root, logarithm, choice}, f.operation) && f.value.Lo <= f.value.Hi && f.a.total() && f.b.total()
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
	return f == g || f != nil && g != nil && f.operation == g.operation && f.value == g.value && f.value.Lo == f.value.Hi && f.condition == g.condition && f.a.equals(g.a) && f.b.equals(g.b)
}

func (f *Func) neg() *Func              { return number(-1).times(f) }
func (f *Func) minus(g *Func) *Func     { return f.plus(g.neg()) }
func (f *Func) over(g *Func) *Func      { return f.times(g.then(reciprocal)) }
func (f *Func) then(op operation) *Func { return apply(op, f, nil) }

func (f *Func) cosine() *Func {
	return f.plus(&Func{value: enclose.Pi.Interval().Times(0.5)}).then(sine)
}

func (c *condition) choose(yes, no *Func) *Func {
	return &Func{operation: choice, a: yes, b: no, condition: c}
}

// Over encloses its values on an interval.
func (f *Func) Over(x interval) interval {
	switch f.operation {
	case constant:
		return f.value
	case state:
		return x
	case sum:
		return f.a.Over(x).Add(f.b.Over(x))
	case product, share:
		return f.a.Over(x).Mul(f.b.Over(x))
	}
	return onIntervals[f.operation](f.a.Over(x))
}

var onIntervals = [...]func(interval) interval{
	square: interval.Square, reciprocal: interval.Reciprocal, root: interval.Sqrt, exponential: interval.Exp, logarithm: interval.Log, sine: interval.Sin,
}

// On encloses its values on a disc.
func (f *Func) On(x disc) disc {
	switch f.operation {
	case constant:
		return f.value.Disc()
	case state:
		return x
	case sum:
		return f.a.On(x).Add(f.b.On(x))
	case product, share:
		return f.a.On(x).Mul(f.b.On(x))
	}
	return onDiscs[f.operation](f.a.On(x))
}

var onDiscs = [...]func(disc) disc{
	square: func(a disc) disc { return a.Mul(a) }, reciprocal: disc.Reciprocal, root: disc.Sqrt, exponential: disc.Exp, logarithm: disc.Log, sine: disc.Sin,
}

// Slope returns its derivative.
func (f *Func) Slope() *Func {
	switch f.operation {
	case constant:
		return number(0)
	case state:
		return number(1)
	case sum:
		return f.a.Slope().plus(f.b.Slope())
	case product, share:
		return f.a.Slope().share(f.b).plus(f.a.share(f.b.Slope()))
	case square:
		return number(2).times(f.a).times(f.a.Slope())
	case reciprocal:
		return f.then(square).neg().times(f.a.Slope())
	case root:
		return f.a.Slope().over(number(2).times(f))
	case exponential:
		return f.times(f.a.Slope())
	case logarithm:
		return f.a.Slope().over(f.a)
	}
	return f.a.cosine().times(f.a.Slope())
}
