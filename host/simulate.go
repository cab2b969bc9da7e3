package host

import (
	"cmp"
	"context"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/pipeline"
	"github.com/ergodic-project/ergodic/host/internal/simulate"
	"github.com/ergodic-project/ergodic/host/result"
)

// SimulateOptions say which sample paths to draw.
type SimulateOptions struct {
	// Steps is the number of steps in each path, after BurnIn steps that are left out.
	Steps, BurnIn int
	// Paths is the number of independent paths. Zero means one.
	Paths int
	// Seed fixes the paths. A path does not change when Paths or Steps grows.
	Seed uint64
	// Start has a number for each coordinate. If it is nil, a scalar chain starts where it tends to settle, and a vector at zero.
	Start []float64
	// Regime is the one to start in, for a kernel that has regimes.
	Regime int
}

// Simulate draws sample paths of the project's one model, and passes each state to use, the first one too.
// An error from use ends it. A fault in the model or the options is a [*ConfigError].
func (p *Project) Simulate(ctx context.Context, options SimulateOptions, use func(result.Step) error) error {
	if len(p.work.Models) != 1 {
		return p.errorf("Not one model", "A simulation takes one model, but there are %d. %s", len(p.work.Models), chooseModel(p.Models()))
	}
	j, err := p.prepareSingle(ctx, p.work.Models[0], "A simulation", func(*config.Spec) {})
	if err != nil {
		return err
	}
	options.Paths = cmp.Or(options.Paths, 1)
	plan := simulate.Plan(options)
	if err := plan.Check(j.Kernel.Traits); err != nil {
		return p.errorf("Invalid options", "%s.", err)
	}
	return plan.Run(ctx, j.Kernel, use)
}

func chooseModel(names []string) string {
	if len(names) == 0 {
		return "Write a model block."
	}
	return "Choose with --model: " + TerminalText(strings.Join(names, ", ")) + "."
}

// prepareSingle starts the plugins of a model that has no sweep, for the task named, once adjust has changed its spec.
// The job is nil only with a [*ConfigError].
func (p *Project) prepareSingle(ctx context.Context, m *config.Model, task string, adjust func(*config.Spec)) (*job.Job, error) {
	sweep, diags := m.Sweep()
	if diags.HasErrors() {
		return nil, p.placed(diags)
	}
	if sweep != nil {
		return nil, p.errorf("Not one model", "%s takes a model without a sweep, but %q has one. Replace the sweep by variables, and set them with --var.", task, m.Name)
	}
	spec, diags := m.Resolve(nil)
	if diags.HasErrors() {
		return nil, p.placed(diags)
	}
	adjust(spec)
	j, err := (&pipeline.Pipeline{Start: p.plugins.Start, Version: Version()}).Prepare(ctx, spec)
	return j, p.placed(err)
}
