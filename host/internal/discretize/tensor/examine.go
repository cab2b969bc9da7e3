package tensor

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An approximation is a law on a level, with the errors that it shows by itself.
type approximation struct {
	// The level is a copy, whose guess and amplification are this law's.
	level
	discretize.Solution
	// masses is the law on the whole grid, and image the law after one more step.
	masses, image []float64
	indicators    *indicators
	// law is set by Verify.
	law *law
}

func (lv *approximation) density() density { return density{lv.grid, lv.masses} }

func (lv *level) Examine(ctx context.Context, s discretize.Solution) (discretize.Approximation, error) {
	a := &approximation{level: *lv, Solution: s, masses: lv.scatter(s.Measure)}
	var err error
	switch s.Equation {
	case discretize.Invariant:
		err = a.examineInvariant(ctx)
	case discretize.Marched:
		// A march has counted its losses, and solves no system.
		a.image, a.amplification = a.masses, 1
		a.indicators = a.readIndicators(s.Lost, 2)
	default:
		err = markov.Diagnose(markov.Unsuitable, "a product grid has no absorbing ends")
	}
	if err != nil {
		return nil, err
	}
	lv.Progress("%s nodes, error about %.1g", describeSizes(lv.plan.sizes()), a.indicators.total())
	return a, nil
}

func (lv *approximation) examineInvariant(ctx context.Context) error {
	lv.guess = lv.Measure
	if lv.Survey.Linear == nil && lv.figureRounds+lv.deepenings == 0 && (lv.rounds < 2 || lv.amplification > 300 || lv.Survey.Apart) {
		if lv.amplification = lv.measureAmplification(ctx); !(lv.amplification < 1e11) {
			return pilot.ErrWells
		}
		// The solver may have to go further now.
		polished, err := solve.Invariant(ctx, &lv.level)
		if err != nil {
			return err
		}
		copy(lv.Measure, polished.Measure)
		lv.Resolvent, lv.masses = polished.Resolvent, lv.scatter(lv.Measure)
	}
	lv.image = lv.op.push(lv.Measure)
	e := lv.readIndicators(lists.Map(lv.Ends(), func(end discretize.End) float64 { return vec.Dot(lv.Measure, end.Leak) }), lv.returnTime(ctx))
	// A grid that is too coarse loses or gains mass erratically. A density with the wrong constant does so steadily.
	if kept := floats.Sum(lv.image); lv.before != nil && !lv.Survey.HasShocks && e.lost > 100*(e.ripple()+e.truncated()) && e.lost > lv.Tolerance &&
		math.Abs(kept-lv.before.kept) < math.Abs(1-kept)/100 {
		return markov.Diagnose(markov.BadKernel, "the kernel's density integrates to %.8g on average, not 1: check its normalising constant", kept)
	}
	lv.indicators = e
	return nil
}

// measureAmplification finds by how much the stationary law can magnify an error made
// in every step. It tilts masses that cover every mode, and solves for the response.
func (lv *approximation) measureAmplification(ctx context.Context) float64 {
	tilt := lv.gather(lv.spread(0, func(sofar float64, a, k int) float64 {
		z := 2*float64(k)/float64(len(lv.axes[a].nodes)) - 1
		return sofar + [markov.MaxDimension]float64{1, 0.7, -0.55}[a]*z + 0.4*z*z
	}))
	cover := lists.Plus(lists.Map(lv.Measure, math.Abs), 1, lv.gather(lv.cover()))
	push := lists.Times(cover, tilt)
	vec.AddScaled(push, -floats.Sum(push)/floats.Sum(cover), cover)
	size := floats.Norm(push, 1)
	response := lv.Resolvent.Response(ctx, push, 1e-4*size)
	// What the solver could not reach is slower still.
	left := lists.Plus(lists.Plus(push, -1, response), 1, lv.Push(response))
	vec.AddScaled(left, -floats.Sum(response), lv.Measure)
	return 2 * max(1, floats.Norm(response, 1)/size) * max(1, floats.Norm(left, 1)/size/1e-3)
}

// rounding is the error that floating point leaves: in each row's sum, and in the states if they lie far from zero.
func (lv *level) rounding() float64 {
	precision, blur := lv.Forth.Congruence(lv.Survey.Covariance).Inverse(), 0.0
	for a, row := range lv.Forth {
		for i, weight := range row {
			blur += math.Abs(weight) * (math.Abs(lv.Survey.Centre[i]) + math.Sqrt(lv.Survey.Covariance[i][i])) * math.Sqrt(precision[a][a])
		}
	}
	return 1e-13 + markov.Epsilon*blur*lv.amplification
}

func (lv *approximation) Indicators() discretize.Indicators {
	return discretize.Indicators{Beyond: lv.beyond(lv.masses), Invariance: lv.invariance()}
}

// invariance returns the largest gap between the density and its image, on the nodes that do not crowd toward a break.
func (lv *approximation) invariance() (largest float64) {
	volumes := lv.spread(1/math.Abs(lv.Forth.Det()), func(sofar float64, a, k int) float64 {
		if axis := lv.axes[a]; k < len(axis.nodes)-len(axis.atoms) && axis.widths[k] > axis.typicalWidth()/100 {
			return sofar * axis.widths[k]
		}
		return math.Inf(1)
	})
	for k, volume := range volumes {
		largest = max(largest, math.Abs(lv.masses[k]-lv.image[k])/volume)
	}
	return largest
}
