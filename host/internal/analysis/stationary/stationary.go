// Package stationary finds and describes the law π with πP = π.
package stationary

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/result"
)

// A Law is the stationary law: its figures, and the solution that other analyses go on from.
type Law struct {
	Figures *result.Stationary
	markov.Notes
	*describe.Answer
	// Tails is what was known of them beforehand.
	Tails *existence.Tails
}

// marginalExcess is how far the estimate for one coordinate may lie above the tolerance.
// It adds the error of an interpolation to that of the joint law. Fitted.
const marginalExcess = 3

// Solve refines until the L1 error meets the tolerance, or cannot. Regimes counts those of the kernel.
func Solve(ctx context.Context, methods []discretize.Method, request describe.Request, regimes int) (*Law, error) {
	best, err := solve.Refine(ctx, methods, discretize.Scope{Tolerance: request.Tolerance, Known: request.Tails.Known()}, func(ctx context.Context, d discretize.Discretization) (*describe.Answer, error) {
		s, err := solve.Invariant(ctx, d)
		if err != nil {
			return nil, err
		}
		return request.Examine(ctx, d, s)
	})
	if err != nil {
		return nil, err
	}
	l := &Law{Answer: best.Answer, Tails: request.Tails}
	request.Tolerance = l.Tolerance()
	if period := l.Approximation.Indicators().Period; period > 1 {
		l.Warn(markov.Advice, "the chain has period %d: the stationary law is its average over time, and no forecast from a state comes near it", period)
	}
	if best.Excess > 1 {
		why := l.Approximation.Explain(best.Obstacle)
		if !errors.Is(why, markov.MissedTolerance) {
			return nil, why
		}
		l.Miss("the error estimate %.2g misses the tolerance %g: %w", l.Law.Error(), request.Tolerance, why)
	}
	description := l.Describe(ctx)
	l.Figures = &result.Stationary{Law: description.Law, InvarianceResidual: result.Number(l.Approximation.Indicators().Invariance)}
	l.Add(description.Notes)
	for i, m := range description.Marginals {
		if l.Misses == nil && float64(m.ErrorEstimate) > marginalExcess*request.Tolerance {
			l.Miss("the law of x[%d] by itself is known only to %.1g, since it cuts obliquely across an edge or a kink of the density", i, m.ErrorEstimate)
		}
	}
	l.describeRegimes(ctx, regimes, request)
	return l, context.Cause(ctx)
}

// describeRegimes takes those of a weak law side by side. Their figures need no call to the kernel, which would have to come from this goroutine.
func (l *Law) describeRegimes(ctx context.Context, regimes int, request describe.Request) {
	var group sync.WaitGroup
	run := func(work func()) { work() }
	if _, weak := l.Law.(markov.WeakLaw); weak && request.Raw == nil && request.Keeper == nil {
		run = group.Go
	}
	figures, notes := make([]result.Regime, regimes), make([]markov.Notes, regimes)
	for regime := range regimes {
		run(func() { figures[regime], notes[regime] = l.describeRegime(ctx, regime, request) })
	}
	group.Wait()
	for regime := range regimes {
		l.Figures.Regimes = append(l.Figures.Regimes, figures[regime])
		l.Add(notes[regime])
	}
}

func (l *Law) describeRegime(ctx context.Context, regime int, request describe.Request) (out result.Regime, notes markov.Notes) {
	probability, given := l.Law.(markov.SwitchingLaw).Given(regime)
	q, prefix := request.Given(regime), fmt.Sprintf("in regime %d, ", regime)
	var description *describe.Description
	if given == nil {
		notes.Warn(markov.Unresolved, "regime %d has no stationary probability to speak of, so no law of its own", regime)
		description = describe.Moments(ctx, q, request.Tolerance, prefix)
	} else {
		description = describe.Law(ctx, given, q, request.Tolerance, prefix)
	}
	notes.Add(description.Notes)
	out = result.Regime{Probability: probability, Law: description.Law}
	out.Errors.Probability = new(l.Figures.ErrorEstimate)
	if weak, ok := l.Law.(markov.WeakLaw); ok {
		*out.Errors.Probability = result.Number(weak.Probability(regime).Error)
	}
	return out, notes
}
