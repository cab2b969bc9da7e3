package formula

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/interval"
)

// poleUlps is how many roundings of its place a pole may lie from its break. Fitted: a few times the width of a break.
const poleUlps = 4 * breakUlps

// Poles returns those on the states origin + t·direction, for t from lo to hi.
func (f Func) Poles(origin, direction []float64, lo, hi float64) (poles []Pole) {
	// Only an operation that changes with the factor of its argument can be unbounded, or have a domain with an edge.
	singular := selectWatches(f.watches, func(_ uint64, e event) bool { return e == byFactor })
	if len(singular) == 0 || !(lo < hi) {
		return nil
	}
	n, r := f.root, newReader(selectWatches(f.watches, isBreak), origin, direction)
	r.skips = func() bool {
		return n.enclose(&r.box).value.Bounded() && !slices.ContainsFunc(singular, func(w watch) bool { return w.enclose(&r.box).value.Contains(0) })
	}
	r.read(lo, hi)
	for _, at := range r.breaks {
		radius := max(2*r.finest, poleUlps*fp.Epsilon*math.Abs(at))
		pole := Pole{At: at}
		var undefined bool
		for side, beside := range [2]float64{at - radius, at + radius} {
			if r.sides[0] = interval.Point(beside); n.enclose(&r.box).value.IsEmpty() {
				pole.Order[side], undefined = math.Inf(-1), true
				continue
			}
			r.sides[0] = span{Lo: at - radius, Hi: at + radius}
			pole.Order[side] = r.order(n, beside)
		}
		if r.sides[0] = (span{Lo: at - radius, Hi: at + radius}); undefined || !n.enclose(&r.box).value.Bounded() {
			poles = append(poles, pole)
		}
	}
	return poles
}

// order returns the p for which |n| goes like d^p, at a small distance d from the middle of the reader's box,
// on the side of the point beside. It is +∞ where n vanishes altogether, and NaN if the rules do not tell.
func (r *reader) order(n *number, beside float64) float64 {
	e, value := n.enclose(&r.box), r.valueAt(n, beside)
	of := func(i int) float64 { return r.order(n.args[i], beside) }
	switch {
	case math.IsNaN(value):
		return value
	case e.value.Bounded() && !e.value.Contains(0):
		return 0
	case e.value.Bounded() && !e.broken && e.slopes[0].Bounded() && !e.slopes[0].Contains(0):
		return 1 // a simple root
	case n.variables != 0 && len(n.args) == 1 && n.table == nil && calculi[n.op].slope == nil && !e.value.Bounded():
		return of(0) // rounding keeps the order of a pole
	case n.variables == 0 || isCondition(n.op) || len(n.args) == 1 && n.table == nil && calculi[n.op].slope == nil:
		if value == 0 {
			return math.Inf(1)
		}
		return 0
	}
	switch n.op {
	case "neg", "abs":
		return of(0)
	case "square":
		return 2 * of(0)
	case "sqrt":
		return of(0) / 2
	case "cbrt":
		return of(0) / 3
	case "pow":
		return of(0) * n.args[1].fixedOr(math.NaN())
	case "*":
		return of(0) + of(1)
	case "/":
		return of(0) - of(1)
	case "tan":
		return -r.order(apply("cos", n.args[0]), beside)
	case "sin", "sinh", "tanh", "asin", "atan", "asinh", "atanh", "erf", "expm1", "log1p":
		if p := of(0); p > 0 {
			return p
		}
	case "+", "-":
		// Terms of one order may cancel, unless they pull the same way.
		if p, q := of(0), of(1); p != q || math.Abs(value) >= max(math.Abs(r.valueAt(n.args[0], beside)), math.Abs(r.valueAt(n.args[1], beside))) {
			return min(p, q)
		}
	case "min", "max":
		return of(int(truth(value != r.valueAt(n.args[0], beside))))
	case "?:":
		return of(1 + int(truth(r.valueAt(n.args[0], beside) == 0)))
	}
	return math.NaN()
}
