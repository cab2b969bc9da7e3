package tensor

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// longestOrbit bounds the steps for which a march is foreseen. Refinement widens the window for any that come later. Fitted.
const longestOrbit = 1000

// coverMarch widens a first plan so that it holds the stationary window around each state of the start's deterministic skeleton,
// until that is within the law's scale of the centre. No node is left out, since a march does not keep to the law's ellipsoid.
func (p *problem) coverMarch(ctx context.Context, first *plan) error {
	stationary, centre, x := first.clone(), p.frame.ToGrid(p.Survey.Centre), p.Start.X
	first.slack = math.Inf(1)
	for step, arrived := 0, !p.Survey.HasShocks; step < longestOrbit && !arrived; step++ {
		probes, err := p.Kernel.ProbeStates(ctx, [][]float64{x})
		if err != nil || probes[0].Undefined() {
			return err
		}
		x, arrived = p.Survey.NextCentre(probes[0]), true
		for j, shift := range lists.Plus(p.frame.ToGrid(x), -1, centre) {
			l, window := first.layouts[j], stationary.layouts[j].window
			l.window = [2]float64{min(l.window[0], max(window[0]+shift, l.limits[0]+l.gap)), max(l.window[1], min(window[1]+shift, l.limits[1]-l.gap))}
			arrived = arrived && math.Abs(shift) < l.scale
		}
	}
	return nil
}

// examineMarch refuses a law that has had fewer random shocks than it has coordinates, since that has no density.
// A march has counted its losses, and solves no system.
func (a *approximation) examineMarch() error {
	if random := len(a.axes) - len(lists.Filter(a.Survey.Coordinates, pilot.Coordinate.Noiseless)); a.Steps*random < len(a.axes) {
		return markov.Diagnose(markov.Unsuitable, "the law has no joint density yet, since noise has not reached every coordinate: ask for more steps")
	}
	a.image, a.condition = a.masses, 1
	a.indicators = a.readIndicators(a.Lost, 2)
	return nil
}
