package host

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// answerTimeout is how long a plugin process may take to show that it is alive.
const answerTimeout = 5 * time.Second

// groupTime bounds the work that one core takes on at once, so that the cores finish together.
const groupTime = 50 * time.Millisecond

// A solver solves the tasks of one run side by side, so that no result depends on its neighbours.
type solver struct {
	project *Project
	timeout time.Duration
	memory  limits.Memory
	// jobs is the number of tasks that share the memory and the plugin processes.
	jobs       int
	keepMatrix bool

	// pace is the time that a task has lately taken, in nanoseconds.
	pace atomic.Int64
	// turn is held for reading by each task, and for writing by one that must be alone.
	turn sync.RWMutex
	// unstartable holds the error of each plugin that did not start, which a million points must not each wait for.
	unstartable sync.Map
}

func (p *Project) newSolver(options RunOptions) *solver {
	s := &solver{project: p, timeout: options.Timeout, memory: limits.Memory(options.MaxMemory), jobs: 1}
	if s.memory <= 0 {
		s.memory = limits.DefaultMemory()
	}
	return s
}

// groupSize returns how many tasks to solve together: as many points of a sweep as take about groupTime.
// Under a timeout each is solved alone, since its clock would run while the others have their turn.
func (s *solver) groupSize(first task) int {
	if pace := s.pace.Load(); pace > 0 && first.model.sweep != nil && s.timeout <= 0 {
		return int(max(1, min(wire.MaxBatch, int64(groupTime)/pace)))
	}
	return 1
}

// solve gives the tasks one share of the memory. If that is too little for one, or
// if a plugin dies, which may be a neighbour's doing, it solves that task again alone.
func (s *solver) solve(ctx context.Context, tasks []task, progress func(task) func(string)) []journal.Record {
	records, started := make([]journal.Record, len(tasks)), time.Now()
	s.turn.RLock()
	remote.Together(ctx, len(tasks), func(ctx context.Context, i int) {
		records[i] = s.record(ctx, tasks[i], (s.memory+limits.Memory(s.jobs-1))/limits.Memory(s.jobs), progress(tasks[i]))
	})
	s.turn.RUnlock()
	for i, t := range tasks {
		if by := records[i].Stopped.By; s.jobs > 1 && (by == journal.ByMemory || by == journal.ByPlugin) {
			s.turn.Lock()
			records[i] = s.record(ctx, t, s.memory, progress(t))
			s.turn.Unlock()
		}
	}
	if len(tasks) > 0 {
		s.pace.Store(1 + int64(time.Since(started))/int64(len(tasks)))
	}
	return records
}

func (s *solver) record(ctx context.Context, t task, memory limits.Memory, progress func(string)) journal.Record {
	record := journal.Record{Index: t.Index}
	spec, diags := t.model.Resolve(t.Point)
	if diags.HasErrors() {
		record.Result = invalidPoint(t, diags)
		return record
	}
	record.Result, record.Stopped = s.attempt(ctx, spec, memory, s.keepMatrix && t.model.sweep == nil, progress)
	record.Result.Point = t.Point.JSON()
	return record
}

func (s *solver) attempt(ctx context.Context, spec *config.Spec, memory limits.Memory, keepMatrix bool, progress func(string)) (result.Model, journal.Stop) {
	var used []*launch.Process
	pipe := s.project.pipeline()
	pipe.Memory, pipe.KeepMatrix = memory, keepMatrix
	pipe.Start = func(ctx context.Context, plugin *config.Plugin) (*launch.Process, error) {
		process, err := s.start(ctx, plugin)
		used = append(used, process)
		return process, err
	}
	limited, cancel := s.deadline(ctx)
	defer cancel()
	solved := pipe.Solve(limited, spec, progress)
	switch {
	case limits.BlamesMemory(solved.Error) || slices.ContainsFunc(solved.Warnings, limits.BlamesMemory):
		return solved, journal.Stop{By: journal.ByMemory, Limit: float64(memory)}
	case solved.Status == result.OK:
		return solved, journal.Stop{}
	case limited.Err() != nil:
		return solved, journal.Stop{By: journal.ByTimeout, Limit: s.timeout.Seconds()}
	case slices.ContainsFunc(used, func(process *launch.Process) bool { return process == nil || !answers(ctx, process) }):
		return solved, journal.Stop{By: journal.ByPlugin}
	}
	return solved, journal.Stop{}
}

// wouldStop reports whether this run would do no better at a point that was stopped.
func (s *solver) wouldStop(before journal.Stop) bool {
	switch before.By {
	case journal.ByTimeout:
		return s.timeout > 0 && s.timeout.Seconds() <= before.Limit
	case journal.ByMemory:
		return s.memory > 0 && float64(s.memory) <= before.Limit
	}
	return false
}

func answers(ctx context.Context, process *launch.Process) bool {
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	_, err := wire.NewPluginClient(process.Conn).Describe(ctx, &wire.DescribeRequest{})
	return err == nil
}

func (s *solver) start(ctx context.Context, plugin *config.Plugin) (*launch.Process, error) {
	if err, known := s.unstartable.Load(plugin); known {
		return nil, err.(error)
	}
	process, err := s.project.start(ctx, plugin)
	if err != nil && ctx.Err() == nil {
		s.unstartable.Store(plugin, err)
	}
	return process, err
}

func (s *solver) deadline(ctx context.Context) (context.Context, context.CancelFunc) {
	if s.timeout <= 0 {
		return ctx, func() {}
	}
	return context.WithTimeoutCause(ctx, s.timeout, timeoutError(s.timeout))
}

type timeoutError time.Duration

func (e timeoutError) Error() string {
	return fmt.Sprintf("the model was stopped after %s (--timeout)", time.Duration(e))
}

func isConfigError(err error) bool { return errors.As(err, new(*ConfigError)) }
