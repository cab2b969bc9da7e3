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

// polish gives the far tails of the invariant vector their relative accuracy, by a step of iterative refinement (Skeel, Mathematics
// of Computation 35, 1980). The rounding of the shapes in the core spreads outward, and fades more slowly than a light tail does.
func (c *censored) polish(ctx context.Context, op discretize.Operator) {
	// A residual within ownRounding of its cell's mass is that of computing it. A step above mostPolish has magnified such noise, as between wells. Both are fitted.
	const ownRounding, mostPolish = 1e3 * markov.Epsilon, 1e-14
	if !slices.Contains(c.one, 0) {
		return
	}
	v := c.invariant
	residual, kept := lists.Plus(op.Push(v), -1, v), lists.Plus(c.one, -1, op.Pull(c.one))
	for home, end := 0, 1; home < len(v); home, end = end, end+1 {
		for end < len(v) && c.one[end] == 0 {
			end++
		}
		if residual[home] += floats.Dot(v[home:end], kept[home:end]); kept[home] > onlyLeaks || floats.Norm(residual[home:end], math.Inf(1)) < ownRounding*v[home] {
			clear(residual[home:end])
		}
	}
	if step := c.Response(ctx, residual, 0); floats.Norm(step, 1) < mostPolish {
		floats.Add(v, step)
	}
}
