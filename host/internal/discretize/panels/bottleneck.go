package panels

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// All of these are fitted, on double wells and slow queues.
const (
	// A panel's error has no moments, so only about this share of it shows in the flux across its edge.
	fluxShare = 1e-3
	// Between wells the flux must have three digits, even if one well seems empty: on a coarse mesh that is an accident.
	wellFluxError = 1e-3
	// A panel of a weight above narrowPass is steep if its thin end has less than thinEnd of its mean density.
	// The flux out of that end is known to no better than steepNoise of the panel's mass.
	narrowPass, thinEnd, steepNoise = 10, 1e-3, 1e-11
)

// markBottlenecks marks the panels with the largest errors, weighted by what they can do to the stationary law.
//
// A cut with the flux J and the mass m on its lighter side has the conductance J / m. An error δ in the
// flux moves m·δ / J across it (Levin and Peres, "Markov Chains and Mixing Times", 2017, section 7.2).
func (m *marks) markBottlenecks(budget float64) {
	weights := slices.Repeat([]float64{1}, m.g.panels())
	for edge, flux := range m.crossings() {
		if flux > 0 {
			stake := fluxShare * min(m.law.Measure.Split(m.g.edges[edge]))
			if m.betweenWells(edge) {
				stake = max(stake, budget/wellFluxError)
			}
			weights[edge-1], weights[edge] = max(weights[edge-1], stake/flux), max(1, stake/flux)
		}
	}
	m.markLargest(m.law.PanelErrors, weights, budget)
	for i, p := range m.law.Measure.Panels {
		steep := min(p.Density(p.Lo), p.Density(p.Hi))*(p.Hi-p.Lo) < thinEnd*p.Mass()
		if weights[i] > narrowPass && steep && steepNoise*weights[i]*p.Mass() > budget && m.g.splittable(i) {
			m.split[i] = true
		}
	}
}

// crossings returns the mass that crosses each edge in one step, in either direction.
func (a *approximation) crossings() []float64 {
	g := a.g
	panel := func(cell int) int {
		if i := cell % (g.cellCount() / g.regimes); i < g.panels() {
			return i
		}
		return a.law.Measure.Find(g.cell(cell).Lo)
	}
	crossings := make([]float64, g.panels()+1)
	for _, row := range g.rows {
		for _, b := range row {
			from, to, flux := panel(b.Source), panel(b.Target), math.Abs(g.flux(a.Measure, b))
			for edge := min(from, to) + 1; edge <= max(from, to); edge++ {
				crossings[edge] += flux
			}
		}
	}
	return crossings
}

func (a *approximation) betweenWells(edge int) bool {
	beyond := func(sign float64) bool {
		return slices.ContainsFunc(a.g.Survey.Wells, func(w markov.Well) bool { return w.Attracting && sign*(w.Centre-a.g.edges[edge]) > 0 })
	}
	return beyond(-1) && beyond(1)
}

// unbalanced reports whether some flux between wells is so uncertain that their shares could be anything.
func (a *approximation) unbalanced() bool {
	for edge, flux := range a.crossings() {
		if flux > 0 && a.betweenWells(edge) && max(a.decays[edge-1].Error, a.decays[edge].Error) > flux {
			return true
		}
	}
	return false
}
