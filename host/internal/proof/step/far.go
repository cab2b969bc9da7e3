package step

import (
	"math"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
)

// A Ray is the states Centre + Side·t, for all t from a positive From on.
type Ray struct{ Centre, Side, From float64 }

// A trend holds a function on a ray: at each t it is slope·t + rest·t^power, for some numbers within those intervals.
// Powers are whole numbers over powers of two, so their sums are exact.
type trend struct {
	slope, rest interval
	power       float64
}

// powers encloses t^power on the ray.
func (r Ray) powers(power float64) interval {
	first := enclose.Point(r.From).Log().Times(power).Exp()
	if power < 0 {
		return interval{Hi: first.Hi}
	} else if power > 0 {
		return interval{Lo: first.Lo, Hi: math.Inf(1)}
	}
	return enclose.Point(1)
}

func (r Ray) add(a, b trend) trend {
	if b.rest != (interval{}) && (a.rest == interval{} || a.power < b.power) {
		a, b = b, a
	}
	return trend{a.slope.Add(b.slope), a.rest.Add(b.rest.Mul(r.powers(b.power - a.power))), a.power}
}

// flat returns the trend with no slope of its own.
func (r Ray) flat(a trend) trend {
	return r.add(trend{rest: a.rest, power: a.power}, trend{rest: a.slope, power: 1})
}

func (r Ray) values(a trend) interval {
	a = r.flat(a)
	return a.rest.Mul(r.powers(a.power))
}

func (r Ray) trend(f *Func) trend {
	switch f.operation {
	case constant:
		return trend{rest: f.value}
	case state:
		return trend{slope: enclose.Point(r.Side), rest: enclose.Point(r.Centre)}
	case sum:
		return r.add(r.trend(f.a), r.trend(f.b))
	case product, share:
		a, b := r.trend(f.a), r.trend(f.b)
		if a.slope == (interval{}) && a.power == 0 {
			a, b = b, a
		}
		if b.slope == (interval{}) && b.power == 0 {
			return trend{a.slope.Mul(b.rest), a.rest.Mul(b.rest), a.power}
		}
		a, b = r.flat(a), r.flat(b)
		return trend{rest: a.rest.Mul(b.rest), power: a.power + b.power}
	}
	a := r.flat(r.trend(f.a))
	switch op := f.operation; {
	case op == square, op == root, op == reciprocal && a.rest.Sign() != 0:
		return trend{rest: onIntervals[op](a.rest), power: a.power * [...]float64{square: 2, root: 0.5, reciprocal: -1}[op]}
	case op == logarithm && a.rest.Lo > 0:
		// ln t lies between ln From and ln From + t / From.
		from := enclose.Point(r.From)
		return trend{slope: from.Reciprocal().Hull(interval{}).Times(a.power), rest: a.rest.Log().Add(from.Log().Times(a.power))}
	}
	return trend{rest: onIntervals[f.operation](r.values(a))}
}

// Values encloses those of a function on the ray.
func (r Ray) Values(f *Func) interval { return r.values(r.trend(f)) }

// Line returns intervals such that the function is slope·t + level at each t, for some numbers within them.
func (r Ray) Line(f *Func) (slope, level interval) {
	a := r.trend(f)
	if a.power <= 0 {
		return a.slope, a.rest.Mul(r.powers(a.power))
	}
	return a.slope.Add(a.rest.Mul(r.powers(a.power - 1))), interval{}
}
