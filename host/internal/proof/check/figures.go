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

// Moments encloses the stationary mean, variance, skewness and kurtosis. One that no weight dominates is the whole line.
func (p *Proof) Moments() (mean, variance, skewness, kurtosis interval) {
	number := func(v float64) step.Formula { return step.Formula{Op: "number", Number: v} }
	about := func(centre, power float64) interval {
		return p.Expect(step.Formula{Op: "pow", Args: []step.Formula{{Op: "-", Args: []step.Formula{{Op: "x"}, number(centre)}}, number(power)}})
	}
	if mean = about(p.H.Centre, 1).Add(point(p.H.Centre)); !(mean.Most() <= math.MaxFloat64) {
		return enclose.Whole, enclose.Whole, enclose.Whole, enclose.Whole
	}
	// The moments are taken about a number that the mean exceeds by the tiny d.
	centre := mean.Middle()
	d, second, third := mean.Sub(point(centre)), about(centre, 2), about(centre, 3)
	variance = second.Sub(d.Square()).Clamp(0, math.Inf(1))
	cubes := third.Sub(d.Mul(second.Times(3).Sub(d.Square().Times(2))))
	fourths := about(centre, 4).Sub(d.Mul(third.Times(4).Sub(d.Mul(second.Times(6).Sub(d.Square().Times(3))))))
	finite := func(a interval) interval {
		if a.Most() <= math.MaxFloat64 {
			return a
		}
		return enclose.Whole
	}
	return mean, finite(variance), finite(cubes.Div(variance.Mul(variance.Sqrt()))), finite(fourths.Div(variance.Square()))
}

// Range encloses the values of a function on the state space, from the cells between some edges and those beyond.
func (c *Certificate) Range(f *step.Func, edges []float64) interval {
	all := point(math.Inf(-1))
	for _, cell := range c.cover(edges) {
		below, _ := c.most(cell, math.MaxFloat64, func(r *step.Region) float64 { return -r.Values(f).Lo })
		above, _ := c.most(cell, math.MaxFloat64, func(r *step.Region) float64 { return r.Values(f).Hi })
		if all = (interval{Lo: max(all.Lo, below), Hi: max(all.Hi, above)}); !(max(below, above) <= math.MaxFloat64) {
			return enclose.Whole
		}
	}
	return interval{Lo: -all.Lo, Hi: all.Hi}
}

// Expect encloses the stationary mean of a function. It is the whole line unless the function is shown to be bounded, or at most a multiple of some weight's V.
func (p *Proof) Expect(formula step.Formula) interval {
	f, err := step.ReadFunc(formula)
	if err != nil {
		return enclose.Whole
	}
	window, off := span(p.H.Edges), enclose.Whole
	all := p.Range(f, []float64{window.Lo, p.H.Centre, window.Hi})
	if all != enclose.Whole {
		off = p.off(all)
	}
	for _, w := range p.weights {
		if ratio := p.Range(step.Ratio(f, w.v), w.edges); ratio != enclose.Whole {
			off = off.Meet(enclose.Within(ratio.Times(w.distance).Most()))
		}
	}
	pieces, err := step.Pieces(f, window)
	if err != nil || off == enclose.Whole {
		return enclose.Whole
	}
	sum, budget := off, mostStrips
	for _, piece := range pieces {
		for _, panel := range p.candidate.panels {
			x := piece.X.Clamp(panel.x.Lo, panel.x.Hi)
			if x.Lo >= x.Hi {
				continue
			}
			if most := p.sizeOn(f, x); len(piece.Branches) == 1 && !panel.thin() {
				sum = sum.Add(panel.mean(piece.Branches[0], x, most, &budget))
			} else {
				sum = sum.Add(enclose.Within(most).Times(panel.mass(x)))
			}
		}
	}
	for _, a := range p.candidate.atoms {
		sum = sum.Add(f.Over(point(a.X)).Times(a.Mass))
	}
	if sum = sum.Clamp(all.Lo, all.Hi); !(sum.Most() <= math.MaxFloat64) {
		return enclose.Whole
	}
	return sum
}

func (p *Proof) sizeOn(f *step.Func, x interval) float64 {
	most, _ := p.most(x, math.MaxFloat64, func(r *step.Region) float64 { return r.Values(f).Most() })
	return most
}

// lostMass is the mass at which a part of an integral is given up, and counts in full. Policy.
const lostMass = 1e-15

// mean encloses the integral of a function of at most the given size against the density. It halves the interval while the budget lasts, unless only rounding is left.
func (p *panel) mean(f *step.Func, x interval, most float64, budget *int) interval {
	const rounding = 0.4 // of the last radius: a half has about half the rounding, and far less of the rule's error
	var within func(x interval, last float64) interval
	within = func(x interval, last float64) interval {
		rough := enclose.Within(most).Times(p.mass(x))
		integral := enclose.Integral(func(x disc) disc { return f.On(x, disc{}).Mul(p.at(x)) }, x)
		halves, ok := x.Halves()
		settled := integral.Radius <= max(lostMass*most, closeEnough*rough.Hi) || integral.Radius < rough.Hi && integral.Radius >= rounding*last
		if *budget--; settled || !ok || *budget < 0 || !(rough.Hi > lostMass*most) {
			return rough.Meet(integral.Interval())
		}
		return within(halves[0], integral.Radius).Add(within(halves[1], integral.Radius))
	}
	return within(x, math.Inf(1))
}
