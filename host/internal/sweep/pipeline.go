package sweep

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/pipeline"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// check returns what is wrong with the model at a point, or a plugin's error.
func (s *solver) check(ctx context.Context, m *plannedModel, point config.Point) (hcl.Diagnostics, error) {
	spec, diags := m.Resolve(point)
	if diags.HasErrors() {
		return diags, nil
	}
	ctx, cancel := s.Deadline(ctx)
	defer cancel()
	prepared, err := (&pipeline.Pipeline{Start: s.start}).Prepare(ctx, spec)
	if err == nil && m.sweep == nil {
		m.prepared = prepared
	}
	if err == nil {
		m.warnings = prepared.Warnings
	}
	if !errors.As(err, &diags) {
		return nil, err
	}
	return diags, nil
}

// attempt solves one model, and says what stopped it if that lies outside the model.
func (s *solver) attempt(ctx context.Context, m *plannedModel, spec *config.Spec, resources markov.Resources) (result.Model, journal.Stop) {
	var used []*launch.Process
	pipe := pipeline.Pipeline{Version: s.project.Version, Resources: resources, KeepMatrix: s.keepMatrix && m.sweep == nil, Amend: s.project.Amend, Earlier: m.prepared}
	pipe.Start = func(ctx context.Context, plugin *config.Plugin) (*launch.Process, error) {
		process, err := s.start(ctx, plugin)
		used = append(used, process)
		return process, err
	}
	limited, cancel := s.Deadline(ctx)
	defer cancel()
	outcome := pipe.Solve(limited, spec)
	solved := outcome.Model
	switch {
	case outcome.OutOfMemory:
		return solved, journal.Stop{By: journal.ByMemory, Limit: float64(resources.Memory)}
	case solved.Status == result.OK:
		return solved, journal.Stop{}
	case solved.Cause == result.Timeout || limited.Err() != nil:
		return solved, journal.Stop{By: journal.ByTimeout, Limit: s.Timeout.Seconds()}
	case slices.ContainsFunc(used, func(process *launch.Process) bool { return process == nil || !answers(ctx, process) }):
		return solved, journal.Stop{By: journal.ByPlugin}
	}
	return solved, journal.Stop{}
}

// answerTimeout is how long a plugin process may take to show that it is alive.
const answerTimeout = 5 * time.Second

func answers(ctx context.Context, process *launch.Process) bool {
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	_, err := wire.NewPluginClient(process.Conn).Describe(ctx, &wire.DescribeRequest{})
	return err == nil
}
