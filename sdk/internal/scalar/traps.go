package scalar

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
)

// A trap is sought for so many rounds, at so many points each. Both are fitted: what it misses is left to the solver, which finds a mesh that falls apart.
const trapRounds, trapPoints = 8, 17

// traps returns the ends of two intervals that do not overlap and that no step leaves, or nil. Each holds a stationary law of its own.
func (s *survey) traps() []float64 {
	if len(s.zeros) < 2 || s.chain.Regimes > 1 || s.chain.Densities != nil {
		return nil
	}
	var found [][2]float64
	// The list of wells is cut short if there are many, so the places next to the origin are tried too.
	first, last := s.zeros[0], s.zeros[len(s.zeros)-1]
	for _, x := range [...]float64{first.GetCentre(), last.GetCentre(), -leastMagnitude, leastMagnitude} {
		trap, ok := s.trapAround(x)
		if !ok {
			continue
		}
		if i := slices.IndexFunc(found, func(other [2]float64) bool { return other[1] <= trap[0] || trap[1] <= other[0] }); i >= 0 {
			return slices.Concat(found[i][:], trap[:])
		}
		found = append(found, trap)
	}
	return nil
}

// trapAround widens an interval until it holds the support of every step from it. Between the points that is sure
// only if the kernel has no jump there and the supports move one way. Without atoms, the two ends do not matter.
func (s *survey) trapAround(x float64) (trap [2]float64, ok bool) {
	p, ok := s.sample(x)
	trap = [2]float64{p.lo, p.hi}
	for round := 0; round < trapRounds && ok && fp.Finite(trap[1]-trap[0]); round++ {
		inset := sideStep * (trap[1] - trap[0])
		from, to := trap[0]+inset, trap[1]-inset
		if slices.ContainsFunc(s.chain.Jumps(), func(jump float64) bool { return from < jump && jump < to }) {
			break
		}
		var los, his [trapPoints]float64
		for i := range trapPoints {
			l, err := s.chain.Next(s.regime, from+(to-from)*float64(i)/(trapPoints-1))
			if err != nil || len(l.Atoms()) > 0 {
				return trap, false
			}
			los[i], his[i] = l.Support()
		}
		below, above := math.Max(0, trap[0]-slices.Min(los[:])), math.Max(0, slices.Max(his[:])-trap[1])
		if below+above == 0 {
			return trap, monotone(los[:]) && monotone(his[:])
		}
		// A contraction only nears its limit, so the next interval overshoots.
		trap = [2]float64{trap[0] - 2*below, trap[1] + 2*above}
	}
	return trap, false
}

func monotone(values []float64) bool {
	return slices.IsSorted(values) || slices.IsSortedFunc(values, func(a, b float64) int { return cmp.Compare(b, a) })
}
