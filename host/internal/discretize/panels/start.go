package panels

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// leaveLaw takes in the law that the chain starts from, and locates the first step as a probe would.
func (g *galerkin) leaveLaw(ctx context.Context) (first markov.Probe, err error) {
	initial, regime := g.Start.Law, g.Start.Regime
	if initial.Switching {
		regime = piecewise.AllRegimes
	}
	if g.start, err = newOrigin(g.Kernel, initial.Law, regime); err != nil {
		return first, err
	}
	found, err := g.start.explore(ctx, initial.Support)
	if err != nil {
		return first, err
	}
	well, err := Image{Kernel: g.Kernel, Of: initial.Law}.well(ctx)
	return markov.Probe{Median: well.Centre, Spread: well.Width, Support: found.hull}, err
}

// origins returns the points that hold mass at time zero.
func (p *problem) origins() (xs []float64) {
	if p.start == nil && p.Start != nil {
		return p.Start.X
	}
	for i := 0; p.start != nil && i < len(p.start.sources); i++ {
		if s := &p.start.sources[i]; s.Lo == s.Hi && s.moments[itself][0] > 0 && len(xs) < maxAtoms {
			xs = append(xs, s.Lo)
		}
	}
	return xs
}

// startingBreaks returns the ends of a start's law.
func (p *problem) startingBreaks() []float64 {
	if p.start == nil {
		return nil
	}
	return lists.Filter(p.Start.Law.Support[:], markov.Finite)
}

// startError returns the L1 error of the law at time zero, which no step makes larger.
func (p *problem) startError() float64 {
	if p.start == nil {
		return 0
	}
	return p.start.l1
}

// firstStep returns the law one step after a start on any mesh, and the mass that takes each way out.
func (g *galerkin) firstStep(ctx context.Context, to mesh, from markov.State) (v, lost []float64, err error) {
	if from.Law == nil {
		return g.stepOnto(ctx, to, []markov.Cell{{Lo: from.X[0], Hi: from.X[0], Regime: from.Regime}}, []float64{1})
	}
	loads, err := g.start.onto(ctx, to, g.quadrature)
	if err != nil {
		return nil, nil, err
	}
	lost = make([]float64, waysOut)
	for target := to.cellCount(); target < len(loads); target++ {
		lost[to.wayOut(target)] += loads[target].moments[itself][0]
	}
	if v = measure(to, loads, g.setOut); g.setOut == disturbed {
		// All else that is in doubt goes along with it.
		v = lists.Plus(lists.Plus(v, 1, measure(to, loads, returned)), -1, measure(to, loads, itself))
		v = lists.Plus(lists.Plus(v, inheritedGain, measure(to, loads, errorMass)), 1, measure(to, loads, doubtful))
	}
	return v, lost, nil
}

// inheritErrors marches what is in doubt of the law at time zero.
func (a *approximation) inheritErrors(ctx context.Context) (err error) {
	g := a.g
	if g.start == nil {
		return nil
	}
	if g.derived.disturbed == nil {
		other := *g
		other.setOut, g.derived.disturbed = disturbed, &other
	}
	a.parts.quadrature += g.start.noise
	a.disturbed, err = a.Again(ctx, g.derived.disturbed)
	return err
}
