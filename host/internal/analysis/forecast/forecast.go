// Package forecast finds and describes the law after a number of steps from a start.
package forecast

import (
	"cmp"
	"context"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/result"
)

// A Request is a forecast block.
type Request struct {
	describe.Questions
	Name      string
	Start     markov.State
	Steps     int
	Tolerance float64
	// At is nil unless the path is asked for. It returns what is known of the law after so many steps.
	At func(steps int) describe.Questions
	// Anew is nil if one discretization serves a whole path. Otherwise it returns the methods for the law after so many steps.
	Anew func(steps int) ([]discretize.Method, error)
}

// A Forecast is its answer.
type Forecast struct {
	Figures result.Forecast
	markov.Notes
	Unknowns int

	Law markov.Law
}

const distanceKey = "distance_to_stationary"

// Solve marches the law on one discretization, which is refined until the last step meets the tolerance.
func Solve(ctx context.Context, methods []discretize.Method, r Request) (*Forecast, error) {
	scope := discretize.Scope{Tolerance: r.Tolerance, Start: &r.Start, Steps: r.Steps, Known: r.Tails.Known()}
	request := describe.Request{Questions: r.Questions, Tolerance: r.Tolerance, Prefix: "in forecast " + r.Name + ", "}
	best, err := solve.Refine(ctx, methods, scope, func(ctx context.Context, d discretize.Discretization) (*describe.Answer, error) {
		s, err := solve.March(ctx, d, scope, r.Steps)
		if err != nil {
			return nil, err
		}
		return request.Examine(ctx, d, s)
	})
	if err != nil {
		return nil, err
	}
	description := best.Answer.Describe(ctx)
	f := &Forecast{Notes: description.Notes, Unknowns: len(best.Answer.Solution.Measure), Law: best.Answer.Law}
	f.Figures = result.Forecast{Start: result.StateOf(r.Start.X...), Steps: r.Steps, Law: description.Law, Distance: result.None()}
	f.Figures.Absent[distanceKey], f.Figures.Errors.Distance = result.Unresolved, new(result.None())
	if best.Excess > 1 {
		f.Miss("the error estimate %.2g of forecast %q misses the tolerance %g: %w", f.Law.Error(), r.Name, best.Answer.Tolerance(), best.Answer.Approximation.Explain(best.Obstacle))
	}
	if r.At != nil {
		err = f.addPath(ctx, best.Answer.On, scope, r)
	}
	return f, cmp.Or(err, context.Cause(ctx))
}

// Compare sets the total-variation distance to the stationary law, if both are scalar. Layers is as in [markov.Traits].
func (f *Forecast) Compare(stationary markov.Law, layers int) {
	own, ok := f.Law.(piecewise.Source)
	limit, limitOK := stationary.(piecewise.Source)
	if !ok || !limitOK {
		return
	}
	distance := 0.0
	for regime := range layers {
		distance += piecewise.Distance(own.Piecewise(regime), limit.Piecewise(regime))
	}
	f.Figures.Distance, *f.Figures.Errors.Distance = result.Number(min(1, distance/2)), result.Number(own.PiecewiseError()+limit.PiecewiseError())/2
	delete(f.Figures.Absent, distanceKey)
}
