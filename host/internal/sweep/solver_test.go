package sweep

import (
	"context"
	"testing"
	"time"
)

func TestATaskIsNotStoppedByItsGroupsClock(t *testing.T) {
	const tasks, slow = 6, 2
	s := &solver{Limits: Limits{Timeout: 20 * time.Millisecond}}
	defer s.crew.Dismiss()
	var finished [tasks]bool
	s.solveGroup(t.Context(), tasks, func(ctx context.Context, i int) {
		if _, shared := ctx.Deadline(); shared && i == slow {
			<-ctx.Done()
		}
		finished[i] = ctx.Err() == nil
	})
	for i, ok := range finished {
		if !ok {
			t.Errorf("task %d never had a clock of its own", i)
		}
	}
}
