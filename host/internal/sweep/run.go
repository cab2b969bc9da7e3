// Package sweep runs the models of a project: it orders their points, solves them side by side,
// keeps the finished ones so that a run resumes, and spreads them over shards or a cluster.
// A model without a sweep counts as one point.
package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/semaphore"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
	"github.com/ergodic-project/ergodic/host/internal/sweep/ordered"
	"github.com/ergodic-project/ergodic/host/result"
)

// resultsAheadPerJob bounds the results that wait in memory behind a slow one.
const resultsAheadPerJob = 2 * largestGroup

// leastGroup is the size down to which the last groups shrink. Fitted: with fewer, their round trips cost more than the wait for a slow one.
const leastGroup = 4

// A Project is the models to solve, and what solves them.
type Project struct {
	Models []*config.Model
	// Start returns the process of a plugin, or of the built-in ones for nil.
	Start func(context.Context, *config.Plugin) (*launch.Process, error)
	// Version is that of Ergodic.
	Version string
	// Args make ergodic run load the same project, from the same working folder.
	Args []string
	// Amend, if set, changes what is asked of every law.
	Amend func(*describe.Questions)
}

// Options are the RunOptions of package host, which documents them.
type Options struct {
	Limits
	Jobs     int
	Out      Output
	Shard    journal.Shard
	Slurm    *Slurm
	Progress func(Progress)
}

// Run solves every model, and passes each result to use, in order.
// A model that fails is a result, not an error.
func (p *Project) Run(ctx context.Context, options Options, use func(result.Model) error) error {
	if err := options.check(); err != nil {
		return config.Refuse("Invalid options", "%s.", err)
	}
	r := &runner{Options: options, solver: p.newSolver(options.Limits)}
	// A plugin's error is left to fail the models that need the plugin.
	var err error
	if r.plan, err = r.solver.validate(ctx); config.IsFault(err) {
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

func (o Options) check() error {
	switch sharded := o.Shard != (journal.Shard{}); {
	case o.Jobs < 0 || o.Jobs > limits.Jobs:
		return fmt.Errorf("--jobs must be between 1 and %d, but is %d", limits.Jobs, o.Jobs)
	case sharded && !o.Shard.Valid():
		return fmt.Errorf("--shard I/N needs I from 1 to N, and N at most %d, but is %s", limits.Shards, o.Shard)
	case o.Slurm != nil && sharded:
		return errors.New("--executor slurm makes the shards itself, so leave out --shard")
	case o.Slurm != nil && o.Out.Dir == "":
		return errors.New("--executor slurm needs --out DIR, on a file system that the nodes share")
	case o.Slurm != nil:
		return o.Slurm.check()
	}
	return nil
}

// A runner is one call of [Project.Run].
type runner struct {
	Options
	solver *solver
	plan   plan
}

// solve takes from the journal, which may be nil, what it has, and adds to it what it lacks.
func (r *runner) solve(ctx context.Context, points *journal.Journal, use func(result.Model) error) error {
	meter := &meter{report: r.Progress, state: Progress{Total: r.Shard.Share(r.plan.size())}}
	if points != nil {
		meter.resume(points.Found)
	}
	s := r.solver
	s.jobs = max(min(cmp.Or(r.Jobs, runtime.GOMAXPROCS(0)), meter.state.Total), 1)
	if meter.state.Total == 1 {
		return r.solveInTurn(ctx, points, meter, use)
	}
	// A group of quick points waits for its plugin half of the time, so two share a core unless the jobs are given.
	perJob := 1
	if r.Jobs == 0 {
		perJob = 2
	}
	defer s.crew.Dismiss()
	workers, total := perJob*s.jobs, meter.state.Total
	slots := semaphore.NewWeighted(int64(workers))
	// The last groups shrink, so that the workers finish together.
	var taken atomic.Int64
	size := func(first task) int {
		return min(s.groupSize(first), max(leastGroup, (total-int(taken.Load()))/workers))
	}
	return ordered.MapGroups(ctx, r.plan.tasks(r.Shard), workers, workers*resultsAheadPerJob, size, func(ctx context.Context, group []task) ([]result.Model, error) {
		taken.Add(int64(len(group)))
		weight := int64(perJob)
		if len(group) > 1 {
			weight = 1
		}
		if err := slots.Acquire(ctx, weight); err != nil {
			return nil, err
		}
		defer slots.Release(weight)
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
