package vector

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A linear chain is x' = slope·x + an innovation that does not depend on x. Its
// moments place the grid, where paths would have to be long if the chain is persistent.
type linear struct {
	slope  matrix
	radius float64
	// normal is set if the innovation is.
	normal bool
}

func (s *survey) nextCentre(p *wire.VectorProbe) []float64 {
	return s.loadings.apply(mapped(p.GetShocks(), (*wire.Shock).GetCentre))
}

// findLinear sets linear, centre and covariance if the kernel behaves as a linear one wherever it is probed.
func (s *survey) findLinear(ctx context.Context, start []float64, at *wire.VectorProbe) error {
	image, spreads := s.nextCentre(at), mapped(at.GetShocks(), (*wire.Shock).GetSpread)
	// The longer the step, the less rounding there is in the slope.
	step := math.Exp2(20 + math.Ceil(math.Log2(1+norm1(image)+norm1(spreads))))
	probes, err := s.kernel.ProbeVector(ctx, mapped(identity(len(start)), func(e []float64) []float64 { return plus(start, step, e) }))
	if err != nil || slices.ContainsFunc(probes, undefined) {
		return err
	}
	slope := matrix(mapped(probes, func(p *wire.VectorProbe) []float64 {
		column := plus(s.nextCentre(p), -1, image)
		scale(column, 1/step)
		return column
	})).transposed()
	noise := s.loadings.times(diagonal(spreads)).around(identity(len(start)))
	if !finite(norm1(slices.Concat(slope...)) + norm1(slices.Concat(noise...))) {
		return nil
	}
	l := &linear{slope: slope, radius: slope.spectralRadius()}
	l.normal = !slices.ContainsFunc(at.GetShocks(), func(z *wire.Shock) bool { return z.GetSpread() > 0 && !z.GetNormal() })
	stable := l.radius < 1-1e-12
	centre, covariance := start, noise
	if stable {
		gap := identity(len(start))
		gap.add(-1, slope)
		centre, covariance = plus(start, 1, gap.inverse().apply(plus(image, -1, start))), lyapunov(slope, noise)
	}
	holds, err := s.behavesLinearly(ctx, slope, start, at, centre, covariance)
	if err != nil || !holds {
		return err
	}
	if !stable {
		return fmt.Errorf("the chain has no stationary law, or no unique one: it is linear, and its coefficients have an eigenvalue of modulus %.6g, which must be below 1", l.radius)
	}
	s.linear, s.centre, s.covariance = l, centre, covariance
	return nil
}

// lyapunov sums slope^k·noise·slope^kᵀ over all k, by doubling.
func lyapunov(slope, noise matrix) matrix {
	total := identity(len(noise)).times(noise)
	for range 50 {
		total.add(1, slope.around(total))
		slope = slope.times(slope)
	}
	return total
}

// behavesLinearly compares the kernel with the linear one, at states near the centre and far from it.
func (s *survey) behavesLinearly(ctx context.Context, slope matrix, start []float64, at *wire.VectorProbe, centre []float64, covariance matrix) (bool, error) {
	spreads := mapped(upTo(len(centre)), func(i int) float64 { return math.Sqrt(covariance[i][i]) })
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
	probes, err := s.kernel.ProbeVector(ctx, states)
	if err != nil || slices.ContainsFunc(probes, undefined) {
		return false, err
	}
	image := s.nextCentre(at)
	for k, p := range probes {
		want := plus(image, 1, slope.apply(plus(states[k], -1, start)))
		for i, got := range s.nextCentre(p) {
			z, first := p.GetShocks()[i], at.GetShocks()[i]
			rounding := 1e-12 * (math.Abs(image[i]) + norm1(states[k])*norm1(slope[i]))
			if !(math.Abs(got-want[i]) <= 1e-8*spreads[i]+rounding) || z.GetNormal() != first.GetNormal() ||
				!(math.Abs(z.GetSpread()-first.GetSpread()) <= 1e-7*first.GetSpread()) {
				return false, nil
			}
		}
	}
	return true, nil
}
