package solve

import (
	"cmp"
	"context"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// Invariant returns the probability vector with v = vP. What leaves the window is put back.
// If there is more than one, the error has the cause [markov.ManyStationaryLaws].
func Invariant(ctx context.Context, op discretize.Operator) (discretize.Solution, error) {
	s := discretize.Solution{Equation: discretize.Invariant, Again: invariantVector}
	switch op := op.(type) {
	case discretize.Sparse:
		var err error
		s.Measure, s.Resolvent, err = op.Factor(ctx)
		return s, err
	case discretize.Explicit:
		c, err := censorWithin(ctx, op, nil)
		if err != nil {
			return s, cmp.Or(context.Cause(ctx), markov.Diagnose(markov.ManyStationaryLaws, "%w", err))
		}
		if slices.Contains(c.one, 0) {
			c.polish(op, nil).mend(ctx, c.invariant, lists.Map(c.invariant, func(mass float64) float64 { return -mass }))
		}
		s.Measure, s.Resolvent = c.invariant, c
	case discretize.Implicit:
		it := &iteration{op: op, Krylov: op.Krylov()}
		s.Measure, s.Resolvent = it.findInvariant(ctx), it
	}
	return s, context.Cause(ctx)
}

func invariantVector(ctx context.Context, d discretize.Discretization) ([]float64, error) {
	s, err := Invariant(ctx, d)
	return s.Measure, err
}

// Killed returns the resolvent of the chain that ends on every way out of
// the window. If it cannot end from some, the error has the cause [markov.DoesNotExist].
func Killed(ctx context.Context, op discretize.Operator) (discretize.Resolvent, error) {
	if sparse, ok := op.(discretize.Sparse); ok {
		_, resolvent, err := sparse.Factor(ctx)
		return resolvent, err
	}
	if implicit, ok := op.(discretize.Implicit); ok {
		return &iteration{op: op, Krylov: implicit.Krylov()}, nil
	}
	explicit, exit := op.(discretize.Explicit), Leak(op, Every)
	if slices.Min(exit) > -heavyStep {
		return killedEntries(ctx, explicit, exit)
	}
	b := balance(explicit)
	r, err := killedEntries(ctx, b, Leak(b, Every))
	return unbalanced{r, b.scales}, err
}

func killedEntries(ctx context.Context, op discretize.Explicit, exit []float64) (discretize.Resolvent, error) {
	c, err := censorWithin(ctx, op, exit)
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), markov.Diagnose(markov.DoesNotExist, "%v", err))
	} else if slices.Contains(c.one, 0) {
		return c.polish(op, exit), nil
	}
	return c, nil
}

func censorWithin(ctx context.Context, op discretize.Explicit, exit []float64) (*censored, error) {
	var c *censored
	var err error
	if stopped := await(ctx, len(op.One()), func(ctx context.Context) { c, err = censor(ctx, op, exit) }); stopped != nil {
		return nil, stopped
	}
	return c, err
}
