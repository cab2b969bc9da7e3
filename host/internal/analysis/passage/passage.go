// Package passage finds the law of the number T of steps until the chain ends: by leaving an interval, or by its kernel's weights.
//
// Let P be the kernel of the steps that do not end it, and μ the law after the first step. The occupation measure
// v = μ(I - P)⁻¹ has the mass Σ P(T > n) over n ≥ 1, and v(I - P)⁻¹ the mass Σ n·P(T > n). What one more
// step takes of v to an end is P(1 < T < ∞). See Kemeny and Snell, "Finite Markov Chains", 1960, chapter 3.
package passage

import (
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/result"
)

// A Request is a passage block.
type Request struct {
	Name   string
	Start  markov.State
	Inside [2]float64
	// Landmarks, unless it is nil, returns an interval beyond which what ends the passage has no threshold or bump.
	Landmarks func() [2]float64
	// Quantiles holds probabilities, and CDFAt numbers of steps. Grid asks for a table to plot.
	Quantiles, CDFAt []float64
	Grid             bool
	Tolerance        float64
	// Known is what arguments say of the time.
	Known existence.Times
	// Sure is set if the passage is known to end, unless the chain meets a single state that it never leaves.
	Sure bool
	// Kernel is asked about paths that leave the window. It is nil for a vector state.
	Kernel markov.Scalar
	markov.Resources
}

// A Passage is its answer.
type Passage struct {
	Figures result.Passage
	markov.Notes
	Unknowns int
}

// Solve refines until the figures meet the tolerance, relative to their size.
func Solve(ctx context.Context, methods []discretize.Method, r Request) (*Passage, error) {
	var verified *exit
	if r.Landmarks != nil {
		r.Landmarks = sync.OnceValue(r.Landmarks)
	}
	scope := discretize.Scope{Tolerance: r.Tolerance, Start: &r.Start, Inside: &r.Inside, Known: discretize.Known{Returns: r.Known[2].Answer == existence.Exists}}
	best, err := solve.Refine(ctx, methods, scope, func(ctx context.Context, d discretize.Discretization) (*answer, error) {
		a := &answer{Request: r, verified: &verified}
		return a, a.solve(ctx, d)
	})
	if err != nil {
		return nil, err
	}
	a := best.Answer
	p := &Passage{Unknowns: len(a.first), Figures: result.Passage{Errors: &result.PassageErrors{}, Absent: result.Absent{}}}
	p.addProbability(a)
	hasDigit := p.addMoments(a, best.Obstacle)
	for i, f := range a.cdf {
		p.Figures.CDFAt = append(p.Figures.CDFAt, result.AtState{X: result.StateOf(r.CDFAt[i]), Value: result.Number(f.Value), Error: result.Number(f.Error)})
		if !(f.Error <= a.Tolerance*f.Size) && p.Misses == nil {
			p.Miss("the CDF at %g of passage %q has an error of about %.1g, which misses the tolerance %g%w", r.CDFAt[i], r.Name, f.Error, a.Tolerance, markov.Aside(best.Obstacle))
		}
	}
	if !hasDigit {
		for i, probability := range r.Quantiles {
			p.Figures.Quantiles = append(p.Figures.Quantiles, result.AtProbability{P: probability, Value: result.None(), Error: result.None()})
			p.Figures.Absent[fmt.Sprintf("quantiles.%d.value", i)] = result.Unresolved
		}
		return p, nil
	}
	if err := p.addQuantiles(ctx, a); err != nil {
		return nil, err
	}
	if r.Grid {
		p.Figures.Grid = a.table(ctx)
	}
	return p, context.Cause(ctx)
}

// addMoments fills in the mean and the variance. It reports false if the time is not known to one digit.
func (p *Passage) addMoments(a *answer, obstacle error) bool {
	figures, none := &p.Figures, result.None()
	// A time is the reciprocal of a rate of leaving. If that may be off by all of itself, the time has no upper bound.
	if e := a.errors[0]; e >= 1 && !math.IsInf(e, 1) {
		figures.Mean, figures.Variance, figures.ErrorEstimate, figures.Errors.Mean, figures.Errors.Variance = none, none, none, none, none
		figures.Absent["mean"], figures.Absent["variance"] = result.Unresolved, result.Unresolved
		p.Miss("the time of passage %q is not known to one digit%w", a.Name, markov.Aside(obstacle))
		return false
	} else if e < 1 {
		a.errors[0], a.errors[1] = e/(1-e), a.errors[1]/((1-e)*(1-e))
	}
	figures.ErrorEstimate = result.Number(a.errors[0])
	figures.Errors.Mean, figures.Errors.Variance = result.Number(a.errors[0]*a.sizes()[0]), result.Number(a.errors[1]*a.sizes()[1])
	for k, figure := range [2]*result.Number{&figures.Mean, &figures.Variance} {
		name := [2]string{"mean", "variance"}[k]
		switch *figure = result.Number(a.moments[k]); {
		case math.IsInf(a.errors[k], 1):
			*figure = none
			p.withhold(name, a, a.Known[1+k])
		case a.Start.Law != nil && !(a.errors[k] < markov.ThreeDigits):
			// No argument covers a start that reaches states from which the time is ever longer.
			*figure, figures.Absent[name] = none, result.Unresolved
			p.Miss("the %s of passage %q cannot be resolved, and may be infinite: from some of its starts the passage takes very long", name, a.Name)
		case !(a.errors[k] <= a.Tolerance):
			p.Miss("the %s of passage %q has a relative error of about %.1g, which misses the tolerance %g%w", name, a.Name, a.errors[k], a.Tolerance, markov.Aside(obstacle))
		}
	}
	return true
}

// withhold says why a moment that grows with the window, or is known to be infinite, is absent.
func (p *Passage) withhold(moment string, a *answer, v existence.Verdict) {
	if v.Answer != existence.Absent && a.probability.Absent == "" && a.probability.Value+a.probability.Error < 1 {
		v = existence.Verdict{Answer: existence.Absent, Reason: "the passage may never end"}
	}
	if absent, detail := v.Resolve(markov.Diverges); absent == markov.DoesNotExist {
		p.Figures.Absent[moment] = result.DoesNotExist
		p.Warn(absent, "the %s of passage %s does not exist%s", moment, a.Name, detail)
	} else {
		p.Figures.Absent[moment] = result.Unresolved
		p.Warn(absent, "the %s of passage %s cannot be resolved: it depends too much on how far the chain can wander off", moment, a.Name)
	}
}
