package minorant

import (
	"maps"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// largeError is the L1 error from which on a result is not left without comment.
const largeError = 0.1

// warn says what spoils the result, and what would help.
func (s *solution) warn() {
	s.warnOfWindow()
	j, r := s.job, s.reference
	for _, cell := range slices.Sorted(maps.Keys(s.faults)) {
		if s.pi[cell] > 1e-9 {
			j.Warn("the kernel has no law in part of the cell [%g, %g), so that cell's mass goes to the anchor (%v): put an edge at the end of the state space",
				s.edges[cell], s.edges[cell+1], j.Kernel.Fault(s.faults[cell]))
			break
		}
	}
	if moving := vec.Dot(s.pi, s.moving); moving > s.defect/2 && moving > 1e-6 {
		j.Warn("the kernel has an atom that moves with x, which no infimum over a cell holds: its mass of %.2g goes to the anchor however fine the mesh; use the adaptive method", moving)
		return
	}
	below, above := r.Split(s.anchor)
	if min(below, above+s.law.massAt(s.anchor)-s.defect) < 1e-3 && s.defect > 1e-6 {
		j.Warn("the anchor %g lies far in a tail, and the defect of %.2g on it distorts the moments: set anchor = %.*g in the method block",
			s.anchor, s.defect, digitsFor(r.centre, r.scale), r.centre)
	}
	switch {
	case r.err > s.distance/10 && r.err > 1e-4:
		j.Warn("the error estimate is loose: the adaptive solution that it rests on is itself known only to %.2g", r.err)
	case s.errorEstimate > largeError && s.outside < s.distance/10:
		j.Warn("the error estimate is %.2g, out of at most 2: the mesh is too coarse for this chain; use more cells, or the adaptive method", s.errorEstimate)
	}
}

// digitsFor returns how many significant digits place x to a hundredth of the scale.
func digitsFor(x, scale float64) (digits int) {
	for digits = 3; digits < 17 && max(x, -x) > 10*scale; digits++ {
		scale *= 10
	}
	return digits
}

func (s *solution) warnOfWindow() {
	if s.outside <= max(1e-9, s.reference.err, min(1e-3, s.distance/20)) {
		return
	}
	lo, hi := s.window()
	betterLo, betterHi := s.reference.windowFor(s.job.Kernel.Traits, min(1e-6, s.outside/100))
	advice := ""
	if betterHi-betterLo > 100*s.reference.scale {
		betterLo, betterHi = s.reference.windowFor(s.job.Kernel.Traits, min(1e-4, s.outside/100))
		advice = `, in a partition "graded" since the tails are heavy`
	}
	// An end that cuts off nothing stays, unless the window misses the law altogether.
	if s.outside < 0.99 {
		betterLo, betterHi = min(lo, betterLo), max(hi, betterHi)
	}
	s.job.Warn("the window [%g, %g] is too narrow: it cuts off %.2g%% of the stationary law; use lower = %g and upper = %g%s",
		lo, hi, min(99, 100*s.outside), betterLo, betterHi, advice)
}
