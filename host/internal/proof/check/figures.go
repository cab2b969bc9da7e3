package check

import (
	"math"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
	"github.com/ergodic-project/ergodic/host/internal/proof/step"
)

// off encloses π(f) - μ(f) for a function with the given values. Only its range counts, but for the mass that μ lacks.
func (p *Proof) off(values interval) interval {
	d := values.Disc()
	return enclose.Within(point(p.Bound).Times(d.Radius).Add(point(p.excess).Times(math.Abs(d.Centre))).Hi)
}

// CDF encloses the stationary probability at or below x.
func (p *Proof) CDF(x float64) interval {
	return p.candidate.below(x).Add(p.off(interval{Hi: 1})).Clamp(0, 1)
}

// Quantile encloses the least x whose CDF is at least a probability. An end is infinite if the bound is too wide to give it.
func (p *Proof) Quantile(probability float64) interval {
	const halvings = 64
	// last returns the farthest x toward a side that is found to lie on the other side of the quantile.
	last := func(side float64, sure func(cdf interval) bool) float64 {
		window := span(p.Candidate.Edges)
		from, to := math.Nextafter(window.Lo, math.Inf(-1)), window.Hi
		if side < 0 {
			from, to = to, from
		}
		if !sure(p.CDF(from)) {
			return math.Inf(-int(side))
		}
		for range halvings {
			if middle := from/2 + to/2; sure(p.CDF(middle)) {
				from = middle
			} else {
				to = middle
			}
		}
		return from
	}
	return interval{Lo: last(1, func(cdf interval) bool { return cdf.Hi < probability }), Hi: last(-1, func(cdf interval) bool { return cdf.Lo >= probability })}
}

// Mean encloses the stationary mean, if V grows. Then |π - μ|(V) ≤ δ·π(V) + residual, for δ = excess + residual, and π(V) ≤ (|μ|(V) + residual) / (1 - δ).
func (p *Proof) Mean() interval {
	centre, residual := point(p.H.Centre), point(p.residual)
	delta := residual.Add(point(p.excess))
	if p.H.Growth == 0 || !(delta.Hi < 1) {
		return enclose.Whole
	}
	mean, weight := centre, residual
	add := func(x interval, mass float64, moment interval) {
		mean, weight = mean.Add(moment), weight.Add(x.Sub(centre).Abs().Times(p.H.Growth).Add(point(1)).Times(mass))
	}
	for _, panel := range p.candidate.panels {
		add(panel.x, panel.mass(panel.x), panel.integral(panel.x, func(x disc) disc { return x.Sub(centre.Disc()) }).Interval())
	}
	for _, a := range p.candidate.atoms {
		add(point(a.X), math.Abs(a.Mass), point(a.X).Sub(centre).Times(a.Mass))
	}
	return mean.Add(enclose.Within(delta.Mul(weight).Div(point(1).Sub(delta)).Add(residual).Div(point(p.H.Growth)).Hi))
}

// Expect encloses the stationary mean of a function. It is the whole line unless the function is shown to be bounded.
func (p *Proof) Expect(formula step.Formula) interval {
	f, err := step.ReadFunc(formula)
	if err != nil {
		return enclose.Whole
	}
	values := func(judge step.Judge) interval {
		branches, err := step.Branches(f, judge)
		if err != nil {
			return enclose.Whole
		}
		all := judge(branches[0])
		for _, b := range branches[1:] {
			all = all.Hull(judge(b))
		}
		return all
	}
	window, space := span(p.H.Edges), p.States()
	pieces, err := step.Pieces(f, window)
	if err != nil {
		return enclose.Whole
	}
	all := values(step.Over(point(window.Lo)))
	for _, outer := range [2]interval{{Lo: space.Lo, Hi: window.Lo}, {Lo: window.Hi, Hi: space.Hi}} {
		all = all.Hull(values(step.Over(outer)))
	}
	var sum interval
	budget := mostStrips
	for _, piece := range pieces {
		var own interval
		for i, b := range piece.Branches {
			if i == 0 {
				own = b.Over(piece.X)
			}
			own = own.Hull(b.Over(piece.X))
		}
		all = all.Hull(own)
		for _, panel := range p.candidate.panels {
			if x := piece.X.Clamp(panel.x.Lo, panel.x.Hi); x.Lo < x.Hi && len(piece.Branches) == 1 && !panel.thin() {
				sum = sum.Add(panel.mean(piece.Branches[0], x, own.Most(), &budget))
			} else if x.Lo < x.Hi {
				sum = sum.Add(own.Mul(enclose.Within(panel.mass(x))))
			}
		}
	}
	for _, a := range p.candidate.atoms {
		sum = sum.Add(values(step.Over(point(a.X))).Times(a.Mass))
	}
	if sum = sum.Add(p.off(all)).Clamp(all.Lo, all.Hi); !(all.Most() <= math.MaxFloat64 && sum.Lo <= sum.Hi) {
		return enclose.Whole
	}
	return sum
}

// mean encloses the integral of a function of at most the given size against the density, halving while the budget lasts.
func (p *panel) mean(f *step.Func, x interval, most float64, budget *int) interval {
	rough := enclose.Within(most).Times(p.mass(x))
	integral := enclose.Integral(func(x disc) disc { return f.On(x).Mul(p.at(x)) }, x)
	halves, ok := x.Halves()
	if *budget--; integral.Radius <= max(lostMass*most, closeEnough*rough.Hi) {
		return integral.Interval()
	} else if !ok || *budget < 0 || !(rough.Hi > lostMass*most) {
		return rough
	}
	return p.mean(f, halves[0], most, budget).Add(p.mean(f, halves[1], most, budget))
}
