package ordered_test

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/sweep/ordered"
)

func count(n int) func(func(int, error) bool) {
	return func(yield func(int, error) bool) {
		for i := 0; i < n && yield(i, nil); i++ {
		}
	}
}

func TestResultsComeInOrderAndWorkStaysWithinTheWindow(t *testing.T) {
	const n, window = 5000, 20
	var used atomic.Int64
	err := ordered.MapGroups(t.Context(), count(n), 4, window, func(first int) int { return 1 + first%7 }, func(_ context.Context, in []int) ([]int, error) {
		if runtime.Gosched(); len(in) > 1+in[0]%7 || slices.Max(in) > int(used.Load())+window+1 {
			t.Errorf("the group %v is too large, or too far ahead of %d", in, used.Load())
		}
		return in, nil
	}, func(out int) error {
		if want := int(used.Add(1)) - 1; out != want {
			t.Fatalf("got %d, want %d", out, want)
		}
		return nil
	})
	if err != nil || used.Load() != n {
		t.Errorf("%d results, and %v", used.Load(), err)
	}
}

func TestAnErrorEndsTheWork(t *testing.T) {
	broken := errors.New("broken")
	err := ordered.Map(t.Context(), count(1<<30), 3, 8, func(_ context.Context, in int) (int, error) {
		if in == 100 {
			return 0, broken
		}
		return in, nil
	}, func(out int) error {
		if out >= 100 {
			t.Errorf("%d was delivered after the error", out)
		}
		return nil
	})
	if !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}
