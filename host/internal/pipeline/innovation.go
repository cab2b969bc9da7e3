package pipeline

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// addInnovation adds the density of one step from zero to the grid, for plots to overlay, if the kernel has one.
func addInnovation(ctx context.Context, j *job.Job) error {
	traits := j.Kernel.Traits
	if j.Result.Stationary == nil || j.Result.Grid == nil || traits.GetDimension() > 1 || traits.GetRegimes() > 0 || traits.GetLower() > 0 || traits.GetUpper() < 0 {
		return nil
	}
	grid := j.Result.Grid
	density, err := j.Kernel.Evaluate(ctx, &wire.EvaluateRequest{X: []float64{0}, Y: grid.X})
	if errors.As(err, new(*remote.Fault)) {
		return nil // the kernel need not be defined at zero
	}
	if err == nil && slices.Max(density) > 0 && !math.IsInf(slices.Max(density), 1) {
		grid.Innovation = density
	}
	return err
}
