package tensor

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

func (*level) Refine(ctx context.Context, goals []discretize.Goal, excess float64) (discretize.Discretization, error) {
	if len(goals) == 0 {
		return nil, nil
	}
	lv := goals[0].Of.(*approximation)
	switch {
	case goals[0].Aim == discretize.Everywhere:
		return lv.deepen(ctx, excess)
	case excess > 1:
		return lv.improve(ctx, lv.law.estimate)
	case excess > 0:
		return lv.widenForFigures(ctx, goals)
	case lv.indicators.total()+lv.rounding() > 0.8*lv.Tolerance && lv.figureRounds == 0:
		return lv.improve(ctx, 0)
	}
	return nil, nil
}

// succeed returns the next level, whose solver starts from this law.
func (lv *approximation) succeed(ctx context.Context, p plan, phase float64, h history) (discretize.Discretization, error) {
	from := lv.density()
	return lv.assemble(ctx, p, phase, h, &from)
}

// improve refines toward the tolerance. unexplained is an error that only the companions showed.
func (lv *approximation) improve(ctx context.Context, unexplained float64) (discretize.Discretization, error) {
	p, obstacle := lv.nextPlan(unexplained)
	h, total := lv.history, lv.indicators.total()
	if h.rounds++; h.rounds == maxRounds {
		obstacle = errSlowGain
	}
	if obstacle != nil {
		return nil, markov.Diagnose(markov.Exhausted, "%w", obstacle)
	}
	h.accuracy = max(lv.Tolerance/100, min(1e-6, total*1e-6))
	h.before = &predecessor{lv.density(), lv.plan.nodes(), max(total, unexplained), floats.Sum(lv.image)}
	return lv.succeed(ctx, p, 0, h)
}

var errSlowGain = errors.New("refinement gains too little")

func (lv *level) affordable(p plan, effort float64) bool { return lv.afford(p, effort) == nil }

// deepen makes the grid a little finer and wider, as eigenfunctions need.
func (lv *approximation) deepen(ctx context.Context, excess float64) (discretize.Discretization, error) {
	p, h := lv.plan.deeper(), lv.history
	if h.deepenings++; excess <= 1 || h.deepenings > 4 || h.deepenings > 1 && !lv.affordable(p, 1) {
		return nil, nil
	}
	h.accuracy, h.before = max(lv.Tolerance, lv.indicators.total())/100, nil
	return lv.succeed(ctx, p, 0.37*float64(h.deepenings), h)
}

// enough is a relative error that draws no warning.
func (r *problem) enough() float64 { return min(300*r.Tolerance, max(3e-4, 30*r.Tolerance)) }

// widenForFigures widens the window, while that is cheap, where the moments and
// expectations that lack digits have their mass. They can depend on tails that the L1 error does not feel.
func (lv *approximation) widenForFigures(ctx context.Context, goals []discretize.Goal) (discretize.Discretization, error) {
	shares, p, h := lv.law.lackingShares(goals), lv.plan.clone(), lv.history
	for a, axis := range lv.axes {
		margin := lv.tensor(shares).margin(a)
		for side, end := range [2]segment{axis.segments[0], axis.segments[len(axis.segments)-1]} {
			if l := p.layouts[a]; l.window[side] == axis.window[side] && end.tails(margin)[side].beyond() > lv.enough()/300 {
				l.widen(side, max(4, axis.size()/6))
			}
		}
	}
	if h.figureRounds++; h.figureRounds > 4 || p.nodes() == lv.plan.nodes() || !lv.affordable(p, cheap) {
		return nil, nil
	}
	// The solver's residual, too, counts for more in the tails.
	h.residualShare, h.before = 1e-6, nil
	h.accuracy = lv.Tolerance * h.residualShare
	return lv.succeed(ctx, p, 0, h)
}

// lackingShares returns the share that each node holds of the means that are not accurate enough.
func (in *law) lackingShares(goals []discretize.Goal) []float64 {
	shares := make([]float64, len(in.masses))
	add := func(f markov.Func, mean markov.Figure) {
		if values, _ := in.atNodes(f); mean.Absent == "" && min(1, mean.Error/mean.Size) > in.enough() {
			vec.AddScaled(shares, 1/mean.Size, lists.Times(lists.Map(values, math.Abs), in.masses))
		}
	}
	for i, own := range in.marginals {
		s, kappa := in.Summary(i), heaviest(own)
		for k, mean := range s.Powers {
			if !(kappa.Value+kappa.Error < float64(k+1)) {
				add(markov.Power{Coordinate: i, Degree: k + 1, Centre: s.Centre, Scale: s.Scale}, mean)
			}
		}
	}
	for _, goal := range goals {
		if goal.Aim == discretize.Expectation {
			values, _ := in.atNodes(goal.F)
			add(goal.F, in.smooth(values, goal.F.At))
		}
	}
	return shares
}
