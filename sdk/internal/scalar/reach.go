package scalar

import (
	"math"
	"sort"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

const (
	// Fitted: an interval that still grows after this many rounds is given up for the half line if that holds, or else for the whole line, which is always safe.
	maxReachRounds = 500
	// Fitted: this relative margin ends a slow approach to a limit. Larger gives a looser interval; smaller takes more rounds.
	reachMargin = 0.01
)

// findReach returns an interval that the chain does not leave once it is near a well:
// a fixed point of I ↦ hull(I ∪ supp P(x, ·), x in I), as far as the samples show.
// It spares the host the places where a formula misbehaves but the chain never goes.
func findReach(surveys []*survey, from func(*wire.Well) bool) [2]float64 {
	reach := [2]float64{math.Inf(1), math.Inf(-1)}
	for _, s := range surveys {
		for _, w := range s.wells {
			if !from(w) {
				continue
			}
			p, ok := s.sample(w.GetCentre())
			if !ok { // a pole, from beside which the chain may go anywhere
				return s.domain
			}
			reach = [2]float64{min(reach[0], p.x, p.lo), max(reach[1], p.x, p.hi)}
		}
	}
	for round, before := 0, [2]float64{math.NaN()}; reach != before; round++ {
		if round == maxReachRounds && reach[0] >= 0 {
			reach = [2]float64{0, math.Inf(1)}
		} else if round >= maxReachRounds {
			return [2]float64{math.Inf(-1), math.Inf(1)}
		}
		before = reach
		for _, s := range surveys {
			s.widen(&reach)
		}
	}
	return reach
}

// markTransient marks the stretches beyond the reach of one well, if that is less than the reach of all. The chain may leave the other wells for good.
func markTransient(surveys []*survey, reach [2]float64, stretches []*wire.StepTails) {
	const mostWells = 8 // fitted: more are the steps of a staircase, and each costs a search
	wells := surveys[0].wells
	for i := 0; len(surveys) == 1 && len(wells) > 1 && len(wells) <= mostWells && i < len(wells); i++ {
		own := findReach(surveys, func(w *wire.Well) bool { return w == wells[i] })
		for _, t := range stretches {
			if own != reach && own[0] < own[1] && (t.GetUpper() <= own[0] || t.GetLower() >= own[1]) {
				t.Skipped = true
			}
		}
	}
}

// widen adds the supports from within the reach. Where the edge of the support moves
// along with x and still lies outward, the chain creeps on, as far as the next sample.
func (s *survey) widen(reach *[2]float64) {
	all := s.samples
	first := sort.Search(len(all), func(i int) bool { return all[i].x >= reach[0] })
	end := sort.Search(len(all), func(i int) bool { return all[i].x > reach[1] })
	for _, p := range all[first:max(first, end)] {
		reach[0], reach[1] = min(reach[0], p.lo), max(reach[1], p.hi)
	}
	for i, next := range [2]int{first - 1, end} {
		side, edge := float64(2*i-1), reach[i]
		if math.IsInf(edge, 0) {
			continue
		}
		p, ok := s.sample(edge - side*sideStep*math.Abs(edge))
		if edge == 0 || !ok {
			continue
		}
		if across := min(side*p.lo, side*p.hi); across < side*reach[1-i] {
			reach[1-i] = side * (across - reachMargin*math.Abs(across))
		}
		if max(side*p.lo, side*p.hi) <= side*edge {
			reach[i] = s.creep(p, side, edge)
			continue
		}
		switch {
		case next < 0 || next == len(all):
			reach[i] = math.Inf(int(side))
		case all[next].x*edge < 0:
			reach[i] = 0
		default:
			reach[i] = all[next].x
		}
	}
}

// creep returns how far the chain gets from a sample just inside an edge that its step does not pass. Far enough out that is true of
// any step of fixed length. So if the step gains as much as from half as far out, it goes on until a sample turns it back.
func (s *survey) creep(p sample, side, edge float64) float64 {
	gain := func(q sample) float64 { return max(side*q.lo, side*q.hi) - side*q.x }
	if side*edge < 0 || !(gain(p) > 0) {
		return edge
	}
	if q, ok := s.sample(edge / 2); !ok || !(gain(q) > 0 && gain(p) > gain(q)/2) {
		return edge
	}
	end := math.Inf(1)
	for _, q := range s.samples {
		if side*q.x >= side*edge && gain(q) < -manyRoundings*math.Abs(q.x) {
			end = min(end, side*q.x)
		}
	}
	return side * end
}
