package solve

import (
	"context"
	"sync"
)

// workspaceSize holds the factors of a model of about 125 unknowns. Beyond that, factoring costs far more than fresh memory. Fitted.
const workspaceSize = 1 << 14

// A workspace lends one model the memory for its first factors. Fresh memory for each was 40% of all that a sweep allocated.
type workspace struct {
	memory *[workspaceSize]float64
	used   int
}

type workspaceKey struct{}

var workspaces = sync.Pool{New: func() any { return new([workspaceSize]float64) }}

// WithWorkspace returns a context for the solves of one goroutine. After release, their resolvents must not be used.
func WithWorkspace(ctx context.Context) (_ context.Context, release func()) {
	w := &workspace{}
	return context.WithValue(ctx, workspaceKey{}, w), func() {
		if w.memory != nil {
			workspaces.Put(w.memory)
		}
	}
}

// zeros returns n of them, from the context's workspace if there is room. That is taken late, so that models in turn share one.
func zeros(ctx context.Context, n int) []float64 {
	w, _ := ctx.Value(workspaceKey{}).(*workspace)
	if w == nil || w.used+n > workspaceSize {
		return make([]float64, n)
	}
	if w.memory == nil {
		w.memory = workspaces.Get().(*[workspaceSize]float64)
	}
	w.used += n
	data := w.memory[w.used-n : w.used]
	clear(data)
	return data
}
