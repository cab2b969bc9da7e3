package formula

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// Growth returns how fast a formula grows as one coordinate of the state goes toward -∞ and toward +∞, and the others stay at
// ordinary values. It is read from the formula, so min(abs(x), 1e20) is bounded and exp(x / 1e15) is exponential.
func (f Func) Growth(coordinate int) (lower, upper tail.Growth) {
	n := f.root
	for i := range f.Dimension() {
		if i != coordinate {
			n = n.replaced(i, constant(genericState[i]/float64(i+1)))
		}
	}
	return n.toward(-1).growth(), n.toward(1).growth()
}

// An order is the function L(|x|)^power, where L is the logarithm taken level times.
type order struct {
	level int
	power float64
}

// A term is a multiple of an order.
type term struct {
	order
	times float64
}

func (o order) class(rate float64) tail.Class {
	return tail.Class{Level: o.level, Power: o.power, Rate: rate}
}

// How well an asymptote describes a function f.
type fit int

const (
	unknown fit = iota
	// above: |f| is at most a multiple of it, or for a rough one of a power just above 1.
	above
	// swinging: also, f is that large on a fixed share of the line, as x·sin(x) is.
	swinging
	// rough: the signs agree, and so do the first terms of their logarithms.
	rough
	// equivalent: their ratio tends to 1.
	equivalent
	// equal: they are the same from some x on.
	equal
)

// An asymptote is factor · exp(Σ terms), with the terms from the fastest to the slowest. So x³ has the one
// term 3·ln x. This is the first step of Gruntz's algorithm: "On Computing Limits in a Symbolic Manipulation
// System", thesis, ETH Zürich (1996). Where leading terms cancel it goes no further, and keeps a bound.
type asymptote struct {
	fit fit
	// factor is NaN where the sign is not known.
	factor float64
	terms  []term
}

func level(value float64, f fit) asymptote {
	if !fp.Finite(value) || value == 0 && f != equal {
		return asymptote{}
	}
	return asymptote{fit: f, factor: value}
}

var (
	bounded  = asymptote{fit: above, factor: math.NaN()}
	fraction = asymptote{fit: above, factor: 1}
)

func (a asymptote) zero() bool   { return a.fit == equal && a.factor == 0 }
func (a asymptote) signed() bool { return a.fit >= rough }

// trend is positive if the asymptote tends to infinity, and negative if it tends to zero.
func (a asymptote) trend() float64 {
	switch {
	case a.zero():
		return -1
	case len(a.terms) == 0:
		return 0
	}
	return a.terms[0].times
}

func (a asymptote) growth() tail.Growth {
	switch {
	case a.fit == unknown:
		return tail.Growth{}
	case a.trend() <= 0:
		return tail.Growth{Critical: order{math.MaxInt16, 1}.class(1)}
	}
	return tail.Growth{
		Critical: a.terms[0].class(a.terms[0].times), Attained: a.fit >= swinging,
		Sharp: a.fit >= equivalent && (len(a.terms) == 1 || a.terms[1].times > 0),
	}
}

// toward returns the asymptote as x tends to the infinity of the given sign.
func (n *number) toward(side float64) asymptote {
	if n.variables == 0 {
		return level(n.at(nil), equal)
	}
	var args [3]asymptote
	for i, arg := range n.args {
		args[i] = arg.toward(side)
	}
	a, b := args[0], args[1]
	switch n.op {
	case "x":
		return asymptote{equal, side, []term{{order{1, 1}, 1}}}
	case "+":
		return a.plus(b)
	case "-":
		return a.plus(b.scaled(-1))
	case "*":
		return a.product(b)
	case "/":
		return a.product(b.raised(-1))
	case "square":
		return a.raised(2)
	case "pow":
		if b.fit == equal && b.terms == nil {
			return a.raised(b.factor)
		}
		return b.product(a.log()).exp()
	case "hypot":
		return a.raised(2).plus(b.raised(2)).raised(0.5)
	case "min", "max":
		return n.extreme(a, b)
	case "%":
		return b.product(bounded)
	case "atan2":
		return bounded
	case interp:
		return n.table.toward(a)
	case "?:":
		if a.zero() {
			return args[2]
		} else if a.signed() {
			return b
		}
		return b.either(args[2])
	case "&&", "||":
		if a.fit == equal && b.fit == equal {
			return level(binaries[n.op].at(a.factor, b.factor), equal)
		} else if deciding := truth(n.op == "||"); a.fit == equal && a.factor == deciding || b.fit == equal && b.factor == deciding {
			return level(deciding, equal)
		}
		return fraction
	case "<", "<=", ">", ">=", "==", "!=":
		if gap := a.plus(b.scaled(-1)); gap.signed() {
			return level(binaries[n.op].at(gap.factor, 0), equal)
		}
		return fraction
	}
	return a.apply(n.op)
}

func (n *number) extreme(a, b asymptote) asymptote {
	sign := 2*truth(n.op == "max") - 1
	for i, arg := range n.args {
		if arg.is(-sign * math.Inf(1)) {
			return [2]asymptote{b, a}[i]
		}
	}
	switch gap := a.plus(b.scaled(-1)); {
	case gap.signed() && sign*gap.factor >= 0:
		return a
	case gap.signed():
		return b
	case sign*a.factor < 0 && sign*b.factor < 0 && a.fit != unknown && b.fit != unknown:
		// Both lie on the side of zero to which the extreme cuts, so it is the smaller in size.
		if a.over(b) > 0 {
			a = b
		}
		a.fit = above
		return a
	}
	return a.either(b)
}

// either bounds a function that is now one and now the other.
func (a asymptote) either(b asymptote) asymptote {
	if a.fit == unknown || b.fit == unknown {
		return asymptote{}
	}
	if a.over(b) < 0 {
		a, b = b, a
	}
	if a.fit = above; !(a.factor*b.factor >= 0) {
		a.factor = math.NaN()
	}
	return a
}

func (a asymptote) scaled(by float64) asymptote { return a.product(level(by, equal)) }

// merged adds a multiple of the terms of b to those of a.
func merged(a, b []term, by float64) []term {
	sum := slices.Clone(a)
	for _, t := range b {
		i, found := slices.BinarySearchFunc(sum, t, func(s, t term) int { return s.class(1).Compare(t.class(1)) })
		if t.times *= by; !found {
			sum = slices.Insert(sum, i, t)
		} else if sum[i].times += t.times; math.Abs(sum[i].times) <= cancelled*math.Abs(t.times) {
			sum = slices.Delete(sum, i, i+1)
		}
	}
	if len(sum) == 0 {
		return nil
	}
	return sum
}

// cancelled is the share of a coefficient that rounding can leave of a difference. Derived: some tens of roundings.
const cancelled = 1e-14

// over is positive if a outgrows b, and negative if b outgrows a.
func (a asymptote) over(b asymptote) float64 {
	if a.zero() || b.zero() {
		return truth(b.zero()) - truth(a.zero())
	}
	return asymptote{terms: merged(a.terms, b.terms, -1)}.trend()
}

// blurs reports whether what is not known of a rough asymptote could outweigh the terms.
func (a asymptote) blurs(terms []term) bool {
	return a.fit == rough && len(a.terms) > 0 && (len(terms) == 0 || terms[0].class(1).Compare(a.terms[0].class(1)) > 0)
}

func (a asymptote) product(b asymptote) asymptote {
	if a.zero() || b.zero() {
		return level(0, equal)
	}
	p := asymptote{min(a.fit, b.fit), a.factor * b.factor, merged(a.terms, b.terms, 1)}
	switch {
	case p.fit == unknown || a.blurs(p.terms) || b.blurs(p.terms):
		return asymptote{}
	case max(a.fit, b.fit) == swinging:
		p.fit = above // one may vanish where the other is large
	}
	return p.inRange()
}

// inRange keeps only the sign of a factor that overflows or underflows.
func (a asymptote) inRange() asymptote {
	if a.factor == 0 || math.IsInf(a.factor, 0) {
		a.fit, a.factor = min(a.fit, rough), math.Copysign(1, a.factor)
	}
	return a
}

func (a asymptote) raised(power float64) asymptote {
	switch {
	case power == 0:
		return level(1, equal)
	case a.zero() && power > 0:
		return a
	case a.fit == unknown || a.zero() || power < 0 && !a.signed() || a.factor < 0 && power != math.Floor(power):
		return asymptote{}
	case math.IsNaN(a.factor) && math.Mod(power, 2) != 1:
		a.factor = 1
	}
	return asymptote{a.fit, math.Pow(a.factor, power), merged(nil, a.terms, power)}.inRange()
}

func (a asymptote) plus(b asymptote) asymptote {
	switch {
	case a.fit == unknown || b.fit == unknown:
		return asymptote{}
	case a.zero():
		return b
	case b.zero():
		return a
	}
	if a.over(b) < 0 {
		a, b = b, a
	}
	ratio := merged(a.terms, b.terms, -1)
	switch sum := a.factor + b.factor; {
	case ratio != nil && !a.blurs(ratio) && !b.blurs(ratio):
		if a.fit = min(a.fit, equivalent); !a.signed() && !(a.factor*b.factor > 0) {
			a.factor = math.NaN()
		}
		return a
	case min(a.fit, b.fit) >= equivalent && math.Abs(sum) > cancelled*math.Abs(a.factor):
		return asymptote{min(a.fit, b.fit), sum, a.terms}
	case min(a.fit, b.fit) == equal && sum == 0:
		return level(0, equal)
	case a.factor*b.factor > 0 && max(a.fit, b.fit) >= rough:
		return asymptote{rough, a.factor, a.terms}
	}
	return a.either(b)
}

// unbounded stands in for the multiple of an order that a slower factor makes larger than any, as in x·ln x.
const unbounded = 1e100

func (a asymptote) exp() asymptote {
	switch {
	case a.fit == unknown:
		return a
	case a.trend() < 0:
		return level(1, max(a.fit, equivalent))
	case a.trend() == 0 && a.fit >= equivalent:
		return asymptote{fit: a.fit, factor: math.Exp(a.factor)}.inRange()
	case a.trend() == 0:
		return level(1, rough)
	case a.factor < 0 && !a.signed():
		return fraction
	case !a.signed():
		return asymptote{}
	}
	// exp(times · L) is a power of the order one level down.
	first := a.terms[0]
	t := term{order{first.level - 1, first.times}, a.factor}
	if first.power != 1 || a.fit == rough {
		if a.factor < 0 {
			return fraction
		}
		// Only an order that outgrows every power of x is sure to do so as an exponent.
		if first.class(first.times).Index() == math.Inf(1) {
			return asymptote{rough, 1, []term{{order{-1, fp.Tiny}, 1}}}
		}
		return asymptote{}
	}
	if len(a.terms) > 1 {
		t.times *= math.Pow(unbounded, math.Copysign(1, a.terms[1].times))
	}
	if a.fit == equal && len(a.terms) == 1 {
		return asymptote{equal, 1, []term{t}}
	}
	return asymptote{rough, 1, []term{t}}
}

func (a asymptote) log() asymptote {
	switch {
	case !a.signed() || a.factor <= 0:
		return asymptote{}
	case a.terms != nil:
		first, f := a.terms[0], equivalent
		if a.fit == equal && a.factor == 1 && len(a.terms) == 1 {
			f = equal
		}
		return asymptote{f, first.times, []term{{order{first.level + 1, 1}, first.power}}}
	case a.fit == equal || a.fit == equivalent && a.factor != 1:
		return level(math.Log(a.factor), a.fit)
	}
	return bounded
}

// apply returns the asymptote of a function of one argument.
func (a asymptote) apply(name string) asymptote {
	f, ok := unaries[name]
	among := func(names ...string) bool { return slices.Contains(names, name) }
	growing := a.signed() && a.trend() > 0
	switch {
	case !ok:
		return asymptote{}
	case a.fit == equal && a.terms == nil:
		return level(f.at(a.factor), equal)
	case name == "neg":
		return a.scaled(-1)
	case name == "abs":
		if a.factor = math.Abs(a.factor); math.IsNaN(a.factor) {
			a.factor = 1
		}
		return a
	case name == "sqrt":
		return a.raised(0.5)
	case name == "cbrt":
		return a.apply("abs").raised(1.0 / 3).product(a.apply("sign"))
	case name == "exp":
		return a.exp()
	case among("log", "ln", "log2", "log10"):
		return a.log().scaled(f.at(math.E))
	case among("sign", "signum") && a.signed():
		return level(sign(a.factor), equal)
	case among("expm1", "log1p", "sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh") && a.fit != unknown && a.trend() < 0:
		a.fit = min(a.fit, equivalent)
		return a
	case name == "expm1":
		return a.exp().plus(level(-1, equal))
	case name == "log1p":
		return a.plus(level(1, equal)).log()
	case among("sinh", "cosh"):
		return a.exp().plus(a.scaled(-1).exp().scaled(2*truth(name == "cosh") - 1)).scaled(0.5)
	case among("floor", "ceil", "round"):
		return a.plus(bounded)
	case among("sin", "cos") && growing:
		return asymptote{fit: swinging, factor: math.NaN()}
	case among("asinh", "acosh") && growing:
		return a.apply("abs").scaled(2).log().scaled(sign(a.factor)).plus(bounded)
	case name == "lgamma" && growing:
		return a.product(a.log()).plus(a.scaled(-1))
	case name == "tgamma" && growing:
		return a.apply("lgamma").exp()
	case among("tanh", "atan", "erf", "erfc", "normal_cdf", "inv_logit") && growing:
		if limit := f.at(math.Inf(int(sign(a.factor)))); limit != 0 {
			return level(limit, equivalent)
		}
		exponent := map[string]asymptote{"erfc": a.raised(2).scaled(-1), "normal_cdf": a.raised(2).scaled(-0.5), "inv_logit": a}[name]
		exponent.fit = min(exponent.fit, equivalent)
		return exponent.exp()
	case among("!", "sign", "signum", "sin", "cos", "asin", "acos", "atan", "tanh", "erf", "erfc", "normal_cdf", "inv_logit"):
		return bounded
	}
	return asymptote{}
}
