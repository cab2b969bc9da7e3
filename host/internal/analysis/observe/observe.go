// Package observe finds and describes the stationary law of a value that is made of the state, the next state and the shocks.
//
// The value has a kernel Q from the state, so its law is πQ: one more step, onto a line of its own.
package observe

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// A Request is an observe block.
type Request struct {
	describe.Questions
	Name      string
	Tolerance float64
	Observer  markov.Observer
	// Support holds the stationary law.
	Support [2]float64
	// Image returns the method for the law that the observer makes of one of the state. Endless marks the sides on which that has no bound.
	Image func(of markov.Law, endless [2]bool) discretize.Method
	// Again solves for the stationary law once more, so that it also serves the given means.
	Again func(ctx context.Context, means []describe.Expectation, tolerance float64) (*stationary.Law, error)
}

// An Observation is its answer.
type Observation struct {
	Figures result.Law
	markov.Notes

	// lacking counts the digits that its figures have too few.
	lacking float64
}

// Solve starts from the stationary law as it is. If that leaves a figure short, it is solved again for the states that the value weighs most.
func Solve(ctx context.Context, law *stationary.Law, r Request) (*Observation, error) {
	endless, err := r.readTails(ctx, law)
	if err != nil {
		return nil, err
	}
	first, err := r.By(ctx, r.Image(law.Law, endless))
	if err != nil || first.lacking == 0 || law.Misses != nil {
		return first, err
	}
	means, err := r.weights(ctx, law.Law, &first.Figures)
	if err != nil {
		return nil, err
	}
	if law, err = r.Again(ctx, means, r.Tolerance/markov.Digit); err == nil {
		if second, err := r.By(ctx, r.Image(law.Law, endless)); err == nil && second.lacking < first.lacking {
			return second, nil
		}
	}
	return first, nil
}

// readTails sets those of the value, and reports on which sides it has no bound.
func (r *Request) readTails(ctx context.Context, law *stationary.Law) (endless [2]bool, err error) {
	var all []existence.Escape
	for regime := range r.Observer.Traits().Layers() {
		given := law.Law
		if r.Observer.Traits().Regimes > 0 {
			if _, given = given.(markov.SwitchingLaw).Given(regime); given == nil {
				continue
			}
		}
		escapes, err := r.Observer.Escapes(ctx, regime, r.Support, law.Tails.Classes(regime))
		if err != nil {
			return endless, err
		}
		for _, e := range escapes {
			all = append(all, existence.Escape{Escape: e, Regime: regime, Reach: r.reach(given, e.At)})
			endless = [2]bool{endless[0] || e.Tails[0] != tail.Bounded(), endless[1] || e.Tails[1] != tail.Bounded()}
		}
	}
	r.Tails = existence.Observed(law.Tails, all)
	return endless, nil
}

// A density counts as positive around a point if it is clear of its error, and changes by less than levelChange
// between these shares of the law's scale to each side. All are fitted: one that vanishes like a power changes more.
const nearShare, farShare, levelChange = 1e-9, 1e-5, 1e-2

func (r *Request) reach(law markov.Law, x float64) existence.Reach {
	if !markov.Finite(x) {
		return existence.Surely
	}
	scale := law.Summary(0).Scale
	if min(x-r.Support[0], r.Support[1]-x) <= nearShare*scale {
		return existence.AtItsEnd
	}
	for _, sign := range [2]float64{-1, 1} {
		near, far := law.Density([]float64{x + sign*nearShare*scale}), law.Density([]float64{x + sign*farShare*scale})
		if !(near.Value > markov.TwoDigits*near.Error && math.Abs(far.Value-near.Value) < levelChange*near.Value) {
			return existence.Possibly
		}
	}
	return existence.Surely
}

// By finds the law of the value by the method for an image.
func (r *Request) By(ctx context.Context, image discretize.Method) (*Observation, error) {
	scope := discretize.Scope{Tolerance: r.Tolerance, Known: r.Tails.Known()}
	request := describe.Request{Questions: r.Questions, Tolerance: r.Tolerance, Prefix: "for " + r.Name + ", "}
	best, err := solve.Refine(ctx, []discretize.Method{image}, scope, func(ctx context.Context, d discretize.Discretization) (*describe.Answer, error) {
		v, lost, err := d.Step(ctx, markov.State{})
		if err != nil {
			return nil, err
		}
		return request.Examine(ctx, d, discretize.Solution{Equation: discretize.Marched, Steps: 1, Measure: v, Lost: lost, Again: step})
	})
	if err != nil {
		return nil, err
	}
	description := best.Answer.Describe(ctx)
	o := &Observation{Figures: description.Law, Notes: description.Notes, lacking: description.Lacking + r.lackingMoments(&description.Law)}
	if best.Excess > 1 {
		o.lacking += math.Log10(best.Excess)
		o.Miss("the error estimate %.2g of observe %q misses the tolerance %g: %w", best.Answer.Law.Error(), r.Name, r.Tolerance, best.Answer.Approximation.Explain(best.Obstacle))
	}
	return o, context.Cause(ctx)
}

func step(ctx context.Context, d discretize.Discretization) ([]float64, error) {
	v, _, err := d.Step(ctx, markov.State{})
	return v, err
}

// lackingMoments counts the digits by which the variance and the kurtosis miss what refinement gives those of the state: one and two more than the tolerance.
func (r *Request) lackingMoments(law *result.Law) (digits float64) {
	for _, excess := range [...]result.Number{law.Errors.Variance / law.Variance / markov.Digit, law.Errors.Kurtosis / law.Kurtosis / markov.TwoDigits} {
		if excess.Exists() {
			digits += max(0, math.Log10(float64(excess)/r.Tolerance))
		}
	}
	return digits
}
