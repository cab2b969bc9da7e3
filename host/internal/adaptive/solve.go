// Package adaptive is the default method for a scalar state: Galerkin
// discretization on panels that grow and split until the tolerance is met.
package adaptive

import (
	"context"
	"fmt"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/nystrom"
	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Solve fills in the job's result: the stationary law and all that the model asks for.
func Solve(ctx context.Context, j *job.Job) error {
	j.Result.Provenance.Tolerance = j.Spec.Method.Tolerance
	survey, err := j.Kernel.Survey(ctx)
	if err != nil {
		return err
	}
	var s *stationary
	if j.Spec.Stationary {
		if s, err = describeStationary(ctx, j, survey); err != nil {
			return err
		}
	}
	for _, f := range j.Spec.Forecasts {
		if err := forecast(ctx, j, survey, f, s); err != nil {
			return fmt.Errorf("forecast %q: %w", f.Name, err)
		}
	}
	for _, p := range j.Spec.Passages {
		if err := passage(ctx, j, survey, p); err != nil {
			return fmt.Errorf("passage %q: %w", p.Name, err)
		}
	}
	return nil
}

// describeStationary fills in the stationary law and its dynamics. It returns the law if it was solved on panels.
func describeStationary(ctx context.Context, j *job.Job, survey *wire.SurveyReply) (*stationary, error) {
	if err := refuseEscape(j, survey); err != nil {
		return nil, err
	}
	report := &j.Spec.Report
	dynamics := report.Eigenvalues > 0 || len(report.Lags) > 0
	if !dynamics && len(j.Spec.Forecasts) == 0 && j.Partition == nil {
		if _, solved, err := nystrom.Solve(ctx, j, survey); solved || err != nil {
			return nil, err
		}
	}
	s, err := solveStationary(ctx, j, survey, &report.Questions)
	if err != nil {
		return nil, err
	}
	if s.report(); dynamics {
		err = s.reportDynamics(ctx)
	}
	return s, err
}

// Law returns the stationary law of x, over all regimes, and an estimate of its
// L1 error. It serves as the reference for the other methods, and leaves the job's result alone.
func Law(ctx context.Context, j *job.Job) (law *piecewise.Law, errorEstimate float64, err error) {
	spec := *j.Spec
	spec.Report = config.Report{Questions: config.Questions{Grid: true}}
	quiet := job.Job{Spec: &spec, Kernel: j.Kernel, Memory: j.Memory, OnProgress: j.OnProgress}
	survey, err := j.Kernel.Survey(ctx)
	if err == nil {
		err = refuseEscape(&quiet, survey)
	}
	if err != nil {
		return nil, 0, err
	}
	if law, solved, err := nystrom.Solve(ctx, &quiet, survey); err != nil {
		return nil, 0, err
	} else if solved {
		return law, float64(quiet.Result.ErrorEstimate), nil
	}
	s, err := solveStationary(ctx, &quiet, survey, nil)
	if err != nil {
		return nil, 0, err
	}
	return s.Law, s.Error, nil
}
