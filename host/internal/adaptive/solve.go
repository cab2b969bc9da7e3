// Package adaptive is the default method for a scalar state: Galerkin
// discretization on panels that grow and split until the tolerance is met.
package adaptive

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/job"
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
