package formula

import (
	"cmp"
	"maps"
	"math/bits"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

func tooManyDraws(e *wire.Expr) error {
	return fault.At(e, "more than the limit of %d shocks would have to be integrated jointly here: write some of them as one law, or bring those that do not depend on x together in one part of the formula", law.MaxJoint)
}

// conditioned compiles what has no closed form. It binds one random part, the pivot, to a variable, and compiles the rest as if that were
// a coordinate of the state. If the rest is then a number, the law is the pivot's image under it. Otherwise it is a mixture over the pivot.
func (c *compiler) conditioned(e *wire.Expr) (*draw, error) { return c.integrated(e, c.overPivot) }

func (c *compiler) overPivot(e *wire.Expr) (*draw, error) {
	outer := c.known
	c.known = map[*wire.Expr]*draw{}
	maps.Copy(c.known, outer)
	defer func() { c.known = outer }()
	pivot, err := c.pivot(e)
	if err != nil {
		return nil, err
	}
	source, err := c.draw(pivot)
	if err != nil {
		return nil, err
	}
	slot, continuous := c.dimension+len(c.bound), 1-int(truth(source.discrete()))
	if c.depth += continuous; slot >= maxCoordinates || c.depth > law.MaxJoint {
		return nil, tooManyDraws(e)
	}
	c.bind(pivot, slot)
	defer func() { c.depth -= continuous; delete(c.bound, pivot) }()
	return c.over(e, source, slot)
}

// over compiles e, in which the source is bound to the slot.
func (c *compiler) over(e *wire.Expr, source *draw, slot int) (*draw, error) {
	first := len(c.watches)
	inner, err := c.draw(e)
	if err != nil {
		return nil, err
	}
	b := binding{slot: slot, watches: c.release(first, slot, source)}
	if inner.variables()>>slot&1 == 0 {
		return inner, nil
	}
	// A pivot that only adds a multiple of itself is one term of a sum, which may have a closed form.
	if shift, slope, ok := inner.shift.affineIn(slot); ok && (inner.reads|inner.scale.variables)>>slot&1 == 0 {
		c.watch(slope, atZero)
		shift, source.scale = combine("+", shift, times(slope, source.shift)), combine("*", slope, source.scale)
		if source.shift, inner.shift = constant(0), constant(0); c.isRandom(e) {
			source, err = c.added(e, source, inner)
		}
		source.source, source.shift = e, shift
		return source, err
	}
	d := &draw{source: e, shift: constant(0), scale: constant(1), general: true, joint: source.joint + inner.joint}
	if source.discrete() {
		d.joint = inner.joint
	}
	switch {
	case d.joint > law.MaxJoint:
		return nil, tooManyDraws(e)
	case c.isRandom(e):
		return b.compound(d, source, inner)
	}
	return b.image(d, source, inner.shift)
}

func (c *compiler) bind(e *wire.Expr, slot int) {
	if c.bound == nil {
		c.bound = map[*wire.Expr]*number{}
	}
	c.bound[e] = variable(slot)
}

// pivot chooses the part of e to bind.
func (c *compiler) pivot(e *wire.Expr) (*wire.Expr, error) {
	modules := c.modules(e)
	if len(modules) == 0 {
		return nil, wrongCount(e)
	}
	// If e is a function of one part, that goes as deep as it can while it holds all that varies. The function is then read only once.
	if pivot := modules[0]; len(c.drawsOf(e, pivot)) == 0 {
		for {
			inner := c.modulesWithin(e, pivot)
			if len(inner) != 1 || len(c.drawsOf(pivot, inner[0])) > 0 || !c.varies(e, pivot) && c.varies(pivot, inner[0]) || isComplement(pivot) {
				return pivot, nil
			}
			pivot = inner[0]
		}
	}
	// The part that is left for last should be cheap and smooth, and enter linearly and alone. So a pivot is best if it is none of that.
	ranks := map[*wire.Expr][]float64{}
	for _, m := range modules {
		d, err := c.draw(m)
		if err != nil {
			return nil, err
		}
		c.known[m] = d
		rough := !d.fixed() || len(d.core(nil).Breakpoints()) > 0
		partners := len(slices.DeleteFunc(slices.Clone(modules), func(other *wire.Expr) bool { return other == m || !interact(e, m, other) }))
		ranks[m] = []float64{truth(d.discrete()), truth(!linearIn(e, m)), float64(partners), truth(d.general && !d.fixed()), truth(rough), truth(!d.constant())}
	}
	return slices.MaxFunc(modules, func(a, b *wire.Expr) int { return slices.Compare(ranks[a], ranks[b]) }), nil
}

// isComplement reports whether e is 1 - U, for a draw on the unit interval. As a pivot it has all its digits near zero, where a pole may be.
func isComplement(e *wire.Expr) bool {
	args := e.GetArgs()
	return e.GetOp() == "-" && len(args) == 2 && args[0].GetOp() == "number" && args[0].GetNumber() == 1 && (args[1].GetOp() == "uniform" || args[1].GetOp() == "beta")
}

func contains(e, part *wire.Expr) bool { return holds(e, func(n *wire.Expr) bool { return n == part }) }

// interact reports whether two parts meet in some operation of e other than a sum.
func interact(e, a, b *wire.Expr) bool {
	return holds(e, func(n *wire.Expr) bool {
		for i, arg := range n.GetArgs() {
			others := slices.Delete(slices.Clone(n.GetArgs()), i, i+1)
			if n.GetOp() != "+" && n.GetOp() != "-" && contains(arg, a) && slices.ContainsFunc(others, func(other *wire.Expr) bool { return contains(other, b) }) {
				return true
			}
		}
		return false
	})
}

// linearIn reports whether e is a shift plus a multiple of a part, as far as its operators show.
func linearIn(e, part *wire.Expr) bool {
	args := slices.DeleteFunc(slices.Clone(e.GetArgs()), func(arg *wire.Expr) bool { return !contains(arg, part) })
	switch op := e.GetOp(); {
	case e == part || len(args) == 0:
		return true
	case op == "*" && len(args) == 1, op == "/" && args[len(args)-1] != e.GetArgs()[1], op == "?:" && args[0] != e.GetArgs()[0], op == "+", op == "-", op == "neg":
		return !slices.ContainsFunc(args, func(arg *wire.Expr) bool { return !linearIn(arg, part) })
	}
	return false
}

// release takes the watches that read a slot out of those from first on. What they say about the other variables stays.
func (c *compiler) release(first, slot int, source *draw) (own []watch) {
	reads := func(variables uint64, _ event) bool { return variables>>slot&1 == 1 }
	own = selectWatches(c.watches[first:], reads)
	c.watches = append(c.watches[:first], selectWatches(c.watches[first:], func(variables uint64, e event) bool { return !reads(variables, e) })...)
	for _, w := range own {
		c.watchOver(source, w.event, func(z *number) *number { return w.replaced(slot, z) })
	}
	return own
}

// maxFollowed bounds the breakpoints of one draw that are followed in x.
// Fitted: each costs a search, and refinement must find the kinks of those that are not.
const maxFollowed = 8

// watchOver notes the features that an event of a function of a draw leaves in x. The law
// bends where an atom or a breakpoint of the draw meets the event, and changes shape as its bulk does.
func (c *compiler) watchOver(d *draw, e event, of func(z *number) *number) {
	at := func(point float64) *number { return of(combine("+", d.shift, times(d.scale, constant(point)))) }
	if !d.fixed() || at(1).variables == 0 {
		return
	}
	core := d.core(nil)
	singularities := core.Breakpoints()
	for _, atom := range core.Atoms() {
		singularities = append(singularities, atom.At)
	}
	for i := 0; i < len(singularities) && len(singularities) <= maxFollowed; i++ {
		c.watch(at(singularities[i]), e)
	}
	bulk := law.Law(core).Summary()
	if !(bulk.Spread > 0) {
		return
	}
	centre := at(bulk.Median)
	// The blur is what one spread of the draw does. A difference would be lost in the rounding of a large x.
	slot := bits.Len64(at(1).variables | d.shift.variables | d.scale.variables)
	blur := combine("-", at(bulk.Median+bulk.Spread), centre)
	if _, slope, ok := of(variable(slot)).affineIn(slot); ok {
		blur = combine("*", slope, combine("*", d.scale, constant(bulk.Spread)))
	}
	switch e {
	case atZero:
		c.watch(combine("/", centre, blur), byExponent)
	case byFactor:
		c.watch(sumOfSquares(centre, blur), byFactor)
	case byExponent, byTurn:
		c.watch(centre, e)
	}
}

// A binding is the slot of a pivot, with the watches that read it.
type binding struct {
	slot    int
	watches []watch
}

// state returns the variables with the pivot at z.
func (b binding) state(x []float64, z float64) []float64 {
	state := make([]float64, b.slot+1)
	copy(state, x)
	state[b.slot] = z
	return state
}

// others returns the variables other than the pivot.
func (b binding) others(variables uint64) uint64 { return variables &^ (1 << b.slot) }

// compound completes d as the mixture of the inner draw over the source. A shift or a scale that does not read the pivot stays outside.
func (b binding) compound(d, source, inner *draw) (*draw, error) {
	if b.others(inner.shift.variables) == inner.shift.variables {
		d.shift, inner.shift = inner.shift, constant(0)
	}
	if inner.shift.is(0) && b.others(inner.scale.variables) == inner.scale.variables {
		d.scale, inner.scale = inner.scale, constant(1)
	}
	return d.withCore(source.variables()|b.others(inner.variables()), func(x []float64) dist.Law {
		origin, given := b.state(x, 0), *inner
		if b.others(inner.reads) == inner.reads {
			core := dist.Law(law.Law(inner.core(origin)).Frozen())
			given.core = func([]float64) dist.Law { return core }
		}
		return dist.Law(law.Law(source.at(x)).Compound(law.Conditional{
			Given: func(z float64) law.Law { return law.Law(given.at(b.state(origin, z))) },
			Features: func(lo, hi float64) (breaks, flanks []float64) {
				f := featuresOnLine(nil, b.watches, origin, b.state(nil, 1), lo, hi)
				return f.Breaks, f.Flanks
			},
		}))
	})
}

// image completes d as the image of the source under a number.
func (b binding) image(d, source *draw, body *number) (*draw, error) {
	b.watches = selectWatches(b.watches, isBreak)
	var whole *law.Curve
	if b.others(body.variables) == 0 {
		whole = b.wholeCurve(d.source, body)
	}
	return d.withCore(source.variables()|b.others(body.variables), func(x []float64) dist.Law {
		l := law.Law(source.at(x))
		if l.Err() != nil {
			return dist.Law(l)
		}
		if whole != nil {
			return dist.Law(l.Map(whole))
		}
		curve, _ := b.curve(d.source, body, x, l.Landmarks(), stepsPerState)
		return dist.Law(l.Map(curve))
	})
}

// times is a product that knows that zero stays zero.
func times(a, b *number) *number {
	if a.is(0) || b.is(0) {
		return constant(0)
	}
	return combine("*", a, b)
}

// affineIn returns n as shift + slope·z, for the variable z in the slot, if its operators show that it is.
func (n *number) affineIn(slot int) (shift, slope *number, ok bool) {
	if n.variables>>slot&1 == 0 {
		return n, constant(0), true
	}
	var shifts, slopes [3]*number
	for i, arg := range n.args {
		if shifts[i], slopes[i], ok = arg.affineIn(slot); !ok {
			return nil, nil, false
		}
	}
	switch {
	case n.op == "x":
		return constant(0), constant(1), true
	case n.op == "neg":
		return apply(n.op, shifts[0]), apply(n.op, slopes[0]), true
	case n.op == "+" || n.op == "-", n.op == "/" && slopes[1].is(0):
		return combine(n.op, shifts[0], shifts[1]), combine(n.op, slopes[0], cmp.Or(map[string]*number{"/": shifts[1]}[n.op], slopes[1])), true
	case n.op == "*" && (slopes[0].is(0) || slopes[1].is(0)):
		return times(shifts[0], shifts[1]), combine("+", times(slopes[0], shifts[1]), times(shifts[0], slopes[1])), true
	case n.op == "?:" && slopes[0].is(0):
		return choice(shifts[0], shifts[1], shifts[2]), choice(shifts[0], slopes[1], slopes[2]), true
	}
	return nil, nil, false
}

// replaced returns n with a value in place of the variable in the slot.
func (n *number) replaced(slot int, value *number) *number {
	arg := func(i int) *number { return n.args[i].replaced(slot, value) }
	switch {
	case n.variables>>slot&1 == 0:
		return n
	case n.op == "x":
		return value
	case n.table != nil:
		return n.table.of(arg(0))
	case n.op == "square":
		return combine("pow", arg(0), constant(2))
	case len(n.args) == 1:
		return apply(n.op, arg(0))
	case len(n.args) == 2:
		return combine(n.op, arg(0), arg(1))
	}
	return choice(arg(0), arg(1), arg(2))
}
