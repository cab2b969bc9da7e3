// Package tensor discretizes a kernel in two or three dimensions by collocation on a product grid
// (Atkinson, "The Numerical Solution of Integral Equations of the Second Kind", 1997, chapter 3).
//
// A pilot run finds where the law lies, and a frame in which it is uncorrelated. The law is then a mass on each
// node x_i, and P_ij = ∫ p(x_i, dy) C_j(y) for the cardinal function C_j of node j. So the grid has to resolve
// the law only, however narrow the kernel is. A kernel that has only a density gets Nyström's
// P_ij = p(x_i, x_j)·w_j instead. Rows are sums of tensor products, whose factors are all that is stored.
//
// Here j numbers an axis, i a coordinate of the state, and k a node.
package tensor

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A Model is a kernel to discretize.
type Model struct {
	Kernel markov.Vector
	// Survey is not needed for a chain that ends.
	Survey *pilot.Survey
	markov.Resources
	// Landmarks is nil unless the chain ends by a condition, which may never hold. It returns the part of a line beyond which that has no features.
	Landmarks func(line markov.Box) [2]float64
	// Discount is nil unless the weight of a step is known as a function of one state.
	Discount markov.Func

	// singular is set once the joint law is found to be out of reach. It is nil for a method that stands alone.
	singular *bool
}

// A problem is what all the grids for one scope share.
type problem struct {
	Model
	discretize.Scope
	frame *pilot.Frame
	// byMarginals is set if only the law along each axis must be resolved.
	byMarginals bool
	// isImage is set if the kernel leads to another space, from which it has no step.
	isImage bool
	// drift is nil unless the paths of a chain that can end move off, by so much along each axis in a step.
	drift []float64
}

var errDependent = errors.New("the shocks are not independent in this frame")

// Method is the [discretize.Method] of the model.
func (m Model) Method(ctx context.Context, scope discretize.Scope) (discretize.Discretization, error) {
	if scope.Inside != nil {
		return m.firstMesh(ctx, scope)
	}
	p := &problem{Model: m, Scope: scope, frame: m.Survey.GridFrame()}
	d, err := p.first(ctx)
	if err != nil {
		return p.Recover(ctx, err)
	}
	return d, nil
}

// Recover starts again along the shocks, if the kernel changes its kind somewhere that the survey did not visit.
func (p *problem) Recover(ctx context.Context, failure error) (discretize.Discretization, error) {
	plain := p.Survey.Frame(false)
	if !errors.Is(failure, errDependent) || slices.Equal(plain.Forth.Flat(), p.frame.Forth.Flat()) {
		return nil, failure
	}
	return (&problem{Model: p.Model, Scope: p.Scope, frame: plain}).first(ctx)
}

// An error that has no share of its own in the estimate is held so many times below the one that matters. All are fitted.
const (
	// solverMargin is for the residual of a linear solve.
	solverMargin = 100
	// partMargin is for one of many parts that add up: an end of an axis, or a panel of a marginal law.
	partMargin = 300
	// negligibleMargin is for what is left out altogether.
	negligibleMargin = 1e3
)

// These place the first grid, and change only the number of rounds. All are fitted.
const (
	// Each part aims at an error between these. Unless the law is known to be normal, it is the coarser.
	finestAim, coarsestAim = 1e-14, 1e-5
	// In three dimensions a digit costs twice the time, so a normal law aims only this far below the tolerance. Its estimate is up to 45 aims.
	spaceMargin = 90
	// The slack of a normal law is nearly none, as its contours are ellipsoids.
	normalSlack, firstSlack = 1.02, 1.3
	// firstCondition stands in for the condition number of a nonlinear chain until that is measured.
	firstCondition = 10
)

func (p *problem) first(ctx context.Context) (discretize.Discretization, error) {
	aim, slack := coarsestAim, firstSlack
	if p.Survey.Normal() {
		margin := float64(partMargin)
		if len(p.frame.Origin) > 2 {
			margin = spaceMargin
		}
		aim, slack = lists.Clamp(p.Tolerance/margin, finestAim, coarsestAim), normalSlack
	}
	if p.byMarginals {
		slack = math.Inf(1) // what the grid does not resolve rings far beyond the law
	}
	first := plan{firstLayouts(p.Survey, p.frame, aim), slack}
	if err := p.fitTails(ctx, first); err != nil {
		return nil, err
	}
	if p.Start != nil {
		p.coverMarch(&first, aim)
	}
	if err := p.allowFirst(first); err != nil {
		return nil, err
	}
	h := history{condition: firstCondition, residualShare: 1.0 / solverMargin, accuracy: p.Tolerance / solverMargin}
	if p.Survey.Linear != nil {
		h.condition = 2 / (1 - p.Survey.Linear.Radius) // twice the sum of the powers of the second eigenvalue
	}
	c, err := p.assemble(ctx, first, 0, h, nil)
	if err != nil {
		return nil, err
	}
	return c, nil
}
