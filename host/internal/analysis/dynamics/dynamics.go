// Package dynamics says how a stationary chain forgets its start: by its eigenvalues and its autocorrelations.
package dynamics

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// A Request says how many eigenvalues are asked for, and at which lags the correlations.
type Request struct {
	Eigenvalues int
	Lags        []int
	Tolerance   float64
}

// Dynamics is its answer: the figures of the stationary law with those of the dynamics.
type Dynamics struct {
	result.Stationary
	markov.Notes
}

// coordinates returns the law of each.
func (d *Dynamics) coordinates() []*result.Law {
	if d.Marginals == nil {
		return []*result.Law{&d.Law}
	}
	return lists.Map(lists.Range(len(d.Marginals)), func(i int) *result.Law { return &d.Marginals[i] })
}

// Solve goes on from the stationary law to ever finer and wider discretizations, until two agree.
// Eigenfunctions reach further than the law does. The answer shares its errors and its marginals with the law's figures.
func Solve(ctx context.Context, law *stationary.Law, r Request) (*Dynamics, error) {
	r.Tolerance = discretize.ToleranceOn(law.On, r.Tolerance)
	d := &Dynamics{Stationary: *law.Figures}
	var last *answer
	first := answer{Request: r, solution: law.Solution, approximation: law.Approximation, last: &last}
	for i, own := range d.coordinates() {
		x := markov.Power{Coordinate: i, Degree: 1, Centre: float64(own.Mean[0]), Scale: math.Sqrt(float64(own.Variance))}
		first.standardised, first.longRun = append(first.standardised, x), append(first.longRun, law.Tails.Coordinate(i).LongRunVariance())
	}
	best, err := solve.Refine(ctx, []discretize.Method{discretize.Is(law.On)}, discretize.Scope{}, func(ctx context.Context, on discretize.Discretization) (_ *answer, err error) {
		a := first
		if a.on = on; last != nil {
			if a.solution, err = solve.Invariant(ctx, on); err == nil {
				a.approximation, err = on.Examine(ctx, a.solution)
			}
		}
		return &a, err
	})
	if err != nil {
		return nil, err
	}
	a := best.Answer
	if d.describeSpectrum(a, best.Obstacle); len(r.Lags) == 0 {
		return d, nil
	}
	if d.Marginals == nil {
		d.describeCorrelations(a, 0, &d.Law, "")
		d.Autocorrelation, d.LongRunVariance, d.Law.Autocorrelation, d.Law.LongRunVariance = d.Law.Autocorrelation, d.Law.LongRunVariance, nil, nil
	} else {
		for i, own := range d.coordinates() {
			d.describeCorrelations(a, i, own, fmt.Sprintf("for x[%d], ", i))
		}
		a.describeCrossCorrelations(&d.Stationary)
	}
	if !(a.correlationError <= a.Tolerance) {
		d.Miss("the autocorrelations are known only to %.1g, because of a heavy tail or slow mixing%w", a.correlationError, markov.Aside(best.Obstacle))
	}
	return d, nil
}

// An answer is the dynamics on one discretization.
type answer struct {
	Request
	on            discretize.Discretization
	solution      discretize.Solution
	approximation discretize.Approximation
	// standardised holds each coordinate in units of its standard deviation, which is not positive if it has no correlations.
	standardised []markov.Power
	longRun      []existence.Verdict
	// last points to the answer that was verified last.
	last **answer

	// The rest is set by Verify.
	spectrum
	correlations     []correlations
	correlationError float64
}

// Goals asks for nothing if the eigenvalue iteration is to blame, since a finer discretization would only slow it.
func (a *answer) Goals() []discretize.Goal {
	if a.Change > max(a.Tolerance, a.err/2) && a.correlationError <= a.Tolerance {
		return nil
	}
	return []discretize.Goal{{Of: a.approximation, Aim: discretize.Everywhere, Tolerance: a.Tolerance}}
}

func (a *answer) Verify(ctx context.Context) (verdict solve.Verdict, err error) {
	before := *a.last
	if before == nil {
		before = &answer{}
	}
	powers := solve.NewPowers(a.on, solve.Leak(a.on, func(discretize.End) bool { return true }))
	if a.Eigenvalues > 0 {
		err = a.findSpectrum(ctx, powers, before.spectrum)
	}
	if len(a.Lags) > 0 {
		a.findCorrelations(ctx, powers, before.correlations)
	}
	*a.last = a
	return solve.Verdict{Excess: max(a.err, a.correlationError) / a.Tolerance}, err
}
