// Package parallel spreads a plugin's work over all cores.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/heartbeat"
)

type oneCoreKey struct{}

// OnOneCore returns a context in which [For] stays on its caller's goroutine, for when the other cores are busy anyway.
func OnOneCore(ctx context.Context) context.Context {
	return context.WithValue(ctx, oneCoreKey{}, true)
}

// For calls work(i) for each i below n and returns the first error. A panic in
// the author's code becomes an error too, so it fails one call, not the process.
func For(ctx context.Context, n int, work func(i int) error) error {
	var next atomic.Int64
	worker := func(ctx context.Context) (err error) {
		defer fault.Recover(&err)
		for i := int(next.Add(1)) - 1; i < n && err == nil; i = int(next.Add(1)) - 1 {
			if err = ctx.Err(); err == nil {
				err = work(i)
				heartbeat.Beat()
			}
		}
		return err
	}
	workers := min(n, runtime.GOMAXPROCS(0))
	if workers <= 1 || ctx.Value(oneCoreKey{}) != nil {
		return worker(ctx)
	}
	group, groupCtx := errgroup.WithContext(ctx)
	for range workers {
		group.Go(func() error { return worker(groupCtx) })
	}
	return group.Wait()
}

// InOrder is [For] with results, which it passes to use one at a time and in order, each as soon as it can.
func InOrder[T any](ctx context.Context, n int, work func(i int) *T, use func(*T) error) error {
	var mu sync.Mutex
	results, next := make([]*T, n), 0
	return For(ctx, n, func(i int) error {
		result := work(i)
		mu.Lock()
		defer mu.Unlock()
		for results[i] = result; next < n && results[next] != nil; next++ {
			ready := results[next]
			results[next] = nil
			if err := use(ready); err != nil {
				return err
			}
		}
		return nil
	})
}
