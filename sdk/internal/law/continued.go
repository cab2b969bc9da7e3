package law

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// Floating point follows a pole in a draw all the way only at zero. Elsewhere its tail would end near a probability of 1e-15, and with it a
// good part of a high moment. So it is continued by a generalized Pareto law, which is the limit of any regular tail:
// Pickands, Annals of Statistics 3 (1975). How well that fits the stretch before gives its error.

// A continued integrand has another part in place of its tail on one side.
type continued struct {
	integrand
	// tail starts at its shift, and doubt is its relative error. From the height near to there, rounding moves the mass slop across any edge.
	tail              Part
	doubt, near, slop float64
}

// A pole is an end of a draw toward which the values grow without bound.
type pole struct {
	source *Part
	at     float64
	// sign is that of the infinity, and height returns a typical value at a z. That is the only value if sure is set.
	sign   float64
	height func(z float64) float64
	sure   bool
}

// The steps toward a pole. All are fitted: they decide where the fit may start, and it knows its error wherever that is.
const (
	// A step after which more than leastFall of the mass is left leads to no pole.
	poleSteps, poleRatio, leastFall = 52, 2, 0.99
	// A fit takes fitPoints of them, and errs by fitMargin times its misfit there and one step before.
	// If it has to find the index too, its error grows with each further step, and counts indexMargin times more.
	fitPoints, fitMargin, indexMargin = 4, 2, 30
	// A start is better the smaller its doubt is, unless it has more mass than thinTail. The product of the two must be below mostDoubt.
	thinTail, mostDoubt = 1e-6, 1e-11
)

// hidden reports whether rounding hides the last of the approach.
func (p pole) hidden(inside float64) bool {
	return p.at != 0 || p.source.Shift != 0 || !fp.Finite(p.height(inside*fp.Epsilon*fp.Epsilon)) || p.source.fromTable() && slices.Contains(p.source.Shape.Breaks(), 0)
}

// continuing returns the integrand with the tail that the pole makes continued, if that is needed and a law fits. It moves the extent to match.
func (p pole) continuing(of integrand, inside float64, extent *[2]float64) integrand {
	if !p.hidden(inside) {
		return of
	}
	gaps, ys, masses := p.approach(of, inside)
	if len(ys) <= fitPoints {
		return of
	}
	side := int(p.sign+1) / 2
	class := of.tails()[side]
	best, before := continued{integrand: of, doubt: infinity}, infinity
	score := func(c continued) float64 { return c.doubt * (1 + c.tail.Weight/thinTail) }
	for k := 0; k+fitPoints <= len(ys); k++ {
		part, misfit := fitPareto(ys[k:][:fitPoints], masses[k:][:fitPoints], class)
		rounding := fp.Epsilon * (1 + (math.Abs(p.at)+math.Abs(p.source.Shift))/math.Abs(gaps[k+fitPoints-1]))
		if c := (continued{of, part, min(1, fitMargin*(max(misfit, before)+rounding)), p.sign * ys[0], fitMargin * rounding * part.Weight}); c.doubt*part.Weight < mostDoubt && score(c) <= score(best) {
			best = c
		}
		before = misfit
	}
	if best.tail.Shape == nil {
		return of
	}
	best.tail.move(0, p.sign)
	lo, hi := best.tail.Extent()
	extent[side] = [2]float64{lo, hi}[side]
	return best
}

// approach returns distances from the pole, the heights there times the sign, and the mass beyond each. All are strictly monotone.
func (p pole) approach(of integrand, inside float64) (gaps, ys, masses []float64) {
	for k, gap := 0, inside-p.at; k < poleSteps && splittable(min(p.at, p.at+gap), max(p.at, p.at+gap)); k, gap = k+1, gap/poleRatio {
		y := p.sign * p.height(p.at+gap)
		if !(y < fp.Huge) {
			break
		}
		if len(ys) > 0 && y <= ys[len(ys)-1] {
			gaps, ys = nil, nil
		}
		gaps, ys = append(gaps, gap), append(ys, y)
	}
	masses = make([]float64, len(ys))
	if p.sure {
		zs := mapAll(gaps, func(gap float64) float64 { return p.at + gap })
		addTails(masses, zs, p.at > inside, func(dst []Moments, cells []Cell) { p.source.AddMoments(dst, cells, 1, coarseTolerance) })
	} else {
		edges := mapAll(ys, func(y float64) float64 { return p.sign * y })
		addTails(masses, edges, p.sign > 0, func(dst []Moments, cells []Cell) { of.project(dst, cells, coarseTolerance) })
	}
	kept := 1
	for kept < len(ys) && masses[kept] > Allowance(coarseTolerance, 0) && masses[kept] < leastFall*masses[kept-1] {
		kept++
	}
	kept = min(kept, len(ys))
	return gaps, ys[:kept], masses[:kept]
}

// fitPareto returns the tail from the last of the points, and the relative error with which the first ones foretell its mass.
// The tail rises by scale·(e^ξt - 1)/ξ while its mass falls by e^-t. Its class gives ξ, or else the third point does.
func fitPareto(ys, masses []float64, class tail.Class) (part Part, misfit float64) {
	// Fitted: a tail with a smaller ξ counts as exponential, and none has a larger one.
	const leastXi, mostXi = 1e-7, 20
	const last = fitPoints - 1
	fall := func(k int) float64 { return math.Log(masses[0] / masses[k]) }
	rise := func(xi float64, k int) float64 { return math.Expm1(xi*fall(k)) / xi }
	xi, margin := 1/class.Index(), 1.0
	if !(xi > 0 && xi < infinity) && (class.Level != 0 || class.Power != 1) {
		gap := func(xi float64) float64 {
			return math.Log(rise(xi, 2) / rise(xi, 1) * (ys[1] - ys[0]) / (ys[2] - ys[0]))
		}
		if xi, margin = 0, indexMargin; gap(leastXi) < 0 && gap(mostXi) > 0 {
			xi = quad.Root(gap, leastXi, mostXi, gap(leastXi), gap(mostXi))
		}
	}
	part = Part{Shape: Exponential{}, Weight: masses[last], Shift: ys[last], Lo: -infinity, Hi: infinity}
	power := cmp.Or(xi, fp.Tiny)
	scale := (ys[1] - ys[0]) / rise(power, 1)
	if part.Scale = scale * math.Exp(xi*fall(last)); xi > 0 {
		part.Shape, part.Scale = Lomax{Alpha: 1 / xi}, part.Scale/xi
	}
	return part, margin * math.Abs(math.Log1p(power*(ys[last]-ys[0])/scale)/power-fall(last))
}

func (continued) guessed() bool { return true }

// own returns the part of an interval that the tail does not take.
func (c continued) own(from, to float64) (lo, hi float64) {
	if c.tail.Scale > 0 {
		return min(from, c.tail.Shift), min(to, c.tail.Shift)
	}
	return max(from, c.tail.Shift), max(to, c.tail.Shift)
}

func (c continued) project(dst []Moments, cells []Cell, tolerance float64) {
	own, far := slices.Clone(cells), make([]Moments, len(cells))
	for i := range own {
		own[i].From, own[i].To = c.own(own[i].From, own[i].To)
	}
	c.integrand.project(dst, own, tolerance)
	c.tail.AddMoments(far, cells, 1, tolerance)
	for i := range far {
		if far[i].Err += c.doubt * math.Abs(far[i].Block[0]); (own[i].From-c.near)*c.tail.Scale > 0 {
			far[i].Err += min(c.slop, math.Abs(dst[i].Block[0]))
		}
		dst[i].add(&far[i], 1)
	}
}

func (c continued) densities(y []float64) bool {
	places := slices.Clone(y)
	direct := c.integrand.densities(y)
	for i, v := range places {
		if own, _ := c.own(v, v); own != v {
			y[i] = c.tail.alone().Density(v)
		}
	}
	return direct
}
