package step

import (
	"math"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
)

// A Region is an interval of states, which may be unbounded, and the way in which t measures them.
type Region struct {
	ranges
	x     trend
	known map[*Func]trend
}

// NewRegion takes for t the distance from an origin, or its reciprocal if that is a pole, which is then no state. If an origin that is no pole lies in the interval, there is no t.
func NewRegion(x interval, origin float64, pole bool) *Region {
	r, offset := &Region{x: steady(x), known: map[*Func]trend{}}, x.Sub(enclose.Point(origin))
	t, side := offset.Abs(), enclose.Point(math.Copysign(1, offset.Lo+offset.Hi))
	switch {
	case pole && (offset.Lo >= 0 || offset.Hi <= 0) && t.Hi > 0 && t.Hi <= math.MaxFloat64:
		t, r.x.factor, r.x.power[logT] = whereDefined[reciprocal](t), side, unit.Neg()
	case offset.Sign() != 0:
		r.x.linear[plainT] = side
	default:
		return r
	}
	r.x.level, r.ranges[plainT], r.ranges[logT] = enclose.Point(origin), t, t.Log()
	return r
}

// Values encloses those of a function of x.
func (r *Region) Values(f *Func) interval { return r.trend(f, steady(enclose.Whole)).values }

// Line returns intervals such that a function of x is slope·t + level at each t, for some numbers within them.
func (r *Region) Line(f *Func) (slope, level interval) {
	a := r.trend(f, steady(enclose.Whole))
	if !(a.values.Lo <= a.values.Hi) {
		return a.values, a.values
	}
	// ln t lies between ln t₀ and ln t₀ + t / t₀.
	a, first := r.affine(a), enclose.Point(r.ranges[plainT].Lo)
	return a.linear[plainT].Add(a.linear[logT].Mul(first.Reciprocal().Hull(zero))), a.level.Add(a.linear[logT].Mul(first.Log()))
}

// tail takes the size of an unbounded interval of the shock for s, and returns the shock's trend.
func (r *Region) tail(z interval) trend {
	r.ranges[plainS], r.ranges[logS] = z.Abs(), z.Abs().Log()
	return trend{values: z, linear: scales{plainS: enclose.Point(z.Sign())}}
}

// Mean bounds from above that of a function of the state and the next one, over the step from each state.
func (r *Region) Mean(l Law, f *Func, enough Enough) float64 {
	return l.Sum(r.Values, func(c *Component, slice *Slice) interval {
		size, z := slice.Z.Abs(), steady(slice.Z)
		if size.Hi <= math.MaxFloat64 && r.x.steady() {
			next := c.Map.Across(r.x.values, slice.Z)
			return f.Across(r.x.values, next).Add(next.Times(0)).Mul(slice.Probability) // NaN if the step is
		} else if size.Hi > math.MaxFloat64 {
			z = r.tail(slice.Z)
		}
		next := r.trend(c.Map, z)
		if !(next.values.Lo <= next.values.Hi) {
			return next.values
		}
		a := r.trend(f, next)
		most := a.values.Hi
		if size.Hi <= math.MaxFloat64 {
			return interval{Lo: max(a.values.Lo, min(most, 0)-math.Abs(most)-1), Hi: most}.Mul(slice.Probability)
		} else if !(most > math.MaxFloat64) {
			return enclose.Point(most).Mul(slice.Probability)
		}
		a = r.flat(r.capped(a))
		moment := c.moment(size.Lo, a.power[logS].Hi, a.power[plainS].Hi)
		a.power[logS], a.power[plainS] = zero, zero
		return interval{Hi: max(0, r.times(a.factor, a.power).Hi)}.Mul(interval{Hi: moment}).Mul(c.Norm.Interval())
	}, enough).Hi
}

// Rises returns (w(y) - w(x)) / v(x), for the next state y. If it is asked to, it adds the same in the mean-value form, in which a step that only shifts x cancels that.
func Rises(w, v *Func, bySlope bool) []*Func {
	rises := []*Func{w.with(state, theSecond).minus(w).over(v)}
	if bySlope {
		// The hull of two enclosures holds all that lies between.
		between := (&condition{left: number(0), right: enclosed(enclose.Within(1))}).choose(theState, theSecond)
		rises = append(rises, w.Slope().with(state, between).times(theSecond.minus(theState)).over(v))
	}
	return rises
}

// Cone returns level + slopes[side]·|x - centre|.
func Cone(centre, level float64, slopes [2]float64) *Func {
	offset := theState.minus(number(centre))
	return number(level).plus(number(-slopes[0]).times(offset).max(number(slopes[1]).times(offset)))
}

// Ratio returns f / v.
func Ratio(f, v *Func) *Func { return f.over(v) }

// Confined returns a function of the state and the next one, but no value if that lies outside an interval, or on an end that is open.
func (f *Func) Confined(to interval, open [2]bool) *Func {
	return inside(to, open, f, number(math.NaN()))
}

// Outside returns a function of x at the next state if that lies outside an interval, and else 0.
func (f *Func) Outside(of interval) *Func {
	return inside(of, [2]bool{}, number(0), f.with(state, theSecond))
}

func inside(x interval, open [2]bool, yes, no *Func) *Func {
	if !math.IsInf(x.Lo, -1) {
		yes = (&condition{left: number(x.Lo), right: theSecond, strict: open[0]}).choose(yes, no)
	}
	if !math.IsInf(x.Hi, 1) {
		yes = (&condition{left: theSecond, right: number(x.Hi), strict: open[1]}).choose(yes, no)
	}
	return yes
}
