// Package passage finds the law of the number T of steps until the chain first leaves an interval.
//
// Let P be the kernel within the interval, and μ the law after the first step. The occupation measure
// v = μ(I - P)⁻¹ has the mass Σ P(T > n) over n ≥ 1, and v(I - P)⁻¹ the mass Σ n·P(T > n)
// (Kemeny and Snell, "Finite Markov Chains", 1960, chapter 3).
package passage

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Request is a passage block.
type Request struct {
	Name      string
	Start     markov.State
	Inside    [2]float64
	Quantiles []float64
	Tolerance float64
	// Moments says whether the mean exists, and the variance.
	Moments [2]existence.Verdict
}

// A Passage is its answer.
type Passage struct {
	Figures result.Passage
	markov.Notes
	Unknowns int
}

// Solve refines until the mean and the variance meet the tolerance, relative to their size.
func Solve(ctx context.Context, methods []discretize.Method, resources markov.Resources, r Request) (*Passage, error) {
	var verified *exit
	known := discretize.Known{Returns: r.Moments[1].Answer == existence.Exists}
	best, err := solve.Refine(ctx, methods, discretize.Scope{Tolerance: r.Tolerance, Start: &r.Start, Inside: &r.Inside, Known: known},
		func(ctx context.Context, d discretize.Discretization) (*answer, error) {
			x, err := newExit(ctx, d, r.Start)
			if err != nil {
				return nil, err
			}
			a := &answer{exit: x, Request: r, verified: &verified}
			a.Tolerance = discretize.ToleranceOn(d, r.Tolerance)
			for k, v := range x.visits {
				if a.examined[k], err = d.Examine(ctx, discretize.Solution{Equation: discretize.Occupation, Measure: v, Resolvent: x.resolvent, Lost: x.lost}); err != nil {
					return nil, err
				}
			}
			return a, nil
		})
	if err != nil {
		return nil, err
	}
	a := best.Answer
	r.Tolerance = a.Tolerance
	// A time is the reciprocal of a rate of leaving. If that may be off by all of itself, the time has no upper bound.
	if e := a.errors[0]; e >= 1 && !math.IsInf(e, 1) {
		return unbounded(a, best.Obstacle), nil
	} else if e < 1 {
		a.errors[0], a.errors[1] = e/(1-e), a.errors[1]/((1-e)*(1-e))
	}
	p := &Passage{Unknowns: len(a.first), Figures: result.Passage{ErrorEstimate: result.Number(a.errors[0]), Absent: result.Absent{}}}
	p.Figures.Errors = &result.PassageErrors{Mean: result.Number(a.errors[0] * a.sizes()[0]), Variance: result.Number(a.errors[1] * a.sizes()[1])}
	for k, figure := range [2]*result.Number{&p.Figures.Mean, &p.Figures.Variance} {
		name := [2]string{"mean", "variance"}[k]
		switch *figure = result.Number(a.moments[k]); {
		case math.IsInf(a.errors[k], 1):
			*figure = result.None()
			p.withhold(name, r.Name, r.Moments[k])
		case !(a.errors[k] <= r.Tolerance):
			p.Miss("the %s of passage %q has a relative error of about %.1g, which misses the tolerance %g%w", name, r.Name, a.errors[k], r.Tolerance, markov.Aside(best.Obstacle))
		}
	}
	return p, p.addQuantiles(ctx, resources, a)
}

// unbounded returns a passage none of whose figures has a digit.
func unbounded(a *answer, obstacle error) *Passage {
	none := result.None()
	p := &Passage{Unknowns: len(a.first), Figures: result.Passage{
		Mean: none, Variance: none, ErrorEstimate: none, Errors: &result.PassageErrors{Mean: none, Variance: none},
		Absent: result.Absent{"mean": result.Unresolved, "variance": result.Unresolved},
	}}
	for i, probability := range a.Quantiles {
		p.Figures.Quantiles = append(p.Figures.Quantiles, result.AtProbability{P: probability, Value: none, Error: none})
		p.Figures.Absent[fmt.Sprintf("quantiles.%d.value", i)] = result.Unresolved
	}
	p.Miss("the time of passage %q is not known to one digit%w", a.Name, markov.Aside(obstacle))
	return p
}

// withhold says why a moment that grows with the window, or is known to be infinite, is absent.
func (p *Passage) withhold(moment, name string, v existence.Verdict) {
	if absent, detail := v.Resolve(markov.Diverges); absent == markov.DoesNotExist {
		p.Figures.Absent[moment] = result.DoesNotExist
		p.Warn(absent, "the %s of passage %s does not exist%s", moment, name, detail)
	} else {
		p.Figures.Absent[moment] = result.Unresolved
		p.Warn(absent, "the %s of passage %s cannot be resolved: it depends too much on how far the chain can wander off", moment, name)
	}
}

// An exit is the exit time on one discretization.
type exit struct {
	on        discretize.Discretization
	resolvent discretize.Resolvent
	// first is the law after one step, and lost what that step takes past each end.
	first, lost []float64
	// visits holds the occupation measure, and then the one that counts the visit at step n as n.
	visits [2][]float64
	// moments holds the mean and the variance.
	moments [2]float64
}

func newExit(ctx context.Context, d discretize.Discretization, start markov.State) (x *exit, err error) {
	x = &exit{on: d}
	if x.first, x.lost, err = d.Step(ctx, start); err != nil {
		return nil, err
	}
	x.resolvent, err = solve.Killed(ctx, d, solve.Leak(d, func(e discretize.End) bool { return e.Absorbing || e.Open }))
	if errors.Is(err, markov.DoesNotExist) || !slices.ContainsFunc(d.Ends(), func(e discretize.End) bool { return e.Absorbing }) {
		return nil, markov.Diagnose(markov.DoesNotExist, "from some states the chain never leaves the interval, or too rarely to compute: narrow inside")
	}
	if err != nil {
		return nil, err
	}
	x.visits[0] = x.resolvent.Response(ctx, x.first, 0)
	x.visits[1] = x.resolvent.Response(ctx, x.visits[0], 0)
	a, b := vec.Dot(x.visits[0], d.One()), vec.Dot(x.visits[1], d.One())
	x.moments = [2]float64{1 + a, max(0, 2*b-a-a*a)}
	return x, nil
}

// sizes returns what the errors of the mean and the variance are relative to.
func (x *exit) sizes() [2]float64 {
	const leastSpread = 0.1 // of the mean: the variance of a nearly certain time has only absolute digits
	return [2]float64{math.Abs(x.moments[0]), x.moments[1] + markov.Square(leastSpread*x.moments[0])}
}
