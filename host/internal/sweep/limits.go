package sweep

import (
	"context"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
)

// Limits bound the work on a model or point.
type Limits struct {
	// Timeout is none unless positive.
	Timeout time.Duration
	// maxMemory is what the user asked for, if positive.
	maxMemory int64
	// Memory is shared by the jobs of a run.
	Memory markov.Bytes
}

// NewLimits takes the machine's default for a maxMemory that is not positive.
func NewLimits(timeout time.Duration, maxMemory int64) Limits {
	l := Limits{timeout, maxMemory, markov.Bytes(maxMemory)}
	if maxMemory <= 0 {
		l.Memory = limits.DefaultMemory()
	}
	return l
}

// Deadline starts the clock of one model or point.
func (l Limits) Deadline(ctx context.Context) (context.Context, context.CancelFunc) {
	if l.Timeout <= 0 {
		return ctx, func() {}
	}
	return solve.WithTimeLimit(ctx, l.Timeout, markov.Diagnose(markov.Timeout, "the model was stopped after %s (--timeout)", l.Timeout))
}

// wouldStop reports whether this run would do no better at a point that was stopped.
func (l Limits) wouldStop(before journal.Stop) bool {
	switch before.By {
	case journal.ByTimeout:
		return l.Timeout > 0 && l.Timeout.Seconds() <= before.Limit
	case journal.ByMemory:
		return l.Memory > 0 && float64(l.Memory) <= before.Limit
	}
	return false
}
