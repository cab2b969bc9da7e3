// Package adaptive is the default method for a scalar state: Galerkin
// discretization on panels that grow and split until the tolerance is met.
package adaptive

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/piecewise"
)

// Solve fills in the job's result: the stationary law and all that the model asks for.
func Solve(ctx context.Context, j *job.Job) error {
	j.Result.Provenance.Tolerance = j.Spec.Method.Tolerance
	survey, err := j.Kernel.Survey(ctx)
	if err != nil {
		return err
	}
	if err := refuseEscape(j, survey); err != nil {
		return err
	}
	s, err := solveStationary(ctx, j, survey)
	if err != nil {
		return err
	}
	s.report()
	return nil
}

// Law returns the stationary law of x, over all regimes, and an estimate of its
// L1 error. It serves as the reference for the other methods, and leaves the job's result alone.
func Law(ctx context.Context, j *job.Job) (law *piecewise.Law, errorEstimate float64, err error) {
	quiet := job.Job{Spec: j.Spec, Kernel: j.Kernel, Memory: j.Memory, OnProgress: j.OnProgress}
	survey, err := j.Kernel.Survey(ctx)
	if err == nil {
		err = refuseEscape(&quiet, survey)
	}
	if err != nil {
		return nil, 0, err
	}
	lo, hi := image(survey)
	s, err := newRefiner(&quiet, survey, survey.GetWells(), lo, hi, nil).converge(ctx, nil)
	if err != nil {
		return nil, 0, err
	}
	return s.Law, s.Error, nil
}
