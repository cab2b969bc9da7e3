// Package minorant is the scheme of Hervé and Ledoux for a scalar state.
//
// Cut a window into cells X_i, and let p_i(y) be the infimum of p(t, y) over t
// in X_i. The matrix B holds the integrals of p_i over the cells, and each row's
// lost mass in the column of an anchor. With π·B = π the result is the density
// Σ π_i p_i on the window, and an atom on the anchor for what that lacks.
package minorant

import (
	"context"
	"math"

	"github.com/hashicorp/hcl/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Check refuses, before anything is solved, what this package does not offer. It sees every job.
func Check(j *job.Job) *hcl.Diagnostic {
	spec, traits := j.Spec, j.Kernel.Traits
	if spec.Method.Name != config.Minorant || traits.GetDimension() != 1 {
		return nil
	}
	refuse := func(at hcl.Range, what string) *hcl.Diagnostic {
		return eval.Errorf(at, "Not offered by the minorant method", `The minorant method does not offer %s. Use method "adaptive", which is the default.`, what)
	}
	switch {
	case traits.GetRegimes() > 0:
		return refuse(spec.Method.At, "kernels with regimes")
	case spec.Report.Eigenvalues > 0:
		return refuse(spec.Report.At, "eigenvalues")
	case len(spec.Report.Lags) > 0:
		return refuse(spec.Report.At, "autocorrelation")
	case len(spec.Forecasts) > 0:
		return refuse(spec.Forecasts[0].At, "a forecast")
	case len(spec.Passages) > 0:
		return refuse(spec.Passages[0].At, "a passage")
	}
	if len(spec.Method.Anchor) == 1 {
		return checkAnchor(spec, traits)
	}
	return nil
}

// checkAnchor refuses an anchor that is out of place by what is written. Other partitions show their window only in a solve.
func checkAnchor(spec *config.Spec, traits *wire.Traits) *hcl.Diagnostic {
	x := spec.Method.Anchor[0]
	if x < traits.GetLower() || x > traits.GetUpper() {
		return eval.Errorf(spec.Method.At, "Misplaced anchor", "anchor is %g, but the state space is [%g, %g].", x, traits.GetLower(), traits.GetUpper())
	}
	for _, a := range spec.Partition.Arguments {
		if end := a.Value.Number; spec.Partition.Plugin == nil && a.Value.Kind == eval.Number && (a.Name == "lower" && x < end || a.Name == "upper" && x >= end) {
			return eval.Errorf(spec.Method.At, "Misplaced anchor", "anchor is %g, which is outside the partition's window [lower, upper), as %s is %g.", x, a.Name, end)
		}
	}
	return nil
}

// Solve fills in the job's result.
func Solve(ctx context.Context, j *job.Job) error {
	r, err := solveReference(ctx, j)
	if err != nil {
		return err
	}
	suggestion, err := suggest(ctx, j, r)
	if err != nil {
		return err
	}
	edges, err := j.Partition.Partition(ctx, suggestion)
	if err != nil {
		return err
	}
	s, err := solveOn(ctx, j, r, edges)
	if err != nil {
		return err
	}
	return s.report(ctx)
}

// A solution is the scheme's result on one partition.
type solution struct {
	*assembler
	reference *reference
	chain     chain
	pi        []float64
	// law holds the density and all atoms, the anchor's among them.
	law *mixture
	// density is the law's at every edge.
	density        []float64
	anchor, defect float64
	// outside is the true mass beyond the window, and distance the L1 distance to the reference, with that mass.
	outside, distance float64
	errorEstimate     float64
}

func solveOn(ctx context.Context, j *job.Job, r *reference, edges []float64) (s *solution, err error) {
	s = &solution{reference: r}
	if s.assembler, err = newAssembler(j, edges); err != nil {
		return nil, err
	}
	if s.anchor, s.chain.anchor, err = placeAnchor(j, s.tree); err != nil {
		return nil, err
	}
	if s.chain.q, err = s.minorant(ctx); err != nil {
		return nil, err
	}
	j.Progress("solving for %d cells", s.cells())
	truth, guess := r.on(s.tree), make([]float64, s.cells())
	truth.apply(guess, truth.weights)
	if s.pi, err = s.chain.invariant(ctx, j, guess); err != nil {
		return nil, err
	}
	s.law = newMixture(s.chain.q, s.pi)
	s.density, s.defect = s.law.onEdges(), 1-floats.Sum(s.law.masses)
	for _, a := range s.law.points {
		s.defect -= a.Mass
	}
	if s.defect < 1e-13 {
		s.defect = 0 // all rounding
	}
	s.law.addPoint(s.anchor, s.defect)

	inside, doubt := distance(s.law, truth)
	s.outside = r.outside(s.window())
	s.distance = inside + s.outside
	// The margin covers the quadrature of an absolute value, which has kinks where the densities cross.
	s.errorEstimate = math.Min(2, 1.02*s.distance+2*doubt+r.err+1e-10)
	return s, nil
}
