package sweep

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// groupTime bounds the work that one core takes on at once, so that the cores finish together.
const groupTime = 100 * time.Millisecond

// largestGroup leaves the last messages of a group, which are not full, a small share of all. Fitted.
const largestGroup = 3 * wire.MaxBatch

// A group is meant to take a timeoutMargin-th of a timeout, so that it seldom runs into it. Fitted: it affects only speed.
const timeoutMargin = 8

// A solver solves the tasks of one run side by side, so that no result depends on its neighbours.
type solver struct {
	project *Project
	Limits
	// jobs is the number of tasks that share the memory and the plugin processes.
	jobs       int
	keepMatrix bool

	crew remote.Crew
	// pace is the time that a task has lately taken, in nanoseconds.
	pace atomic.Int64
	// turn is held for reading by each task, and for writing by one that must be alone.
	turn sync.RWMutex
	// unstartable holds the error of each plugin that did not start, which a million points must not each wait for.
	unstartable sync.Map
}

func (p *Project) newSolver(l Limits) *solver { return &solver{project: p, Limits: l, jobs: 1} }

// groupSize returns how many tasks to solve together: as many points of a sweep as take about groupTime.
func (s *solver) groupSize(first task) int {
	if pace := s.pace.Load(); pace > 0 && first.model.sweep != nil {
		budget := groupTime
		if s.Timeout > 0 {
			budget = min(budget, s.Timeout/timeoutMargin)
		}
		return int(max(1, min(largestGroup, int64(budget)/pace)))
	}
	return 1
}

// solve gives the tasks one share of the memory. If that is too little for one, or
// if a plugin dies, which may be a neighbour's doing, it solves that task again alone.
func (s *solver) solve(ctx context.Context, tasks []task, progress func(task) func(string)) []journal.Record {
	records, started := make([]journal.Record, len(tasks)), time.Now()
	s.turn.RLock()
	s.solveGroup(ctx, len(tasks), func(ctx context.Context, i int) {
		records[i] = s.record(ctx, tasks[i], s.Memory/markov.Bytes(s.jobs), progress(tasks[i]))
	})
	s.turn.RUnlock()
	for i, t := range tasks {
		if by := records[i].Stopped.By; s.jobs > 1 && (by == journal.ByMemory || by == journal.ByPlugin) {
			s.turn.Lock()
			records[i] = s.record(ctx, t, s.Memory, progress(t))
			s.turn.Unlock()
		}
	}
	if len(tasks) > 0 {
		s.pace.Store(1 + int64(time.Since(started))/int64(len(tasks)))
	}
	return records
}

// solveGroup runs the work for each index below n. A task's clock runs while the others have their turn. So under a
// timeout the group as a whole gets that long, and whatever is not done by then starts again by itself.
func (s *solver) solveGroup(ctx context.Context, n int, work func(ctx context.Context, i int)) {
	if s.Timeout <= 0 || n == 1 {
		s.crew.Together(ctx, n, work)
		return
	}
	deadline, late := time.Now().Add(s.Timeout), make([]bool, n)
	shared, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	s.crew.Together(shared, n, func(ctx context.Context, i int) {
		work(ctx, i)
		late[i] = !time.Now().Before(deadline)
	})
	for i := range n {
		if late[i] {
			work(ctx, i)
		}
	}
}

func (s *solver) record(ctx context.Context, t task, memory markov.Bytes, progress func(string)) journal.Record {
	record := journal.Record{Index: t.Index}
	spec, diags := t.model.Resolve(t.Point)
	if diags.HasErrors() {
		record.Result = s.project.invalidPoint(t, diags)
		return record
	}
	record.Result, record.Stopped = s.attempt(ctx, t.model, spec, markov.Resources{Memory: memory, OnProgress: progress})
	record.Result.Point = t.Point.JSON()
	return record
}

func (s *solver) start(ctx context.Context, plugin *config.Plugin) (*launch.Process, error) {
	if err, known := s.unstartable.Load(plugin); known {
		return nil, err.(error)
	}
	process, err := s.project.Start(ctx, plugin)
	if err != nil && ctx.Err() == nil {
		s.unstartable.Store(plugin, err)
	}
	return process, err
}
