// Package solve holds what is the same on every discretization: the refinement
// loop, the invariant vector, the Poisson equation, powers and eigenvalues.
package solve

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// An Answer is a question's, on one discretization.
type Answer interface {
	// Goals says what the answer rests on.
	Goals() []discretize.Goal
	// Verify measures its error. That costs more than the solve, so it waits until the goals seem to be met.
	Verify(ctx context.Context) (Verdict, error)
}

// CompanionMargin multiplies the gap to a companion, whose error may be as small as the answer's own. Fitted.
const CompanionMargin = 3

// A Verdict says how good an answer is.
type Verdict struct {
	// Excess is the error over the tolerance. It is infinite if it takes another answer to tell.
	Excess float64
	// Lacking counts the digits that are missing from figures which the tolerance does not cover.
	Lacking float64
	// Floor is the part of the excess that comes from the kernel's own precision.
	Floor float64
}

func (v Verdict) met() bool { return v.Excess <= 1 }

func (v Verdict) complete() bool { return v.met() && v.Lacking == 0 }

func (v Verdict) beats(other Verdict) bool {
	if v.met() && other.met() {
		return v.Lacking < other.Lacking
	}
	return v.Excess < other.Excess
}

// A Question is solved on a discretization.
type Question[A Answer] func(ctx context.Context, d discretize.Discretization) (A, error)

// A Result is the best answer that refinement found.
type Result[A Answer] struct {
	Answer A
	Verdict
	// Obstacle is why refinement had to stop, or nil.
	Obstacle error
	// from is the discretization from which refinement comes to the answer at once.
	from discretize.Discretization
}

const (
	// maxRounds only guards against a cycle: a singular point takes about 30. Fitted.
	maxRounds = 100
	// A verified error that falls by less than leastGain is a setback. After
	// maxSetbacks it is taken to be a floor, such as rounding sets. Both are fitted.
	leastGain   = 0.7
	maxSetbacks = 3
)

// Refine answers a question by the first of the methods that does so in full, or else by the last.
func Refine[A Answer](ctx context.Context, methods []discretize.Method, scope discretize.Scope, question Question[A]) (Result[A], error) {
	if trail, ok := ctx.Value(trailKey{}).(*Trail); ok {
		return follow(ctx, trail, methods, scope, question)
	}
	return refine(ctx, methods, scope, question)
}

func refine[A Answer](ctx context.Context, methods []discretize.Method, scope discretize.Scope, question Question[A]) (r Result[A], err error) {
	limited, cancel := withinTimeLimit(ctx)
	defer cancel()
	for k, method := range methods {
		l := loop[A]{question: question, started: time.Now()}
		var d discretize.Discretization
		earlier := err
		if d, err = method(limited, scope); d == nil && err == nil {
			err = earlier
			continue
		} else if err == nil {
			err = l.run(limited, d)
		}
		if f, ok := d.(discretize.Fallback); ok && k > 0 && f.IsFallback() && !(err == nil && l.verified && (earlier != nil || l.best.met() || markov.Digit*l.best.Excess < r.Excess)) {
			if err = earlier; limited.Err() != nil && earlier == nil {
				return r, context.Cause(ctx)
			} else if limited.Err() != nil {
				return r, context.Cause(limited)
			}
			continue
		}
		// Whatever was computed after the context ended is not to be believed.
		if r = l.best; limited.Err() != nil {
			return l.salvage(ctx, context.Cause(limited))
		}
		declined := errors.As(err, new(*markov.Diagnosis)) && !errors.Is(err, markov.BrokenPlugin) || errors.Is(err, markov.ErrUndefined)
		if err == nil && r.complete() || err != nil && !declined {
			break
		}
	}
	return r, err
}

// run is the loop solve, estimate, mark, refine of adaptive methods
// (Dörfler, SIAM Journal on Numerical Analysis 33, 1996).
func (l *loop[A]) run(ctx context.Context, d discretize.Discretization) error {
	for round := 0; d != nil; round++ {
		next, err := l.round(ctx, d, round >= maxRounds)
		if r, ok := d.(discretize.Recoverer); ok && err != nil && ctx.Err() == nil {
			next, err = r.Recover(ctx, err)
		}
		if err = cmp.Or(err, context.Cause(ctx)); err != nil {
			return err
		}
		d = next
	}
	return nil
}

type loop[A Answer] struct {
	question Question[A]
	best     Result[A]
	verified bool
	setbacks int
	// quick is the last answer that can be verified in the time that is left after the limit.
	quick *A
	// started is when the last round began.
	started time.Time
}

// round solves on one discretization, and returns the next, or nil at the end.
func (l *loop[A]) round(ctx context.Context, d discretize.Discretization, last bool) (discretize.Discretization, error) {
	answer, err := l.question(ctx, d)
	if err != nil {
		return nil, err
	}
	if time.Since(l.started) < quickRound {
		l.quick = &answer
	}
	l.started = time.Now()
	next, err := l.advance(ctx, d, answer, 0, last)
	if next != nil || err != nil {
		return next, err
	}
	verdict, err := answer.Verify(ctx)
	if err = cmp.Or(err, context.Cause(ctx)); err != nil {
		if l.quick == &answer {
			l.quick = nil // its verification is half done
		}
		return nil, err
	}
	if l.verified && !verdict.met() && !(verdict.Excess < leastGain*l.best.Excess) {
		if l.setbacks++; verdict.Floor > verdict.Excess/2 {
			l.setbacks, l.best.Obstacle = maxSetbacks, markov.Diagnose(markov.Exhausted, "the kernel's steps are not known to more digits")
		}
	}
	hadMet := l.verified && l.best.met()
	if !l.verified || verdict.beats(l.best.Verdict) {
		// An answer that could not be judged alone is needed again.
		if !math.IsInf(l.best.Excess, 1) {
			l.best.from = d
		}
		l.best.Answer, l.best.Verdict, l.verified = answer, verdict, true
	}
	stuck := l.best.Obstacle != nil || l.setbacks == maxSetbacks || hadMet && !verdict.met()
	if stuck || verdict.complete() {
		return nil, nil
	}
	return l.advance(ctx, d, answer, verdict.Excess, last)
}

// advance refines, and keeps an obstacle to that for the result.
func (l *loop[A]) advance(ctx context.Context, d discretize.Discretization, answer A, excess float64, last bool) (discretize.Discretization, error) {
	if last {
		l.best.Obstacle = markov.Diagnose(markov.Exhausted, "refinement did not settle")
		return nil, nil
	}
	next, err := d.Refine(ctx, answer.Goals(), excess)
	if errors.Is(err, markov.Exhausted) {
		l.best.Obstacle = err
		return nil, nil
	}
	return next, err
}
