package pilot

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// Soon after a start, noise has not reached a lag. The law then lies on an atom of that axis.

// constantValue returns the value that a sample has throughout, but for the rounding of states of the given size.
func constantValue(values Sample, size float64) (float64, bool) {
	const rounding = 1e-14 // some dozens of ulps, which the loadings leave. Fitted.
	return values.Median(), values[len(values)-1]-values[0] <= rounding*size
}

// shockValues returns the sample of each shock that some states were made of, and the size of what cancels in it.
func (s *Survey) shockValues(states Cloud) (samples []Sample, sizes []float64) {
	unload := s.Loadings.Inverse()
	largest := lists.Map(states.coordinates(), func(values Sample) float64 { return max(-values[0], values[len(values)-1]) })
	for i, row := range unload {
		sizes = append(sizes, 0)
		for k, weight := range row {
			if k != i {
				sizes[i] += math.Abs(weight) * largest[k]
			}
		}
	}
	return Cloud(lists.Map(states, unload.Apply)).coordinates(), sizes
}

// findConstants returns, for each axis of the shocks, the values that it is sure to have at any of the stages, provided that some axis is
// constant at the last. That axis is given a spread for its nodes: the one that it has in the states that follow, or any.
func (s *Survey) findConstants(stages []Cloud, following Cloud) (atoms [][]float64) {
	n := len(s.Centre)
	atoms, s.constant = make([][]float64, n), make([]bool, n)
	for _, stage := range stages {
		samples, sizes := s.shockValues(stage)
		for j, values := range samples {
			var at float64
			if at, s.constant[j] = constantValue(values, sizes[j]); s.constant[j] {
				atoms[j] = append(atoms[j], at)
			}
		}
	}
	if !slices.Contains(s.constant, true) {
		s.constant = nil
		return nil
	}
	samples, sizes := s.shockValues(following)
	spreads := make([]float64, n)
	for j, values := range samples {
		if _, stays := constantValue(values, sizes[j]); s.constant[j] && stays {
			spreads[j] = cmp.Or(math.Abs(values.Median()), 1)
		} else if s.constant[j] {
			spreads[j] = values.Spread()
		}
	}
	s.Covariance.Add(1, s.Loadings.Times(small.Diagonal(spreads)).Congruence(small.Identity(n)))
	return atoms
}

// addAtoms gives them to each axis and to those that share its nodes. No density is singular there, so they are no breaks.
func (s *Survey) addAtoms(atoms [][]float64) {
	for j := range atoms {
		for i := range s.Coordinates {
			if c := &s.Coordinates[i]; s.Root(i) == s.Root(j) {
				c.Atoms = lists.Distinct(c.Atoms, atoms[j])
			}
		}
	}
}

// Constant reports whether the law has only one value along an axis.
func (s *Survey) Constant(axis int) bool { return s.constant != nil && s.constant[axis] }

// HasMovingAtoms reports whether the first coordinate's steps have point masses that are no atoms of the law, beside others or a density.
func (s *Survey) HasMovingAtoms() bool {
	return slices.ContainsFunc(s.probes, func(p markov.VectorProbe) bool {
		return slices.ContainsFunc(p.Shocks[0].Atoms, func(at float64) bool { return !slices.Contains(s.Coordinates[0].Atoms, at) })
	})
}
