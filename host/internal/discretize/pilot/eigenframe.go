package pilot

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// GridFrame returns the frame for a grid. For a linear chain one of its axes lies along an eigenvector of the slope, where that is possible.
//
// That axis never feeds back into the others, so each line along it shares their factors, and a product in three dimensions costs n⁵ and
// not n⁶. And all but the latest shocks move the state along the dominant eigenvector. So if they have a kink or a jump, the law is smooth
// that way and rough only across it, and one axis alone has to be fine.
func (s *Survey) GridFrame() *Frame {
	best := s.Frame(true)
	if s.Linear == nil || s.Normal() && len(s.Centre) == 2 || slices.ContainsFunc(s.Coordinates, s.hasEdge) {
		return best
	}
	roundness := func(f *Frame) float64 { return f.Forth.Congruence(s.Covariance).Correlation().Det() }
	roundest, unload := roundEnoughToShare*roundness(best), s.Loadings.Inverse()
	values, vectors := s.Linear.Slope.Eigen()
	dominant := floats.MaxIdx(lists.Map(values, cmplx.Abs))
	for k, value := range values {
		if imag(value) != 0 || k != dominant && !s.Normal() {
			continue
		}
		if mix := s.mixAlong(unload.Apply(vectors[k]), unload.Congruence(s.Covariance)); mix != nil {
			if f := s.frameOf(mix, s.Loadings); roundness(f) > roundest {
				best, roundest, f.Eigen = f, roundness(f), true
			}
		}
	}
	return best
}

// hasEdge reports whether a coordinate of a linear chain needs an axis. Its limits do not, if the stationary
// state is a sum of all past shocks: each must be near its own limit, so the density vanishes there to every order.
func (s *Survey) hasEdge(c Coordinate) bool {
	return len(c.Breaks)+len(c.Atoms) > 0 || c.needsAxis() && (s.Way != nil || s.Linear.Slope.Det() == 0)
}

// mixAlong returns mixtures of the shocks that are independent given x, and of which only one changes along a direction. It may find none.
func (s *Survey) mixAlong(direction []float64, covariance small.Matrix) small.Matrix {
	all, spreads := lists.Range(len(direction)), s.spreads()
	reach := lists.Map(all, func(i int) float64 {
		if !s.Coordinates[i].Noiseless() {
			return 0
		}
		return math.Abs(direction[i]) / math.Sqrt(covariance[i][i])
	})
	axis, mix := floats.MaxIdx(reach), small.Identity(len(all))
	switch {
	case reach[axis] > 0:
		// A multiple of a deterministic shock only shifts another.
		for i, row := range mix {
			if i != axis {
				row[axis] = -direction[i] / direction[axis]
			}
		}
	case s.Normal() && slices.Min(spreads) > 0:
		// Standard normal shocks stay independent under any rotation.
		whiten := small.Diagonal(spreads).Inverse()
		rotation, ok := small.FromRows(whiten.Apply(direction), 1).LeftSingularVectors()
		if !ok {
			return nil
		}
		slices.Reverse(rotation)
		axis, mix, spreads = len(all)-1, rotation.Times(whiten), slices.Repeat([]float64{1}, len(all))
	default:
		return nil
	}
	return s.decorrelate(mix.Congruence(covariance), spreads, slices.Delete(all, axis, axis+1)).Times(mix)
}
