// Package chains makes the finite chains that stand in for a scalar model.
//
// A chain has the same evenly spaced values of x in every regime. Its states
// are numbered by regime first, and then by x.
package chains

import (
	"context"
	"fmt"
	"math"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/result"
)

// The labels of a chain block.
const (
	tauchenName     = "tauchen"
	rouwenhorstName = "rouwenhorst"
	maxentName      = "maxent"
)

// bytesPerEntry covers the matrix, a copy to factorise, and its text in JSON.
const bytesPerEntry = 64

// toleratedVariance is the relative error in the chain's variance above which the user is warned.
const toleratedVariance = 0.1

// A draft is a chain before it is described.
type draft struct {
	x          []float64
	transition linalg.Matrix
	stationary []float64
	// reducible is set if there are other stationary vectors too.
	reducible bool
	// matched is set by maxent alone.
	matched []int
}

// Check refuses, before anything is solved, what this package does not offer. It sees every job.
func Check(ctx context.Context, j *job.Job) *hcl.Diagnostic {
	c := j.Spec.Chain
	switch {
	case c == nil || j.Kernel.Traits.GetDimension() > 1:
		return nil
	case c.Moments > 0 && c.Name != maxentName:
		return eval.Errorf(c.At, "Unused argument", `Only chain "maxent" matches moments. Use that, or remove moments.`)
	case c.Name != rouwenhorstName:
		return nil
	case c.Width > 0:
		return eval.Errorf(c.At, "Unused argument", "Rouwenhorst's chain fixes its own width, at sqrt(states - 1) standard deviations. Remove width.")
	}
	// A plugin that fails here fails again in the solve, which says why.
	if _, obstacle, _ := linearity(ctx, j.Kernel); obstacle != "" {
		return eval.Errorf(c.At, "Not a linear kernel", "%s.", notLinear(obstacle))
	}
	return nil
}

// Build fills in the chain of a scalar model whose stationary law is solved.
func Build(ctx context.Context, j *job.Job) error {
	if j.Kernel.Traits.GetDimension() > 1 {
		return nil // the vector method makes its own
	}
	if err := build(ctx, j); err != nil {
		return fmt.Errorf("chain %q: %w", j.Spec.Chain.Name, err)
	}
	return nil
}

func build(ctx context.Context, j *job.Job) error {
	size := j.Spec.Chain.States * j.Kernel.Regimes()
	if err := j.Memory.Allow(fmt.Sprintf("a chain of %d states", size), bytesPerEntry*math.Pow(float64(size), 2)); err != nil {
		return fmt.Errorf("%w: use fewer states", err)
	}
	m, err := examine(ctx, j)
	if err != nil {
		return err
	}
	j.Progress("a chain of %d states", size)
	var d *draft
	switch j.Spec.Chain.Name {
	case tauchenName:
		d, err = m.tauchen(ctx)
	case rouwenhorstName:
		d, err = m.rouwenhorst(ctx)
	default:
		d, err = m.maxent(ctx)
	}
	if err != nil {
		return err
	}
	j.Result.Chain = m.describe(d)
	m.warnIfPoor(d, j.Result.Chain)
	return nil
}

func (m *model) warnIfPoor(d *draft, c *result.Chain) {
	if d.reducible {
		m.Warn(`some of the chain's states never reach each other, because they lie too far apart for the kernel's steps, so its stationary law is one of many: use more states, or chain "maxent"`)
	}
	if m.varianceError(c) > toleratedVariance {
		remedy := "use more states or another width"
		if c.Method == tauchenName {
			remedy += `, or chain "maxent", which matches moments`
		}
		m.Warn("the chain's variance is %.4g, but the model's is %.4g: %s", c.Variance, m.deviation*m.deviation, remedy)
	}
}
