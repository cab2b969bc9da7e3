package formula

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
)

// A watch is an inner quantity of a formula that tells where the formula has a feature.
//
// Sums and products of smooth functions that vary slowly are such functions too. So a jump, a kink, a pole or
// a narrow bump can arise only where the argument of some other operation meets a point at which that is not
// smooth, or sweeps over more than the operation's own scale. That holds however the feature is spelt, and however faint it is.
type watch struct {
	*number
	event
	// guards are the conditions under which the operation is reached.
	guards []guard
	// listed, unless it is 0, is how many breaks on each side of zero stand for all on the whole line.
	listed int
}

type guard struct {
	condition *number
	holds     bool
}

// An event is what a watched quantity does at a feature.
type event int

const (
	// The formula is not smooth where the quantity is zero, or a whole number.
	atZero event = iota
	atWhole
	// The formula changes shape as the quantity changes by a large factor, as a power of it does;
	// as it runs through the numbers of moderate size, as its exponential does; or with each turn, as its sine does.
	byFactor
	byExponent
	byTurn
)

func (e event) breaks() bool { return e <= atWhole }

// What a quantity may do on one piece. All are fitted: with them sixteen samples cannot step over a bump. Smaller values cut more pieces.
const (
	// A normal curve may show 16 deviations, 1/(1 + x²) 64 half-widths, and a sine two and a half turns.
	exponentSweep, factorSweep, turnSweep = 32, 1024, 16
	// Further out an exponent may sweep this multiple of its size, so that the pieces of a flank widen geometrically.
	flankGrowth = 3
	// A power of at most plainPower is as slow as its base, and so is a whole one of at most plainDegree.
	plainPower, plainDegree = 4, 16
)

// flatExponent is one beyond which the exponential is 0 or ∞. Derived.
const flatExponent = 750

// quiet reports whether values in v rule the event out.
func (e event) quiet(v span) bool {
	switch {
	case v.IsEmpty() || v.IsPoint():
		return true
	case e == atZero:
		return !v.Contains(0)
	case e == atWhole:
		return math.Ceil(v.Lo) > v.Hi
	case e == byFactor:
		return v.Most() <= factorSweep*v.Least() || v.Least() > fp.Huge || v.Most() < 1/fp.Huge
	case e == byExponent:
		return v.Width() <= max(exponentSweep, flankGrowth*v.Least()) || v.Least() > flatExponent
	}
	return v.Width() <= turnSweep
}

// reached reports whether the watched operation may take part in the formula somewhere in the box.
func (w *watch) reached(b *box) bool {
	return !slices.ContainsFunc(w.guards, func(g guard) bool {
		v := g.condition.enclose(b).value
		return v.IsEmpty() || v.IsPoint() && (v.Lo != 0) != g.holds
	})
}

func (c *compiler) watch(n *number, events ...event) {
	for _, e := range events {
		if n.variables != 0 {
			c.watches = append(c.watches, watch{number: n, event: e})
		}
	}
}

// guarded compiles a branch of a condition.
func guarded[T any](c *compiler, condition *number, holds bool, compile func() (T, error)) (T, error) {
	first := len(c.watches)
	branch, err := compile()
	for i := first; i < len(c.watches); i++ {
		// A watch is read where only its own variables are known.
		if w := &c.watches[i]; condition.variables&^w.variables == 0 {
			w.guards = append(w.guards, guard{condition, holds})
		}
	}
	return branch, err
}

// watchUnary notes the features that a function of a can have.
func (c *compiler) watchUnary(op string, a *number) {
	switch op {
	case "abs", "sign", "signum":
		c.watch(a, atZero)
	case "floor", "ceil":
		c.watch(a, atWhole)
	case "round":
		c.watch(combine("+", a, constant(0.5)), atWhole)
	case "sqrt", "cbrt", "log", "ln", "log2", "log10":
		c.watch(a, atZero, byFactor)
	case "log1p":
		c.watch(combine("+", a, constant(1)), atZero, byFactor)
	case "asin", "acos", "acosh", "atanh":
		c.watch(combine("+", a, constant(1)), atZero, byFactor)
		c.watch(combine("-", a, constant(1)), atZero, byFactor)
	case "logit":
		c.watch(a, atZero, byFactor)
		c.watch(combine("-", a, constant(1)), atZero, byFactor)
	case "atan", "asinh":
		c.watch(sumOfSquares(a, constant(1)), byFactor)
	case "exp", "expm1", "sinh", "cosh", "inv_logit":
		c.watch(a, byExponent)
	case "tanh", "normal_cdf":
		c.watch(combine("*", a, constant(2)), byExponent)
	case "erf", "erfc":
		c.watch(combine("*", a, constant(3)), byExponent)
	case "sin", "cos":
		c.watch(a, byTurn)
	case "tan":
		c.watch(apply("cos", a), atZero, byFactor)
	case "tgamma", "lgamma":
		// Γ has a pole wherever this is zero.
		c.watch(combine("min", a, constant(0.5)), atWhole)
		c.watch(a, byFactor)
		if op == "tgamma" {
			c.watch(apply("lgamma", a), byExponent)
		}
	}
}

// watchBinary notes the features that an operation on a and b can have.
func (c *compiler) watchBinary(op string, a, b *number) {
	switch op {
	case "<", "<=", ">", ">=", "==", "!=", "min", "max":
		c.watch(combine("-", a, b), atZero)
	case "/":
		c.watch(b, atZero, byFactor)
	case "%":
		c.watch(b, atZero)
		c.watch(combine("/", a, b), atWhole)
	case "hypot":
		c.watch(sumOfSquares(a, b), atZero, byFactor)
	case "atan2":
		c.watch(a, atZero)
		c.watch(sumOfSquares(a, b), byFactor)
	case "pow":
		exponent := b.fixedOr(math.NaN())
		whole := exponent >= 0 && exponent == math.Floor(exponent)
		if !whole {
			c.watch(a, atZero, byFactor)
		}
		if !(math.Abs(exponent) <= plainPower || whole && exponent <= plainDegree) {
			c.watch(combine("*", b, apply("log", apply("abs", a))), byExponent)
		}
	}
}

func sumOfSquares(a, b *number) *number {
	return combine("+", combine("pow", a, constant(2)), combine("pow", b, constant(2)))
}

// selectWatches returns those whose variables and event are wanted.
func selectWatches(all []watch, keep func(variables uint64, e event) bool) []watch {
	return slices.DeleteFunc(slices.Clone(all), func(w watch) bool { return !keep(w.variables, w.event) })
}

func isBreak(_ uint64, e event) bool { return e.breaks() }
