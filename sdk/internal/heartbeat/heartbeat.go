// Package heartbeat gives the signs of life by which the host tells a long computation from a hang.
package heartbeat

import (
	"context"
	"runtime"
	"strings"
	"sync/atomic"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

var advanced atomic.Bool

// Beat records that a piece of work has ended. It costs one read of a shared
// word, so it can follow every call of an author's function.
func Beat() {
	if !advanced.Load() {
		advanced.Store(true)
	}
}

// Service answers the host's watchdog.
type Service struct{ wire.UnimplementedHealthServer }

func (Service) Feel(_ context.Context, request *wire.PulseRequest) (*wire.Pulse, error) {
	reply := &wire.Pulse{Advanced: advanced.Swap(false), CpuNanoseconds: int64(cpuTime())}
	if request.GetStack() {
		reply.Stack = stuckStack()
	}
	return reply, nil
}

// stuckStack returns the top of the stack of a goroutine that works on a call, rather than waits for others that do.
func stuckStack() string {
	const shownLines = 13
	all := make([]byte, 1<<20)
	others := strings.Split(string(all[:runtime.Stack(all, true)]), "\n\n")[1:]
	found := ""
	for _, stack := range others {
		working := strings.Contains(stack, "/sdk/internal/server.") || strings.Contains(stack, "/sdk/internal/parallel.")
		working = working && !strings.Contains(stack, "go-plugin/internal/plugin.") // its own streams are always open
		waiting := strings.Contains(stack, "sync.(*WaitGroup).Wait") || strings.Contains(stack, "sync.(*Mutex).Lock")
		if working && (found == "" || !waiting) {
			found = stack
		}
	}
	lines := strings.Split(found, "\n")
	return strings.Join(lines[:min(len(lines), shownLines)], "\n")
}
