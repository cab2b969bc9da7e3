package formula

import (
	"math"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A draw is a compiled expression with randomness in it: shift + scale·core.
// Keeping the shift and the scale apart lets most cores be computed only once.
type draw struct {
	source       *wire.Expr
	shift, scale *number
	core         func(x []float64) dist.Law
	fixed        bool // the core does not depend on x
}

func (d *draw) at(x []float64) dist.Law {
	core := d.core(x)
	if shift, scale := d.shift.at(x), d.scale.at(x); core.Err() == nil && (shift != 0 || scale != 1) {
		return placed(d.source, core.Affine(shift, scale))
	}
	return core
}

func (d *draw) constant() bool { return d.fixed && d.shift.variables|d.scale.variables == 0 }

// placed ties an invalid law to its place in the source.
func placed(e *wire.Expr, l dist.Law) dist.Law {
	if err := l.Err(); err != nil {
		return dist.Law(law.Failed(&fault.Error{Err: err, Place: e.GetPlace()}))
	}
	return l
}

// newDraw wraps a core, and computes it at once if it is fixed.
func newDraw(e *wire.Expr, fixed bool, core func(x []float64) dist.Law) (*draw, error) {
	d := &draw{source: e, shift: constant(0), scale: constant(1), fixed: fixed}
	if !fixed {
		d.core = func(x []float64) dist.Law { return placed(e, core(x)) }
		return d, nil
	}
	l := placed(e, core(nil))
	d.core = func([]float64) dist.Law { return l }
	return d, l.Err()
}

func isDistribution(op string) bool {
	_, named := families[op]
	return named || op == "mixture" || op == "truncate" || op == "empirical"
}

func isRandom(e *wire.Expr) bool {
	return isDistribution(e.GetOp()) || slices.ContainsFunc(e.GetArgs(), isRandom)
}

func allConstant(ns ...*number) bool {
	return !slices.ContainsFunc(ns, func(n *number) bool { return n.variables != 0 })
}

func (c *compiler) draw(e *wire.Expr) (*draw, error) {
	op, args := e.GetOp(), e.GetArgs()
	if f, ok := families[op]; ok {
		return c.family(e, f)
	}
	switch {
	case !isRandom(e):
		n, err := c.number(e)
		if err != nil {
			return nil, err
		}
		d, err := newDraw(e, true, func([]float64) dist.Law { return dist.Point(0) })
		d.shift = n
		return d, err
	case op == "mixture":
		return c.mixture(e)
	case op == "truncate":
		return c.truncate(e)
	case op == "empirical" && len(args) == 1:
		return newDraw(e, true, func([]float64) dist.Law { return dist.Empirical(args[0].GetNumbers()) })
	case op == "neg" && len(args) == 1:
		return c.scaled(e, args[0], "*", &wire.Expr{Op: "number", Number: -1})
	case (op == "+" || op == "-") && len(args) == 2:
		return c.sum(e)
	case (op == "*" || op == "/") && len(args) == 2 && !isRandom(args[1]):
		return c.scaled(e, args[0], op, args[1])
	case op == "*" && len(args) == 2 && !isRandom(args[0]):
		return c.scaled(e, args[1], op, args[0])
	case op == "exp" && len(args) == 1:
		return c.mapped(e, dist.Law.Exp)
	case (op == "log" || op == "ln") && len(args) == 1:
		return c.mapped(e, dist.Law.Log)
	case op == "max" || op == "min":
		return c.censored(e)
	case op == "?:" && len(args) == 3 && !isRandom(args[0]):
		return c.chosen(e)
	}
	return nil, refusal(e)
}

func (c *compiler) family(e *wire.Expr, f family) (*draw, error) {
	if len(e.GetArgs()) != len(f.parameters) {
		return nil, fault.At(e, "%[1]s is written %[1]s(%s), but has %d arguments here", e.GetOp(), strings.Join(f.parameters, ", "), len(e.GetArgs()))
	}
	if i := slices.IndexFunc(e.GetArgs(), isRandom); i >= 0 {
		return nil, randomParameter(e, f, i)
	}
	args, err := c.numbers(e.GetArgs())
	if err != nil {
		return nil, err
	}
	p := [3]*number{constant(0), constant(0), constant(0)}
	copy(p[:], args)
	shift := constant(0)
	if f.location >= 0 {
		shift, p[f.location] = p[f.location], shift
	}
	d, err := newDraw(e, allConstant(p[:]...), func(x []float64) dist.Law { return f.law(p[0].at(x), p[1].at(x), p[2].at(x)) })
	d.shift = shift
	return d, err
}

func (c *compiler) scaled(e, random *wire.Expr, op string, factor *wire.Expr) (*draw, error) {
	d, err := c.draw(random)
	if err != nil {
		return nil, err
	}
	by, err := c.number(factor)
	if err != nil {
		return nil, err
	}
	if by.variables != 0 {
		// The law collapses to a point where the factor vanishes.
		c.switches = append(c.switches, switcher{at: by.at, variables: by.variables})
	}
	if !d.shift.is(0) {
		d.shift = c.binary(op, d.shift, by)
	}
	d.source, d.scale = e, c.binary(op, d.scale, by)
	return d, nil
}

func (c *compiler) draws(es []*wire.Expr) (ds []*draw, constant bool, err error) {
	ds, constant = make([]*draw, len(es)), true
	for i, e := range es {
		if ds[i], err = c.draw(e); err != nil {
			return nil, false, err
		}
		constant = constant && ds[i].constant()
	}
	return ds, constant, nil
}

func (c *compiler) sum(e *wire.Expr) (*draw, error) {
	terms, _, err := c.draws(e.GetArgs())
	if err != nil {
		return nil, err
	}
	a, b := terms[0], terms[1]
	shift := c.binary(e.GetOp(), a.shift, b.shift)
	if a.shift, b.shift = constant(0), constant(0); e.GetOp() == "-" {
		b.scale = c.unary("neg", b.scale)
	}
	d := a
	if !isRandom(e.GetArgs()[0]) {
		d = b
	} else if isRandom(e.GetArgs()[1]) {
		d, err = newDraw(e, a.constant() && b.constant(), func(x []float64) dist.Law { return a.at(x).Plus(b.at(x)) })
	}
	d.source, d.shift = e, shift
	return d, err
}

func (c *compiler) mapped(e *wire.Expr, f func(dist.Law) dist.Law) (*draw, error) {
	d, err := c.draw(e.GetArgs()[0])
	if err != nil {
		return nil, err
	}
	return newDraw(e, d.constant(), func(x []float64) dist.Law { return f(d.at(x)) })
}

func (c *compiler) censored(e *wire.Expr) (*draw, error) {
	i := slices.IndexFunc(e.GetArgs(), isRandom)
	others := slices.Delete(slices.Clone(e.GetArgs()), i, i+1)
	if slices.ContainsFunc(others, isRandom) {
		return nil, refusal(e)
	}
	d, err := c.draw(e.GetArgs()[i])
	if err != nil || len(others) == 0 {
		return d, err
	}
	bound, err := c.number(&wire.Expr{Op: e.GetOp(), Args: others, Place: e.GetPlace()})
	if err != nil {
		return nil, err
	}
	censor := dist.Law.Max
	if e.GetOp() == "min" {
		censor = dist.Law.Min
	}
	return newDraw(e, d.constant() && allConstant(bound), func(x []float64) dist.Law { return censor(d.at(x), bound.at(x)) })
}

func (c *compiler) truncate(e *wire.Expr) (*draw, error) {
	if len(e.GetArgs()) != 3 {
		return nil, fault.At(e, "truncate is written truncate(law, lo, hi), but has %d arguments here", len(e.GetArgs()))
	}
	d, err := c.draw(e.GetArgs()[0])
	if err != nil {
		return nil, err
	}
	bounds, err := c.numbers(e.GetArgs()[1:])
	if err != nil {
		return nil, err
	}
	return newDraw(e, d.constant() && allConstant(bounds...), func(x []float64) dist.Law {
		return d.at(x).Truncate(bounds[0].at(x), bounds[1].at(x))
	})
}

func (c *compiler) chosen(e *wire.Expr) (*draw, error) {
	condition, err := c.number(e.GetArgs()[0])
	if err != nil {
		return nil, err
	}
	branches, constant, err := c.draws(e.GetArgs()[1:])
	if err != nil {
		return nil, err
	}
	return newDraw(e, constant && allConstant(condition), func(x []float64) dist.Law {
		switch v := condition.at(x); {
		case v == 0:
			return branches[1].at(x)
		case math.IsNaN(v):
			return dist.Law(law.Invalid("the condition compares a value that is not a number"))
		}
		return branches[0].at(x)
	})
}

func (c *compiler) mixture(e *wire.Expr) (*draw, error) {
	args := e.GetArgs()
	if len(args) != 2 || args[0].GetOp() != "list" || args[1].GetOp() != "list" {
		return nil, fault.At(e, "mixture takes two lists, as in mixture([0.9, 0.1], [normal(0, 1), normal(0, 5)])")
	}
	weights, err := c.numbers(args[0].GetArgs())
	if err != nil {
		return nil, err
	}
	laws, constant, err := c.draws(args[1].GetArgs())
	if err != nil {
		return nil, err
	}
	mix := func(x []float64, component func(*draw) dist.Law) dist.Law {
		w, l := make([]float64, len(weights)), make([]dist.Law, len(laws))
		for i := range w {
			w[i] = weights[i].at(x)
		}
		for i := range l {
			l[i] = component(laws[i])
		}
		return dist.Mixture(w, l)
	}
	if allConstant(weights...) || len(weights) != len(laws) {
		// Weights that are wrong whatever x is are refused before anything is solved.
		if err := placed(e, mix(make([]float64, maxCoordinates), func(*draw) dist.Law { return dist.Point(0) })).Err(); err != nil {
			return nil, err
		}
	}
	return newDraw(e, constant && allConstant(weights...), func(x []float64) dist.Law {
		return mix(x, func(d *draw) dist.Law { return d.at(x) })
	})
}
