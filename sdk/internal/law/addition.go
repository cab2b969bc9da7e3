package law

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// SumOver is [Sum] by integration over the terms that have no closed form. It builds no table, so it suits a sum that changes with x.
// Each term smooths the sum of those before it, so the widest comes last.
func SumOver(terms ...Law) Law {
	var open []Law
	for _, term := range terms {
		if term.Err() != nil {
			return term
		}
		if i := slices.IndexFunc(open, func(l Law) bool { return Closed(l, term) }); i >= 0 {
			open[i] = sum(open[i], term, (*Law).addSum)
		} else {
			open = append(open, term)
		}
	}
	widest := func(l Law) (most float64) {
		for i := range l.parts {
			most = max(most, l.parts[i].smoothing())
		}
		return most
	}
	slices.SortStableFunc(open, func(a, b Law) int { return cmp.Compare(widest(a), widest(b)) })
	for _, term := range open[1:] {
		open[0] = sum(open[0], term, (*Law).addSum)
	}
	return open[0]
}

// smoothing returns the length over which adding the part makes a law smooth. It is zero for an integral, which has no table to do that with.
func (p *Part) smoothing() float64 {
	const kinked = 0.25 // fitted: a break costs about as much as being this much narrower
	switch {
	case p.Integrated():
		return 0
	case p.Clipped() || len(p.Shape.Breaks()) > 0:
		return kinked * p.locus().spread
	}
	return p.locus().spread
}

// An addition is the sum of two parts: the compound that shifts the inner one by the source. All but its moments on cells follow from the two.
type addition struct {
	*compound
	// inner has the mass 1, and lies at innerLocus.
	inner      Part
	innerLocus locus
}

func (l *Law) addSum(p, q Part) {
	if closed(p, q) {
		l.parts = append(l.parts, sumOfParts(p, q))
		return
	}
	masses, outer, inner := [2]float64{p.Mass(), q.Mass()}, p.locus(), q.locus()
	if masses[0]*masses[1] == 0 || !(outer.lo <= outer.hi && inner.lo <= inner.hi) {
		return
	}
	// The inner term is evaluated often, so it should have a table. One that is lost in the rounding of the other is only a shift.
	lost := func(narrow, wide locus) bool {
		return narrow.hi-narrow.lo < fp.Negligible*fp.Epsilon*wide.spread || !splittable(narrow.lo, narrow.hi)
	}
	if lost(inner, outer) || !lost(outer, inner) && cmp.Or(cmp.Compare(p.smoothing(), q.smoothing()), cmp.Compare(outer.spread, inner.spread)) > 0 {
		p, q, outer, inner, masses = q, p, inner, outer, [2]float64{masses[1], masses[0]}
	}
	if lost(outer, inner) {
		l.absorb(q.alone().Affine(outer.median, 1), masses[0])
		return
	}
	q.Weight /= masses[1]
	alone := q.alone()
	table, kinks := alone.Frozen(), alone.Breaks()
	a := addition{&compound{
		given:  func(z float64) Law { return table.Affine(z, 1) },
		source: p, measure: p, where: outer, cuts: outer.landmarks(), rough: len(kinks) > 0,
	}, q, inner}
	var breaks []float64
	for _, z := range p.alone().Breaks() {
		for _, y := range kinks {
			breaks = append(breaks, z+y)
		}
	}
	lo, hi := p.Support()
	from, to := q.Support()
	part := integralPart(a, masses[0], [2]float64{outer.lo + inner.lo, outer.hi + inner.hi}, [2]float64{lo + from, hi + to}, breaks, a.rough)
	part.Weight, part.Count = part.Weight*masses[1], p.Count || q.Count
	l.parts = append(l.parts, part)
}

// Terms returns two independent parts that add up to this one, if it is such an integral. The second has the mass 1.
func (p *Part) Terms() (first, second Part, ok bool) {
	s, ok := p.Shape.(*integral)
	if !ok || p.Clipped() {
		return first, second, false
	}
	a, ok := s.of.(addition)
	if ok {
		first, second = a.source, a.inner
		first.move(p.Shift, p.Scale/s.unit)
		second.move(0, p.Scale/s.unit)
		first.Weight *= p.Weight / s.mass
	}
	return first, second, ok
}

func (a addition) quantile(share float64) float64 {
	return normalQuantile(a.where.median+a.innerLocus.median, math.Hypot(a.where.spread, a.innerLocus.spread), share)
}

func (a addition) sample(r *rand.Rand) float64 { return a.source.sample(r) + a.inner.sample(r) }

func (a addition) guessed() bool { return guessed(a.source) || guessed(a.inner) }

func (a addition) moments() (mean, variance float64) {
	p, q := a.source.component(), a.inner.component()
	return p.Mean + q.Mean, p.Variance + q.Variance
}

func (a addition) tails() (tails [2]tail.Class) {
	var ends [2][2]float64
	ends[0][0], ends[0][1] = a.source.Support()
	ends[1][0], ends[1][1] = a.inner.Support()
	p, q := a.source.Tails(), a.inner.Tails()
	for side := range tails {
		sign := outward(1, side == 1)
		tails[side] = classOfSum(p[side], q[side], sign*ends[0][side], sign*ends[1][side])
	}
	return tails
}
