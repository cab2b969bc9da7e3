// Package study measures how the minorant method converges as its mesh shrinks, and
// computes the ingredients of the theorem of Hervé and Ledoux that says it must.
package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/minorant"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const defaultLevels, mostLevels = 4, 20

// A Plan has the fields of host.StudyOptions that concern the study itself.
type Plan struct {
	Levels int
	Meshes []float64
	Drift  string
	Theta  float64
}

// Check names the flag that is at fault.
func (p Plan) Check() error {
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

// Adapt turns a model into one for the minorant method that asks for nothing else.
func Adapt(spec *config.Spec) {
	*spec = config.Spec{
		Name: spec.Name, At: spec.At, Kernel: spec.Kernel, Stationary: true,
		Method:    config.Method{Name: config.Minorant, Anchor: spec.Method.Anchor, At: spec.Method.At},
		Partition: cmp.Or(spec.Partition, config.Builtin(wire.Kind_KIND_PARTITION, "uniform", spec.At)),
		Minimizer: cmp.Or(spec.Minimizer, config.Builtin(wire.Kind_KIND_MINIMIZER, "auto", spec.At)),
	}
}

// Run fills in the job's study. If a level after the first cannot be solved, the result is inaccurate and has those before it.
func (p Plan) Run(ctx context.Context, j *job.Job) error {
	series, err := minorant.NewSeries(ctx, j)
	if err != nil {
		return err
	}
	first, err := series.Edges(ctx, 1<<(defaultLevels-1))
	if err != nil {
		return err
	}
	s := &result.Study{Theta: cmp.Or(p.Theta, 1)}
	law, tails, referenceError := series.Reference()
	s.ReferenceError, p.Meshes = referenceError, slices.Compact(slices.SortedFunc(slices.Values(p.Meshes), func(a, b float64) int { return cmp.Compare(b, a) }))
	for level := range cmp.Or(len(p.Meshes), p.Levels, defaultLevels) {
		edges, err := p.partition(first, level)
		if err == nil {
			err = measure(ctx, j, series, edges, s)
		}
		if err != nil && level == 0 || ctx.Err() != nil {
			return cmp.Or(err, context.Cause(ctx))
		}
		if err != nil {
			j.MissTolerance("the study ends after level %d: %v", level, err)
			break
		}
	}
	t := &theorem{Job: j, Study: s}
	_, t.scale = law.Scales()
	if err := t.complete(ctx, p.Drift, tails); err != nil {
		return err
	}
	series.Warn()
	if slices.ContainsFunc(s.Levels, func(l result.Level) bool { return !l.Ell.Exists() }) {
		j.Warn("ℓ_k is infinite, so the theorem does not apply: within a cell the density p(x, y) jumps as x moves, or is less smooth than --theta %g asks. "+
			"Put an edge where the kernel jumps in x; if its shock has a jump, study the chain seen every few steps", s.Theta)
	}
	j.Result.Study, j.Result.States = s, s.Levels[len(s.Levels)-1].Cells+1
	return nil
}

// partition returns even cells of the level's mesh, or else the first partition halved once for each level.
func (p Plan) partition(first []float64, level int) ([]float64, error) {
	parts := math.Ldexp(1, level)
	if len(p.Meshes) > 0 {
		first = []float64{first[0], first[len(first)-1]}
		// A mesh that divides the window but for rounding must not gain a cell.
		parts = math.Ceil((first[1] - first[0]) / p.Meshes[level] * (1 - 1e-9))
	}
	if cells := parts * float64(len(first)-1); cells > wire.MaxCells {
		return nil, fmt.Errorf("the mesh makes %.3g cells, but the limit is %d", cells, wire.MaxCells)
	}
	edges := []float64{first[0]}
	for i, hi := range first[1:] {
		for k := 1.0; k < parts; k++ {
			edges = append(edges, (first[i]*(parts-k)+hi*k)/parts)
		}
		edges = append(edges, hi)
	}
	for i, edge := range edges[1:] {
		if !(edge > edges[i]) {
			return nil, fmt.Errorf("the cells near %g are narrower than floating point can tell apart", edge)
		}
	}
	return edges, nil
}

func measure(ctx context.Context, j *job.Job, series *minorant.Series, edges []float64, s *result.Study) error {
	ell, err := modulus(ctx, j.Kernel, edges, s.Theta)
	if err == nil {
		err = series.Measure(ctx, edges, s)
	}
	if err != nil {
		return err
	}
	level := &s.Levels[len(s.Levels)-1]
	level.Ell, level.Order = ell, result.None()
	if len(s.Levels) > 1 {
		// Against errors as small as the reference's own, a slope means nothing.
		if before := s.Levels[len(s.Levels)-2]; float64(level.Error) > 10*s.ReferenceError+1e-10 {
			level.Order = result.Number(math.Log(float64(before.Error/level.Error)) / math.Log(before.Mesh/level.Mesh))
		}
	}
	return nil
}
