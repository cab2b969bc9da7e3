package step

import (
	"math"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
)

// The scales in which a function grows, for a positive t that measures the state, and the size s of the shock.
const (
	logT = iota
	plainT
	logS
	plainS
	scaleCount
)

type scales [scaleCount]interval

// A trend holds a function on a set that may be unbounded. At each point the function lies within values, and is
//
//	level + linear·B + factor·exp(power·B),   B = (ln t, t, ln s, s),
//
// for some numbers within those intervals. So terms of the same growth cancel. If the function may be undefined, values is NaN.
type trend struct {
	values, level, factor interval
	linear, power         scales
}

var zero, unit = interval{}, enclose.Point(1)

func steady(v interval) trend { return trend{values: v, level: v} }

func (a trend) steady() bool { return a.factor == zero && a.linear == scales{} }

// ranges holds the values of the scales on the set.
type ranges scales

func (b *ranges) dot(weights scales) (sum interval) {
	for i, w := range weights {
		if w != zero {
			sum = sum.Add(w.Mul(b[i]))
		}
	}
	// Where a power of t opposes an exponential, ln t is at most its tangent at a t₁ beyond the peak.
	power, rate, others := weights[logT], weights[plainT], weights
	if others[logT], others[plainT] = zero, zero; power.Sign()*rate.Sign() < 0 {
		const beyond = 1.01
		t := enclose.Point(max(b[plainT].Lo, beyond*power.Div(rate).Most()))
		tangent := b.dot(others).Add(power.Mul(t.Log().Sub(unit))).Add(power.Div(t).Add(rate).Mul(b[plainT]))
		if power.Lo > 0 {
			return sum.Meet(interval{Lo: math.Inf(-1), Hi: tangent.Hi})
		}
		return sum.Meet(interval{Lo: tangent.Lo, Hi: math.Inf(1)})
	}
	return sum
}

// times encloses factor·exp(power·B).
func (b *ranges) times(factor interval, power scales) interval {
	if factor == zero || power == (scales{}) {
		return factor
	}
	return factor.Mul(b.dot(power).Exp())
}

// settled takes a second enclosure of the values. That one alone counts if the trend is undefined.
func (b *ranges) settled(a trend, values interval) trend {
	own := a.level.Add(b.dot(a.linear)).Add(b.times(a.factor, a.power))
	if !(own.Lo <= own.Hi) {
		return steady(values)
	}
	if a.values = own.Meet(values); a.power == (scales{}) || a.factor == zero {
		a.level, a.factor, a.power = a.level.Add(a.factor), zero, scales{}
	}
	if a.steady() {
		a.level = a.values
	}
	return a
}

// joined returns the sum or the hull of the exponential terms of two trends. Its power is the greater in each scale, unless that would hide a sign that they share.
// Then the powers are hulls, since a weighted mean of two exponentials is one whose power lies between theirs.
func (b *ranges) joined(p, q trend, join func(interval, interval) interval) (a trend) {
	if p.factor == zero {
		return trend{factor: join(zero, q.factor), power: q.power}
	} else if q.factor == zero {
		return trend{factor: join(p.factor, zero), power: p.power}
	}
	var own, other, hulls scales
	for i := range a.power {
		u, v := p.power[i], q.power[i]
		switch hulls[i] = u.Hull(v); {
		case u.Lo >= v.Hi:
			a.power[i], other[i] = u, v.Sub(u)
		case v.Lo >= u.Hi:
			a.power[i], own[i] = v, u.Sub(v)
		default:
			a.power[i] = enclose.Point(hulls[i].Hi)
			own[i], other[i] = u.Sub(a.power[i]), v.Sub(a.power[i])
		}
	}
	a.factor = join(b.times(p.factor, own), b.times(q.factor, other))
	if both, plain := p.factor.Hull(q.factor), join(p.factor, q.factor); a.factor.Sign() == 0 && plain.Sign() != 0 && (both.Lo >= 0 || both.Hi <= 0) {
		return trend{factor: plain, power: hulls}
	}
	return a
}

// merged takes the sum or the hull of each coefficient.
func (b *ranges) merged(p, q trend, join func(interval, interval) interval) trend {
	a := b.joined(p, q, join)
	a.level = join(p.level, q.level)
	for i := range a.linear {
		a.linear[i] = join(p.linear[i], q.linear[i])
	}
	return a
}

// A logarithm is bounded by this power: ln t lies between ln t₀ and ln t₀ + (t/t₀)^ε / ε. Policy.
const logPower = 1.0 / 16

// flat returns the same function with a factor and a power alone.
func (b *ranges) flat(a trend) trend {
	flat := trend{factor: a.factor, power: a.power}
	add := func(factor interval, scale int, power float64) {
		term := trend{factor: factor}
		term.power[scale] = enclose.Point(power)
		flat = b.joined(flat, term, interval.Add)
	}
	for i, weight := range a.linear {
		switch first := enclose.Point(b[i].Lo); {
		case weight == zero:
		case i == plainT || i == plainS:
			add(weight, i-1, 1)
		case b[i].Hi <= math.MaxFloat64:
			a.level = a.level.Add(weight.Mul(b[i]))
		default:
			a.level = a.level.Add(weight.Mul(first))
			add(weight.Mul(first.Times(-logPower).Exp().Times(1/logPower).Hull(zero)), i, logPower)
		}
	}
	add(a.level, logT, 0)
	if flat.values = a.values; a.values.Lo >= 0 {
		flat.factor.Lo = max(0, flat.factor.Lo)
	} else if a.values.Hi <= 0 {
		flat.factor.Hi = min(0, flat.factor.Hi)
	}
	// What is not negative, and may be zero, grows only as its positive terms do.
	if capped := b.capped(a); a.values.Lo >= 0 && flat.factor.Lo == 0 && capped.linear != a.linear {
		flat = b.flat(capped)
		flat.values, flat.factor = a.values, interval{Hi: max(0, flat.factor.Hi)}
	}
	return flat
}

// capped returns a trend that is at least as large, with the most that each negative linear term can be in its place.
func (b *ranges) capped(a trend) trend {
	for i, weight := range a.linear {
		if weight.Hi <= 0 && weight != zero {
			a.level, a.linear[i] = a.level.Add(enclose.Point(weight.Mul(b[i]).Hi)), zero
		}
	}
	a.values = enclose.Whole
	return a
}

// sign returns an interval that has all the signs of a trend's values.
func (b *ranges) sign(a trend) interval {
	if a.values.Sign() != 0 || a.steady() {
		return a.values
	}
	if factor := b.flat(a).factor; factor.Lo >= 0 || factor.Hi <= 0 {
		return factor
	}
	return a.values
}

// affine moves an exponential term that is bounded into the level, and another into the coefficient of t or s if it grows no faster.
func (b *ranges) affine(a trend) trend {
	rest := b.times(a.factor, a.power)
	for _, scale := range [2]int{plainT, plainS} {
		power := a.power
		if power[scale-1] = power[scale-1].Sub(unit); rest.Most() > math.MaxFloat64 && a.power[scale-1] != zero {
			if slope := b.times(a.factor, power); slope.Most() <= math.MaxFloat64 {
				a.linear[scale], rest = a.linear[scale].Add(slope), zero
			}
		}
	}
	return trend{values: a.values, level: a.level.Add(rest), linear: a.linear}
}

func (a scales) times(v interval) scales {
	for i := range a {
		if a[i] != zero {
			a[i] = a[i].Mul(v)
		}
	}
	return a
}

func (b *ranges) product(p, q trend) trend {
	if p.steady() {
		p, q = q, p
	}
	if q.steady() {
		return trend{level: p.level.Mul(q.level), linear: p.linear.times(q.level), factor: p.factor.Mul(q.level), power: p.power}
	}
	p, q = b.flat(p), b.flat(q)
	for i := range p.power {
		p.power[i] = p.power[i].Add(q.power[i])
	}
	return trend{factor: p.factor.Mul(q.factor), power: p.power}
}

func (b *ranges) function(op operation, a trend) trend {
	if op == exponential {
		a = b.affine(a)
		return trend{factor: a.level.Exp(), power: a.linear}
	} else if a = b.flat(a); op == logarithm {
		return trend{level: a.factor.Log(), linear: a.power}
	}
	return trend{factor: onIntervals[op](a.factor), power: a.power.times(enclose.Point([...]float64{square: 2, root: 0.5, reciprocal: -1}[op]))}
}

// trend takes that of the second variable. The function has no survival, and no solution.
func (r *Region) trend(f *Func, z trend) (a trend) {
	switch f.operation {
	case constant:
		return steady(f.value)
	case state:
		return r.x
	case second:
		return z
	}
	if !f.random {
		if known, ok := r.known[f]; ok {
			return known
		}
		defer func() { r.known[f] = a }()
	}
	b := &r.ranges
	if f.operation == choice {
		left, right := r.trend(f.left, z), r.trend(f.right, z)
		gap := b.sign(b.settled(b.merged(right, b.product(left, steady(unit.Neg())), interval.Add), right.values.Sub(left.values)))
		if holds, known := f.decide(gap); !known {
			yes, no := r.trend(f.a, z), r.trend(f.b, z)
			if values := f.either(gap, yes.values, no.values); values.Lo <= values.Hi {
				return b.settled(b.merged(yes, no, interval.Hull), values)
			}
			return steady(enclose.Point(math.NaN()))
		} else if holds {
			return r.trend(f.a, z)
		}
		return r.trend(f.b, z)
	}
	switch p := r.trend(f.a, z); {
	case f.operation == sum:
		q := r.trend(f.b, z)
		return b.settled(b.merged(p, q, interval.Add), p.values.Add(q.values))
	case f.b != nil:
		q := r.trend(f.b, z)
		return b.settled(b.product(p, q), p.values.Mul(q.values))
	case f.operation == raised:
		flat := b.flat(p)
		return b.settled(trend{factor: raise(flat.factor, f.value), power: flat.power.times(f.value)}, raise(p.values, f.value))
	case f.operation == sine || p.steady():
		return steady(onIntervals[f.operation](p.values))
	default:
		return b.settled(b.function(f.operation, p), onIntervals[f.operation](p.values))
	}
}
