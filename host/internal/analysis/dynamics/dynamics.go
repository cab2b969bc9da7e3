// Package dynamics says how a stationary chain forgets its start: by its eigenvalues and its autocorrelations.
package dynamics

import (
	"context"
	"maps"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/result"
)

// A Request says how many eigenvalues are asked for, and at which lags the autocorrelation of the first coordinate.
type Request struct {
	Eigenvalues int
	Lags        []int
	Tolerance   float64
}

// Dynamics is its answer. The fields are those of [result.Stationary].
type Dynamics struct {
	Eigenvalues                     []result.Complex
	Autocorrelation                 []result.AtLag
	RelaxationTime, LongRunVariance *result.Number
	markov.Notes

	relaxationError, longRunError *result.Number
	absent                        result.Absent
}

// AddTo puts the figures beside those of the law.
func (d *Dynamics) AddTo(s *result.Stationary) {
	s.Eigenvalues, s.RelaxationTime, s.Autocorrelation, s.LongRunVariance = d.Eigenvalues, d.RelaxationTime, d.Autocorrelation, d.LongRunVariance
	s.Errors.RelaxationTime, s.Errors.LongRunVariance = d.relaxationError, d.longRunError
	maps.Copy(s.Absent, d.absent)
}

// Solve goes on from the stationary law to ever finer and wider discretizations, until two agree.
// Eigenfunctions reach further than the law does.
func Solve(ctx context.Context, law *stationary.Law, r Request) (*Dynamics, error) {
	r.Tolerance = discretize.ToleranceOn(law.On, r.Tolerance)
	first := law.Figures.Law
	if first.Marginals != nil {
		first = first.Marginals[0]
	}
	var last *answer
	best, err := solve.Refine(ctx, []discretize.Method{discretize.Is(law.On)}, discretize.Scope{}, func(ctx context.Context, d discretize.Discretization) (_ *answer, err error) {
		a := &answer{Request: r, on: d, solution: law.Solution, approximation: law.Approximation, last: &last, longRun: law.Tails.LongRunVariance()}
		if len(r.Lags) > 0 && first.Variance > 0 {
			a.standardised = &markov.Power{Degree: 1, Centre: float64(first.Mean[0]), Scale: math.Sqrt(float64(first.Variance))}
		}
		if last != nil {
			if a.solution, err = solve.Invariant(ctx, d); err == nil {
				a.approximation, err = d.Examine(ctx, a.solution)
			}
		}
		return a, err
	})
	if err != nil {
		return nil, err
	}
	d := &Dynamics{absent: result.Absent{}}
	d.describeSpectrum(best.Answer, best.Obstacle)
	d.describeCorrelations(best.Answer, first, best.Obstacle)
	return d, nil
}

// An answer is the dynamics on one discretization.
type answer struct {
	Request
	on            discretize.Discretization
	solution      discretize.Solution
	approximation discretize.Approximation
	// standardised is x in units of its standard deviation, or nil if no correlations are needed or exist.
	standardised *markov.Power
	longRun      existence.Verdict
	// last points to the answer that was verified last.
	last **answer

	// The rest is set by Verify.
	spectrum
	correlations
}

// Goals asks for nothing if the eigenvalue iteration is to blame, since a finer discretization would only slow it.
func (a *answer) Goals() []discretize.Goal {
	if a.Change > max(a.Tolerance, a.spectrum.err/2) && a.correlations.err <= a.Tolerance {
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
	if a.standardised != nil {
		a.findCorrelations(ctx, powers, before.correlations)
	}
	*a.last = a
	return solve.Verdict{Excess: max(a.spectrum.err, a.correlations.err) / a.Tolerance}, err
}
