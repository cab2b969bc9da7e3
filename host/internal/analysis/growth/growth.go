// Package growth finds the dominant eigenvalue λ of a kernel whose mass is not 1, and the law w with wP = λw.
//
// For a population those are the growth rate and the stable distribution, and the h with Ph = λh is the reproductive value
// (Ellner, Childs and Rees, "Data-driven Modelling of Structured Populations", 2016, chapter 3). For a chain that
// can end, w is the quasi-stationary law (Collet, Martínez and San Martín, "Quasi-Stationary Distributions", 2013).
package growth

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Request is for the stable law of the chain within an interval.
type Request struct {
	describe.Request
	Inside [2]float64
	// ValueAt holds the states whose reproductive values are to meet the tolerance.
	ValueAt []markov.State
	Havens  []Haven
}

// A Stable is its answer.
type Stable struct {
	*describe.Answer
	markov.Notes
	// Rate is λ.
	Rate markov.Figure

	dominant solve.Dominant
	valueAt  []markov.State
	pairs    [][2][]float64
	// others holds the same on the companions.
	others sync.Map
}

// Solve refines until the law's error meets the tolerance, or cannot.
func Solve(ctx context.Context, methods []discretize.Method, r Request) (*Stable, error) {
	scope := discretize.Scope{Tolerance: r.Tolerance, Inside: &r.Inside, Known: r.Tails.Known()}
	best, err := solve.Refine(ctx, methods, scope, func(ctx context.Context, d discretize.Discretization) (s *Stable, err error) {
		s = &Stable{valueAt: r.ValueAt}
		if s.dominant, err = solve.Perron(ctx, d); err != nil {
			return nil, err
		}
		s.dominant.Again = func(ctx context.Context, companion discretize.Discretization) ([]float64, error) {
			other, err := s.on(ctx, companion)
			return other.Measure, err
		}
		if s.Answer, err = r.Examine(ctx, d, s.dominant.Solution); err != nil {
			return nil, err
		}
		s.pairs = [][2][]float64{{s.dominant.Measure, s.dominant.Function}}
		for _, x := range r.ValueAt {
			if visits, _, err := s.descendants(ctx, x); err == nil {
				s.pairs = append(s.pairs, [2][]float64{visits, s.dominant.Function})
			}
		}
		return s, nil
	})
	if err != nil {
		return nil, err
	}
	s := best.Answer
	if err := checkHavens(r.Havens, s.On.Ends(), s.dominant.Growth); err != nil {
		return nil, err
	}
	if s.Law.Error() > s.Tolerance() {
		s.Miss("the error estimate %.2g misses the tolerance %g: %w", s.Law.Error(), s.Tolerance(), s.Approximation.Explain(best.Obstacle))
	}
	return s, context.Cause(ctx)
}

// on solves on a companion, once.
func (s *Stable) on(ctx context.Context, companion discretize.Discretization) (solve.Dominant, error) {
	once, _ := s.others.LoadOrStore(companion, sync.OnceValues(func() (solve.Dominant, error) { return solve.Perron(ctx, companion) }))
	return once.(func() (solve.Dominant, error))()
}

func (s *Stable) Goals() []discretize.Goal {
	goals := s.Answer.Goals()
	for _, pair := range s.pairs {
		goals = append(goals, discretize.Goal{Of: s.Approximation, Aim: discretize.Pairing, Pair: pair, Tolerance: s.Tolerance() / markov.Digit})
	}
	for _, x := range s.valueAt {
		goals = append(goals, discretize.Goal{Of: s.Approximation, Aim: discretize.Reach, X: x.X})
	}
	for side, end := range s.On.Ends()[:2] {
		if s.forgone(end) > s.Tolerance()/markov.Digit {
			beyond := end.At + float64(2*side-1)*markov.ThreeDigits*(math.Abs(end.At)+math.Abs(s.On.Ends()[1-side].At))
			goals = append(goals, discretize.Goal{Of: s.Approximation, Aim: discretize.Reach, X: []float64{beyond}})
		}
	}
	return goals
}

// forgone overstates the share of λ that an end of the window takes: the mass that passes it, times a reproductive value above any within.
func (s *Stable) forgone(end discretize.End) float64 {
	if !end.Open {
		return 0
	}
	return markov.Digit * math.Abs(vec.Dot(s.dominant.Measure, end.Leak)) * floats.Norm(s.dominant.Function, 1) / s.dominant.Growth
}

// gap returns the error of a figure that the companions show.
func (s *Stable) gap(ctx context.Context, own float64, figure func(discretize.Discretization, solve.Dominant) (float64, error)) (sum float64) {
	for k := 0; ; k++ {
		d, err := s.On.Companion(ctx, k)
		if err == nil && (d == nil || d == s.On) {
			return sum
		}
		var other solve.Dominant
		var value float64
		if err == nil {
			other, err = s.on(ctx, d)
		}
		if err == nil {
			value, err = figure(d, other)
		}
		if err != nil {
			return math.Inf(1)
		}
		sum += solve.CompanionMargin * math.Abs(value-own)
	}
}

// Verify takes λ for the mean mass of a step under w, which it is. So it has the relative error of w, and what the companions show.
func (s *Stable) Verify(ctx context.Context) (solve.Verdict, error) {
	verdict, err := s.Answer.Verify(ctx)
	if err != nil {
		return verdict, err
	}
	rate := s.dominant.Growth
	gap := s.gap(ctx, rate, func(_ discretize.Discretization, other solve.Dominant) (float64, error) { return other.Growth, nil })
	s.Rate = markov.Figure{Value: rate, Error: gap + s.inherited()*rate, Size: rate}
	return verdict, nil
}

// inherited returns the relative error that no companion shows.
func (s *Stable) inherited() float64 {
	if _, weak := s.Law.(markov.WeakLaw); weak {
		return markov.Square(s.Law.Error()) + s.Approximation.Indicators().Beyond
	}
	ends := s.On.Ends()
	return s.Law.Error() + s.forgone(ends[0]) + s.forgone(ends[1]) + markov.Digit*markov.Epsilon
}

// descendants returns those of a state over all generations, each divided by the growth and less its limit, and what of them leaves the window.
func (s *Stable) descendants(ctx context.Context, x markov.State) (visits []float64, strayed float64, err error) {
	first, lost, err := s.On.Step(ctx, x)
	if err != nil {
		return nil, 0, err
	}
	visits = lists.Plus(s.dominant.Resolvent.Response(ctx, first, 0), vec.Dot(first, s.dominant.Function), s.dominant.Measure)
	for k, end := range s.On.Ends() {
		if end.Open {
			strayed += math.Abs(lost[k]) + math.Abs(vec.Dot(visits, end.Leak))
		}
	}
	return visits, strayed / s.dominant.Growth, nil
}

// Value returns the reproductive value of a state, on the scale on which its mean under the stable law is 1.
func (s *Stable) Value(ctx context.Context, x markov.State) markov.Figure {
	value := func(d discretize.Discretization, p solve.Dominant) (float64, error) {
		first, _, err := d.Step(ctx, x)
		if err != nil {
			return 0, err
		}
		return vec.Dot(first, p.Function) / p.Growth, nil
	}
	own, err := value(s.On, s.dominant)
	if err != nil {
		return markov.Figure{Absent: markov.Unresolved}
	}
	visits, strayed, _ := s.descendants(ctx, x)
	// What leaves the window may be worth more than anything within, and an error in λ counts for each generation that is not yet stable.
	beyond := markov.TwoDigits * strayed * floats.Norm(s.dominant.Function, math.Inf(1))
	generations := 1 + floats.Norm(lists.Times(visits, s.dominant.Function), 1)/max(own, math.SmallestNonzeroFloat64)
	return markov.Figure{Value: max(0, own), Error: s.gap(ctx, own, value) + beyond + generations*s.inherited()*math.Abs(own), Size: max(own, 1/markov.TwoDigits)}
}
