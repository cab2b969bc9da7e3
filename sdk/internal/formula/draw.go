package formula

import (
	"math"
	"slices"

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
	// reads has a bit for each variable on which the core depends.
	reads uint64
	// general is set if the core has no closed form, and costly if it takes an integral over a draw, or a table, at each x.
	general, costly bool
	// joint counts the draws that are integrated jointly. A table is one.
	joint int
	// terms holds the draws of which the core is the sum, if that has no closed form.
	terms []*draw
	// uncensored is nil unless the core is that draw, held by a fixed bound.
	uncensored *draw
}

func (d *draw) fixed() bool       { return d.reads == 0 }
func (d *draw) constant() bool    { return d.variables() == 0 }
func (d *draw) variables() uint64 { return d.reads | d.shift.variables | d.scale.variables }

// discrete reports whether the draw is known to have atoms alone.
func (d *draw) discrete() bool {
	return isCondition(d.source.GetOp()) || d.fixed() && len(law.Law(d.core(nil)).Parts()) == 0
}

func (d *draw) at(x []float64) dist.Law {
	core, shift, scale := d.core(x), d.shift.at(x), d.scale.at(x)
	switch {
	case core.Err() != nil, shift == 0 && scale == 1:
		return core
	case math.IsNaN(shift) || math.IsNaN(scale):
		return undefined(d.source, x, d.shift, d.scale)
	case len(law.Law(core).Parts()) == 0: // atoms need no room for a part
		return placed(d.source, dist.Law(law.Law(core).AffineIn(nil, shift, scale)))
	}
	return placed(d.source, core.Affine(shift, scale))
}

// slope returns the b for which the draw is b·x plus a law that does not depend on x.
func (d *draw) slope() (b float64, ok bool) {
	return d.shift.slope, d.fixed() && d.scale.variables == 0 && d.shift.linear
}

// commonSlope returns the slope that all the draws and numbers share, if they do.
func commonSlope(ds []*draw, ns ...*number) (b float64, ok bool) {
	var slopes []float64
	for _, d := range ds {
		slope, linear := d.slope()
		if slopes = append(slopes, slope); !linear {
			return 0, false
		}
	}
	for _, n := range ns {
		if slopes = append(slopes, n.slope); !n.linear {
			return 0, false
		}
	}
	if slopes = slices.Compact(slopes); len(slopes) != 1 {
		return 0, false
	}
	return slopes[0], true
}

// translating wraps a core that moves along with its draws and bounds, as a mixture or
// a truncation does. If they all move at one rate, the core is computed only once.
func (c *compiler) translating(e *wire.Expr, ds []*draw, bounds []*number, core func(x []float64) dist.Law) (*draw, error) {
	bounds = slices.DeleteFunc(slices.Clone(bounds), func(n *number) bool { return n.is(math.Inf(1)) || n.is(math.Inf(-1)) })
	slope, shared := commonSlope(ds, bounds...)
	reads := variablesOf(ds, bounds...)
	if shared {
		reads = 0
	}
	d, err := newDraw(e, reads, core, ds...)
	if shared && slope != 0 {
		d.shift = c.binary("*", constant(slope), c.variable(0))
	}
	return d, err
}

// placed ties an invalid law to its place in the source.
func placed(e *wire.Expr, l dist.Law) dist.Law {
	if err := l.Err(); err != nil {
		return dist.Law(law.Failed(&fault.Error{Err: err, Place: e.GetPlace()}))
	}
	return l
}

// newDraw wraps a core that reads the given variables, and is made of the given draws.
func newDraw(e *wire.Expr, reads uint64, core func(x []float64) dist.Law, from ...*draw) (*draw, error) {
	d := &draw{source: e, shift: constant(0), scale: constant(1), joint: 1}
	for _, part := range from {
		d.general, d.costly, d.joint = d.general || part.general, d.costly || part.costly, max(d.joint, part.joint)
	}
	return d.withCore(reads, core)
}

// withCore sets the core. One that reads nothing is computed at once, and will be a table.
func (d *draw) withCore(reads uint64, core func(x []float64) dist.Law) (*draw, error) {
	e := d.source
	if d.reads, d.uncensored = reads, nil; reads != 0 {
		d.core, d.costly = func(x []float64) dist.Law { return placed(e, core(x)) }, d.costly || d.joint > 1
		return d, nil
	}
	l := placed(e, core([]float64{0}))
	if d.general {
		l = dist.Law(law.Law(l).Frozen())
	}
	d.core, d.costly, d.joint = func([]float64) dist.Law { return l }, false, min(1, d.joint)
	return d, l.Err()
}

func isDistribution(op string) bool {
	_, named := families[op]
	return named || op == "mixture" || op == "truncate" || op == "empirical"
}

func isCondition(op string) bool {
	return slices.Contains([]string{"<", "<=", ">", ">=", "==", "!=", "&&", "||", "!"}, op)
}

func variablesOf(ds []*draw, ns ...*number) (variables uint64) {
	for _, d := range ds {
		variables |= d.variables()
	}
	for _, n := range ns {
		variables |= n.variables
	}
	return variables
}

// draw compiles a law: by the algebra of laws where that applies, and else by conditioning on a part of it.
func (c *compiler) draw(e *wire.Expr) (*draw, error) {
	if d := c.known[e]; d != nil && c.bound[e] == nil {
		return new(*d), nil
	}
	if !c.isRandom(e) {
		n, err := c.number(e)
		point := dist.Point(0)
		return &draw{source: e, shift: n, scale: constant(1), core: func([]float64) dist.Law { return point }}, err
	}
	e = c.regrouped(e)
	op, args := e.GetOp(), e.GetArgs()
	random := len(slices.DeleteFunc(slices.Clone(args), func(arg *wire.Expr) bool { return !c.isRandom(arg) }))
	if f, ok := families[op]; ok {
		return c.family(e, f, random)
	}
	switch {
	case op == given:
		// Its number is that of the last variable which it reads.
		for slot := range int(e.GetNumber()) + 1 {
			c.variable(slot)
		}
		d, err := newDraw(e, 2<<int(e.GetNumber())-1, c.laws[e])
		d.general = true
		return d, err
	case op == "list":
		return nil, fault.At(e, "a law is needed here, not a list")
	case op == "mixture" && (len(args) != 2 || !c.isRandom(args[0])):
		return c.mixture(e)
	case op == "truncate":
		return c.truncate(e)
	case op == "empirical" && len(args) == 1 && args[0].GetOp() == "numbers":
		return newDraw(e, 0, func([]float64) dist.Law { return dist.Empirical(args[0].GetNumbers()) })
	case op == "empirical":
		return nil, fault.At(e, "empirical is written empirical(file, column)")
	case op == "neg" && len(args) == 1:
		return c.scaled(e, args[0], "*", &wire.Expr{Op: "number", Number: -1})
	case (op == "+" || op == "-") && len(args) == 2 && random == 1:
		return c.sum(e)
	case (op == "+" || op == "-") && len(args) == 2 && !c.dependent(args[0], args[1]):
		return c.integrated(e, c.sum)
	case (op == "*" || op == "/") && len(args) == 2 && !c.isRandom(args[1]):
		return c.scaled(e, args[0], op, args[1])
	case op == "*" && len(args) == 2 && !c.isRandom(args[0]):
		return c.scaled(e, args[1], op, args[0])
	case op == "exp" && len(args) == 1:
		return c.mapped(e, dist.Law.Exp)
	case (op == "log" || op == "ln") && len(args) == 1:
		return c.mapped(e, dist.Law.Log)
	case op == "max" || op == "min":
		if d, err := c.integrated(e, c.extreme); d != nil || err != nil {
			return d, err
		} else if random == 1 {
			return c.censored(e)
		}
	case op == "?:" && len(args) == 3 && !c.isRandom(args[0]):
		return c.chosen(e)
	case op == "?:" && len(args) == 3:
		if d, err := c.accepted(e); d != nil || err != nil {
			return d, err
		}
	case isCondition(op) && !slices.Contains([]string{"&&", "||"}, op) && random == 2:
		// The difference of the two sides often has a closed form.
		return c.draw(withArgs(e, &wire.Expr{Op: "-", Args: args, Place: e.GetPlace()}, &wire.Expr{Op: "number"}))
	}
	return c.conditioned(e)
}

func (c *compiler) family(e *wire.Expr, f family, random int) (*draw, error) {
	if len(e.GetArgs()) != len(f.parameters) {
		return nil, wrongCount(e)
	}
	if f.location >= 0 && c.isRandom(e.GetArgs()[f.location]) {
		centred := withArgs(e, slices.Clone(e.GetArgs())...)
		centred.Args[f.location] = &wire.Expr{Op: "number"}
		return c.draw(&wire.Expr{Op: "+", Args: []*wire.Expr{e.GetArgs()[f.location], centred}, Place: e.GetPlace()})
	}
	if random > 0 {
		return c.conditioned(e)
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
	for _, parameter := range p {
		// A draw as a parameter may take it out of its range.
		if parameter.variables>>c.dimension != 0 {
			c.watch(parameter, atZero)
		}
	}
	core := func(x []float64) dist.Law {
		a, b, c := p[0].at(x), p[1].at(x), p[2].at(x)
		if math.IsNaN(a) || math.IsNaN(b) || math.IsNaN(c) {
			return undefined(e, x, p[:]...)
		}
		return f.law(a, b, c)
	}
	if e.GetOp() == "uniform" {
		return c.translating(e, nil, args, core)
	}
	// A fixed parameter that is out of range is refused before anything is solved.
	if variablesOf(nil, p[:]...) != 0 {
		if err := placed(e, f.law(p[0].fixedOr(1), p[1].fixedOr(1), p[2].fixedOr(1))).Err(); err != nil {
			return nil, err
		}
	}
	// A scale that varies may vanish, as that of normal(x, sqrt(x)) does on an atom at 0.
	if f.location >= 0 && p[f.location+1].variables != 0 {
		regular, scale := core, p[f.location+1]
		core = func(x []float64) dist.Law {
			if scale.at(x) == 0 {
				return dist.Point(0)
			}
			return regular(x)
		}
	}
	d, err := newDraw(e, variablesOf(nil, p[:]...), core)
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
	// The law collapses to a point where the factor vanishes. A root watches for that already.
	if by.op != "sqrt" {
		c.watch(by, atZero)
	}
	if !d.shift.is(0) {
		d.shift = c.binary(op, d.shift, by)
	}
	d.source, d.scale = e, c.binary(op, d.scale, by)
	return d, nil
}

func (c *compiler) draws(es []*wire.Expr) (ds []*draw, err error) {
	ds = make([]*draw, len(es))
	for i, e := range es {
		if ds[i], err = c.draw(e); err != nil {
			return nil, err
		}
	}
	return ds, nil
}

// maxSummed bounds the draws that a formula adds up, since each sum may be a numerical convolution. It is a stated limit.
const maxSummed = 1000

func (c *compiler) sum(e *wire.Expr) (*draw, error) {
	terms, err := c.draws(e.GetArgs())
	if err != nil {
		return nil, err
	}
	a, b := terms[0], terms[1]
	shift := c.binary(e.GetOp(), a.shift, b.shift)
	if a.shift, b.shift = constant(0), constant(0); e.GetOp() == "-" {
		b.scale = c.unary("neg", b.scale)
	}
	d := a
	if !c.isRandom(e.GetArgs()[0]) {
		d = b
	} else if c.isRandom(e.GetArgs()[1]) {
		if c.sums++; c.sums >= maxSummed {
			return nil, fault.At(e, "the formula adds up more than the limit of %d draws: write their sum as one law, such as a normal or a gamma", maxSummed)
		}
		d, err = c.added(e, a, b)
	}
	d.source, d.shift = e, shift
	return d, err
}

// added returns the sum of independent draws. Its shape is a convolution, whose table serves many x unless it changes with each.
// It is then an integral instead. Only two terms of which one changes its own shape keep a table, which has more digits, unless they are interpolated.
func (c *compiler) added(e *wire.Expr, a, b *draw) (*draw, error) {
	d := &draw{source: e, shift: constant(0), scale: constant(1), general: a.general || b.general, costly: a.costly || b.costly, joint: max(a.joint, b.joint)}
	reads, fixed := variablesOf([]*draw{a, b}), a.fixed() && b.fixed()
	closed := a.discrete() || b.discrete() || fixed && proportional(a.scale, b.scale) || !d.general && law.Closed(law.Law(a.at(genericState)), law.Law(b.at(genericState)))
	for _, side := range [2]*draw{a, b} {
		if side.terms != nil && side.scale.is(1) && !closed {
			d.terms = append(d.terms, side.terms...)
		} else if !closed {
			d.terms = append(d.terms, new(*side))
		}
	}
	if d.costly = d.costly || !closed; closed || !fixed && !d.general && len(d.terms) == 2 && c.interpolate == nil {
		return d.withCore(reads, func(x []float64) dist.Law { return dist.Law(law.Sum(law.Law(a.at(x)), law.Law(b.at(x)))) })
	}
	// The terms are added one after another, so further ones only add to the work.
	terms := d.terms
	d.general, d.joint = true, min(a.joint+b.joint, law.MaxJoint)
	return d.withCore(reads, func(x []float64) dist.Law {
		laws := make([]law.Law, len(terms))
		for i, term := range terms {
			laws[i] = law.Law(term.at(x))
		}
		return dist.Law(law.SumOver(laws...))
	})
}

// genericState is one at which formulas seldom do anything special. What it shows decides only how a law is computed.
var genericState = slices.Repeat([]float64{0.7319}, maxCoordinates)

// proportional reports whether two numbers seem to keep one ratio.
func proportional(a, b *number) bool {
	if a.variables != b.variables {
		return false
	}
	other := slices.Clone(genericState)
	for i := range other {
		other[i] *= 1 + 1/float64(i+2)
	}
	return math.Abs(a.at(genericState)*b.at(other)/(a.at(other)*b.at(genericState))-1) < cancelled
}

func (c *compiler) mapped(e *wire.Expr, f func(dist.Law) dist.Law) (*draw, error) {
	first := len(c.watches)
	d, err := c.draw(e.GetArgs()[0])
	if err != nil {
		return nil, err
	}
	if d.general {
		c.watches = c.watches[:first]
		return c.conditioned(e)
	}
	if d.fixed() && e.GetOp() != "exp" && !d.scale.is(0) {
		// No shift and no scale can make such a draw positive.
		if lo, hi := d.core(nil).Support(); math.IsInf(lo, -1) && math.IsInf(hi, 1) {
			return nil, placed(e, f(d.core(nil))).Err()
		}
	}
	return newDraw(e, d.variables(), func(x []float64) dist.Law { return f(d.at(x)) }, d)
}

func (c *compiler) censored(e *wire.Expr) (*draw, error) {
	i := slices.IndexFunc(e.GetArgs(), c.isRandom)
	others := slices.Delete(slices.Clone(e.GetArgs()), i, i+1)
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
	c.watchCrossings(d, bound)
	held, err := c.translating(e, []*draw{d}, []*number{bound}, func(x []float64) dist.Law { return censor(d.at(x), bound.at(x)) })
	if bound.variables == 0 {
		held.uncensored = d
	}
	return held, err
}

// watchCrossings notes the features that a draw leaves in x as it crosses each bound.
func (c *compiler) watchCrossings(d *draw, bounds ...*number) {
	for _, bound := range bounds {
		if _, together := commonSlope([]*draw{d}, bound); !together && !math.IsInf(bound.fixedOr(0), 0) {
			c.watchOver(d, atZero, func(z *number) *number { return combine("-", z, bound) })
		}
	}
}

func (c *compiler) truncate(e *wire.Expr) (*draw, error) {
	if len(e.GetArgs()) != 3 {
		return nil, wrongCount(e)
	}
	// A shock is drawn first, and the law is truncated given its value.
	if args := e.GetArgs(); holds(args[0], func(n *wire.Expr) bool { return c.named[n] }) && !c.drawsAnew(args[0]) {
		return nil, fault.At(e, "truncate draws again until the value lies between its bounds, but a shock is drawn once a step: truncate its law in the shocks block, or bound the value with min and max")
	} else if c.readsShock(args[0]) || c.isRandom(args[1]) || c.isRandom(args[2]) {
		return c.conditioned(e)
	}
	d, err := c.draw(e.GetArgs()[0])
	if err != nil {
		return nil, err
	}
	bounds, err := c.numbers(e.GetArgs()[1:])
	if err != nil {
		return nil, err
	}
	c.watchCrossings(d, bounds...)
	return c.translating(e, []*draw{d}, bounds, func(x []float64) dist.Law {
		return d.at(x).Truncate(bounds[0].at(x), bounds[1].at(x))
	})
}

func (c *compiler) chosen(e *wire.Expr) (*draw, error) {
	condition, err := c.number(e.GetArgs()[0])
	if err != nil {
		return nil, err
	}
	// A fixed condition may guard a branch that is not valid, as in sigma > 0 ? normal(0, sigma) : 0.
	if condition.is(1) || condition.is(0) {
		return c.draw(e.GetArgs()[2-int(condition.at(nil))])
	}
	var branches [2]*draw
	for i := range branches {
		if branches[i], err = guarded(c, condition, i == 0, func() (*draw, error) { return c.draw(e.GetArgs()[1+i]) }); err != nil {
			return nil, err
		}
	}
	return newDraw(e, variablesOf(branches[:], condition), func(x []float64) dist.Law {
		switch v := condition.at(x); {
		case v == 0:
			return branches[1].at(x)
		case math.IsNaN(v):
			return undefined(e, x, condition)
		}
		return branches[0].at(x)
	}, branches[:]...)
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
	laws, err := c.draws(args[1].GetArgs())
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
	if variablesOf(nil, weights...) == 0 || len(weights) != len(laws) {
		// Weights that are wrong whatever x is are refused before anything is solved.
		if err := placed(e, mix(make([]float64, maxCoordinates), func(*draw) dist.Law { return dist.Point(0) })).Err(); err != nil {
			return nil, err
		}
	}
	core := func(x []float64) dist.Law { return mix(x, func(d *draw) dist.Law { return d.at(x) }) }
	if variablesOf(nil, weights...) == 0 {
		return c.translating(e, laws, nil, core)
	}
	return newDraw(e, variablesOf(laws, weights...), core, laws...)
}
