package panels

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// leaveLaw takes in the law that the chain starts from, and locates the first step as a probe would. The wells mark the ends of that law's core.
func (g *galerkin) leaveLaw(ctx context.Context) (first markov.Probe, core []markov.Well, err error) {
	initial, regime := g.Start.Law, g.Start.Regime
	if initial.Switching {
		regime = piecewise.AllRegimes
	}
	if g.start, err = newOrigin(g.Kernel, initial.Law, regime); err != nil {
		return first, nil, err
	}
	found, err := g.start.explore(ctx, initial.Support)
	if err != nil {
		return first, nil, err
	}
	well, err := Image{Kernel: g.Kernel, Of: initial.Law}.well(ctx)
	// What is in doubt sets out too, with about its true mass, so that the window follows it.
	for i := range g.start.sources {
		if m := &g.start.sources[i].moments; m[itself][0] == 0 {
			m[itself][0] = m[returned][0] / markov.Digit
			m[companion], m[disturbed] = m[itself], m[itself]
		}
	}
	line := initial.Law.(lineLaw).OnLine()
	for i, p := range line.Measure.Panels {
		if line.Shell[i] == 0 && (i == 0 || line.Shell[i-1] != 0 || i == len(line.Shell)-1 || line.Shell[i+1] != 0) {
			core = append(core, markov.Well{Centre: p.Lo/2 + p.Hi/2, Width: well.Width})
		}
	}
	core = lists.Filter(core, func(w markov.Well) bool { return math.Abs(w.Centre-well.Centre) > growth*coreWidths*well.Width })
	return markov.Probe{Median: well.Centre, Spread: well.Width, Support: found.hull}, core, err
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
		v = lists.Plus(measure(to, loads, itself), 1, doubt(to, loads))
	}
	return v, lost, nil
}

// doubt returns all that is in doubt of a start's law, one step on.
func doubt(m mesh, loads []*load) []float64 {
	v := make([]float64, m.size())
	for k, share := range [measureCount]float64{itself: -2, returned: 1, disturbed: 1, errorMass: inheritedGain, doubtful: 1} {
		vec.AddScaled(v, share, measure(m, loads, k))
	}
	return v
}

// inheritedError returns what the doubt about a start's law does to a sum, given the mean of that from each state.
func (g *galerkin) inheritedError(onward []float64) float64 {
	if g.start == nil {
		return 0
	}
	return math.Abs(vec.Dot(doubt(g.mesh, lists.Map(g.targets(), func(c markov.Cell) *load { return g.start.images[c] })), onward))
}

// inheritErrors marches what is in doubt of the law at time zero.
func (a *approximation) inheritErrors(ctx context.Context) error {
	g := a.g
	if g.start == nil {
		return nil
	}
	if g.derived.disturbed == nil {
		other := *g
		other.setOut, g.derived.disturbed = disturbed, &other
	}
	a.parts.quadrature += g.start.noise
	inherited, err := a.Again(ctx, g.derived.disturbed)
	if err == nil && a.disturbed != nil {
		inherited = lists.Plus(lists.Plus(inherited, -1, a.Measure), 1, a.disturbed)
	}
	a.disturbed = inherited
	return err
}
