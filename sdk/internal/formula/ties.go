package formula

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
)

// A chain on a lattice sits exactly on the thresholds of a formula, where the last bit would decide the outcome: 0.2 + 0.1 > 0.3,
// and floor(100 * 0.29) is 28. So an operation that jumps takes its argument to lie on the jump if that is within its rounding error.

// nearTie is the relative distance from a jump within which the rounding error is worked out. Fitted: it allows for operands 1e6 times the result.
const nearTie = 1e-9

// roundoff bounds the rounding error of the number to first order, with one rounding for the state, each constant and each
// operation (Higham, "Accuracy and Stability of Numerical Algorithms", 2002, section 3.3). Slopes are difference quotients.
func (n *number) roundoff(x []float64) float64 {
	const stretch = 1 << 10 // so that a quotient has three digits
	value := n.at(x)
	err := fp.Epsilon * math.Abs(value)
	moved := func(i int) float64 { return n.args[i].at(x) + stretch*n.args[i].roundoff(x) }
	add := func(other float64) { err += math.Abs(other-value) / stretch }
	f, isUnary := unaries[n.op]
	g, isBinary := binaries[n.op]
	switch {
	case isCondition(n.op) || isUnary && calculi[n.op].slope == nil:
		return 0
	case n.op == "?:":
		return n.args[1+int(truth(n.args[0].at(x) == 0))].roundoff(x)
	case n.op == "%":
		return n.args[0].roundoff(x) + n.args[1].roundoff(x)*math.Abs(n.args[0].at(x)/n.args[1].at(x))
	case n.table != nil:
		add(n.table.at(moved(0)))
	case n.op == "square":
		add(moved(0) * moved(0))
	case isUnary:
		add(f.at(moved(0)))
	case isBinary:
		add(g.at(moved(0), n.args[1].at(x)))
		add(g.at(n.args[0].at(x), moved(1)))
	}
	return err
}

// tied returns the jump in place of a value that only the rounding of the operands keeps off it. Whole numbers are exact.
func tied(value, jump float64, x []float64, operands ...*number) float64 {
	gap := math.Abs(value - jump)
	if !(gap > 0 && gap <= nearTie*max(1, math.Abs(jump))) || value == math.Floor(value) && jump == math.Floor(jump) {
		return value
	}
	for _, n := range operands {
		gap -= n.roundoff(x)
	}
	if gap <= 0 && fp.Finite(gap) {
		return jump
	}
	return value
}

// nearestJumps holds, for each function that jumps, where it does so nearest to a value.
var nearestJumps = map[string]func(float64) float64{
	"floor": math.Round, "ceil": math.Round, "round": func(v float64) float64 { return math.Floor(v) + 0.5 },
	"sign": func(float64) float64 { return 0 }, "signum": func(float64) float64 { return 0 },
}

// withTies makes the outermost operation of a number respect ties, if it jumps. A density's thresholds stay where they are, as it may have a pole there.
func (c *compiler) withTies(op string, n *number) *number {
	if c.withY || n.op != op || n.variables == 0 {
		return n
	}
	a, b, unary, binary := n.args[0], n.args[len(n.args)-1], unaries[op].at, binaries[op].at
	switch nearest := nearestJumps[op]; {
	case nearest != nil:
		n.at = func(x []float64) float64 { v := a.at(x); return unary(tied(v, nearest(v), x, a)) }
	case slices.Contains([]string{"<", "<=", ">", ">=", "==", "!="}, op):
		n.at = func(x []float64) float64 { q := b.at(x); return binary(tied(a.at(x), q, x, a, b), q) }
	case op == "%":
		quotient := combine("/", a, b)
		n.at = func(x []float64) float64 {
			p, q := a.at(x), b.at(x)
			if whole := math.Round(p / q); whole != 0 && (p != math.Floor(p) || q != math.Floor(q)) && tied(p/q, whole, x, quotient) == whole {
				return 0
			}
			return binary(p, q)
		}
	}
	return n
}
