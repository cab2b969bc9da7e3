// Package vector solves chains in two and three dimensions.
//
// A survey of probes and sample paths finds where the law lies, and a frame in
// which it is round. The law is then a mass on each node of a product grid, and
// a node's row holds the mean of every cardinal function after one step from it.
// So the grid has to resolve the law only, however narrow the kernel is. Rows
// are tensor products, whose factors are all that is stored. The grid is refined
// and widened until its own indicators, and a second solve on other nodes, meet
// the tolerance.
package vector

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/result"
)

// Solve fills in the job's result, with its chain if it asks for one.
func Solve(ctx context.Context, j *job.Job) error {
	s, err := newSurvey(ctx, j.Kernel)
	if err != nil {
		return err
	}
	solve := solveAdaptive
	if j.Spec.Method.Name == config.Minorant {
		solve = solveMinorant
	}
	law, err := solve(ctx, j, s)
	if err != nil || j.Spec.Chain == nil {
		return err
	}
	return law.tauchen(ctx)
}

func solveAdaptive(ctx context.Context, j *job.Job, s *survey) (*integrator, error) {
	j.Result.Provenance.Tolerance = j.Spec.Method.Tolerance
	law, err := solveStationary(ctx, j, s, j.Spec.Method.Tolerance)
	if err != nil {
		return nil, err
	}
	if law.estimate > law.tolerance {
		j.MissTolerance("the error estimate %.2g misses the tolerance %g: %s", law.estimate, law.tolerance, law.obstacle)
	}
	for i, marginal := range law.subjects {
		if j.Result.Status == result.OK && marginal.Error > 3*law.tolerance {
			j.MissTolerance("the law of x[%d] by itself is known only to %.1g, since it cuts obliquely across an edge or a kink of the density", i, marginal.Error)
		}
	}
	if err := law.report(ctx); err != nil || j.Spec.Report.Eigenvalues == 0 {
		return law, err
	}
	return law, law.reportSpectrum(ctx)
}
