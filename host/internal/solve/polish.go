package solve

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A polished resolvent gives the far tails of a measure their relative accuracy, by a step of iterative refinement (Skeel, Mathematics
// of Computation 35, 1980). The rounding of the shapes in the core spreads outward, and fades more slowly than a light tail does.
type polished struct {
	*censored
	op discretize.Operator
	// kept is what the elimination takes to stay in its cell: the mass that neither moves nor ends.
	kept []float64
	// most is the largest step that is believed, relative to the measure.
	most float64
}

// A residual within ownRounding of its cell's mass is that of computing it. A step above mostPolish has magnified
// such noise, as between wells, unless weights make the far tail count for that much. Both are fitted.
const ownRounding, mostPolish = 1e3 * markov.Epsilon, 1e-14

// polish takes the probabilities of ending, or nil.
func (c *censored) polish(op discretize.Operator, exit []float64) polished {
	p := polished{c, op, lists.Plus(c.one, -1, op.Pull(c.one)), mostPolish}
	if exit != nil {
		if floats.Sub(p.kept, exit); slices.Min(lists.Times(exit, c.one)) < -markov.ThreeDigits {
			p.most = markov.ThreeDigits
		}
	}
	return p
}

func (p polished) Response(ctx context.Context, r []float64, _ float64) []float64 {
	v := p.censored.Response(ctx, r, 0)
	p.mend(ctx, v, lists.Plus(r, -1, v))
	return v
}

// mend improves v, given its residual but for the term vP.
func (p polished) mend(ctx context.Context, v, residual []float64) {
	floats.Add(residual, p.op.Push(v))
	for home, end := 0, 1; home < len(v); home, end = end, end+1 {
		for end < len(v) && p.one[end] == 0 {
			end++
		}
		if residual[home] += floats.Dot(v[home:end], p.kept[home:end]); p.kept[home] > onlyLeaks || floats.Norm(residual[home:end], math.Inf(1)) < ownRounding*math.Abs(v[home]) {
			clear(residual[home:end])
		}
	}
	if step := p.censored.Response(ctx, residual, 0); floats.Norm(step, 1) < p.most*floats.Norm(v, 1) {
		floats.Add(v, step)
	}
}
