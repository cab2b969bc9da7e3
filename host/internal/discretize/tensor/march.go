package tensor

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// coverMarch widens a first plan so that it holds the law at each stage of the march, to about the given error.
// No node is left out, since a march does not keep to the last law's ellipsoid.
func (p *problem) coverMarch(first *plan, aim float64) {
	first.slack = math.Inf(1)
	for _, stage := range p.Survey.Way {
		cloud := pilot.Cloud(lists.Map(stage, p.frame.ToGrid))
		for j, l := range first.layouts {
			values := cloud.Coordinate(j)
			if l.counts || p.Survey.Constant(j) && values.Spread() < l.step/markov.TwoDigits && math.Abs(values.Median()-l.centre) < l.step {
				continue // its mass is on atoms
			}
			// A stage with little spread still needs the nodes that interpolate there.
			reach := max(math.Sqrt(2*math.Log(1/aim))*values.Spread(), leastReach*taper*l.step)
			l.window = [2]float64{
				min(l.window[0], max(values.Median()-reach, l.limits[0]+l.gap)), max(l.window[1], min(values.Median()+reach, l.limits[1]-l.gap)),
			}
		}
	}
}

// leastReach is in tapers. Fitted: a cardinal function is below 1e-7 beyond.
const leastReach = 5

// examineMarch reads the indicators of a march. That has counted its losses, and solves no system.
// But an early law that is narrower than a cell rings as far as the window's ends, which cut that off. It is no loss of
// probability, and its signs may cancel, so it is read from the masses on the outermost nodes.
func (a *approximation) examineMarch() {
	a.setImage(a.spread(a.Measure))
	a.condition = 1
	ringing := make([]float64, len(a.Lost))
	for _, earlier := range a.Earlier {
		sizes := a.array(a.scatter(lists.Map(earlier, math.Abs)))
		for j, ax := range a.axes {
			margin := sizes.margin(j)
			ringing[2*j], ringing[2*j+1] = ringing[2*j]+margin[0], ringing[2*j+1]+margin[ax.firstAtom()-1]
		}
	}
	a.indicators = a.readIndicators(a.Lost, 2)
	for e, mass := range ringing {
		if own := &a.indicators.axes[e/2]; !markov.Finite(a.axes[e/2].limits[e%2]) {
			// On a persistent axis it spreads with every step, and so falls far more slowly than the law's own tail.
			if own.truncation[e%2] += mass; 2*mass > own.truncation[e%2] {
				own.ratios[e%2] = slowRatio
			}
		}
	}
}

// cutOff returns, on the whole grid, where that ringing would be at the last step: the masses on the outermost
// nodes of each earlier law, marched on, with what is in doubt of a start. Any of them that leave the window count where they were.
func (a *approximation) cutOff(ctx context.Context) []float64 {
	outermost := a.gather(a.fold(0, func(sofar float64, j, k int) float64 {
		if ax := a.axes[j]; k == 0 && !markov.Finite(ax.limits[0]) || k == ax.firstAtom()-1 && !markov.Finite(ax.limits[1]) {
			return 1
		}
		return sofar
	}))
	all, marched, powers := make([]float64, len(outermost)), make([]float64, len(outermost)), solve.NewPowers(&a.collocation, nil)
	if a.departure != nil {
		all = lists.Map(a.collect(a.departure.doubt), math.Abs)
		copy(marched, all)
	}
	for n, until := range append(slices.Clone(a.Times), a.Steps)[1:] {
		cut := lists.Times(outermost, lists.Map(a.Earlier[n], math.Abs))
		floats.Add(all, cut)
		marched = powers.Advance(ctx, lists.Plus(marched, 1, cut), until-a.Times[n])
	}
	return a.scatter(lists.Plus(lists.Map(marched, math.Abs), max(0, 1-floats.Sum(marched)/(floats.Sum(all)+tiny)), all))
}
