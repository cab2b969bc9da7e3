package pilot

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// A Linear chain is x' = slope·x + an innovation that does not depend on x. Its
// moments place the grid, where paths would have to be long if the chain is persistent.
type Linear struct {
	// Radius is the largest modulus of an eigenvalue of the slope.
	Radius       float64
	normalShocks bool
}

// NextCentre returns where a step is centred.
func (s *Survey) NextCentre(p markov.VectorProbe) []float64 {
	return s.Loadings.Apply(lists.Map(p.Shocks, func(z markov.Shock) float64 { return z.Centre }))
}

// findLinear sets linear, centre and covariance if the kernel behaves as a linear one wherever it is probed.
func (s *Survey) findLinear(ctx context.Context, start []float64, at markov.VectorProbe) error {
	image, spreads := s.NextCentre(at), lists.Map(at.Shocks, func(z markov.Shock) float64 { return z.Spread })
	// The longer the step, the less rounding there is in the slope.
	step := math.Exp2(20 + math.Ceil(math.Log2(1+floats.Norm(image, 1)+floats.Norm(spreads, 1))))
	probes, err := s.kernel.ProbeStates(ctx, lists.Map(small.Identity(len(start)), func(e []float64) []float64 { return lists.Plus(start, step, e) }))
	if err != nil || slices.ContainsFunc(probes, markov.VectorProbe.Undefined) {
		return err
	}
	slope := small.Matrix(lists.Map(probes, func(p markov.VectorProbe) []float64 {
		column := lists.Plus(s.NextCentre(p), -1, image)
		floats.Scale(1/step, column)
		return column
	})).T()
	noise := s.Loadings.Times(small.Diagonal(spreads)).Congruence(small.Identity(len(start)))
	if !markov.Finite(floats.Norm(slices.Concat(slope...), 1) + floats.Norm(slices.Concat(noise...), 1)) {
		return nil
	}
	l := &Linear{Radius: slope.SpectralRadius()}
	l.normalShocks = !slices.ContainsFunc(at.Shocks, func(z markov.Shock) bool { return z.Spread > 0 && !z.Normal })
	stable := l.Radius < 1-1e-12
	centre, covariance := start, noise
	if stable {
		gap := small.Identity(len(start))
		gap.Add(-1, slope)
		centre, covariance = lists.Plus(start, 1, gap.Inverse().Apply(lists.Plus(image, -1, start))), lyapunov(slope, noise)
	}
	holds, err := s.behavesLinearly(ctx, slope, start, at, centre, covariance)
	if err != nil || !holds {
		return err
	}
	if !stable {
		return markov.Diagnose(markov.NoStationaryLaw, "the chain has no stationary law, or no unique one: it is linear, and its coefficients have an eigenvalue of modulus %.6g, which must be below 1", l.Radius)
	}
	s.Linear, s.Centre, s.Covariance = l, centre, covariance
	return nil
}

// lyapunov sums slope^k·noise·slope^kᵀ over all k, by doubling.
func lyapunov(slope, noise small.Matrix) small.Matrix {
	total := small.Identity(len(noise)).Times(noise)
	for range 50 {
		total.Add(1, slope.Congruence(total))
		slope = slope.Times(slope)
	}
	return total
}

// behavesLinearly compares the kernel with the linear one, at states near the centre and far from it.
func (s *Survey) behavesLinearly(ctx context.Context, slope small.Matrix, start []float64, at markov.VectorProbe, centre []float64, covariance small.Matrix) (bool, error) {
	spreads := lists.Map(lists.Range(len(centre)), func(i int) float64 { return math.Sqrt(covariance[i][i]) })
	var states [][]float64
	for k := range 120 {
		x := slices.Clone(centre)
		for i, spread := range spreads {
			if spread == 0 {
				spread = max(1e-3*math.Abs(x[i]), slices.Max(spreads))
			}
			x[i] += [...]float64{0.1, 1, 1, 3, 10, 1000}[k%6] * spread * s.random.NormFloat64()
		}
		states = append(states, x)
	}
	probes, err := s.kernel.ProbeStates(ctx, states)
	if err != nil || slices.ContainsFunc(probes, markov.VectorProbe.Undefined) {
		return false, err
	}
	image := s.NextCentre(at)
	for k, p := range probes {
		want := lists.Plus(image, 1, slope.Apply(lists.Plus(states[k], -1, start)))
		for i, got := range s.NextCentre(p) {
			z, first := p.Shocks[i], at.Shocks[i]
			rounding := 1e-12 * (math.Abs(image[i]) + floats.Norm(states[k], 1)*floats.Norm(slope[i], 1))
			if !(math.Abs(got-want[i]) <= 1e-8*spreads[i]+rounding) || z.Normal != first.Normal ||
				!(math.Abs(z.Spread-first.Spread) <= 1e-7*first.Spread) {
				return false, nil
			}
		}
	}
	return true, nil
}
