package pilot

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A drift is sought on so many paths, with the longer length unless they overflow. Both halves of each must move the same
// way, which a chain without drift does once in 2¹⁵. So a drift of a tenth of a step's spread is found. All are fitted.
const driftPaths, longDrift, shortDrift = 8, 4096, 256

// Drift returns the mean step along each axis of a frame, for a chain with weights whose paths move off without ending, and a
// state that they reach. It is 0 on an axis along which they do not, and nil if that is so for all.
func Drift(ctx context.Context, kernel markov.Vector, start markov.State, f *Frame) (drift, reached []float64, err error) {
	var marks Cloud
	for _, steps := range [...]int{longDrift, shortDrift} {
		marks = nil
		_, err = newSurvey(kernel).simulateFrom(ctx, start, steps, driftPaths, func(step int, x []float64) {
			if step == steps/4 || step == steps/2 || step == steps {
				marks = append(marks, f.ToGrid(x))
			}
		})
		if errors.Is(err, markov.ErrUndefined) {
			continue
		} else if err != nil {
			return nil, nil, err
		}
		drift = lists.Map(lists.Range(len(start.X)), func(j int) float64 {
			var early, late []float64
			for path := range slices.Chunk(marks, 3) {
				early, late = append(early, path[1][j]-path[0][j]), append(late, path[2][j]-path[1][j])
			}
			if moves := Sorted(slices.Concat(early, late)); moves[0]*moves[len(moves)-1] > 0 {
				return Sorted(early).Median() / float64(steps/4)
			}
			return 0
		})
		if slices.ContainsFunc(drift, func(d float64) bool { return math.Abs(d) > 0 }) {
			return drift, f.ToState(marks.last()), nil
		}
		break
	}
	return nil, nil, nil
}

// Skeleton returns some states on the orbit that takes each step to its centre, from a state at which the kernel is defined.
func Skeleton(ctx context.Context, kernel markov.Vector) (orbit Cloud, err error) {
	const longest = 1024 // steps, of which the powers of two are kept. Fitted, for a root of 0.995.
	s := newSurvey(kernel)
	x, probe, err := s.findStart(ctx, len(s.Loadings))
	orbit = Cloud{x}
	for step := 1; step <= longest && err == nil && !probe.Undefined(); step++ {
		var probes []markov.VectorProbe
		x = s.NextCentre(probe)
		if probes, err = kernel.ProbeStates(ctx, Cloud{x}); err == nil {
			if probe = probes[0]; step&(step-1) == 0 && !probe.Undefined() {
				orbit = append(orbit, x)
			}
		}
	}
	return orbit, err
}
