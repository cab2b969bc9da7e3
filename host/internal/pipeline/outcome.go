package pipeline

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// An Outcome is a model's result. A failure is part of it.
type Outcome struct {
	result.Model
	// OutOfMemory is set if more memory might give a better one.
	OutOfMemory bool
}

// Solve takes one model from its spec to its outcome.
func (p *Pipeline) Solve(ctx context.Context, spec *config.Spec) Outcome {
	return p.run(ctx, spec, (*Model).solve)
}

func (p *Pipeline) run(ctx context.Context, spec *config.Spec, work func(*Model, context.Context) error) Outcome {
	var m *Model
	err := launch.Attempt(ctx, func(ctx context.Context) (err error) {
		if m, err = p.Prepare(ctx, spec); err != nil {
			return err
		}
		return work(m, ctx)
	})
	r := m.result
	switch r.Status = result.OK; {
	case err != nil:
		r = result.Model{Name: r.Name, Status: result.Failed, Error: err.Error(), Method: r.Method, Provenance: r.Provenance}
	case m.notes.Misses != nil:
		r.Status, r.Error = result.Inaccurate, strings.Join(lists.Map(m.notes.Misses, error.Error), "; ")
	}
	r.Warnings = append([]string{}, spec.Warnings...)
	for _, warning := range m.notes.Warnings {
		if !slices.Contains(r.Warnings, warning.Error()) {
			r.Warnings = append(r.Warnings, warning.Error())
		}
	}
	return Outcome{r, errors.Is(err, markov.OutOfMemory) || m.notes.Has(markov.OutOfMemory)}
}
