package tensor

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An approximation is a law on a grid, with the errors that it shows by itself.
type approximation struct {
	// The collocation is a copy, whose guess and condition number are this law's.
	collocation
	discretize.Solution
	// masses is the law on the whole grid, and image the law after one more step.
	masses, image []float64
	// images is that image on the nodes of all regimes.
	images     []float64
	indicators *indicators
	// law is set by Verify.
	law *law
}

func (a *approximation) density() density { return density{a.grid, a.masses} }

func (a *approximation) regimes() layered { return a.layered(a.spread(a.Measure)) }

func (a *approximation) setImage(all []float64) {
	a.images, a.image = all, a.layered(all).total().masses
}

func (c *collocation) Examine(ctx context.Context, s discretize.Solution) (discretize.Approximation, error) {
	a := &approximation{collocation: *c, Solution: s, masses: c.scatter(s.Measure)}
	switch s.Equation {
	case discretize.Invariant:
		if err := a.examineInvariant(ctx); err != nil {
			return nil, err
		}
	case discretize.Marched:
		a.examineMarch()
	default:
		return nil, markov.Diagnose(markov.Unsuitable, "the grid for a law holds no visits")
	}
	c.Progress("%s nodes, error about %.1g", c.plan, a.indicators.total())
	return a, nil
}

func (a *approximation) examineInvariant(ctx context.Context) error {
	a.guess = a.Measure
	if err := a.updateCondition(ctx); err != nil {
		return err
	}
	a.setImage(a.op.push(a.Measure))
	a.indicators = a.readIndicators(lists.Map(a.Ends(), func(end discretize.End) float64 { return vec.Dot(a.Measure, end.Leak) }), a.returnTime(ctx))
	return a.checkMass()
}

// checkMass refuses a density with the wrong constant. That loses or gains
// mass steadily from grid to grid, where a grid that is too coarse does so erratically.
func (a *approximation) checkMass() error {
	const twoDigits = 100 // to which the loss must be steady, and by which it must exceed the other errors. Fitted.
	if e, kept := a.indicators, floats.Sum(a.image); a.before != nil && !a.Survey.HasShocks &&
		e.lost > max(a.Tolerance, twoDigits*(e.aliasing()+e.truncation())) && math.Abs(kept-a.before.kept) < math.Abs(1-kept)/twoDigits {
		return markov.Diagnose(markov.BadKernel, "the kernel's density integrates to %.8g on average, not 1: check its normalising constant", kept)
	}
	return nil
}

func (a *approximation) Indicators() discretize.Indicators {
	return discretize.Indicators{Beyond: a.beyond(a.masses), Invariance: a.invariance()}
}

// invariance returns the largest gap between the density and its image, on the nodes that do not crowd toward a break.
func (a *approximation) invariance() (largest float64) {
	const crowding = 100 // a cell that many times narrower than usual has too little mass for a density. Fitted.
	volumes := a.fold(1/math.Abs(a.Forth.Det()), func(sofar float64, j, k int) float64 {
		if ax := a.axes[j]; k < ax.firstAtom() && ax.widths[k] > ax.typicalWidth()/crowding {
			return sofar * ax.widths[k]
		}
		return math.Inf(1)
	})
	for k, volume := range volumes {
		largest = max(largest, math.Abs(a.masses[k]-a.image[k])/volume)
	}
	return largest
}
