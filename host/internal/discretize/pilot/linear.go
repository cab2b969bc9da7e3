package pilot

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// A Linear chain is x' = A·x + an innovation that does not depend on x. Its
// moments place the grid, where paths would have to be long if the chain is persistent.
type Linear struct {
	Slope small.Matrix
	// Radius is the largest modulus of an eigenvalue of A.
	Radius       float64
	normalShocks bool
}

const (
	// A difference quotient has a step of 2^stepBits times the size of the values, which leaves it no rounding but its own. Fitted.
	stepBits = 20
	// slopeError is the relative error allowed for in A. An eigenvalue that close to 1 is a unit root. Fitted.
	slopeError = 1e-12
)

// findLinear returns the slope and the covariance of a step, if the kernel behaves as a linear one wherever it is probed.
func (s *Survey) findLinear(ctx context.Context, start []float64, at markov.VectorProbe) (*Linear, small.Matrix, error) {
	// The probes can all miss what lies between two thresholds, and do not show what ties dependent shocks.
	if traits := s.kernel.Traits(); traits.Dependent() || len(slices.Concat(traits.Jumps...)) > 0 {
		return nil, nil, nil
	}
	image, spreads := s.NextCentre(at), lists.Map(at.Shocks, func(z markov.Shock) float64 { return z.Spread })
	step := math.Exp2(stepBits + math.Ceil(math.Log2(1+floats.Norm(image, 1)+floats.Norm(spreads, 1))))
	probes, err := s.kernel.ProbeStates(ctx, lists.Map(small.Identity(len(start)), func(e []float64) []float64 { return lists.Plus(start, step, e) }))
	if err != nil || slices.ContainsFunc(probes, markov.VectorProbe.Undefined) {
		return nil, nil, err
	}
	slope := small.Matrix(lists.Map(probes, func(p markov.VectorProbe) []float64 {
		column := lists.Plus(s.NextCentre(p), -1, image)
		floats.Scale(1/step, column)
		return column
	})).T()
	noise := s.Loadings.Times(small.Diagonal(spreads)).Congruence(small.Identity(len(start)))
	if !markov.Finite(floats.Norm(slope.Flat(), 1) + floats.Norm(noise.Flat(), 1)) {
		return nil, nil, nil
	}
	l := &Linear{Slope: slope, Radius: slope.SpectralRadius()}
	l.normalShocks = !slices.ContainsFunc(at.Shocks, func(z markov.Shock) bool { return isRandom(z) && !z.Normal })
	centre, covariance := s.limit(l, noise, start, at)
	if holds, err := s.behavesLinearly(ctx, slope, start, at, centre, covariance); !holds {
		return nil, nil, err
	}
	return l, noise, nil
}

func (l *Linear) stable() bool { return l.Radius < 1-slopeError }

// limit returns the stationary moments, or else the start and the noise. The mean solves m = A·m + b, and the covariance is given by [lyapunov].
func (s *Survey) limit(l *Linear, noise small.Matrix, start []float64, at markov.VectorProbe) (centre []float64, covariance small.Matrix) {
	if !l.stable() {
		return start, noise
	}
	gap := small.Identity(len(start))
	gap.Add(-1, l.Slope)
	return lists.Plus(start, 1, gap.Inverse().Apply(lists.Plus(s.NextCentre(at), -1, start))), lyapunov(l.Slope, noise)
}

// settleLinear sets Linear, Centre and Covariance if the kernel is linear.
func (s *Survey) settleLinear(ctx context.Context, start []float64, at markov.VectorProbe) error {
	l, noise, err := s.findLinear(ctx, start, at)
	if l == nil {
		return err
	}
	if !l.stable() {
		return markov.Diagnose(markov.NoStationaryLaw, "the chain has no stationary law, or no unique one: it is linear, and its coefficients have an eigenvalue of modulus %.6g, which must be below 1", l.Radius)
	}
	s.Linear = l
	s.Centre, s.Covariance = s.limit(l, noise, start, at)
	return nil
}

// lyapunov solves Σ = A·Σ·Aᵀ + Q. It sums Aᵏ·Q·Aᵀᵏ over all k by doubling (Smith, SIAM Journal on Applied Mathematics 16, 1968).
func lyapunov(slope, noise small.Matrix) small.Matrix {
	const doublings = 50 // derived: (1 - slopeError)^(2^50) underflows
	total := small.FromRows(noise.Flat(), len(noise))
	for range doublings {
		total.Add(1, slope.Congruence(total))
		slope = slope.Times(slope)
	}
	return total
}

// These test a kernel for linearity. All are fitted.
const (
	trials = 120
	// A trial state is normal about the centre, with one of these multiples of the law's spread.
	core, flank, tail, remote = 0.1, 3, 10, 1000
	// A coordinate without spread is moved by at least this share of its size.
	leastMove = 1e-3
	// A step's centre must be right to centreError of the law's spread, and its spread to spreadError of itself. A plugin may find both by quadrature.
	centreError, spreadError = 1e-8, 1e-7
)

// behavesLinearly compares the kernel with the linear one, at random states near the centre and far from it.
func (s *Survey) behavesLinearly(ctx context.Context, slope small.Matrix, start []float64, at markov.VectorProbe, centre []float64, covariance small.Matrix) (bool, error) {
	spreads := lists.Map(lists.Range(len(centre)), func(i int) float64 { return math.Sqrt(covariance[i][i]) })
	multiples := []float64{core, 1, 1, flank, tail, remote}
	states := lists.Map(lists.Range(trials), func(k int) []float64 {
		x := slices.Clone(centre)
		for i, spread := range spreads {
			x[i] += multiples[k%len(multiples)] * cmp.Or(spread, max(leastMove*math.Abs(x[i]), slices.Max(spreads))) * s.random.NormFloat64()
		}
		return x
	})
	probes, err := s.kernel.ProbeStates(ctx, states)
	if err != nil || slices.ContainsFunc(probes, markov.VectorProbe.Undefined) {
		return false, err
	}
	image := s.NextCentre(at)
	for k, p := range probes {
		want := lists.Plus(image, 1, slope.Apply(lists.Plus(states[k], -1, start)))
		for i, got := range s.NextCentre(p) {
			z, first := p.Shocks[i], at.Shocks[i]
			rounding := slopeError * (math.Abs(image[i]) + floats.Norm(states[k], 1)*floats.Norm(slope[i], 1))
			if !(math.Abs(got-want[i]) <= centreError*spreads[i]+rounding) || z.Normal != first.Normal || !(math.Abs(z.Spread-first.Spread) <= spreadError*first.Spread) {
				return false, nil
			}
		}
	}
	return true, nil
}

// sampleLinear draws from the normal law with the stationary moments, and lets other shocks reshape the draws.
func (s *Survey) sampleLinear(ctx context.Context) error {
	const normalDraws = 64 // enough to tell the kinds of the shocks, which is all that a normal law needs. Fitted.
	factor, ok := s.Covariance.Cholesky()
	if !ok {
		return errFlat
	}
	draws := Cloud(lists.Map(lists.Range(normalDraws), func(int) []float64 {
		return lists.Plus(s.Centre, 1, factor.Apply(lists.Map(s.Centre, func(float64) float64 { return s.random.NormFloat64() })))
	}))
	if s.Linear.normalShocks {
		s.Paths = []Cloud{draws}
		return nil
	}
	// There is only one round, so it has twice the paths.
	for _, start := range draws[:2*parallelPaths] {
		path, err := s.simulate(ctx, start, s.firstSteps())
		if err != nil {
			return err
		}
		s.Paths = append(s.Paths, path[len(path)/burnIn:])
	}
	return nil
}
