package study_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/analysis/study"
	"github.com/ergodic-project/ergodic/host/internal/discretize/discretizetest"
	"github.com/ergodic-project/ergodic/host/internal/discretize/minorant"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

const slope, sd, end = 0.6, 0.8, 6.0

func run(t *testing.T, p study.Plan) (*study.Study, error) {
	k := markovtest.AR1(slope, 0, sd)
	law := markovtest.Must(stationary.Solve(t.Context(), discretizetest.Panels(k), describe.Request{Tolerance: 1e-8}, 0))
	return p.Run(t.Context(), k, minorant.Model{Kernel: k, Partition: markovtest.Even{Lo: -end, Hi: end, Cells: 60}}, law)
}

func TestTheSchemeAndTheTheoremOnAnAutoregression(t *testing.T) {
	s, z := markovtest.Must(run(t, study.Plan{Levels: 3, MaxCells: 1000})), markovtest.Normal{SD: 1}
	if len(s.Levels) != 3 || s.Misses != nil || !s.Drift.Holds {
		t.Fatalf("got %+v", s)
	}
	// With V = 1 + x², PV = 1 + sd² + slope²·x², and PV - δV is largest at 0. The worst exit is from an end.
	const delta, vAtEnd = (1 + slope*slope) / 2, 1 + end*end
	markovtest.Near(t, "the limit of PV / V", s.Drift.Limit, slope*slope, 1e-10)
	markovtest.Near(t, "δ", s.Drift.Delta, delta, 1e-10)
	markovtest.Near(t, "M", s.Drift.M, 1+sd*sd-delta, 1e-10)
	markovtest.Near(t, "1 / v", s.InverseV, 1/vAtEnd, 1e-15)
	markovtest.Near(t, "α", s.Alpha, z.Above((1-slope)*end/sd)/vAtEnd, 1e-15)
	markovtest.Near(t, "the mass outside", s.Outside, 2*z.Above(end), s.ReferenceError)
	for i, level := range s.Levels {
		// ∫|∂p/∂x| dy is 2φ(0)·slope / sd. A supremum over a cell adds at most the peak of |∂p/∂x| over each lobe's travel.
		mesh, ell := math.Ldexp(0.2, -i), 2*z.Density(0)*slope/sd
		markovtest.Near(t, "the mesh", level.Mesh, mesh, 1e-14)
		markovtest.Near(t, "the defect", level.Defect, 2*z.Mass(0, slope*mesh/2/sd), 1e-7)
		markovtest.Near(t, "ℓ", level.Ell, ell+2*z.Density(1)*slope*slope*mesh/(sd*sd), 0.005)
		markovtest.Near(t, "τ", level.Tau, 2*max(1/vAtEnd, float64(s.Alpha)+float64(level.Ell)*mesh), 1e-14)
		if i > 0 {
			markovtest.Near(t, "the order", level.Order, 1, 0.05)
		}
	}
}

func TestWrittenMeshesGoFromCoarseToFineUntilOneIsTooLarge(t *testing.T) {
	s := markovtest.Must(run(t, study.Plan{Meshes: []float64{0.001, 0.3, 0.1, 0.3}, MaxCells: 1000}))
	if cells := lists.Map(s.Levels, func(l result.Level) int { return l.Cells }); !slices.Equal(cells, []int{40, 120}) || !s.Has(markov.MissedTolerance) {
		t.Errorf("the levels have %v cells, with %v", cells, s.Notes)
	}
	if _, err := run(t, study.Plan{MaxCells: 10}); err == nil {
		t.Error("a study without any level gives no error")
	}
}
