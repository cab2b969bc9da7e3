package tensor

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An outlier is a state beyond the window, with the stationary mass that it may stand for.
type outlier struct {
	x    []float64
	mass float64
}

// An excursion holds an outlier for each shell on one side of an axis, from the window outward, some steps after the jump there.
// It is a crude quadrature rule for the part of the law that the grid lacks, and serves only to estimate errors.
type excursion []outlier

// thinTail is a mass below which a shell that no other follows has faded, and not met a bound. Fitted.
const thinTail = 1e-6

// excursions follows the jumps beyond each end for as many steps as it can take to reach the other coordinates.
// Their mass is taken to stay for the chain's memory, which is half the condition number, and half of it to get shocks of each sign. It also returns where they are last.
func (a *approximation) excursions(ctx context.Context) (all []excursion, last excursion, err error) {
	shells, err := a.shells(ctx, a.plan)
	ends := a.Ends()
	for j, sides := range shells {
		for end, side := range sides {
			// The shells see typical steps. What creeps over the end from the states near it is known from the grid.
			if len(side) > 0 {
				side[0].mass = max(side[0].mass, math.Abs(vec.Dot(a.Measure, ends[2*j+end].Leak)))
			}
			// A plugin sends no tiny probability, but a function may outgrow it. Such a tail goes on as the lightest usual one, the normal.
			at := func(s shell) []float64 {
				u := a.ToGrid(a.Survey.Centre)
				u[j] = s.reach
				return a.ToState(u)
			}
			for n := 1; n < len(side); n++ {
				if side[n].mass == 0 && side[n-1].mass < thinTail && a.Survey.Supports(at(side[n])) {
					side[n].mass = math.Pow(side[n-1].mass, shellGrowth*shellGrowth)
				}
			}
			for _, deviations := range [2]float64{1, -1} {
				e := excursion(lists.Map(lists.Filter(side, func(s shell) bool { return s.mass > 0 }), func(s shell) outlier {
					return outlier{at(s), a.condition * s.mass / 4}
				}))
				for step := 1; len(e) > 0 && err == nil; step++ {
					if all = append(all, e); step == len(a.axes) || a.isImage {
						last = append(last, e...)
						break
					}
					e, err = a.advance(ctx, e, deviations)
				}
			}
		}
	}
	return all, last, err
}

// wayBack follows outliers without shocks until they are in the window again. A slow coordinate
// gathers a jump in another over many steps, and so goes much further out than the first few show.
func (a *approximation) wayBack(ctx context.Context, from excursion) (way excursion, err error) {
	// A path is followed for so many memories of the chain, but no longer than the probes are cheap. Both are fitted.
	const memories, longest = 8, 200
	if a.isImage {
		return nil, nil
	}
	e := excursion(lists.Map(from, func(o outlier) outlier { return outlier{o.x, 2 * o.mass / a.condition} }))
	for step := 0.0; step < min(longest, memories*a.condition/2) && err == nil; step++ {
		if e = lists.Filter(e, a.outside); len(e) == 0 {
			break
		}
		e, err = a.advance(ctx, e, 0)
		way = append(way, e...)
	}
	return way, err
}

func (a *approximation) outside(o outlier) bool {
	u := a.ToGrid(o.x)
	return slices.ContainsFunc(lists.Range(len(u)), func(j int) bool {
		// What lies between the window and a limit is no further out than the last node.
		ax := a.axes[j]
		return u[j] < ax.window[0] && ax.window[0]-ax.limits[0] > ax.scale || u[j] > ax.window[1] && ax.limits[1]-ax.window[1] > ax.scale
	})
}

// advance moves each outlier by one step, with every shock at so many standard deviations, but at most halfway to an end of its support.
func (p *problem) advance(ctx context.Context, e excursion, deviations float64) (next excursion, err error) {
	probes, err := p.Kernel.ProbeStates(ctx, lists.Map(e, func(o outlier) []float64 { return o.x }))
	for n, probe := range probes {
		if !probe.Undefined() {
			shocks := lists.Map(probe.Shocks, func(z markov.Shock) float64 {
				return lists.Clamp(z.Centre+deviations*z.Spread, (z.Centre+z.Support[0])/2, (z.Centre+z.Support[1])/2)
			})
			next = append(next, outlier{p.Survey.Loadings.Apply(shocks), e[n].mass})
		}
	}
	return next, err
}

// integrate returns what the excursion adds to the mean of |f|, and whether that
// diverges by the ratio test: whether the terms settle to a steady ratio of at least 1.
func (e excursion) integrate(f func(x ...float64) float64) (total float64, diverges bool) {
	// The test takes so many terms. A ratio must be steady to this, and counts as 1 within it. Both are fitted.
	const fewestTerms, steady = 8, 1e-3
	terms := lists.Map(e, func(o outlier) float64 { return o.mass * math.Abs(f(o.x...)) })
	total = floats.Sum(lists.Filter(terms, func(v float64) bool { return !math.IsNaN(v) }))
	if len(terms) < fewestTerms {
		return total, false
	}
	// The last shell may hold only the part of its mass that was worth sending.
	ratio, last := func(n int) float64 { return terms[n] / terms[n-1] }, len(terms)-2
	return total, ratio(last) > 1-steady && math.Abs(ratio(last)/ratio(last-2)-1) < steady
}
