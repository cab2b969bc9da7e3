package step

import (
	"errors"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
)

// An Arc is the part of a component from an interval of the shock on which it is analytic, and rises, falls or is flat.
// Its density at y is Weight·φ(Inverse(x, y))·|Stretch(x, y)|, for the shock's density φ. If it is flat, it is an atom at Map(x), whose mass is Weight.
type Arc struct {
	*Shock
	Weight, Map, Inverse, Stretch *Func
	// Rise is the sign of the slope in z.
	Rise float64
	Ends [2]End
	// Inverse reads y only through u = outer(y), and has the derivative byOuter(x, u).
	outer, byOuter *Func
	// numeric is set if Inverse has a solution in it.
	numeric bool
}

// An End holds the shock at one of an arc's, and the next state. Both may be infinite. At a fold the density is singular, as for a square at 0 or an exponential at -∞.
type End struct {
	Z, Y *Func
	Fold bool
}

// Arcs is those of one component, or why it has none.
type Arcs struct {
	List []Arc
	Err  error
}

func (f *Func) infinite() float64 {
	if f.Constant() && math.IsInf(f.value.Lo, 0) && f.value.Lo == f.value.Hi {
		return math.Copysign(1, f.value.Lo)
	}
	return 0
}

// Finite reports whether it is not the end of an unbounded support.
func (f *Func) Finite() bool { return f.infinite() == 0 }

func infinity(sign float64) *Func { return number(math.Inf(int(sign))) }

// A tracer finds the arcs of functions on an interval of the shock, with the answers of a chooser for all that depends on x.
type tracer struct {
	*chooser
	// last is the end of the shock's table.
	last float64
	err  error
}

// smooth makes a component smoothable into its arcs.
func (k Component) smooth(c *chooser) Arcs {
	t, ends := &tracer{chooser: c, last: k.Last()}, [2]End{}
	for i, z := range [2]float64{k.Support().Lo, k.Support().Hi} {
		ends[i].Z = number(z)
	}
	// If the step is even in a symmetric shock, the positive half of that counts twice.
	weight := c.resolve(k.Weight)
	if k.family != oneSided && k.Map.random && k.Map.even() {
		ends[0].Z, weight = number(0), number(2).times(weight)
	}
	arcs := t.split(k.Map, Arc{Ends: ends})
	if t.err != nil {
		return Arcs{Err: t.err}
	}
	for i := range arcs {
		a := &arcs[i]
		if a.Shock, a.Weight = k.Shock, weight; a.Rise == 0 {
			a.Weight = a.Weight.share(k.survival(a.Ends[0].Z).minus(k.survival(a.Ends[1].Z)))
		} else {
			a.Stretch, a.byOuter = a.Inverse.slope(second), a.withoutOuter(a.Inverse).slope(second)
		}
	}
	return Arcs{List: arcs}
}

// withoutOuter takes a function that reads y once, and puts a variable for the largest part of it that reads y alone.
func (a *Arc) withoutOuter(f *Func) *Func {
	if !f.random {
		return f
	} else if !f.readsState() {
		a.outer = f
		return theSecond
	}
	return f.rebuilt(a.withoutOuter)
}

func (f *Func) readsState() bool {
	return f != nil && (f.operation == state || f.operation == solution || f.a.readsState() || f.b.readsState())
}

// even reports whether it reads only the square of the shock.
func (f *Func) even() bool {
	switch {
	case f == nil || !f.random || f.operation == square && f.a == theSecond:
		return true
	case f.operation == choice && (!f.left.even() || !f.right.even()):
		return false
	}
	return f != theSecond && f.a.even() && f.b.even()
}

// mostArcs bounds those of one component. Policy.
const mostArcs = 64

// split cuts the interval of an arc that is known, where the innermost condition on the shock changes, until there is none.
func (t *tracer) split(f *Func, known Arc) (arcs []Arc) {
	f = t.resolve(f)
	test := f.innermost()
	if test == nil {
		return t.trace(f, known)
	}
	side, level, holdsBelow := test.left, test.right, true
	if !side.random {
		side, level, holdsBelow = level, side, false
	} else if level.random {
		side, level = side.minus(level), number(0)
	}
	for _, whole := range t.trace(side, known) {
		for i, part := range t.cut(whole, level) {
			if part == nil || t.err != nil {
				continue
			}
			holds := (i == 0) == holdsBelow
			if whole.Rise == 0 {
				flat := condition{left: whole.Ends[0].Y, right: level, strict: test.strict}
				if !holdsBelow {
					flat.left, flat.right = flat.right, flat.left
				}
				holds = t.holds(&flat)
			}
			if arcs = append(arcs, t.split(f.answered(test, holds), *part)...); len(arcs) > mostArcs {
				t.err = errors.New("it has too many conditions on its shock")
			}
		}
	}
	return arcs
}

// innermost returns a condition that has no choice in it, or nil.
func (f *Func) innermost() *condition {
	if f == nil || !f.random {
		return nil
	}
	operands := [2]*Func{f.a, f.b}
	if f.operation == choice {
		operands = [2]*Func{f.left, f.right}
	}
	for _, operand := range operands {
		if test := operand.innermost(); test != nil {
			return test
		}
	}
	return f.condition
}

func (f *Func) answered(test *condition, holds bool) *Func {
	switch {
	case !f.random:
		return f
	case f.operation != choice || f.strict != test.strict || !f.left.equals(test.left) || !f.right.equals(test.right):
		return f.rebuilt(func(operand *Func) *Func { return operand.answered(test, holds) })
	case holds:
		return f.a.answered(test, holds)
	}
	return f.b.answered(test, holds)
}

// atMost compares two functions of x. It may give either answer where they are equal.
func (t *tracer) atMost(a, b *Func) bool {
	if !a.Finite() || !b.Finite() {
		return a.infinite() <= b.infinite()
	}
	return a.equals(b) || t.holds(&condition{left: a, right: b, harmless: true})
}

func (t *tracer) sign(f *Func) float64 {
	if t.holds(&condition{left: number(0), right: f, strict: true}) {
		return 1
	} else if t.holds(&condition{left: f, right: number(0), strict: true}) {
		return -1
	}
	return 0
}

// cut returns the parts of an arc below a level and above it, or nil. A flat one stays whole, as the first.
func (t *tracer) cut(a Arc, level *Func) [2]*Arc {
	low := int(1-a.Rise) / 2
	if a.Rise == 0 || t.atMost(a.Ends[1-low].Y, level) {
		return [2]*Arc{&a, nil}
	} else if t.atMost(level, a.Ends[low].Y) {
		return [2]*Arc{nil, &a}
	}
	if a.numeric {
		t.err = errTwice
		return [2]*Arc{}
	}
	below, above, end := a, a, End{Z: a.Inverse.with(second, level), Y: level}
	below.Ends[1-low], above.Ends[low] = end, end
	return [2]*Arc{&below, &above}
}

var errTwice = errors.New("its shock is read twice or enters a sine, in a part that is no quadratic in one function of it. Such a part must be shown to rise or to fall, and cannot be compared or squared")

// trace takes a function without a choice, and undoes its operations from the outside in.
func (t *tracer) trace(f *Func, known Arc) (arcs []Arc) {
	z := [2]*Func{known.Ends[0].Z, known.Ends[1].Z}
	switch {
	case known.Map != nil && f.equals(known.Map):
		return []Arc{known}
	case !f.random:
		return []Arc{{Map: f, Ends: [2]End{{Z: z[0], Y: f}, {Z: z[1], Y: f}}}}
	case f.operation == second:
		return []Arc{{Map: f, Inverse: f, Rise: 1, Ends: [2]End{{Z: z[0], Y: z[0]}, {Z: z[1], Y: z[1]}}}}
	case f.b != nil && f.a.random && f.b.random:
		arcs = t.twice(f, known)
	case f.operation == sine:
		arcs = t.monotone(f, known)
	default:
		arcs = t.once(f, known)
	}
	for i := range arcs {
		if arcs[i].Rise != 0 {
			arcs[i].Map = f
		}
	}
	return arcs
}

// once takes a function of which one operand reads the shock.
func (t *tracer) once(f *Func, known Arc) (arcs []Arc) {
	inner, other := f.a, f.b
	if !inner.random {
		inner, other = other, inner
	}
	for _, whole := range t.trace(inner, known) {
		parts := [2]*Arc{nil, &whole}
		if f.operation == square || f.operation == reciprocal || f.operation == raised && odd(f.value) {
			parts = t.cut(whole, number(0))
		}
		for i, part := range parts {
			if part != nil {
				arcs = append(arcs, t.through(f, other, *part, float64(2*i-1)))
			}
		}
	}
	return arcs
}

// through applies the last operation of a function to an arc, whose values have the given sign if that matters.
func (t *tracer) through(f, other *Func, a Arc, sign float64) Arc {
	rise, y, op := 1.0, theSecond, f.operation
	forward := func(v *Func) *Func { return f.rebuilt(func(*Func) *Func { return v }) }
	// limits holds the images of -∞, 0 and ∞, where they are special.
	limits := [3]*Func{infinity(-1), nil, infinity(1)}
	switch op {
	case sum:
		forward, y = other.plus, y.minus(other)
	case product, share:
		forward, y, rise = other.share, y.over(other), t.sign(other)
		if limits = [3]*Func{infinity(-rise), nil, infinity(rise)}; rise == 0 {
			forward, limits = func(*Func) *Func { return number(0) }, [3]*Func{}
		}
	case square:
		y, rise, limits[0] = number(sign).times(y.then(root)), sign, infinity(1)
	case reciprocal:
		y, rise, limits = y.then(reciprocal), -1, [3]*Func{number(0), infinity(sign), number(0)}
	case root:
		y, limits[0] = y.then(square), number(0)
	case raised:
		if y = number(sign).times(number(sign).times(y).raised(f.value.Reciprocal())); !odd(f.value) {
			limits[0] = number(0)
		}
	case exponential:
		y, limits[0], limits[1] = y.then(logarithm), number(0), number(1)
	case logarithm:
		y, limits[1] = y.then(exponential), infinity(-1)
	}
	for i, end := range a.Ends {
		if a.Ends[i].Y = limits[int(end.Y.infinite())+1]; a.Ends[i].Y == nil || end.Y.Finite() && !end.Y.is(0) {
			a.Ends[i].Y = forward(end.Y).collapsed()
		}
		a.Ends[i].Fold = end.Fold || (op == square || op == raised) && end.Y.is(0) || !end.Y.Finite() && a.Ends[i].Y.Finite()
	}
	if a.Rise *= rise; a.Rise == 0 {
		a.Map = a.Ends[0].Y
	} else {
		a.Inverse = a.Inverse.with(second, y)
	}
	return a
}

// twice takes a function whose two operands both read the shock, and completes the square.
func (t *tracer) twice(f *Func, known Arc) []Arc {
	terms, in := f.quadratic()
	if in == nil {
		return t.monotone(f, known)
	} else if t.sign(terms[2]) == 0 {
		return t.trace(terms[0].plus(terms[1].share(in)), known)
	}
	shift := terms[1].share(number(2).times(terms[2]).then(reciprocal))
	return t.trace(terms[0].minus(terms[2].share(shift.then(square))).plus(terms[2].times(in.plus(shift).then(square))), known)
}

// quadratic writes it as a polynomial of at most the second degree in one random function, with coefficients in x. That function is nil if it cannot.
func (f *Func) quadratic() (terms [3]*Func, in *Func) {
	ok, none := true, number(0)
	var expand func(f *Func) [3]*Func
	expand = func(f *Func) [3]*Func {
		switch {
		case !f.random:
			return [3]*Func{f, none, none}
		case f.operation == sum:
			a, b := expand(f.a), expand(f.b)
			return [3]*Func{a[0].plus(b[0]), a[1].plus(b[1]), a[2].plus(b[2])}
		case f.operation == product, f.operation == share, f.operation == square:
			a := expand(f.a)
			b := a
			if f.b != nil {
				b = expand(f.b)
			}
			ok = ok && a[1].share(b[2]).is(0) && a[2].share(b[1]).is(0) && a[2].share(b[2]).is(0)
			return [3]*Func{a[0].times(b[0]), a[0].share(b[1]).plus(a[1].share(b[0])), a[0].share(b[2]).plus(a[1].share(b[1])).plus(a[2].share(b[0]))}
		case in == nil:
			in = f
		}
		ok = ok && in.equals(f)
		return [3]*Func{none, number(1), none}
	}
	if terms = expand(f); !ok {
		in = nil
	}
	return terms, in
}

// collapsed collects the terms of a function of x, which may cancel, as at the lower end of x·uniform(0, 1).
func (f *Func) collapsed() *Func {
	if terms, in := f.with(state, theSecond).quadratic(); in != nil && terms[2].is(0) {
		return terms[0].plus(terms[1].share(in.with(second, theState)))
	}
	return f
}

// whereDefined encloses the values of each function on the part of an interval where it has any.
var whereDefined = intervalFuncs{
	square: interval.Square, exponential: interval.Exp, sine: interval.Sin,
	root: func(a interval) interval { return a.Clamp(0, math.Inf(1)).Sqrt() },
	logarithm: func(a interval) interval {
		values := a.Clamp(math.SmallestNonzeroFloat64, math.Inf(1)).Log()
		if a.Lo <= 0 {
			values.Lo = math.Inf(-1)
		}
		return values
	},
	reciprocal: func(a interval) interval {
		switch {
		case a.Lo == 0 && a.Hi > 0:
			return interval{Lo: enclose.Point(a.Hi).Reciprocal().Lo, Hi: math.Inf(1)}
		case a.Hi == 0 && a.Lo < 0:
			return interval{Lo: math.Inf(-1), Hi: enclose.Point(a.Lo).Reciprocal().Hi}
		case a.Lo <= 0 && a.Hi >= 0:
			return enclose.Whole
		}
		return a.Reciprocal()
	},
}

// Shocks encloses those that take a state of one interval into another.
func (a *Arc) Shocks(x, y interval) interval {
	return a.Support().Meet(a.Ends[0].Z.Over(x).Hull(a.Ends[1].Z.Over(x))).Meet(a.Inverse.across(x, y, &whereDefined))
}

// Density encloses that of an arc that is not flat, but for its weight, at each y of an interval that it reaches.
func (a *Arc) Density(x, y interval) interval {
	density, _, _ := a.Tail(1, a.Shocks(x, y))
	return interval{Hi: math.Inf(1)}.Meet(density.Mul(a.Stretch.across(x, y, &whereDefined).Abs()))
}

// Chances bounds, from each state, the probability of the shocks of an interval, and that of those among them that lead into an interval of y.
func (a *Arc) Chances(x, z, y interval) (all, landing float64) {
	if z.Lo >= z.Hi {
		return 0, 0
	}
	density, above, _ := a.Tail(1, z)
	_, below, _ := a.Tail(-1, z.Neg())
	most := interval{Hi: min(above.Hi, below.Hi)}.Meet(interval{Hi: density.Mul(z.Width()).Hi})
	u := a.outer.across(x, y, &whereDefined)
	return most.Hi, most.Meet(interval{Hi: density.Mul(a.byOuter.across(x, u, &whereDefined).Abs()).Mul(u.Width()).Hi}).Hi
}

// Noiseless returns the flat arc at a shock of 0, if an arc only adds a fixed multiple of its whole shock to that. Otherwise it returns nil.
func (a *Arc) Noiseless() *Arc {
	if a.Rise == 0 || !a.Stretch.Constant() || a.Ends[0].Z.Finite() || a.Ends[1].Z.Finite() {
		return nil
	}
	at := End{Y: a.Map.with(second, number(0))}
	return &Arc{Shock: a.Shock, Weight: a.Weight, Map: at.Y, Ends: [2]End{at, at}}
}
