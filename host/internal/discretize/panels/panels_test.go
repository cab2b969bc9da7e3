package panels_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/discretizetest"
	"github.com/ergodic-project/ergodic/host/internal/discretize/panels"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/result"
)

func solved(t *testing.T, methods []discretize.Method, tolerance float64) *stationary.Law {
	return markovtest.Must(stationary.Solve(t.Context(), methods, describe.Request{Tolerance: tolerance}, 0))
}

func TestConformance(t *testing.T) {
	// In regime r the step is x/2 + shifts[r] + z. From regime 1 the second shift is -1 with probability 0.3, and otherwise 2.
	// The shift s is itself an autoregression with slope 0.6, mean -1/4 and variance 27/16.
	const variance = (1 + 27.0/16*(1+0.3)/(1-0.3)) / 0.75
	switching := discretizetest.Want{
		From:  markov.State{X: []float64{1}, Regime: 1},
		First: discretizetest.Moments{{1, 2.5, 7.25}}, Second: discretizetest.Moments{{1, 2.35, 1.25 + 0.3*0.25*0.25 + 0.7*3.25*3.25}},
		Stationary: discretizetest.Moments{{1, -0.5, 0.25 + variance}},
	}
	for name, c := range map[string]struct {
		kernel *markovtest.Scalar
		want   discretizetest.Want
	}{
		"AR(1)":   {markovtest.AR1(0.6, 1, 0.8), discretizetest.ForAR1(0.6, 1, 0.8, 3)},
		"ARCH":    {markovtest.ARCH(0.5, 0.1), discretizetest.ForARCH(0.5, 0.1, 1)},
		"regimes": {markovtest.Switching(0.5, []float64{-1, 2}, [][]float64{{0.9, 0.1}, {0.3, 0.7}}), switching},
	} {
		t.Run(name, func(t *testing.T) {
			d := solved(t, discretizetest.Panels(c.kernel), 1e-10).On
			if err := discretizetest.Check(t.Context(), d, c.want.Within(1e-9, 1e-12, 1)); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestConformanceWithAnAtomAndAnAbsorbingEnd(t *testing.T) {
	want := discretizetest.ForCUSUM(0.5, 4, 1).Within(1e-10, 1e-13, 1)
	scope := discretize.Scope{Tolerance: 1e-10, Start: &want.From, Inside: &[2]float64{math.Inf(-1), 4}}
	d := markovtest.Must(discretizetest.Panels(markovtest.CUSUM(0.5))[0](t.Context(), scope))
	if err := discretizetest.Check(t.Context(), d, want); err != nil {
		t.Error(err)
	}
	if ends := d.Ends(); ends[0].Absorbing || ends[0].Open || !ends[1].Absorbing || ends[1].Open {
		t.Errorf("the ends are %+v, want a closed one and an absorbing one", ends)
	}
}

func TestTheStatedL1ErrorCoversTheTrueOne(t *testing.T) {
	// A step is a fourteenth as wide as the law, and the panels need not resolve it.
	const slope = 0.9975
	truth := markovtest.Normal{SD: 1 / math.Sqrt(1-slope*slope)}
	for _, tolerance := range []float64{1e-4, 1e-9} {
		law := solved(t, discretizetest.Panels(markovtest.AR1(slope, 0, 1)), tolerance).Law
		markovtest.Covers(t, "the L1 distance", truth.Distance(law.(piecewise.Source).Piecewise(piecewise.AllRegimes)), law.Error(), 0, tolerance)
	}
}

// Spitzer's identity gives the law of the maximum of a random walk S, which is the stationary law of the chart:
// its atom is exp(-Σ P(S_n > 0) / n), and its mean Σ E max(0, S_n) / n.
func TestAFixedAtomGetsItsMass(t *testing.T) {
	var positive, mean float64
	for n := 1.0; n < 400; n++ {
		moments := markovtest.Normal{Mean: -n / 2, SD: math.Sqrt(n)}.Moments(0, math.Inf(1))
		positive, mean = positive+moments[0]/n, mean+moments[1]/n
	}
	law := solved(t, discretizetest.Panels(markovtest.CUSUM(0.5)), 1e-9).Figures
	if len(law.Atoms) != 1 || law.Atoms[0].X != 0 {
		t.Fatalf("the atoms are %v, want one at 0", law.Atoms)
	}
	markovtest.Covers(t, "the atom", result.Number(law.Atoms[0].Mass), law.ErrorEstimate, math.Exp(-positive), 1e-9)
	markovtest.Covers(t, "the mean", law.Mean[0], law.Errors.Mean, mean, 1e-7)
}

func TestAPartitionGivesTheFirstPanels(t *testing.T) {
	k := markovtest.AR1(0.6, 0, 0.8)
	m := panels.Model{Kernel: k, Survey: markovtest.Must(k.Survey(t.Context())), Partition: markovtest.Even{Lo: -7.5, Hi: 7.5, Cells: 5}}
	edges := solved(t, []discretize.Method{m.Method}, 1e-8).Law.(piecewise.Source).Piecewise(piecewise.AllRegimes).Edges()
	for _, x := range []float64{-7.5, -4.5, -1.5, 1.5, 4.5, 7.5} {
		if !slices.Contains(edges, x) {
			t.Errorf("%g is not among the edges %v", x, edges)
		}
	}
}

func TestRefusals(t *testing.T) {
	apart := markovtest.Switching(0.5, []float64{-1, 1}, [][]float64{{1, 0}, {0, 1}})
	if _, err := stationary.Solve(t.Context(), discretizetest.Panels(apart), describe.Request{Tolerance: 1e-6}, 2); !errors.Is(err, markov.ManyStationaryLaws) {
		t.Errorf("regimes that never switch give %v", err)
	}
	m := panels.Model{Kernel: apart, Survey: markovtest.Must(apart.Survey(t.Context())), Resources: markov.Resources{Memory: 1000}}
	if _, err := m.Method(t.Context(), discretize.Scope{Tolerance: 1e-6}); !errors.Is(err, markov.OutOfMemory) {
		t.Errorf("a kilobyte of memory gives %v", err)
	}
}
