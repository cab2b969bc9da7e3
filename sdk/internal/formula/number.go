package formula

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// maxCoordinates is the width of the masks of variables.
const maxCoordinates = 64

// A number is a compiled expression without draws.
type number struct {
	at func(x []float64) float64
	// op and args let it run on vectors; see vector.go.
	op   string
	args []*number
	// variables has bit i set if the value depends on x[i].
	variables uint64
	// linear says that the value is slope·x[0] plus a constant.
	linear bool
	slope  float64
	// place is that of the call in the source, or 0.
	place uint32
	// table is that of a call of interp.
	table *table
}

type compiler struct {
	compiled
	withY bool
	sums  int // of two random draws

	graph
	// dimension is the first slot that no coordinate takes.
	dimension int
	// bound holds the variable of each pivot, and depth counts those that are not discrete.
	bound map[*wire.Expr]*number
	depth int
	// known holds draws that are compiled already, and arranged marks the sums and products that are regrouped.
	known    map[*wire.Expr]*draw
	arranged map[*wire.Expr]bool
	// interpolate is nil, unless costly cores are to be interpolated. The part at hand lies within so many integrals.
	interpolate func(exact func(x float64) law.Law) *law.Family
	integrals   int
}

func constant(v float64) *number {
	return &number{at: func([]float64) float64 { return v }, linear: true}
}

func (n *number) is(v float64) bool { return n.variables == 0 && n.at(nil) == v }

// fixedOr returns the value if it does not depend on the state, and else the stand-in.
func (n *number) fixedOr(standIn float64) float64 {
	if n.variables != 0 {
		return standIn
	}
	return n.at(nil)
}

func (c *compiler) variable(slot int) *number {
	c.variables |= 1 << slot
	return variable(slot)
}

func variable(slot int) *number {
	return &number{at: func(x []float64) float64 { return x[slot] }, op: "x", variables: 1 << slot, linear: slot == 0, slope: 1}
}

func (c *compiler) number(e *wire.Expr) (*number, error) {
	switch op := e.GetOp(); {
	case c.bound[e] != nil:
		return c.bound[e], nil
	case op == "number" || op == "bool":
		return constant(e.GetNumber()), nil
	case op == "x" || op == "y" || op == "coordinate":
		return c.state(e)
	case op == shock:
		return nil, fault.At(e, "shock.%s is a random draw, but a plain number is needed here: for the law or the mean of a function of it, write an observe block", e.GetText())
	case op == "next":
		return nil, fault.At(e, "y[%g], of the next state, can be read only by until, discount and observe: write this formula in x", e.GetNumber())
	case op == "regime":
		return nil, fault.At(e, "regime can be read only in an observe block: next has a formula for each regime")
	case op == interp:
		return c.interpolation(e)
	case isDistribution(op) && c.withY:
		return nil, fault.At(e, "%s(...) is a random draw, but a density is a plain number in x and y: write the density out, or give the law as next", op)
	case isDistribution(op):
		return nil, fault.At(e, "%s(...) is a random draw, but a plain number is needed here: for the law or the mean of a function of it, write an observe block", op)
	case op == "list" || op == "numbers":
		return nil, fault.At(e, "a number is needed here, not a list")
	case op == "text":
		if _, err := Parse(e.GetText()); err != nil {
			return nil, fault.At(e, "a number or a formula is needed here, not the text %.60q", e.GetText())
		}
		return nil, fault.At(e, "a number or a formula is needed here, not the string %.60q: write it without quotes", e.GetText())
	}
	args, err := c.arguments(e)
	if err != nil {
		return nil, err
	}
	n, err := c.call(e, args)
	if err == nil && n.place == 0 {
		n.place = e.GetPlace()
	}
	return n, err
}

func (c *compiler) numbers(es []*wire.Expr) ([]*number, error) {
	ns := make([]*number, len(es))
	for i, e := range es {
		var err error
		if ns[i], err = c.number(e); err != nil {
			return nil, err
		}
	}
	return ns, nil
}

// arguments compiles those of a call. The later ones of a choice or a connective are reached only if the first allows.
func (c *compiler) arguments(e *wire.Expr) (ns []*number, err error) {
	op, es := e.GetOp(), e.GetArgs()
	if op != "?:" && op != "&&" && op != "||" || len(es) == 0 {
		return c.numbers(es)
	}
	ns = make([]*number, len(es))
	ns[0], err = c.number(es[0])
	for i := 1; i < len(es) && err == nil; i++ {
		ns[i], err = guarded(c, ns[0], i == 1 && op != "||", func() (*number, error) { return c.number(es[i]) })
	}
	return ns, err
}

func (c *compiler) state(e *wire.Expr) (*number, error) {
	switch index := e.GetNumber(); {
	case e.GetOp() == "x":
		c.scalar = true
		return c.variable(0), nil
	case e.GetOp() == "y" && c.withY:
		return c.variable(1), nil
	case e.GetOp() == "y":
		return nil, fault.At(e, "y, the next state, can be used only in a density or an observe block: write this formula in x")
	case c.withY:
		return nil, fault.At(e, "a density is written in a scalar x: for a vector state, give a list for next")
	case !(index >= 0 && index < maxCoordinates) || index != math.Floor(index):
		return nil, fault.At(e, "x[%g] is not a coordinate: they are x[0], x[1], ...", index)
	default:
		return c.variable(int(index)), nil
	}
}

func (c *compiler) call(e *wire.Expr, args []*number) (*number, error) {
	op := e.GetOp()
	_, isUnary := unaries[op]
	_, isBinary := binaries[op]
	switch {
	case op == "?:" && len(args) == 3:
		return choice(args[0], args[1], args[2]), nil
	case isUnary && len(args) == 1:
		return c.unary(op, args[0]), nil
	case isBinary && len(args) == 2, (op == "min" || op == "max") && len(args) > 0:
		n := args[0]
		for _, arg := range args[1:] {
			n = c.binary(op, n, arg)
		}
		return n, nil
	case isUnary:
		return nil, fault.At(e, "%s takes one argument, not %d", op, len(args))
	case op == "min" || op == "max":
		return nil, fault.At(e, "%s needs at least one argument", op)
	case isBinary:
		return nil, fault.At(e, "%s takes two arguments, not %d", op, len(args))
	}
	return nil, fault.At(e, "this plugin does not know the function %s: rebuild it with a newer SDK", op)
}

func (c *compiler) unary(op string, a *number) *number {
	if a.variables != 0 {
		c.watchUnary(op, a)
	}
	return c.withTies(op, apply(op, a))
}

func (c *compiler) binary(op string, a, b *number) *number {
	if a.variables|b.variables != 0 {
		c.watchBinary(op, a, b)
	}
	return c.withTies(op, combine(op, a, b))
}

// apply returns a function of a number.
func apply(op string, a *number) *number {
	f, argument := unaries[op], a.at
	if a.variables == 0 {
		return constant(f.at(argument(nil)))
	}
	return &number{
		at: func(x []float64) float64 { return f.at(argument(x)) }, op: op, args: []*number{a},
		variables: a.variables, linear: a.linear && op == "neg", slope: -a.slope,
	}
}

// combine returns an operation on two numbers.
func combine(op string, a, b *number) *number {
	f, left, right := binaries[op], a.at, b.at
	n := &number{op: op, args: []*number{a, b}, variables: a.variables | b.variables}
	switch {
	case n.variables == 0:
		return constant(f.at(left(nil), right(nil)))
	case op == "+" && a.is(0), op == "*" && a.is(1):
		return b
	case (op == "+" || op == "-") && b.is(0), (op == "*" || op == "/" || op == "pow") && b.is(1):
		return a
	case op == "pow" && b.is(2), op == "*" && a.equals(b):
		n.op, n.args, n.at = "square", n.args[:1], func(x []float64) float64 { v := left(x); return v * v }
		return n
	case op == "*" && a.op == "*" && a.args[0].variables == 0 && a.args[1].equals(b):
		return combine("*", a.args[0], combine("*", b, b)) // an enclosure of c·x·x would have both signs around zero
	case op == "+":
		n.at = func(x []float64) float64 { return left(x) + right(x) }
		n.linear, n.slope = a.linear && b.linear, a.slope+b.slope
	case op == "*":
		n.at = func(x []float64) float64 { return left(x) * right(x) }
		if a.variables == 0 {
			n.linear, n.slope = b.linear, left(nil)*b.slope
		} else if b.variables == 0 {
			n.linear, n.slope = a.linear, a.slope*right(nil)
		}
	default:
		n.at = func(x []float64) float64 { return f.at(left(x), right(x)) }
		if op == "-" {
			n.linear, n.slope = a.linear && b.linear, a.slope-b.slope
		} else if op == "/" && b.variables == 0 {
			n.linear, n.slope = a.linear, a.slope/right(nil)
		}
	}
	return n
}

func choice(condition, yes, no *number) *number {
	switch {
	case condition.is(1):
		return yes
	case condition.is(0):
		return no
	}
	return &number{
		op: "?:", args: []*number{condition, yes, no}, variables: condition.variables | yes.variables | no.variables,
		at: func(x []float64) float64 {
			switch v := condition.at(x); {
			case v == 0:
				return no.at(x)
			case math.IsNaN(v):
				return v
			}
			return yes.at(x)
		},
	}
}
