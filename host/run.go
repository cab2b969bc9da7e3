package host

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"sync"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/limits"
	"github.com/ergodic-project/ergodic/host/internal/ordered"
	"github.com/ergodic-project/ergodic/host/result"
)

// resultsAheadPerJob bounds the results that wait in memory behind a slow one.
const resultsAheadPerJob = 64

// RunOptions adjust a run. The zero value is ready to use.
type RunOptions struct {
	// Jobs is the number of models or points solved at once. Zero chooses by the number of cores.
	Jobs int
	// Timeout, if positive, stops a model or point that takes longer. The run goes on.
	Timeout time.Duration
	// MaxMemory is the number of bytes that the jobs share; one that needs them all runs alone.
	// Zero means three quarters of what the machine or its control group has.
	MaxMemory int64
	// Out, if set, is the folder that receives the results, as from [Project.NewFolderSink].
	Out string
	// Folder adjusts what Out receives.
	Folder FolderOptions
	// Progress, if set, is called as the work advances, one call at a time. It must be quick.
	Progress func(Progress)
}

// Progress is the state of a run.
type Progress struct {
	// Model is the model that has just advanced, and Detail describes its solve if that is still under way.
	Model, Detail string
	// Done of Total points are finished. A model without a sweep counts as one.
	Done, Total int
}

// Run solves every model and returns all results. A model that fails is a result,
// not an error; the error is a [*ConfigError], the context's, or one from writing files.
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
	if options.Jobs < 0 || options.Jobs > limits.Jobs {
		return p.errorf("Invalid number of jobs", "--jobs must be between 1 and %d, but is %d.", limits.Jobs, options.Jobs)
	}
	s := p.newSolver(options)
	// A plugin's error is left to fail the models that need the plugin.
	models, err := s.validate(ctx)
	if isConfigError(err) {
		return err
	}
	s.keepMatrix = options.Out != ""
	s.jobs = min(cmp.Or(options.Jobs, runtime.GOMAXPROCS(0)), models.size())
	meter := &meter{report: options.Progress, total: models.size()}
	return p.withFolder(options.Out, options.Folder, use, func(use func(result.Model) error) error {
		return ordered.Map(ctx, models.tasks(Shard{}), s.jobs, s.jobs*resultsAheadPerJob, func(ctx context.Context, t task) (result.Model, error) {
			solved, _ := s.solve(ctx, t, meter.detailsOf(t))
			meter.advance(t.model.Name, "", 1)
			return solved, nil
		}, use)
	})
}

// withFolder has produce write its results into the folder, if there is one, as well as to use.
func (p *Project) withFolder(dir string, options FolderOptions, use func(result.Model) error, produce func(use func(result.Model) error) error) error {
	if dir == "" {
		return produce(use)
	}
	sink, err := p.NewFolderSink(dir, options)
	if err != nil {
		return err
	}
	if err := produce(func(m result.Model) error { return errors.Join(sink.Add(m), use(m)) }); err != nil {
		sink.Abort()
		return err
	}
	return sink.Close()
}

// A meter counts finished points for [RunOptions.Progress].
type meter struct {
	report func(Progress)
	total  int

	mu   sync.Mutex
	done int
}

func (m *meter) advance(model, detail string, points int) {
	if m.report == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.done += points
	m.report(Progress{Model: model, Detail: detail, Done: m.done, Total: m.total})
}

// detailsOf returns nil for a sweep's point, whose details nobody could follow.
func (m *meter) detailsOf(t task) func(string) {
	if m.report == nil || t.model.sweep != nil {
		return nil
	}
	return func(detail string) { m.advance(t.model.Name, detail, 0) }
}
