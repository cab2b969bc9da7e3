package adaptive

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/galerkin"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// maxLeap bounds the doublings of a march toward a quantile; beyond it rounding takes over.
const maxLeap = 36

// exitQuantiles computes each quantile twice: at full order with the open sides of
// the window closed, and coarsely with them open. Only an answer that both give stands.
func (r *refiner) exitQuantiles(ctx context.Context, spec config.Passage, x *exit) ([]result.AtProbability, error) {
	if len(spec.Quantiles) == 0 {
		return nil, nil
	}
	if err := r.job.Memory.Allow("the quantiles of the exit time", 8*maxLeap*math.Pow(float64(x.op.Size()), 2)); err != nil {
		return nil, err
	}
	fine := r.newSurvivors(x, galerkin.Order, [2]bool{!r.absorbing[0], !r.absorbing[1]})
	coarse := r.newSurvivors(x, coarseOrder, [2]bool{})
	var quantiles []result.AtProbability
	for _, p := range spec.Quantiles {
		n, check := fine.quantile(ctx, p), coarse.quantile(ctx, p)
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		switch gap := math.Abs(n - check); {
		case !(gap <= 1+1e-3*n) || math.IsInf(n, 1):
			r.job.Warn("the quantile at %g of passage %s does not exist or cannot be resolved: the chain may never leave", p, spec.Name)
			n = math.NaN()
		case gap > 1+100*r.tolerance*n:
			r.job.Warn("the quantile at %g of passage %s is known only to about ±%.1g", p, spec.Name, gap)
		}
		quantiles = append(quantiles, result.AtProbability{P: p, Value: result.Number(n)})
	}
	return quantiles, nil
}

// survivors follows the mass that has not yet left.
type survivors struct {
	mesh         galerkin.Mesh
	first, leaks []float64
	powers       *linalg.Powers
}

func (r *refiner) newSurvivors(x *exit, order int, keep [2]bool) *survivors {
	s := &survivors{mesh: x.op.Mesh, first: slices.Clone(x.first), leaks: make([]float64, len(x.first)), powers: linalg.NewPowers(x.op.Dense(order, keep))}
	s.mesh.Truncate(s.first, order)
	for side, kept := range keep {
		if !kept {
			vec.AddScaled(s.leaks, 1, x.op.Leaks[side])
		}
	}
	return s
}

// quantile returns the smallest n with P(T ≤ n) ≥ p, by doubling and then halving the leap.
func (s *survivors) quantile(ctx context.Context, p float64) float64 {
	level, remaining := 0, (1-p)*(1+1e-13)
	v, n := s.first, 1.0
	if s.mesh.Mass(v) <= remaining {
		return 1
	}
	for steady, hazard := 0, 0.0; ; level++ {
		if level == maxLeap || ctx.Err() != nil {
			return math.Inf(1)
		}
		next := s.powers.Leap(v, level)
		mass := s.mesh.Mass(next)
		if mass <= remaining {
			break
		}
		v, n = next, n+math.Ldexp(1, level)
		// Once the survivors' law has settled they leave at a constant rate, which
		// the flux gives to full precision even where 1 - rate rounds to 1.
		rate := vec.Dot(v, s.leaks) / mass
		if steady++; !(math.Abs(rate-hazard) < 1e-11*rate) {
			steady = 0
		}
		if hazard = rate; steady == 2 && hazard < 1e-5 {
			return n + math.Ceil(math.Log(remaining/mass)/math.Log1p(-hazard))
		}
	}
	for level--; level >= 0; level-- {
		if next := s.powers.Leap(v, level); s.mesh.Mass(next) > remaining {
			v, n = next, n+math.Ldexp(1, level)
		}
	}
	return n + 1
}
