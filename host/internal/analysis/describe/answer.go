package describe

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
)

// A Request is for the description of a law, with an L1 error within the tolerance.
type Request struct {
	Questions
	Tolerance float64
	// Prefix starts each note.
	Prefix string
	// Bare is set if only the law is wanted, and none of its figures.
	Bare bool
}

// An Answer is a law on one discretization, on its way through [solve.Refine].
type Answer struct {
	On            discretize.Discretization
	Solution      discretize.Solution
	Approximation discretize.Approximation
	// Law is set by Verify.
	Law markov.Law

	request     Request
	description *Description
}

// Examine has the discretization judge a solution.
func (r Request) Examine(ctx context.Context, d discretize.Discretization, s discretize.Solution) (*Answer, error) {
	r.Tolerance = discretize.ToleranceOn(d, r.Tolerance)
	approximation, err := d.Examine(ctx, s)
	return &Answer{On: d, Solution: s, Approximation: approximation, request: r}, err
}

// Tolerance returns the one that holds on the answer's discretization.
func (a *Answer) Tolerance() float64 { return a.request.Tolerance }

func (a *Answer) Goals() []discretize.Goal {
	return a.request.Goals(a.Approximation, a.request.Tolerance)
}

func (a *Answer) Verify(ctx context.Context) (verdict solve.Verdict, err error) {
	if a.Law, err = a.Approximation.Verify(ctx, a.Goals()); err != nil {
		return verdict, err
	}
	if verdict.Excess = a.Law.Error() / a.request.Tolerance; verdict.Excess <= 1 && !a.request.Bare {
		verdict.Lacking = a.Describe(ctx).Lacking
	}
	return verdict, nil
}

// Describe returns the figures of a verified answer.
func (a *Answer) Describe(ctx context.Context) *Description {
	if a.description == nil {
		a.description = Law(ctx, a.Law, a.request.Questions, a.request.Tolerance, a.request.Prefix)
	}
	return a.description
}
