// Package value finds discounted sums: the least solution of v = r + Qv, for a reward r and a kernel Q whose steps count with their discounts.
//
// That is v(x) = r(x) + ν(r), where ν = Σ Qⁿ(x, ·) over n ≥ 1 is an occupation measure. Scaled to the mass 1 it is a law like
// any other, so the mean of the reward has the errors of any mean. The sum of the discounts is finite if the spectral
// radius of Q is below 1 (Stachurski and Zhang, Journal of Economic Theory 192, 2021).
package value

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Request is a value block.
type Request struct {
	Name string
	// Rewards holds one for all regimes, or one for each.
	Rewards   []markov.Func
	At        []markov.State
	Tolerance float64
	// Kernel is the weighted one, or nil for a vector state.
	Kernel markov.Scalar
	// Tails returns those of the occupation measure from a state, or nil.
	Tails func(markov.State) *existence.Tails
	// Doubt is empty, or says why a term of the sum may be infinite.
	Doubt string
}

// A Value is its answer.
type Value struct {
	Figures result.Value
	markov.Notes
	Unknowns int
}

// Solve finds the sum from each state, relative to that of the absolute rewards.
func Solve(ctx context.Context, methods []discretize.Method, r Request) (*Value, error) {
	v := &Value{Figures: result.Value{At: []result.AtState{}, Absent: result.Absent{}}}
	for i, x := range r.At {
		at := result.AtState{X: result.StateOf(x.X...), Value: result.None(), Error: result.None()}
		name := fmt.Sprintf("the value %s at %v", r.Name, at.X[0])
		f, err := v.from(ctx, methods, r, x)
		switch key := fmt.Sprintf("at.%d.value", i); {
		case errors.Is(err, errDiverges):
			v.Figures.Absent[key] = result.DoesNotExist
			v.Warn(markov.DoesNotExist, "%s does not exist: %w", name, err)
		case errors.Is(err, markov.Unresolved):
			v.Figures.Absent[key] = result.Unresolved
			v.Warn(markov.Unresolved, "%s cannot be resolved: %w", name, err)
		case errors.Is(err, markov.MissedTolerance):
			v.Miss("%s %w", name, err)
			fallthrough
		case err == nil:
			at.Value, at.Error = result.Number(f.Value), result.Number(f.Error)
		default:
			return nil, err
		}
		v.Figures.At = append(v.Figures.At, at)
	}
	return v, context.Cause(ctx)
}

var errDiverges = errors.New("the sum diverges")

func diverges(format string, args ...any) error {
	return markov.Diagnose(markov.DoesNotExist, "%w, since "+format, append([]any{errDiverges}, args...)...)
}

// from returns the value of one state. With an error of cause [markov.MissedTolerance] the figure stands.
func (v *Value) from(ctx context.Context, methods []discretize.Method, r Request, x markov.State) (f markov.Figure, err error) {
	own := r.Rewards[min(x.Regime, len(r.Rewards)-1)].At(x.X...)
	if !markov.Finite(own) {
		return f, diverges("the reward there is %g", own)
	}
	if r.Doubt != "" {
		return f, markov.Diagnose(markov.Unresolved, "the reward or the discount may have no mean: %s", r.Doubt)
	}
	var pole *markov.Pole
	if r.Kernel != nil {
		probes, err := r.Kernel.Probe(ctx, x.Regime, x.X)
		if err == nil {
			pole, err = r.poleWithin(probes[0], x), r.checkGrowth(ctx, x, probes[0])
		}
		if err != nil {
			return f, err
		}
	}
	tails := r.Tails(x)
	scope := discretize.Scope{Tolerance: r.Tolerance, Start: &x, Inside: &[2]float64{math.Inf(-1), math.Inf(1)}, Known: tails.Known()}
	best, err := solve.Refine(ctx, methods, scope, func(ctx context.Context, d discretize.Discretization) (*answer, error) {
		a := &answer{Request: r, on: d, start: x, own: own, tails: tails}
		a.Tolerance = discretize.ToleranceOn(d, r.Tolerance)
		return a, a.solve(ctx)
	})
	if err != nil {
		return f, err
	}
	a := best.Answer
	v.Unknowns, f = max(v.Unknowns, len(a.on.One())), a.figure
	switch {
	case a.absent != nil:
		return f, a.absent
	case pole != nil:
		return f, markov.Diagnose(markov.Unresolved, "the reward has no integral around x = %g, which a step can reach", pole.At)
	case !(f.Error < max(markov.ThreeDigits, a.Tolerance)*f.Size) && f.Error != 0:
		return f, markov.Diagnose(markov.Unresolved, "it depends too much on far states, and may diverge")
	case f.Error > a.Tolerance*f.Size:
		return f, markov.Diagnose(markov.MissedTolerance, "has an error of about %.1g, which misses the tolerance %g%w", f.Error, a.Tolerance, markov.Aside(best.Obstacle))
	}
	return f, nil
}

// An answer is the value of one state on its way through [solve.Refine].
type answer struct {
	Request
	on    discretize.Discretization
	start markov.State
	// own is the reward at the start.
	own   float64
	tails *existence.Tails
	// solution is the occupation measure over its mass. If there is none, excess says why, and it is the dominant eigenvector.
	solution discretize.Solution
	examined discretize.Approximation
	excess   *solve.Dominant

	// The rest is set by Verify.
	figure markov.Figure
	absent error
}

// occupy returns the occupation measure on a discretization, and whether it is one: whether the discounts add up from every state.
func (a *answer) occupy(ctx context.Context, d discretize.Discretization) (s discretize.Solution, sums bool, err error) {
	s.Equation = discretize.Occupation
	first, lost, err := d.Step(ctx, a.start)
	if err != nil {
		return s, false, err
	}
	if s.Resolvent, err = solve.Killed(ctx, d); errors.Is(err, markov.DoesNotExist) {
		return s, false, nil
	} else if err != nil {
		return s, false, err
	}
	s.Measure, s.Lost = s.Resolvent.Response(ctx, first, 0), lost
	return s, solve.Positive(s.Resolvent.Poisson(ctx, d.One(), 0), d.One()), nil
}

func (a *answer) solve(ctx context.Context) error {
	s, sums, err := a.occupy(ctx, a.on)
	if err != nil {
		return err
	}
	if !sums {
		dominant, err := solve.Perron(ctx, a.on)
		if err != nil {
			return err
		}
		// Otherwise it was only ringing that made a sum negative.
		if dominant.Growth > 1-undiscounted || s.Measure == nil {
			a.excess, a.solution = &dominant, dominant.Solution
			return nil
		}
	}
	// A measure without mass, as when the first discount is 0, stays as it is.
	s.Source = 1 / cmp.Or(math.Abs(vec.Dot(s.Measure, a.on.One())), 1)
	floats.Scale(s.Source, s.Measure)
	floats.Scale(s.Source, s.Lost)
	s.Again = func(ctx context.Context, companion discretize.Discretization) ([]float64, error) {
		again, _, err := a.occupy(ctx, companion)
		if floats.Scale(s.Source, again.Measure); err == nil && again.Measure == nil {
			err = markov.Unresolved
		}
		return again.Measure, err
	}
	a.solution = s
	a.examined, err = a.on.Examine(ctx, s)
	return err
}

func (a *answer) Goals() (goals []discretize.Goal) {
	if a.examined == nil {
		return nil
	}
	goals = append(goals, discretize.Goal{Of: a.examined, Aim: discretize.L1, Tolerance: a.Tolerance / markov.Digit})
	if !math.IsInf(a.examined.Indicators().Beyond, 1) {
		goals = append(goals, discretize.Goal{Of: a.examined, Aim: discretize.Window, Tolerance: a.Tolerance / markov.Digit})
	}
	// The tail indices tell how the tails go on beyond the window.
	goals = append(goals, discretize.Goal{Of: a.examined, Aim: discretize.TailIndices, Tolerance: a.Tolerance})
	for _, reward := range a.Rewards {
		goals = append(goals, discretize.Goal{Of: a.examined, Aim: discretize.Expectation, F: reward, Tolerance: a.Tolerance})
	}
	return goals
}

func (a *answer) Verify(ctx context.Context) (verdict solve.Verdict, err error) {
	if a.excess != nil {
		a.absent = a.explainExcess(ctx)
		return verdict, nil
	}
	law, err := a.examined.Verify(ctx, a.Goals())
	if err != nil {
		return verdict, err
	}
	var mean markov.Figure
	for regime, reward := range a.Rewards {
		share, given, tails := 1.0, law, a.tails
		if len(a.Rewards) > 1 {
			share, given = law.(markov.SwitchingLaw).Given(regime)
			tails = tails.Given(regime)
		}
		// A regime that is lost in the error counts with the size of its reward under the whole law.
		f := cmp.Or(given, law).Expect(ctx, reward)
		if len(a.Rewards) > 1 {
			f.Error = share*f.Error + shareError(law, regime)*f.Size
		}
		if a.absent = a.judge(tails.Mean(reward), f.Absent); a.absent != nil {
			return verdict, nil //nolint:nilerr // that is the answer
		}
		mean.Value, mean.Error, mean.Size = mean.Value+share*f.Value, mean.Error+f.Error, mean.Size+share*f.Size
	}
	size := math.Abs(a.own) + max(mean.Size, min(law.Error(), a.Tolerance))/a.solution.Source
	a.figure = markov.Figure{Value: a.own + mean.Value/a.solution.Source, Error: mean.Error/a.solution.Source + stepRounding*(size+a.stepsTaken(ctx, size)), Size: size}
	if verdict.Excess = a.figure.Error / size / a.Tolerance; size == 0 && a.figure.Error == 0 {
		verdict.Excess = 0
	}
	return verdict, nil
}

// stepRounding is the relative error that a step adds to a term of the sum. Fitted to a plugin's tables.
const stepRounding = 2e-14

// stepsTaken returns about the sum of the absolute terms, each times its number of steps, given that sum without.
func (a *answer) stepsTaken(ctx context.Context, size float64) (sum float64) {
	counted := a.solution.Resolvent.Response(ctx, a.solution.Measure, 0)
	for _, reward := range a.Rewards {
		// A node may lie where the reward is undefined and the chain never is.
		sum += floats.Norm(lists.Filter(lists.Times(counted, a.on.Project(reward)), markov.Finite), 1) / a.solution.Source
	}
	// A steep reward magnifies the ringing of a far tail. No term that counts comes so much later than the discounts do on average. Fitted.
	const latest = 100
	return min(sum, latest*size*(1+math.Abs(vec.Dot(counted, a.on.One()))))
}

// shareError returns the error of the mass in a regime.
func shareError(law markov.Law, regime int) float64 {
	if weak, ok := law.(markov.WeakLaw); ok {
		return weak.Probability(regime).Error
	}
	return law.Error()
}

// judge returns why a reward has no mean, given the argument and what its computation found, or nil.
func (a *answer) judge(v existence.Verdict, found markov.Cause) error {
	// No tail matters to a chain that cannot leave the window.
	if a.examined.Indicators().Beyond == 0 && v.Answer == existence.Absent {
		v.Answer = existence.Unknown
	}
	switch absent, _ := v.Resolve(found); {
	case absent == markov.DoesNotExist && found == markov.DoesNotExist:
		return diverges("the chain gets to states at which the reward is infinite or undefined")
	case absent == markov.DoesNotExist:
		return diverges("the reward grows faster than the discounts fall")
	case absent != "":
		return markov.Diagnose(markov.Unresolved, "it depends too much on far states, and may diverge")
	}
	return nil
}
