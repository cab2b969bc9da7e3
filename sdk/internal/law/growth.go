package law

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// An approach runs toward an end from a point inside, as t grows: to an infinity like t, and to a point like 1/t.
type approach struct{ end, inside float64 }

// How far an approach is followed. Derived: the square of farthest is finite, and nearest leaves the distance to a point six digits.
const farthest, nearest = 1e120, 1e10

// far is the last t.
func (a approach) far() float64 {
	if fp.Finite(a.end) && a.end != 0 {
		return nearest
	}
	return farthest
}

// unit is the size of z, or of its distance from the end, at t = 1.
func (a approach) unit() float64 {
	if !fp.Finite(a.end) {
		return max(1, math.Abs(a.inside))
	}
	return max(math.Abs(a.end), min(1, math.Abs(a.inside-a.end)))
}

func (a approach) at(t float64) float64 {
	if !fp.Finite(a.end) {
		return math.Copysign(t*a.unit(), a.end)
	}
	return a.end + math.Copysign(min(a.unit()/t, math.Abs(a.inside-a.end)), a.inside-a.end)
}

// A growth says how a function behaves on an approach.
type growth struct {
	// sign is that of the infinity to which it tends, zero if it is bounded, and NaN if it swings ever wider.
	sign float64
	// It goes like factor·t^power, like the exponential of that at level 1, or like factor·ln t at level -1. The power is 0 if none of these fits.
	level         int
	factor, power float64
	// last is its last value, which it takes at z. The point before is the one that was read next to z.
	last, z, before float64
}

// How a growth is read. All are fitted: looser values take a slowly varying factor for a power, and tighter ones leave more tails unknown.
const (
	// The function is read at this many points. It is unbounded if it keeps its direction, and its last move is slowestGrowth of the one before.
	growthPoints, slowestGrowth = 5, 0.25
	// A power is steady if it changes by less than exactPower, or by less than nearPower beside a multiple of 1/powerGrid.
	exactPower, nearPower, powerGrid = 1e-10, 1e-4, 60
	// A move below this share of the value is rounding.
	leastMove = 1e-12
)

// growthOf reads f at values of t that are evenly spaced in their logarithm, as far out as f stays finite.
func growthOf(f func(z float64) float64, a approach) (g growth) {
	at := func(t float64) float64 { return f(a.at(t)) }
	far := a.far()
	inRange := func(t float64) float64 {
		if math.Abs(at(t)) < fp.Huge*fp.Huge {
			return 1
		}
		return -1
	}
	overflows := inRange(far) < 0
	if overflows {
		first := 1 / nearest
		if fp.Finite(a.end) {
			first = 1
		}
		if inRange(first) < 0 {
			return growth{sign: math.NaN(), last: math.NaN()}
		}
		far = quad.Root(inRange, first, far, 1, -1) * (1 - nearPower)
	}
	// An exponential overflows soon, and is read at doubling t.
	step := max(2, math.Pow(far, 1.0/(growthPoints+1)))
	var v, moves [growthPoints]float64
	for i := range v {
		if v[i] = at(far / math.Pow(step, float64(i))); i > 0 {
			moves[i-1] = v[i-1] - v[i]
		}
	}
	g.last, g.z, g.before = v[0], a.at(far), a.at(far/step)
	if slices.ContainsFunc(moves[:growthPoints-1], func(m float64) bool { return !(m*math.Copysign(1, moves[0]) > 0) }) {
		// A function that is level at first has only to end steeply.
		if math.Abs(v[0]) > step*math.Abs(v[1]) && math.Abs(v[1]) > step*math.Abs(v[2]) && v[0]/v[1] > 0 && v[1]/v[2] > 0 {
			moves[1] = 0
		} else if max(math.Abs(v[0]), math.Abs(v[1])) > step*step*max(1, math.Abs(v[growthPoints-1]), math.Abs(v[growthPoints-2])) {
			g.sign = math.NaN()
			return g
		} else {
			return g
		}
	}
	if math.Abs(moves[0]) <= max(slowestGrowth*math.Abs(moves[1]), leastMove*math.Abs(v[0])) {
		return g
	}
	g.sign = math.Copysign(1, moves[0])
	g.fit(at, far, step, v, overflows)
	return g
}

// fit tries a logarithm, a power and an exponential on the values at far, far/step, ...
func (g *growth) fit(at func(t float64) float64, far, step float64, v [growthPoints]float64, overflows bool) {
	steady := func(p, q float64) float64 {
		simple := math.Round(p*powerGrid) / powerGrid
		switch {
		case math.Abs(p-simple) < nearPower && math.Abs(q-simple) < nearPower:
			return simple
		case math.Abs(p-q) < exactPower:
			return p
		}
		return 0
	}
	perLog := math.Log(step)
	if last, before := math.Abs(v[0]-v[1])/perLog, math.Abs(v[1]-v[2])/perLog; math.Abs(last-before) < nearPower*last {
		g.level, g.power, g.factor = -1, 1, max(steady(last, before), last*(1-nearPower))
		if math.Abs(last-before) < exactPower*last {
			g.factor = last
		}
		return
	}
	if g.power = steady(math.Log(v[0]/v[1])/perLog, math.Log(v[1]/v[2])/perLog); g.power > 0 {
		g.factor = math.Exp(math.Log(math.Abs(v[0])) - g.power*math.Log(far))
		return
	}
	if g.power = 0; !overflows {
		return
	}
	// Differences of the logarithm drop a constant factor.
	const ratio = 1.25
	var rises [3]float64
	for i := range rises {
		t := far / math.Pow(ratio, float64(i))
		rises[i] = math.Log(at(t) / at(t/ratio))
	}
	if p := steady(math.Log(rises[0]/rises[1])/math.Log(ratio), math.Log(rises[1]/rises[2])/math.Log(ratio)); p > 0 {
		g.level, g.power, g.factor = 1, p, rises[0]/(math.Pow(far, p)-math.Pow(far/ratio, p))
	}
}

// of returns the class of the tail of f toward the infinity of the given sign, if t has a tail of the given class.
func (g growth) of(t tail.Class, sign float64) tail.Class {
	switch {
	case t == tail.Bounded() || g.sign == 0 || g.sign == -sign:
		return tail.Bounded()
	case g.power == 0:
		return tail.Class{}
	case g.level < 0:
		return t.Log().Affine(0, g.factor)
	}
	c := t.Log().Affine(0, g.power).Exp().Affine(0, g.factor)
	if g.level > 0 {
		return c.Exp()
	}
	return c
}

// limit returns the value that f tends to on an approach, which may be infinite.
func limit(f func(float64) float64, a approach) float64 {
	g := growthOf(f, a)
	switch {
	case g.sign == 1 || g.sign == -1:
		return g.sign * infinity
	case !fp.Finite(a.end):
		return g.last
	}
	// The end itself is the most exact, unless it lies beyond a jump or outside the domain.
	// Fitted: a root of this order is still taken for continuous.
	const steepestRoot = 64
	near, further := f(a.at(nearest)), f(a.at(nearest/2))
	for t := infinity; t > nearest; t = min(t/2, 1/fp.Epsilon) {
		if v := f(a.at(t)); math.Abs(v-near) <= steepestRoot*math.Abs(further-near) {
			return v
		} else if !math.IsNaN(v) {
			break
		}
	}
	return near + (near - further)
}

// classToward returns the class of t, as a draw of the part makes an approach.
func (p *Part) classToward(a approach) tail.Class {
	upper := a.end > a.inside
	if !fp.Finite(a.end) {
		tails := p.Tails()
		return either(upper, tails[1], tails[0]).Affine(0, 1/a.unit())
	}
	z, toward := (a.end-p.Shift)/p.Scale, outward(math.Copysign(1, p.Scale), upper)
	same := func(b float64) bool { return math.Abs(b-z) <= leastMove*math.Abs(b) && fp.Finite(b) }
	switch {
	case same(toward * end(p.Shape, toward)):
		return endClass(p.Shape, toward > 0)
	case p.Shape != Laplace{} && slices.ContainsFunc(p.Shape.Breaks(), same):
		return tail.Class{}
	}
	return powerClass(1) // the density is positive there
}

// TailsToward returns the classes that a mixture of the laws given z owes to the z near an end, which are approached from a point inside.
// The class is that of |z| for an infinite end, and otherwise that of one over the distance to it.
func TailsToward(given func(z float64) Law, end, inside float64, class tail.Class) [2]tail.Class {
	a := approach{end, inside}
	if !fp.Finite(end) {
		class = class.Affine(0, 1/a.unit())
	}
	return [2]tail.Class{tailToward(given, a, class, 0), tailToward(given, a, class, 1)}
}

// A reach describes one tail of a law as centre + size·W, for a W of the class.
type reach struct {
	centre, size float64
	class        tail.Class
}

// reachOf returns NaN for an invalid law. A tail that ends has its end for a centre.
func reachOf(l Law, side int) reach {
	if l.Err() != nil {
		return reach{centre: math.NaN(), size: math.NaN()}
	}
	r, sign := reach{centre: -infinity, class: l.Tails()[side]}, float64(2*side-1)
	if r.class == tail.Bounded() {
		lo, hi := l.Support()
		return reach{centre: max(sign*lo, sign*hi), class: r.class}
	}
	for _, c := range l.AppendLocations(nil) {
		r.centre, r.size = max(r.centre, sign*c.Median), max(r.size, c.Spread)
	}
	if r.class.Level == 0 && r.class.Known() {
		if r.size, r.class.Rate = math.Pow(r.class.Rate, -1/r.class.Power), 1; r.size > fp.Huge {
			r.size = infinity // the rate has underflowed
		}
	}
	return r
}

// widening is for laws whose logarithm is size(z)·W, with a size that grows, as the gross return under a random volatility is. W has a normal or an exponential tail, as the class inside says.
func widening(given func(z float64) Law, a approach, t tail.Class, side int, inside tail.Class) tail.Class {
	power := inside.Power
	size := growthOf(func(z float64) float64 {
		if l := given(z); l.Err() == nil && l.Tails()[side].Level == 1 && l.Tails()[side].Rate > minNormal {
			return math.Pow(l.Tails()[side].Rate, -1/power)
		}
		return infinity
	}, a)
	if size.sign == 0 && power > 1 && size.last < math.Pow(inside.Rate, -1/power) {
		return inside // they narrow instead
	} else if size.sign != 1 {
		return tail.Class{}
	}
	return size.of(t, 1).Log().Plus(tail.Class{Power: power, Rate: 1}.Log()).Exp().Exp()
}

// tailToward takes the law given z for centre(z) + size(z)·W. A product is a sum of logarithms, and the classes of independent terms add up.
func tailToward(given func(z float64) Law, a approach, t tail.Class, side int) tail.Class {
	centre := growthOf(func(z float64) float64 { return reachOf(given(z), side).centre }, a)
	size := growthOf(func(z float64) float64 { return reachOf(given(z), side).size }, a)
	w, shift := reachOf(given(size.z), side), centre.of(t, 1)
	if inside := reachOf(given(a.inside), side).class; inside.Level == 1 && inside != w.class {
		if c := widening(given, a, t, side, inside); c.Known() {
			return c
		}
	}
	var far, near Law
	if g := size; size.sign == 1 || centre.sign == 1 {
		if centre.sign == 1 {
			g = centre
		}
		if far, near = given(g.z), given(g.before); fades(far, near, side) {
			return censoredTail(given, a, shift, far, near, side)
		}
	}
	switch before := reachOf(given(a.at(math.Sqrt(nearest))), side).class; {
	case w.class == tail.Bounded() && shift == tail.Bounded() && underflows(given, a, side):
		return tail.Class{}
	case w.class == tail.Bounded():
		return shift
	case !w.class.Known() || before.Known() && before != tail.Bounded() && before != w.class:
		return tail.Class{}
	case size.sign == 0 && shift == tail.Bounded() && reachOf(given(a.inside), side).class == tail.Bounded():
		return tail.Class{} // a cut that moves with z has passed the end of the table
	case size.sign == 0 && shift == tail.Bounded(), centre.sign == 1 && onlyClipsMove(far, near):
		return shift // the laws on the way there show the tail themselves
	case size.sign == 0:
		return shift.Plus(w.class.Affine(0, max(w.size, fp.Tiny)))
	}
	scale := size.of(t, 1)
	product := scale.Log().Plus(w.class.Log()).Exp()
	sameOrder := func(c, d tail.Class) bool { return c.Level == d.Level && c.Power == d.Power && c.Level <= 0 }
	// A centre that flees faster than the size grows hides the tail, and one that keeps up with the product changes its rate.
	if flight := centre.of(t, -1); !flight.Known() || flight.Compare(scale) > 0 && !sameOrder(flight, scale) || sameOrder(shift, product) {
		return tail.Class{}
	}
	return shift.Or(product)
}
