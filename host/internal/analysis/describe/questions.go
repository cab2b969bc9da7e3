// Package describe turns a computed law into the figures of a result, whatever law it is and however it was found.
package describe

import (
	"context"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// Questions are what is asked of one law, beside its moments.
type Questions struct {
	// Each state has a number for each coordinate.
	DensityAt, CDFAt [][]float64
	// These hold probabilities.
	Quantiles, LorenzAt, TailMeans []float64
	Expect                         []Expectation
	// Grid asks for tables to plot.
	Grid bool
	// Tails decides which means exist. Without it they are judged by what the window shows.
	Tails *existence.Tails
	// Keeper, if set, receives the law.
	Keeper Keeper
	// Raw is asked for moments that the law gives to too few digits. It may be nil.
	Raw RawMoments
}

// Given returns the same questions about the law within one regime.
func (q Questions) Given(regime int) Questions {
	if raw := q.Raw; raw != nil {
		q.Raw = func(ctx context.Context, coordinate, _ int) []markov.Figure { return raw(ctx, coordinate, regime) }
	}
	q.Tails = q.Tails.Given(regime)
	return q
}

// An Expectation is a named function whose mean is asked for.
type Expectation struct {
	Name string
	Func markov.Func
}

// Goals returns what the law and the answers need of a discretization.
func (q Questions) Goals(of discretize.Approximation, tolerance float64) []discretize.Goal {
	goals := []discretize.Goal{{Aim: discretize.L1}, {Aim: discretize.Window}, {Aim: discretize.Moments}}
	for _, e := range q.Expect {
		goals = append(goals, discretize.Goal{Aim: discretize.Expectation, F: e.Func})
	}
	for k, p := range slices.Concat(q.Quantiles, q.LorenzAt, q.TailMeans) {
		goals = append(goals, discretize.Goal{Aim: discretize.Quantile, P: p, Integrated: k >= len(q.Quantiles)})
	}
	for _, x := range q.DensityAt {
		goals = append(goals, discretize.Goal{Aim: discretize.Density, X: x})
	}
	for _, x := range q.CDFAt {
		goals = append(goals, discretize.Goal{Aim: discretize.CDF, X: x})
	}
	if q.Grid {
		goals = append(goals, discretize.Goal{Aim: discretize.CDF})
	}
	for i := range goals {
		goals[i].Of, goals[i].Tolerance = of, tolerance
	}
	return goals
}
