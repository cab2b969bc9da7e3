package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/analysis/study"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const mostLevels = 20

// CheckStudy names the flag that is at fault.
func CheckStudy(p study.Plan) error {
	switch {
	case p.Levels != 0 && len(p.Meshes) > 0:
		return errors.New("--levels and --mesh both choose the meshes: keep one of them")
	case p.Levels < 0 || max(p.Levels, len(p.Meshes)) > mostLevels:
		return fmt.Errorf("a study has between 1 and %d levels, but this would have %d", mostLevels, cmp.Or(p.Levels, len(p.Meshes)))
	case slices.ContainsFunc(p.Meshes, func(mesh float64) bool { return !(mesh > 0 && mesh <= math.MaxFloat64) }):
		return fmt.Errorf("--mesh must be positive and finite, but is %v", p.Meshes)
	case !(p.Theta >= 0 && p.Theta <= 1):
		return fmt.Errorf("--theta must be above 0 and at most 1, but is %g", p.Theta)
	case p.Drift == "":
		return nil
	case strings.Contains(p.Drift, "^") || strings.Contains(p.Drift, "**"):
		return errors.New("--drift has no operator for powers: write pow(x, 2)")
	}
	expr, err := formula.Parse(p.Drift)
	if err != nil {
		return fmt.Errorf("--drift: %w", err)
	}
	if f, err := formula.CompileFunc(expr); err != nil {
		return fmt.Errorf("--drift: %w", err)
	} else if f.Dimension() != 1 {
		return fmt.Errorf("--drift must be a formula in x, such as 1 + x*x, but is %s", p.Drift)
	}
	return nil
}

// ForStudy turns a model into one for the minorant method that asks for nothing else.
func ForStudy(spec *config.Spec) {
	*spec = config.Spec{
		Name: spec.Name, At: spec.At, Kernel: spec.Kernel, Stationary: true, Warnings: spec.Warnings,
		Method:    config.Method{Name: config.Minorant, Anchor: spec.Method.Anchor, At: spec.Method.At},
		Partition: cmp.Or(spec.Partition, config.Builtin(wire.Kind_KIND_PARTITION, "uniform", spec.At)),
		Minimizer: cmp.Or(spec.Minimizer, config.Builtin(wire.Kind_KIND_MINIMIZER, "auto", spec.At)),
	}
}

// Study measures how the minorant method converges on a scalar model that [ForStudy] has changed.
func (p *Pipeline) Study(ctx context.Context, spec *config.Spec, plan study.Plan) Outcome {
	plan.MaxCells = wire.MaxCells
	return p.run(ctx, spec, func(m *Model, ctx context.Context) error {
		surveyed, err := m.survey(ctx)
		if err != nil {
			return err
		}
		reference, err := m.reference(ctx, surveyed)
		if err != nil {
			return err
		}
		s, err := plan.Run(ctx, m.kernel, m.scheme(), reference)
		if err != nil {
			return err
		}
		m.result.Study, m.result.States = &s.Study, s.Levels[len(s.Levels)-1].Cells+1
		m.notes.Add(s.Notes)
		return nil
	})
}
