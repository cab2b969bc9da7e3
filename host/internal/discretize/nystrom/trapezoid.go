package nystrom

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A trapezoid is a kernel on a grid over the whole line, for its stationary law.
type trapezoid struct {
	Model
	grid
	operator
	tolerance float64
	// known holds the tail indices that an argument gives.
	known   [2]markov.Figure
	attempt int
	// xs holds the nodes and then the points between, and densities the kernel from each to each.
	xs, weights []float64
	densities   markov.Rows
}

func (m Model) firstTrapezoid(ctx context.Context, scope discretize.Scope) (discretize.Discretization, error) {
	g, ok := firstGrid(m.Kernel.Traits(), m.Survey, scope)
	if !ok {
		return nil, errUnsuitable
	}
	t := trapezoid{Model: m, tolerance: scope.Tolerance, known: scope.TailIndex}
	// Its errors are measured anew, so a grid that no longer fits costs only an attempt.
	if like, ok := scope.Like.(*trapezoid); ok && like.heavy == g.heavy && like.argued() == t.argued() && like.tolerance == scope.Tolerance {
		g = like.grid
	}
	return t.with(ctx, g, 0)
}

// argued marks the tails whose index is known by argument.
func (t *trapezoid) argued() [2]bool { return [2]bool{t.known[0].Value > 0, t.known[1].Value > 0} }

// with returns the same kernel on another grid.
func (t *trapezoid) with(ctx context.Context, g grid, attempt int) (_ discretize.Discretization, err error) {
	if !t.fits(g.size(), g.mostNodes(), attempt) {
		return nil, errUnsuitable
	}
	t = &trapezoid{Model: t.Model, grid: g, tolerance: t.tolerance, known: t.known, attempt: attempt}
	t.xs, t.weights = g.points()
	t.densities, err = t.Kernel.Evaluate(ctx, markov.Evaluation{X: t.xs, Y: t.xs, Nodes: true})
	t.operator = newOperator(t.xs[:g.size()], func(row []float64, i int) {
		t.densities.Fill(row, i, 0)
		vec.Multiply(row, row, t.weights)
	})
	return t, err
}

// Ends lists none: the grid reaches so far that what passes it counts as an error of the rule.
func (*trapezoid) Ends() []discretize.End { return nil }

// Slow is the node at the centre, as there is one well.
func (t *trapezoid) Slow() []int { return []int{perShell * t.shells(0)} }

func (t *trapezoid) Step(ctx context.Context, from markov.State) (v, lost []float64, err error) {
	rows, err := t.Kernel.Evaluate(ctx, markov.Evaluation{X: from.X, Y: t.nodes})
	if err != nil {
		return nil, nil, err
	}
	v = make([]float64, len(t.nodes))
	rows.Fill(v, 0, 0)
	vec.Multiply(v, v, t.weights)
	return v, nil, nil
}

// A step shrinks to between these shares of itself in one attempt. Both are fitted.
const mildestShrink, sharpestShrink = 0.9, 0.5

// Companion is a grid that is a little finer.
func (t *trapezoid) Companion(ctx context.Context, k int) (discretize.Discretization, error) {
	if k > 0 {
		return nil, nil
	}
	finer := t.grid
	finer.step *= mildestShrink
	return t.with(ctx, finer, t.attempt)
}

// The rule gets half the tolerance and aims at a quarter of that. Each tail gets tailShare. All are fitted.
const aliasingShare, aliasingAim, tailShare = 0.5, 0.25, 0.02

func (t *trapezoid) Refine(ctx context.Context, goals []discretize.Goal, excess float64) (discretize.Discretization, error) {
	if len(goals) == 0 {
		return nil, nil
	}
	a, next := goals[0].Of.(*stationary), t.grid
	var short [2]bool
	switch goal := aliasingShare * t.tolerance; {
	case goals[0].Aim == discretize.Everywhere:
		if excess > 1 {
			next.step, short = next.step*mildestShrink, [2]bool{true, true}
		}
	case excess == 0:
		// The logarithm of the error goes at least like 1 / step.
		if a.aliasing > goal {
			next.step *= max(sharpestShrink, min(mildestShrink, math.Log(a.aliasing)/math.Log(aliasingAim*goal)))
		}
		for side := range short {
			short[side] = a.short[side] || a.tails[side].MassBeyond() > tailShare*t.tolerance
		}
	case excess <= 1:
		short = [2]bool{t.heavy, t.heavy} // a figure lacks digits: each tail passes, but not their sum
	}
	for side := range short {
		if short[side] {
			next.widen(side)
		}
	}
	if next == t.grid {
		return nil, nil
	}
	return t.with(ctx, next, t.attempt+1)
}
