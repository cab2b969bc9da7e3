package passage

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

const (
	// maxDoublings bounds a march toward a quantile: 2^36 ulps leave five digits. Derived.
	maxDoublings = 36
	// Two values of a quantile may differ by a step. Beyond that, it is withheld with
	// fewer than three digits, and draws a warning if it is two digits short of the tolerance.
	threeDigits, warnedExcess = 1e-3, 100
)

// addQuantiles computes each quantile twice: with the open ends of the window closed, and on
// a companion with them open. The two bracket what the window does. Only an answer that both give stands.
func (p *Passage) addQuantiles(ctx context.Context, resources markov.Resources, a *answer) error {
	if len(a.Quantiles) == 0 {
		return nil
	}
	_, sparse := a.on.(discretize.Sparse)
	if err := resources.Allow("the quantiles of the exit time", markov.Floats(maxDoublings*markov.Square(float64(p.Unknowns)))); err != nil && !sparse {
		return err
	}
	closed := newSurvivors(a.exit, func(e discretize.End) bool { return e.Absorbing })
	open := newSurvivors(a.companion, func(discretize.End) bool { return true })
	for i, probability := range a.Quantiles {
		n := closed.quantile(ctx, probability)
		gap := math.Abs(n - open.quantile(ctx, probability))
		switch {
		case !(gap <= 1+threeDigits*n) || math.IsInf(n, 1):
			p.Warn(markov.Unresolved, "the quantile at %g of passage %s does not exist or cannot be resolved: the chain may never leave", probability, a.Name)
			n, gap, p.Figures.Absent[fmt.Sprintf("quantiles.%d.value", i)] = math.NaN(), math.NaN(), result.Unresolved
		case gap > 1+warnedExcess*a.Tolerance*n:
			p.Warn(markov.Imprecise, "the quantile at %g of passage %s is known only to about ±%.1g", probability, a.Name, gap)
		}
		// A whole number of steps is exact until the relative error of the times, where that is known, adds up to one.
		if markov.Finite(a.errors[0]) {
			gap += math.Floor(2 * a.errors[0] * n)
		}
		p.Figures.Quantiles = append(p.Figures.Quantiles, result.AtProbability{P: probability, Value: result.Number(n), Error: result.Number(gap)})
	}
	return context.Cause(ctx)
}

// survivors follows the mass that has not yet left.
type survivors struct {
	first, one, exit []float64
	powers           *solve.Powers
	// sparse is set if each step of a leap has to be taken.
	sparse bool
}

// newSurvivors lets mass leave over the chosen ends, and no others.
func newSurvivors(x *exit, leaves func(discretize.End) bool) *survivors {
	stays := solve.Leak(x.on, func(e discretize.End) bool { return !leaves(e) })
	_, sparse := x.on.(discretize.Sparse)
	return &survivors{x.first, x.on.One(), solve.Leak(x.on, leaves), solve.NewPowers(x.on, stays), sparse}
}

// The survivors' law has settled once their hazard rate keeps steadyHazard of
// its digits twice. The rest is then geometric, which pays if the rate is below rareHazard. Both are fitted.
const steadyHazard, rareHazard = 1e-11, 1e-5

// quantile returns the smallest n with P(T ≤ n) ≥ p, by doubling and then halving the leap.
func (s *survivors) quantile(ctx context.Context, p float64) float64 {
	level, remaining := 0, (1-p)*(1+rounding)
	v, n := s.first, 1.0
	if vec.Dot(v, s.one) <= remaining {
		return 1
	}
	for steady, hazard := 0, 0.0; ; level++ {
		if level == maxDoublings || ctx.Err() != nil {
			return math.Inf(1)
		}
		next := s.powers.Leap(ctx, v, level)
		mass := vec.Dot(next, s.one)
		if mass <= remaining {
			break
		}
		v, n = next, n+math.Ldexp(1, level)
		// The flux gives the rate to full precision even where 1 - rate rounds to 1.
		rate := vec.Dot(v, s.exit) / mass
		// A periodic chain has the same rate after each leap, but another a step later.
		after := s.powers.Step(v)
		if steady++; !(max(math.Abs(rate-hazard), math.Abs(rate-vec.Dot(after, s.exit)/vec.Dot(after, s.one))) < steadyHazard*rate) {
			steady = 0
		}
		if hazard = rate; steady == 2 && (hazard < rareHazard || s.sparse) {
			return n + math.Ceil(math.Log(remaining/mass)/math.Log1p(-hazard))
		}
	}
	for level--; level >= 0; level-- {
		if next := s.powers.Leap(ctx, v, level); vec.Dot(next, s.one) > remaining {
			v, n = next, n+math.Ldexp(1, level)
		}
	}
	return n + 1
}
