package solve

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
)

// A Trail holds where each refinement of one model ended, so that those of the same model with other parameters can start there.
type Trail struct {
	ends []discretize.Movable
	// earlier is the trail that this one follows, or nil. near is as in a [discretize.Scope].
	earlier []discretize.Movable
	near    bool
}

type trailKey struct{}

// WithTrail returns a context in which the refinements of one goroutine leave a trail, and follow an earlier one unless that is nil.
func WithTrail(ctx context.Context, earlier *Trail, near bool) (context.Context, *Trail) {
	t := &Trail{near: near}
	if earlier != nil {
		t.earlier = earlier.ends
	}
	return context.WithValue(ctx, trailKey{}, t), t
}

// follow refines from where the same refinement of the earlier model ended. That only saves work: if it does not meet the tolerance, refinement starts afresh.
func follow[A Answer](ctx context.Context, t *Trail, methods []discretize.Method, scope discretize.Scope, question Question[A]) (r Result[A], err error) {
	if next := len(t.ends); next < len(t.earlier) && t.earlier[next] != nil {
		moved := scope
		moved.Like, moved.Near = t.earlier[next], t.near
		r, err = refine(ctx, methods, moved, question)
	}
	if (err != nil || r.from == nil || !r.met()) && ctx.Err() == nil {
		r, err = refine(ctx, methods, scope, question)
	}
	end, _ := r.from.(discretize.Movable)
	if !r.met() {
		end = nil
	}
	t.ends = append(t.ends, end)
	return r, err
}
