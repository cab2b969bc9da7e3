package host

import (
	"context"
	"errors"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/analysis/study"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/pipeline"
	"github.com/ergodic-project/ergodic/host/internal/sweep"
	"github.com/ergodic-project/ergodic/host/result"
)

// StudyOptions adjust a convergence study. The zero value is ready to use.
type StudyOptions struct {
	// Levels is the number of meshes: the model's partition, and then each cell halved again and again. Zero means 4.
	Levels int
	// Meshes, in place of Levels, lists the widths of even cells over the partition's window.
	Meshes []float64
	// Drift is the function V ≥ 1 of the drift inequality, as a formula in x. If it is empty, V is the kernel's own, or is chosen.
	Drift string
	// Theta is the Hölder exponent of the kernel's density in x, at most 1. Zero means 1.
	Theta float64
	// Timeout, MaxMemory, Out and Progress are as in [RunOptions].
	Timeout   time.Duration
	MaxMemory int64
	Out       Output
	Progress  func(Progress)
}

// Study solves each model by the minorant method on ever finer meshes, and passes
// use a result whose Study is set unless it failed. Errors are as for [Project.Each].
func (p *Project) Study(ctx context.Context, options StudyOptions, use func(result.Model) error) error {
	plan := study.Plan{Levels: options.Levels, Meshes: options.Meshes, Drift: options.Drift, Theta: options.Theta}
	if err := pipeline.CheckStudy(plan); err != nil {
		return p.errorf("Invalid options", "%s.", err)
	}
	if len(p.work.Models) == 0 {
		return p.errorf("No model", "There is nothing to study. %s", chooseModel(nil))
	}
	specs := make([]*config.Spec, len(p.work.Models))
	for i, m := range p.work.Models {
		var err error
		// A plugin's error is left to fail the model that needs the plugin.
		if specs[i], err = p.prepareStudy(ctx, m); specs[i] == nil || errors.As(err, new(*ConfigError)) {
			return err
		}
	}
	studyAll := func(use func(result.Model) error) error {
		for i, spec := range specs {
			studied := p.studyOne(ctx, spec, plan, options, Progress{Model: spec.Name, Done: i, Total: len(specs)})
			if ctx.Err() != nil {
				return ctx.Err()
			}
			if err := use(studied); err != nil {
				return err
			}
		}
		return nil
	}
	if options.Out.Dir == "" {
		return studyAll(use)
	}
	out := sweep.Output(options.Out)
	unlock, err := out.Lock()
	if err != nil {
		return p.placed(err)
	}
	defer unlock()
	return p.placed(p.work.Write(out, use, studyAll))
}

func (p *Project) prepareStudy(ctx context.Context, m *config.Model) (*config.Spec, error) {
	spec, err := p.single(ctx, m, "A study")
	if err != nil {
		return nil, err
	}
	// The model is checked as a kernel alone, so that the refusal below comes before that of the minorant method.
	kernel, err := p.kernel(ctx, &config.Spec{Name: spec.Name, At: spec.At, Kernel: spec.Kernel})
	if err == nil && (kernel.Traits().Dimension > 1 || kernel.Traits().Regimes > 0) {
		return nil, p.errorf("Not offered by a study", "A study takes a scalar state without regimes, which model %q does not have. Choose other models with --model.", m.Name)
	}
	if pipeline.ForStudy(spec); err == nil {
		_, err = p.kernel(ctx, spec)
	}
	return spec, err
}

func (p *Project) studyOne(ctx context.Context, spec *config.Spec, plan study.Plan, options StudyOptions, progress Progress) result.Model {
	bounds := sweep.NewLimits(options.Timeout, options.MaxMemory)
	ctx, cancel := bounds.Deadline(ctx)
	defer cancel()
	pipe := pipeline.Pipeline{Start: p.plugins.Start, Version: Version(), Resources: markov.Resources{Memory: bounds.Memory}}
	if options.Progress != nil {
		pipe.OnProgress = func(detail string) { progress.Detail = detail; options.Progress(progress) }
	}
	return pipe.Study(ctx, spec, plan).Model
}
