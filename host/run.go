package host

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/limits"
	"github.com/ergodic-project/ergodic/host/result"
)

// RunOptions adjust a run. The zero value is ready to use.
type RunOptions struct {
	// Timeout, if positive, stops a model that takes longer. The run goes on.
	Timeout time.Duration
	// MaxMemory is the number of bytes that a model may use.
	MaxMemory int64
	// Progress, if set, is called as the work advances, one call at a time.
	Progress func(Progress)
}

// Progress is the state of a run.
type Progress struct {
	Model string
	// Detail describes the solve that is under way.
	Detail string
}

// Run solves every model and returns all results. A model that fails is a result,
// not an error; the error is a [*ConfigError], or the context's.
func (p *Project) Run(ctx context.Context, options RunOptions) (*result.Run, error) {
	run := &result.Run{FormatVersion: result.FormatVersion}
	err := p.Each(ctx, options, func(m result.Model) error {
		run.Models = append(run.Models, m)
		return nil
	})
	return run, err
}

// Each is like [Project.Run], but passes each result to use, in order, and keeps none.
func (p *Project) Each(ctx context.Context, options RunOptions, use func(result.Model) error) error {
	if invalid := (*ConfigError)(nil); errors.As(p.Validate(ctx), &invalid) {
		return invalid
	}
	pipe := p.pipeline()
	pipe.Memory = limits.Memory(options.MaxMemory)
	for _, m := range p.models {
		spec, _ := m.Resolve(nil)
		modelCtx, cancel := options.deadline(ctx)
		solved := pipe.Solve(modelCtx, spec, func(detail string) {
			if options.Progress != nil {
				options.Progress(Progress{Model: m.Name, Detail: detail})
			}
		})
		cancel()
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := use(solved); err != nil {
			return err
		}
	}
	return nil
}

func (o RunOptions) deadline(ctx context.Context) (context.Context, context.CancelFunc) {
	if o.Timeout <= 0 {
		return ctx, func() {}
	}
	return context.WithTimeoutCause(ctx, o.Timeout, fmt.Errorf("the model was stopped after %s (--timeout)", o.Timeout))
}
