package tensor

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// figureAim is a relative error that is safe from a warning: 0.3 of the one at which package describe warns of a figure or withholds it.
func (p *problem) figureAim() float64 {
	const warned, threeDigits, withheld = 300, 3e-4, 30
	return min(warned*p.Tolerance, max(threeDigits, withheld*p.Tolerance))
}

// All of these are fitted.
const (
	// An end moves out by 1 / figureStride of its axis, and by at least leastFigureStride nodes.
	figureStride, leastFigureStride = 6, 4
	// The solver's residual, too, counts for more in the tails, so it gets only this share of the tolerance.
	figureResidual = 1e-6
)

// widenForFigures widens the window, while that is cheap, where the moments and
// expectations that lack digits have their mass. They can depend on tails that the L1 error does not feel.
func (a *approximation) widenForFigures(ctx context.Context, goals []discretize.Goal) (discretize.Discretization, error) {
	lacking, budget := a.law.lackingShares(goals)
	shares, next, h := a.array(lacking), a.plan.clone(), a.history
	for j, ax := range a.axes {
		margin := shares.margin(j)
		for side, end := range ax.window {
			// A layout that lags share is widened once.
			if l := next.layouts[j]; l.window[side] == end && ax.outermost(side).tails(margin)[side].beyond() > a.figureAim()/partMargin {
				l.widen(side, max(leastFigureStride, ax.size()/figureStride))
			}
		}
	}
	if h.figureRounds++; h.figureRounds > maxExtraRounds || a.sampled() || next.nodes() == a.plan.nodes() || !a.affordable(next, budget) {
		return nil, nil
	}
	h.residualShare, h.accuracy, h.before = figureResidual, a.Tolerance*figureResidual, nil
	return a.successor(ctx, next, 0, h)
}

// lackingShares returns the share that each node holds of the means that are not accurate enough,
// and the share of the limits that they are worth. That is small unless a variance that has two digits already is among them.
func (l *law) lackingShares(goals []discretize.Goal) (shares []float64, budget float64) {
	shares, budget = make([]float64, len(l.masses)), smallBudget
	add := func(f markov.Func, mean markov.Figure) (lacks bool) {
		if lacks = mean.Absent == "" && min(1, mean.Error/mean.Size) > l.figureAim(); lacks {
			values, _ := l.atNodes(f)
			vec.AddScaled(shares, 1/mean.Size, lists.Times(lists.Map(values, math.Abs), l.masses))
		}
		return lacks
	}
	for i, own := range l.marginals {
		s, kappa := l.Summary(i), heaviest(own)
		for n, mean := range s.Powers {
			power := markov.Power{Coordinate: i, Degree: n + 1, Centre: s.Centre, Scale: s.Scale}
			if !(kappa.Value+kappa.Error < float64(n+1)) && add(power, mean) && power.Degree == 2 && mean.Error < mean.Size/markov.TwoDigits {
				budget = 1
			}
		}
	}
	for _, goal := range goals {
		if goal.Aim == discretize.Expectation {
			values, _ := l.atNodes(goal.F)
			add(goal.F, l.nodalMean(values, goal.F.At))
		}
	}
	return shares, budget
}
