package adaptive

import (
	"math"
	"slices"
)

// planBottlenecks splits the panels with the largest errors, weighted by what they can do to the law.
//
// Where little mass passes between two heavy parts, an error in that trickle shifts
// the balance between them. Between wells the trickle must be roughly right even if one
// of them seems empty, since on a coarse mesh that is an accident of the ringing.
func (s *stationary) planBottlenecks(p *plan) {
	weights := slices.Repeat([]float64{1}, s.op.Panels())
	for edge, flux := range s.passing() {
		if flux > 0 {
			stake := 1e-3 * min(s.Law.Split(s.op.Edges[edge]))
			if s.betweenWells(edge) {
				stake = max(stake, 1e3*s.budget)
			}
			weights[edge-1], weights[edge] = max(weights[edge-1], stake/flux), max(1, stake/flux)
		}
	}
	s.splitLargest(p, s.estimate, weights, s.budget)
	for i := range p.split {
		// A trickle out of a panel's thin end is lost in the rounding of its thick end.
		panel := &s.Law.Panels[i]
		thin := min(panel.Density(panel.Lo), panel.Density(panel.Hi)) * (panel.Hi - panel.Lo)
		if weights[i] > 10 && thin < 1e-3*panel.Mass() && 1e-11*weights[i]*panel.Mass() > s.budget && s.space.Splittable(i) {
			p.split[i] = true
		}
	}
}

// passing returns the mass that crosses each edge in one step, in either direction.
func (s *stationary) passing() []float64 {
	panels, perRegime := s.op.Panels(), s.op.Cells()/s.op.Regimes
	place := func(cell int) int {
		if cell%perRegime < panels {
			return cell % perRegime
		}
		return s.Law.Find(s.op.Cell(cell).Lo)
	}
	passing := make([]float64, panels+1)
	for source, row := range s.op.Rows {
		for _, b := range row {
			from, to := place(source), place(b.Target)
			flux := math.Abs(s.op.Flux(s.balance.Stationary, source, b))
			for edge := min(from, to) + 1; edge <= max(from, to); edge++ {
				passing[edge] += flux
			}
		}
	}
	return passing
}

func (s *stationary) betweenWells(edge int) bool {
	var below, above bool
	for _, w := range s.survey.GetWells() {
		below = below || w.GetAttracting() && w.GetCentre() < s.op.Edges[edge]
		above = above || w.GetAttracting() && w.GetCentre() > s.op.Edges[edge]
	}
	return below && above
}

// unbalanced reports whether some trickle between wells is so uncertain that their shares could be anything.
func (s *stationary) unbalanced() bool {
	for edge, flux := range s.passing() {
		if flux > 0 && s.betweenWells(edge) && max(s.decays[edge-1].Error, s.decays[edge].Error) > flux {
			return true
		}
	}
	return false
}
