package solve

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// Invariant returns the probability vector with v = vP. What leaves the window is put back.
// If there is more than one, the error has the cause [markov.ManyStationaryLaws].
func Invariant(ctx context.Context, op discretize.Operator) (discretize.Solution, error) {
	s := discretize.Solution{Equation: discretize.Invariant, Again: invariantVector}
	switch op := op.(type) {
	case discretize.Explicit:
		c, err := censor(op, nil)
		if err != nil {
			return s, markov.Diagnose(markov.ManyStationaryLaws, "%w", err)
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

// Killed returns the resolvent of the chain that ends with the given probability from each
// state. If it cannot end from some, the error has the cause [markov.DoesNotExist].
func Killed(op discretize.Operator, exit []float64) (discretize.Resolvent, error) {
	if implicit, ok := op.(discretize.Implicit); ok {
		return &iteration{op: op, Krylov: implicit.Krylov()}, nil
	}
	c, err := censor(op.(discretize.Explicit), exit)
	if err != nil {
		return nil, markov.Diagnose(markov.DoesNotExist, "%v", err)
	}
	return c, nil
}
