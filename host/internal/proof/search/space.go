package search

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/proof/check"
	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
	"github.com/ergodic-project/ergodic/host/internal/proof/step"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// next encloses the states that a step from x reaches with shocks of up to their usual size, or only with the usual ones. It is NaN if the step may be undefined.
func (s *search) next(x float64, usual bool) interval {
	branches, err := step.Branches(s.law, step.Over(enclose.Point(x)))
	if err != nil {
		return enclose.Point(math.NaN())
	}
	all := interval{Lo: math.Inf(1), Hi: math.Inf(-1)}
	for _, c := range slices.Concat(branches...) {
		z := c.Support().Clamp(-1, 1)
		if usual && z.Lo == 0 {
			z.Lo = z.Middle()
		}
		all = all.Hull(c.Map.Across(enclose.Point(x), z))
	}
	return all
}

// openEnds leaves out an end at which the step is undefined, or from which it does not move: the end of a population or a price. So it does one that leads there.
// Zero is such an end too if the model has none, the candidate lies above it, and the step is undefined on both it and the states below.
func (s *search) openEnds() {
	undefined := func(x float64) bool { return math.IsNaN(s.next(x, false).Lo) }
	if s.Space[0] == nil && s.Candidate.Edges[0] >= 0 && undefined(-s.body) && undefined(-s.extent) && undefined(-math.SmallestNonzeroFloat64) {
		s.Space[0] = new(0.0)
	}
	for side, end := range s.Space {
		s.Open[side] = end != nil && *end != s.H.Centre && (undefined(*end) || s.next(*end, false) == enclose.Point(*end))
	}
	for side, end := range s.Space {
		s.Open[side] = s.Open[side] || end != nil && *end != s.H.Centre && s.Open[1-side] && s.next(*end, false) == enclose.Point(*s.Space[1-side])
	}
}

// placeWindow takes in the edges of the outer function, all but a trace of the candidate, and where a step goes from there.
func (s *search) placeWindow() {
	const mostDoublings = 300
	edges := s.Outer.Edges
	s.window = s.reaching(margin).Hull(interval{Lo: edges[0], Hi: edges[len(edges)-1]})
	ends, outer := [2]*float64{&s.window.Lo, &s.window.Hi}, [2]float64{edges[0], edges[len(edges)-1]}
	for side, end := range ends {
		for doublings := 0.0; s.Open[side] && doublings < mostDoublings && s.mark(side, doublings) != *s.Space[side]; doublings++ {
			*end = s.mark(side, doublings)
			if below, above := s.candidate.Split(*end); [2]float64{below, above}[side] < trace && check.Sides[side]*(*end-outer[side]) >= 0 {
				break
			}
		}
	}
	reach := s.next(s.window.Lo, true).Hull(s.next(s.window.Hi, true))
	for side, x := range [2]float64{reach.Lo, reach.Hi} {
		if inside := x > s.States().Lo && x < s.States().Hi; inside && x != lists.Clamp(x, s.window.Lo, s.window.Hi) {
			*ends[side] = x
		}
	}
}

// The window is at least this many times as wide as the candidate. Fitted.
const margin = 1.25

// reaching returns the states within so many extents.
func (s *search) reaching(times float64) interval {
	return interval{Lo: s.H.Centre - times*max(s.body, s.extents[0]), Hi: s.H.Centre + times*max(s.body, s.extents[1])}.Clamp(s.States().Lo, s.States().Hi)
}

// A trace is a mass that may be left out of the window. Policy.
const trace = 1e-15

// extentToward ends where only a trace is left, and the density is no longer positive. What lies beyond is rounding, which a weight would magnify.
func (s *search) extentToward(side int) float64 {
	const samples = 32
	sign, edges := check.Sides[side], s.Candidate.Edges
	extent := sign * (edges[side*(len(edges)-1)] - s.H.Centre)
	for _, p := range s.candidate.Panels {
		for i := range samples {
			x := p.Lo + (p.Hi-p.Lo)*(float64(i)+0.5)/samples
			if distance := sign * (x - s.H.Centre); distance > 0 && distance < extent && p.Density(x) <= 0 {
				if below, above := s.candidate.Split(x); [2]float64{below, above}[side] < trace {
					extent = distance
				}
			}
		}
	}
	return extent
}
