package panels

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

const (
	// What a state is worth may rise by a factor of e^worthRise across a panel. Derived: the polynomials then keep three digits at its low end.
	worthRise = 12
	// One panel is cut into at most worthParts for that. Policy.
	worthParts = 32
)

// followWeights cuts the panels across which the worth of a state rises steeply, since its steps weigh more than those at the wells,
// or a discount exceeds 1. Mass that lands at a panel's low end rings across all of it, and that echo would grow by itself.
//
// If a step has the weight e^w, the drift μ and the spread σ, the worth rises at about the rate a with μa + σ²a²/2 = w,
// by the approximation of Wentzel, Kramers and Brillouin.
func (g *galerkin) followWeights(ctx context.Context) error {
	xs := append(lists.Midpoints(g.edges), lists.Clamp(g.Survey.Wells[0].Centre, g.edges[0], g.edges[g.panels()]))
	var cuts []float64
	for regime := range g.regimes {
		probes, err := g.Kernel.Probe(ctx, regime, xs)
		if err != nil {
			return err
		}
		usual := 1.0
		if g.Start == nil {
			usual -= probes[g.panels()].Ending
		}
		for i, p := range probes[:g.panels()] {
			w, drift := math.Log((1-p.Ending)/usual), math.Abs(p.Median-xs[i])
			rate := 2 * w / (drift + math.Sqrt(drift*drift+2*w*p.Spread*p.Spread))
			if parts := rate * (g.edges[i+1] - g.edges[i]) / worthRise; parts > 1 && markov.Finite(parts) {
				edges := floats.Span(make([]float64, 1+int(math.Ceil(min(worthParts, parts)))), g.edges[i], g.edges[i+1])
				cuts = append(cuts, edges[1:len(edges)-1]...)
			}
			for side, s := range g.sides {
				if i == side*(g.panels()-1) && rate*(growth-1)*s.extent() > worthRise {
					g.steep[side] = true
				}
			}
		}
	}
	g.insert(cuts...)
	return nil
}

// boundSteepEnds bounds the visits that a steep end takes, which spares a shell that would hold only ringing. The
// mass that passes it is worth more than the last panel's mean, by the rise across that panel and beyond.
func (a *approximation) boundSteepEnds() {
	for side, steep := range a.g.steep {
		if steep {
			a.timeLeft[side] *= markov.TwoDigits
			a.law.Tails[side].Escaped = a.escaped(side) + a.lost[side]*a.timeLeft[side]
		}
	}
}

// shellGrowth returns the factor by which a side grows. A full shell would cube a steep worth, and only a power tail needs it.
func (g *galerkin) shellGrowth(side int) float64 {
	const cautious = 1.3 // fitted
	if g.steep[side] && !g.Survey.Heavy {
		return cautious
	}
	return growth
}

// holdSteepEnds lets the window grow by one shell at a time where the worth of a state rises steeply, and only for mass that does
// get to its end. While what leaves may be ringing, the last panel is split instead. Far beyond the mass, ringing would be all there is.
func (m *marks) holdSteepEnds() {
	for side, steep := range m.steep {
		if last := side * (m.g.panels() - 1); steep && m.extend[side] > 0 {
			if m.extend[side] = 1; m.lost[side] < m.law.PanelErrors[last] && m.g.splittable(last) {
				m.extend[side], m.split[last] = 0, m.law.PanelErrors[last] > tableFloor
			}
		}
	}
}

// retryHalved tries again on panels half as wide. The dominant eigenfunction is steeper than the weights, by the chain's memory, and may ring below zero.
func (g *galerkin) retryHalved(ctx context.Context, failure error) (discretize.Discretization, error) {
	if 2*g.size() > maxFigureUnknowns {
		return nil, failure
	}
	next := g.successor()
	next.insert(lists.Midpoints(g.edges)...)
	return next, next.assemble(ctx)
}
