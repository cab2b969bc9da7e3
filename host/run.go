package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
	"github.com/ergodic-project/ergodic/host/internal/sweep/ordered"
	"github.com/ergodic-project/ergodic/host/result"
)

// resultsAheadPerJob bounds the results that wait in memory behind a slow one.
const resultsAheadPerJob = 128

// RunOptions adjust a run. The zero value is ready to use.
type RunOptions struct {
	// Jobs is the number of models or points solved at once. Zero chooses by the number of cores.
	Jobs int
	// Timeout, if positive, stops a model or point that takes longer. The run goes on.
	Timeout time.Duration
	// MaxMemory is the number of bytes that the jobs share; one that needs them all runs alone.
	// Zero means three quarters of what the machine or its control group has.
	MaxMemory int64
	// Out, if it has a Dir, receives the results too, and lets a sweep resume.
	Out Output
	// Shard restricts the run to one part. Out then receives only that part's points, for [Merge].
	Shard Shard
	// Slurm, if set, has a cluster solve the points. It needs Out, on a file system that the nodes share.
	Slurm *Slurm
	// Progress, if set, is called as the work advances, one call at a time. It must be quick.
	Progress func(Progress)
}

// A Shard is one of Count parts of a run, numbered from 1. The points of all
// models are dealt to the shards in turn. The zero value is the whole run.
type Shard struct{ Number, Count int }

// Progress is the state of a run.
type Progress struct {
	// Model is the model that has just advanced, if known, and Detail describes what is under way.
	Model, Detail string
	// Done of Total points are finished, Resumed of them by an earlier run. A model without a sweep counts as one.
	Done, Resumed, Total int
}

// Run solves every model and returns all results. A model that fails is a result,
// not an error; the error is a [*ConfigError], the context's, or one from files or the cluster.
func (p *Project) Run(ctx context.Context, options RunOptions) (*result.Run, error) {
	run := &result.Run{FormatVersion: result.FormatVersion}
	err := p.Each(ctx, options, func(m result.Model) error {
		run.Models = append(run.Models, m)
		return nil
	})
	return run, err
}

// Each is like [Project.Run], but passes each result to use, in order, and keeps none.
// An error from use ends the run.
func (p *Project) Each(ctx context.Context, options RunOptions, use func(result.Model) error) error {
	if err := options.check(); err != nil {
		return p.errorf("Invalid options", "%s.", err)
	}
	r := &runner{RunOptions: options, solver: p.newSolver(options), shard: journal.Shard(options.Shard)}
	// A plugin's error is left to fail the models that need the plugin.
	var err error
	if r.plan, err = r.solver.validate(ctx); isConfigError(err) {
		return err
	}
	switch {
	case ctx.Err() != nil:
	case options.Out.Dir == "":
		err = r.solve(ctx, nil, use)
	default:
		err = r.solveIntoFolder(ctx, use)
	}
	return cmp.Or(ctx.Err(), err)
}

func (o RunOptions) check() error {
	switch sharded := o.Shard != (Shard{}); {
	case o.Jobs < 0 || o.Jobs > limits.Jobs:
		return fmt.Errorf("--jobs must be between 1 and %d, but is %d", limits.Jobs, o.Jobs)
	case sharded && !journal.Shard(o.Shard).Valid():
		return fmt.Errorf("--shard I/N needs I from 1 to N, and N at most %d, but is %s", limits.Shards, journal.Shard(o.Shard))
	case o.Slurm != nil && sharded:
		return errors.New("--executor slurm makes the shards itself, so leave out --shard")
	case o.Slurm != nil && o.Out.Dir == "":
		return errors.New("--executor slurm needs --out DIR, on a file system that the nodes share")
	case o.Slurm != nil:
		return o.Slurm.check()
	}
	return nil
}

// A runner is one call of [Project.Each].
type runner struct {
	RunOptions
	solver *solver
	plan   plan
	shard  journal.Shard
}

// solve takes from the journal, which may be nil, what it has, and adds to it what it lacks.
func (r *runner) solve(ctx context.Context, points *journal.Journal, use func(result.Model) error) error {
	meter := &meter{report: r.Progress, state: Progress{Total: r.shard.Share(r.plan.size())}}
	if points != nil {
		meter.resume(points.Found)
	}
	s := r.solver
	s.jobs = max(min(cmp.Or(r.Jobs, runtime.GOMAXPROCS(0)), meter.state.Total), 1)
	return ordered.MapGroups(ctx, r.plan.tasks(r.shard), s.jobs, s.jobs*resultsAheadPerJob, s.groupSize, func(ctx context.Context, group []task) ([]result.Model, error) {
		return s.complete(ctx, group, points, meter)
	}, use)
}

// complete returns the result of each task: the journal's, or else a new one, which it adds there.
func (s *solver) complete(ctx context.Context, group []task, points *journal.Journal, meter *meter) ([]result.Model, error) {
	results := make([]result.Model, len(group))
	var missing []task
	var places []int
	for i, t := range group {
		if !points.Has(t.model.Name, t.Index) {
			missing, places = append(missing, t), append(places, i)
			continue
		}
		record, err := points.Get(t.model.Name, t.Index)
		if err != nil {
			return nil, err
		}
		results[i] = record.Result
	}
	for i, record := range s.solve(ctx, missing, meter.detailsOf) {
		// A point that was interrupted has not failed.
		name, err := missing[i].model.Name, ctx.Err()
		if err == nil && points.Covers(name) {
			err = points.Append(record)
		}
		if err != nil {
			return nil, err
		}
		results[places[i]] = record.Result
		meter.advance(name, "", 1)
	}
	return results, nil
}

// A meter counts finished points for [RunOptions.Progress].
type meter struct {
	report func(Progress)

	mu    sync.Mutex
	state Progress
}

func (m *meter) resume(points int) {
	m.state.Resumed = points
	m.advance("", "", points)
}

func (m *meter) advance(model, detail string, points int) {
	if m.report == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.state.Model, m.state.Detail, m.state.Done = model, detail, min(m.state.Done+points, m.state.Total)
	m.report(m.state)
}

// detailsOf returns nil for a sweep's point, whose details nobody could follow.
func (m *meter) detailsOf(t task) func(string) {
	if m.report == nil || t.model.sweep != nil {
		return nil
	}
	m.advance(t.model.Name, "", 0)
	return func(detail string) { m.advance(t.model.Name, detail, 0) }
}
