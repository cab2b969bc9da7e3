package passage

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An answer is an exit time on its way through [solve.Refine].
type answer struct {
	*exit
	Request
	// examined judges each of the visits.
	examined [2]discretize.Approximation
	escape
	// verified points to the last exit that was verified.
	verified **exit

	// The rest is set by Verify. The errors of the moments are relative, and infinite for one that is.
	others      []other
	errors      [2]float64
	probability markov.Figure
	cdf         []markov.Figure
}

// An other is another answer, whose gap to this one counts as an error so many times.
type other struct {
	*exit
	margin float64
}

func (a *answer) solve(ctx context.Context, d discretize.Discretization) (err error) {
	if a.exit, err = newExit(ctx, d, a.Start); err != nil {
		return err
	}
	a.Tolerance = discretize.ToleranceOn(d, a.Tolerance)
	if err := a.followEscapes(ctx); err != nil {
		return err
	}
	for k, v := range a.visits {
		s := discretize.Solution{Equation: discretize.Occupation, Measure: v, Resolvent: a.resolvent, Lost: a.lost}
		if k == 0 && len(a.CDFAt) > 0 {
			if err := a.allow(); err != nil {
				return err
			}
			s.Earlier = a.times().laws(ctx, slices.Max(a.CDFAt), a.mayEnd)
		}
		if a.examined[k], err = d.Examine(ctx, s); err != nil {
			return err
		}
	}
	return nil
}

// Goals asks for half the digits in the visits. The mean pairs their error with that of a smooth function, which squares it.
func (a *answer) Goals() []discretize.Goal {
	goals := []discretize.Goal{{Of: a.examined[0], Aim: discretize.L1, Tolerance: math.Sqrt(a.Tolerance)}}
	for _, visits := range a.examined {
		if math.IsInf(visits.Indicators().Beyond, 1) || a.away > 0 && a.reach == nil {
			break
		}
		goals = append(goals, discretize.Goal{Of: visits, Aim: discretize.Window, Tolerance: a.Tolerance})
	}
	return append(goals, a.escapeGoals()...)
}

// rounding is the relative error of the two solves. Fitted.
const rounding = 1e-13

// gap returns the error of a figure that the other answers show.
func (a *answer) gap(figure func(*exit) float64) (sum float64) {
	own := figure(a.exit)
	for _, o := range a.others {
		sum += o.margin * math.Abs(own-figure(o.exit))
	}
	return sum
}

// Verify compares with two other answers, since one can agree by chance where the density has kinks.
// They are the companions', and the last verified one if there is only one companion.
func (a *answer) Verify(ctx context.Context) (verdict solve.Verdict, err error) {
	for k := range 2 {
		d, err := a.on.Companion(ctx, k)
		x := a.exit
		if err == nil && d != nil && d != a.on {
			x, err = newExit(ctx, d, a.Start)
		}
		switch {
		case err != nil:
			return verdict, err
		case d != nil:
			a.others = append(a.others, other{x, solve.CompanionMargin})
		case *a.verified != nil:
			a.others = append(a.others, other{*a.verified, 1})
		default:
			verdict.Excess = math.Inf(1)
		}
	}
	*a.verified = a.exit

	misplaced := a.verifyMoments(ctx, &verdict)
	verdict.Excess = max(verdict.Excess, a.verifyProbability(ctx), a.verifyCDF(ctx, misplaced))
	return verdict, nil
}

// verifyMoments returns the relative error of the mean that no refinement mends.
func (a *answer) verifyMoments(ctx context.Context, verdict *solve.Verdict) (misplaced float64) {
	// Mass in the wrong place changes the time that is left by at most the longest that can be.
	times, indicators := a.resolvent.Poisson(ctx, a.on.One(), 0), a.examined[0].Indicators()
	misplaced = floats.Norm(times, math.Inf(1)) * indicators.Misplaced / a.sizes()[0]
	if indicators.Entries != nil {
		misplaced += indicators.Entries(times, 0, math.Abs(a.moments[0]-1)) / a.sizes()[0]
	}
	beyond := 0.0
	for k, visits := range a.examined {
		// Without a mean there is no variance.
		if a.Known[1+k].Withholds() || a.mayNeverEnd() {
			beyond = math.Inf(1)
		} else if !math.IsInf(beyond, 1) {
			beyond = visits.Indicators().Beyond / (1 + math.Abs(vec.Dot(a.visits[k], a.on.One())))
			// Every path that leaves the window has lost time. Tails that do not show even that say nothing.
			if a.comeback > a.Tolerance && visits.Indicators().Beyond == 0 && k == 0 {
				beyond = 1
			}
		}
		// An excursion of length τ adds τ² to the second moment, which is twice the sum of the times left on its way.
		waiting := 2 * float64(k) * indicators.Waiting / a.sizes()[1]
		gap := a.gap(func(x *exit) float64 { return x.moments[k] }) / a.sizes()[k]
		if a.errors[k] = gap + beyond + waiting + float64(k+1)*(misplaced+visits.Indicators().Unresolved) + rounding; math.IsNaN(a.errors[k]) {
			a.errors[k] = 1
		}
		if !math.IsInf(a.errors[k], 1) {
			verdict.Excess, verdict.Floor = max(verdict.Excess, a.errors[k]/a.Tolerance), float64(k+1)*misplaced/a.Tolerance
		}
	}
	return misplaced
}
