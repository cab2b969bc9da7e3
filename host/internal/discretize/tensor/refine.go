package tensor

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// All of these are fitted.
const (
	// A law is verified once its own indicators are within this share of the tolerance. The companions get the rest.
	indicatorShare = 0.8
	// So many grids may serve the tolerance, and so many more the figures or the dynamics.
	maxRounds, maxExtraRounds = 14, 4
	// The next grid's solver aims at nextResidual times this grid's error, so that it spends no work far below what that grid can reach.
	nextResidual = 1e-6
)

var errSlowGain = errors.New("refinement gains too little")

func (*collocation) Refine(ctx context.Context, goals []discretize.Goal, excess float64) (discretize.Discretization, error) {
	if len(goals) == 0 {
		return nil, nil
	}
	a := goals[0].Of.(*approximation)
	switch {
	case goals[0].Aim == discretize.Everywhere:
		return a.deepen(ctx, excess)
	case excess > 1:
		return a.improve(ctx, a.law.estimate)
	case excess > 0:
		return a.widenForFigures(ctx, goals)
	case a.indicators.total()+a.rounding() > indicatorShare*a.Tolerance && a.figureRounds == 0:
		return a.improve(ctx, 0)
	}
	return nil, nil
}

// successor returns the next grid, whose solver starts from this law.
func (a *approximation) successor(ctx context.Context, next plan, phase float64, h history) (discretize.Discretization, error) {
	return a.assemble(ctx, next, phase, h, a.regimes())
}

// improve refines toward the tolerance. unexplained is an error that only the companions showed.
func (a *approximation) improve(ctx context.Context, unexplained float64) (discretize.Discretization, error) {
	next, obstacle := a.nextPlan(unexplained)
	h, total := a.history, a.indicators.total()
	if a.sampled() {
		h.growths++
	}
	if h.rounds++; h.rounds == maxRounds {
		obstacle = errSlowGain
	}
	if a.givesUp(obstacle) {
		return nil, markov.Diagnose(markov.Unresolved, "the law cannot be resolved: %s", roughDensity)
	} else if obstacle != nil {
		return nil, markov.Diagnose(markov.Exhausted, "%w", obstacle)
	}
	if unexplained > 0 {
		h.rule.refinements = min(mostRefinements, h.rule.refinements+1)
	}
	h.accuracy = max(a.Tolerance/solverMargin, nextResidual*min(1, total))
	h.before = &predecessor{a.regimes(), a.plan, max(total, unexplained), a.indicators.aliasing(), floats.Sum(a.image)}
	return a.successor(ctx, next, 0, h)
}

// deepen makes the grid a little finer and wider, as eigenfunctions need. Two such grids are compared, so their nodes are shifted.
func (a *approximation) deepen(ctx context.Context, excess float64) (discretize.Discretization, error) {
	const phase = 0.37 // any share of a cell would do whose multiples stay apart
	next, h := a.plan.deeper(), a.history
	if h.deepenings++; excess <= 1 || h.deepenings > maxExtraRounds || h.deepenings > 1 && !a.affordable(next, 1) {
		return nil, nil
	}
	h.accuracy, h.before = max(a.Tolerance, a.indicators.total())/solverMargin, nil
	return a.successor(ctx, next, phase*float64(h.deepenings), h)
}
