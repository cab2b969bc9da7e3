// Package ordered works on a sequence in parallel and delivers the results in its order.
package ordered

import (
	"context"
	"iter"
	"sync"
)

type slot[In, Out any] struct {
	in   In
	out  Out
	done chan struct{}
}

// Map calls work for each input on up to workers goroutines, and use for each
// result, in the inputs' order, on the caller's goroutine. Work runs at most window
// inputs ahead of use, which bounds the memory. The first error stops everything,
// and no goroutine outlives the call.
func Map[In, Out any](ctx context.Context, inputs iter.Seq2[In, error], workers, window int,
	work func(context.Context, In) (Out, error), use func(Out) error,
) error {
	return MapGroups(ctx, inputs, workers, window, func(In) int { return 1 }, func(ctx context.Context, in []In) ([]Out, error) {
		out, err := work(ctx, in[0])
		return []Out{out}, err
	}, use)
}

// MapGroups is like [Map], but a worker takes several inputs at once: those that
// are ready, up to the number that size returns for the first of them.
func MapGroups[In, Out any](ctx context.Context, inputs iter.Seq2[In, error], workers, window int,
	size func(first In) int, work func(context.Context, []In) ([]Out, error), use func(Out) error,
) error {
	ctx, stop := context.WithCancelCause(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer stop(nil)
	// Every slot in waiting is in order too, so a send to waiting never blocks.
	order, waiting := make(chan *slot[In, Out], window), make(chan *slot[In, Out], window+1)
	running.Go(func() {
		defer close(order)
		defer close(waiting)
		for in, err := range inputs {
			if err != nil {
				stop(err)
				return
			}
			s := &slot[In, Out]{in: in, done: make(chan struct{})}
			select {
			case order <- s:
				waiting <- s
			case <-ctx.Done():
				return
			}
		}
	})
	for range workers {
		running.Go(func() {
			for first := range waiting {
				group, in := take(first, waiting, size(first.in))
				if ctx.Err() == nil {
					out, err := work(ctx, in)
					if err != nil {
						stop(err)
					}
					for i := range out {
						group[i].out = out[i]
					}
				}
				for _, s := range group {
					close(s.done)
				}
			}
		})
	}
	for s := range order {
		if <-s.done; ctx.Err() != nil {
			break
		}
		if err := use(s.out); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// take returns the first slot and those that are ready after it, up to most in all, with their inputs.
func take[In, Out any](first *slot[In, Out], waiting <-chan *slot[In, Out], most int) (group []*slot[In, Out], inputs []In) {
	for s := first; s != nil; {
		if group, inputs = append(group, s), append(inputs, s.in); len(group) >= most {
			break
		}
		select {
		case s = <-waiting:
		default:
			s = nil
		}
	}
	return group, inputs
}
