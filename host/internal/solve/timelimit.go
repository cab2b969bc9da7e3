package solve

import (
	"context"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/markov"
)

const (
	// grace is the time after a limit in which the best figures are put together. The model must end within a second.
	grace = 600 * time.Millisecond
	// quickRound is the longest that an answer may have taken, if its verification is to fit in that. Measured: it takes up to four times as long.
	quickRound = grace / 5
)

type timeLimitKey struct{}

// A timeLimit is when refinement stops, and the diagnosis for that.
type timeLimit struct {
	at    time.Time
	cause error
}

// WithTimeLimit returns a context in which refinement stops after the given time, and which ends a little later.
// The cause of both should be of the kind [markov.Timeout].
func WithTimeLimit(ctx context.Context, limit time.Duration, cause error) (context.Context, context.CancelFunc) {
	at := time.Now().Add(limit)
	return context.WithDeadlineCause(context.WithValue(ctx, timeLimitKey{}, timeLimit{at, cause}), at.Add(min(grace, limit)), cause)
}

func withinTimeLimit(ctx context.Context) (context.Context, context.CancelFunc) {
	if limit, ok := ctx.Value(timeLimitKey{}).(timeLimit); ok {
		return context.WithDeadlineCause(ctx, limit.at, limit.cause)
	}
	return ctx, func() {}
}

// salvage returns the best answer that there is after refinement was stopped, if the context has not ended too.
func (l *loop[A]) salvage(ctx context.Context, stopped error) (Result[A], error) {
	if !l.verified && l.quick != nil && ctx.Err() == nil {
		verdict, err := (*l.quick).Verify(ctx)
		l.best, l.verified = Result[A]{Answer: *l.quick, Verdict: verdict}, err == nil && markov.Finite(verdict.Excess)
	}
	if !l.verified || ctx.Err() != nil {
		return l.best, stopped
	}
	l.best.Obstacle = stopped
	return l.best, nil
}

// await runs work on so many unknowns, and stops waiting for it when the context ends. It then
// finishes unseen, within seconds: the dense kernels are too hot to look at a context.
func await(ctx context.Context, unknowns int, work func(context.Context)) error {
	const instant = 1000 // a product or a factorisation of this size takes some hundredths of a second
	if unknowns < instant {
		work(ctx)
		return nil
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		work(context.WithValue(ctx, workspaceKey{}, nil)) // it may outlast the workspace
	}()
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
