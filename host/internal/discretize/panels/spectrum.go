package panels

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// These are fitted on autoregressions, whose eigenvalues are the powers of their slope.
const (
	maxDeepenings = 4
	// A panel is halved if it has more than heavyPanel of the mass, or a relative error above blurredPanel.
	heavyPanel, blurredPanel = 1e-3, 1e-7
	// A side grows by one shell, and by half of those that it has, up to this many.
	deepeningStride = 5
	// A tail that is built from ordinary steps, not from a table's own tail, holds information down to this mass.
	productMass = 1e-70
	// A panel with less than thinPanel of the mass and a larger error is noise.
	thinPanel = 1e-13
	// The shorter window drops the outermost panel, and those with less than droppedMass beyond shorterReach of its logarithm.
	// The edge of a continuous spectrum is missed by a constant over the square of the reach, so the gap then shows most of that.
	droppedMass, shorterReach = 1e-12, 0.7
)

// leastMass is the mass below which a tail holds no information: where a table has two digits left.
func (p *problem) leastMass() float64 {
	if p.Survey.FarFields[0].Multiplies() || p.Survey.FarFields[1].Multiplies() {
		return productMass
	}
	return markov.TwoDigits * marginal.LeastMass
}

// deepen halves the panels and widens the window wherever there is any mass. It reports false if that has gone far enough.
func (g *galerkin) deepen(a *approximation) bool {
	if g.deepenings++; g.deepenings > maxDeepenings || g.deepenings > 1 && g.size() >= maxFigureUnknowns {
		return false
	}
	var cuts []float64
	for i, p := range a.law.Measure.Panels {
		if math.Abs(p.Mass()) > g.leastMass() && g.splittable(i) && (p.Mass() > heavyPanel || a.law.PanelErrors[i] > blurredPanel*p.Mass()) {
			cuts = append(cuts, (p.Lo+p.Hi)/2)
		}
	}
	for cell, visits := range a.transient() {
		if c := a.g.cell(cell); visits > heavyPanel {
			cuts = append(cuts, (c.Lo+c.Hi)/2)
		}
	}
	g.insert(cuts...)
	for side, tail := range a.law.Tails {
		if n := len(tail.Masses); tail.Open && g.canExtend(side) && tail.Masses[n-1] > max(g.leastMass(), tail.Errors[n-1]) {
			g.extend(side, 1+min(deepeningStride, n/2))
		}
	}
	return true
}

// Spaces returns L²(π) on the panels whose mass is more than noise, and on a shorter window. A window
// turns a continuous spectrum into eigenvalues that no refinement moves, but a shorter window does.
func (a *approximation) Spaces(int) ([]discretize.Space, error) {
	mass := func(i int) float64 { return a.law.Measure.Panels[i].Mass() }
	whole := [2]int{0, a.g.panels() - 1}
	drop := func(ends *[2]int, side int, dropped func(i int) bool) {
		for ends[0] < ends[1] && dropped(ends[side]) {
			ends[side] += 1 - 2*side
		}
	}
	for side := range whole {
		// A panel of noise ends a thin tail, whatever lies beyond it. It would be the end of both windows alike.
		thin := whole
		drop(&thin, side, func(i int) bool {
			if mass(i) < max(a.g.leastMass(), min(thinPanel, a.law.PanelErrors[i])) {
				whole[side] = i + 1 - 2*side
			}
			return mass(i) < thinPanel && whole[0] < whole[1]
		})
	}
	shorter := whole
	for side, s := range a.g.sides {
		drop(&shorter, side, func(i int) bool {
			return !markov.Finite(s.bound) && (i == whole[side] || mass(i) < min(droppedMass, math.Pow(mass(whole[side]), shorterReach)))
		})
	}
	if shorter == whole {
		return []discretize.Space{a.space(whole)}, nil
	}
	return []discretize.Space{a.space(whole), a.space(shorter)}, nil
}

// transient returns the time that a chain started in each well spends in the cells that have no stationary mass.
// Their eigenvalues belong to the chain too: they say how fast it is absorbed.
func (a *approximation) transient() []float64 {
	g, start := a.g, make([]float64, len(a.Measure))
	empty := func(cell int) bool { return g.on(a.Measure, cell)[0] == 0 }
	for _, w := range g.Survey.Attractors() {
		if cell := a.law.Measure.Find(w.Centre); empty(cell) && w.Centre > g.edges[0] && w.Centre < g.edges[g.panels()] {
			g.on(start, cell)[0]++
			vec.AddScaled(start, -1, a.Measure)
		}
	}
	visits := a.Resolvent.Response(context.Background(), start, 0) // the factors are there, so it takes no time
	return lists.Map(lists.Range(g.cellCount()), func(cell int) float64 {
		if own := g.on(visits, cell)[0]; empty(cell) && own > thinPanel {
			return own
		}
		return 0
	})
}

// space is L²(π) on the atoms and a range of panels, with π taken as constant on each.
func (a *approximation) space(panels [2]int) discretize.Space {
	g, scales, transient := a.g, make([]float64, len(a.Measure)), a.transient()
	for cell, c := range g.cells() {
		own, mass := g.on(scales, cell), g.on(a.Measure, cell)[0]
		if transient[cell] > 0 {
			mass = transient[cell]
		}
		if transient[cell] > 0 || mass > 0 && (len(own) == 1 || c.Lo >= g.edges[panels[0]] && c.Lo <= g.edges[panels[1]]) {
			for k := range own {
				own[k] = math.Sqrt(mass / float64(2*k+1))
			}
		}
	}
	return discretize.Space{Scales: scales, Reflects: true}
}
