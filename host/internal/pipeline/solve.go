package pipeline

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/adaptive"
	"github.com/ergodic-project/ergodic/host/internal/chains"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/minorant"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/vector"
	"github.com/ergodic-project/ergodic/host/result"
)

// Solve takes one model from its spec to its result. A failure is part of the result.
func (p *Pipeline) Solve(ctx context.Context, spec *config.Spec, progress func(string)) result.Model {
	var j *job.Job
	err := launch.Attempt(ctx, func(ctx context.Context) (err error) {
		if j, err = p.Prepare(ctx, spec); err != nil {
			return err
		}
		j.OnProgress = progress
		return Run(ctx, j)
	})
	if err != nil {
		r := j.Result
		return result.Model{Name: r.Name, Status: result.Failed, Error: err.Error(), Warnings: r.Warnings, Method: r.Method, Provenance: r.Provenance}
	}
	return j.Result
}

// Run fills in the result of a prepared job.
func Run(ctx context.Context, j *job.Job) error {
	solve := adaptive.Solve
	if j.Kernel.Traits.GetDimension() > 1 {
		solve = vector.Solve
	} else if j.Spec.Method.Name == config.Minorant {
		solve = minorant.Solve
	}
	if err := solve(ctx, j); err != nil {
		return err
	}
	if err := addInnovation(ctx, j); err != nil {
		return err
	}
	if j.Spec.Chain != nil && j.Result.Chain == nil {
		return chains.Build(ctx, j)
	}
	return nil
}
