package adaptive

import (
	"cmp"
	"context"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/galerkin"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// firstWell returns where the first step from the start lands.
func firstWell(ctx context.Context, j *job.Job, survey *wire.SurveyReply, start config.Start) (*wire.Well, error) {
	probes, err := j.Kernel.Probe(ctx, max(0, start.Regime), start.X)
	if err != nil {
		return nil, err
	}
	if fault := probes[0].GetFault(); fault != nil {
		return nil, j.Kernel.Fault(fault)
	}
	width := cmp.Or(probes[0].GetSpread(), survey.GetWells()[0].GetStep())
	return &wire.Well{Centre: probes[0].GetMedian(), Width: width, Step: width}, nil
}

// attractors returns the wells that draw the chain in.
func attractors(survey *wire.SurveyReply) []*wire.Well {
	return slices.DeleteFunc(slices.Clone(survey.GetWells()), func(w *wire.Well) bool { return !w.GetAttracting() })
}

// firstStep returns the law after one step from the start, and the mass beyond each side of the mesh.
func (r *refiner) firstStep(ctx context.Context, start config.Start, mesh galerkin.Mesh) ([]float64, [2]float64, error) {
	return r.assembler.Push(ctx, []galerkin.Cell{{Lo: start.X[0], Hi: start.X[0], Regime: max(0, start.Regime)}}, []float64{1}, mesh)
}
