package pipeline

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/solve"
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
		ctx, release := solve.WithWorkspace(ctx)
		defer release()
		return work(m, ctx)
	})
	r := m.result
	// The parts that were done in time stand.
	if errors.Is(err, markov.Timeout) && (r.Stationary != nil || r.Forecast != nil || r.Passage != nil || r.Value != nil) {
		if !m.notes.Has(markov.Timeout) {
			m.notes.Misses = append(m.notes.Misses, err)
		}
		err = nil
	}
	switch r.Status = result.OK; {
	case err != nil:
		r = result.Model{Name: r.Name, Status: result.Failed, Error: err.Error(), Cause: causeOf(err), Method: r.Method, Provenance: r.Provenance}
	case m.notes.Misses != nil:
		r.Status, r.Error = result.Inaccurate, strings.Join(lists.Map(m.notes.Misses, error.Error), "; ")
		r.Cause = causeOf(errors.Join(m.notes.Misses...))
	}
	r.Warnings = append([]string{}, m.Warnings()...)
	for _, warning := range m.notes.Warnings {
		if !slices.Contains(r.Warnings, warning.Error()) {
			r.Warnings = append(r.Warnings, warning.Error())
		}
	}
	return Outcome{r, errors.Is(err, markov.OutOfMemory) || m.notes.Has(markov.OutOfMemory)}
}

// causeOf returns the word for an error. A limit that the user set comes first, since that is what can be changed.
func causeOf(err error) result.Cause {
	for _, cause := range []result.Cause{result.Timeout, result.OutOfMemory, result.NoStationaryLaw, result.ManyStationaryLaws, result.Undecided, result.MissedTolerance} {
		if errors.Is(err, markov.Cause(cause)) {
			return cause
		}
	}
	switch {
	case errors.Is(err, markov.BadKernel) || errors.Is(err, markov.ErrUndefined) || errors.As(err, new(hcl.Diagnostics)):
		return result.InvalidModel
	case errors.As(err, new(*launch.Failure)) || errors.Is(err, markov.BrokenPlugin):
		return result.PluginFailure
	}
	return result.Unsolved
}
