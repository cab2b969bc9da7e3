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
	// err is what its status rests on, unless that is OK.
	err error
}

// Solve takes one model from its spec to its outcome.
func (p *Pipeline) Solve(ctx context.Context, spec *config.Spec) Outcome {
	switch {
	case spec.Calibration != nil:
		return p.calibrated(ctx, spec)
	case spec.Derivatives != nil:
		return p.differentiated(ctx, spec)
	}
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
	if r.Status = result.OK; err != nil {
		r = result.Model{Name: r.Name, Status: result.Failed, Error: err.Error(), Cause: causeOf(err), Method: r.Method, Provenance: r.Provenance}
	}
	r.Warnings = append([]string{}, m.Warnings()...)
	out := Outcome{r, errors.Is(err, markov.OutOfMemory), err}
	out.note(m.notes)
	return out
}

// note adds warnings, and shortfalls unless the model has failed.
func (o *Outcome) note(notes markov.Notes) {
	if o.OutOfMemory = o.OutOfMemory || notes.Has(markov.OutOfMemory); notes.Misses != nil && o.Status != result.Failed {
		misses := lists.Filter(append([]error{o.err}, notes.Misses...), func(err error) bool { return err != nil })
		o.Status, o.err = result.Inaccurate, errors.Join(misses...)
		o.Error, o.Cause = strings.ReplaceAll(o.err.Error(), "\n", "; "), causeOf(o.err)
	}
	for _, warning := range notes.Warnings {
		if !slices.Contains(o.Warnings, warning.Error()) {
			o.Warnings = append(o.Warnings, warning.Error())
		}
	}
}

// lacksOnlyProof reports whether the one shortfall is that no proof was found.
func (o *Outcome) lacksOnlyProof() bool {
	return o.Cause == result.NoProof && !errors.Is(o.err, markov.MissedTolerance)
}

// causeOf returns the word for an error. A limit that the user set comes first, since that is what can be changed.
func causeOf(err error) result.Cause {
	for _, cause := range []result.Cause{result.Timeout, result.OutOfMemory, result.OutOfReach, result.NoProof, result.NoStationaryLaw, result.ManyStationaryLaws, result.Undecided, result.MissedTolerance} {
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
