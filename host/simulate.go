package host

import (
	"cmp"
	"context"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/analysis/simulate"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/pipeline"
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
	spec, err := p.single(ctx, p.work.Models[0], "A simulation")
	if err != nil {
		return err
	}
	kernel, err := p.kernel(ctx, spec)
	if err != nil {
		return err
	}
	options.Paths = cmp.Or(options.Paths, 1)
	plan := simulate.Plan(options)
	if err := plan.Check(kernel.Traits(), limits.Steps); err != nil {
		return p.errorf("Invalid options", "%s.", err)
	}
	return plan.Run(ctx, kernel, use)
}

func chooseModel(names []string) string {
	if len(names) == 0 {
		return "Write a model block."
	}
	return "Choose with --model: " + TerminalText(strings.Join(names, ", ")) + "."
}

// single resolves and calibrates a model that has no sweep, for the task named.
func (p *Project) single(ctx context.Context, m *config.Model, task string) (*config.Spec, error) {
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
	spec, err := (&pipeline.Pipeline{Start: p.plugins.Start}).Calibrated(ctx, spec)
	return spec, p.placed(err)
}

// kernel starts the plugins of a model, and checks it.
func (p *Project) kernel(ctx context.Context, spec *config.Spec) (markov.Kernel, error) {
	m, err := (&pipeline.Pipeline{Start: p.plugins.Start}).Prepare(ctx, spec)
	return m.Kernel(), p.placed(err)
}
