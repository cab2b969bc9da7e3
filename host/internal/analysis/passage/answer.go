package passage

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An answer is an exit time on its way through [solve.Refine].
type answer struct {
	*exit
	Request
	// examined judges each of the visits.
	examined [2]discretize.Approximation
	// verified points to the last exit that was verified.
	verified **exit
	// companion and errors are set by Verify. The errors are relative, and infinite for a moment that is.
	companion *exit
	errors    [2]float64
}

// Goals asks for half the digits in the visits. The mean pairs their error with that of a smooth function, which squares it.
func (a *answer) Goals() []discretize.Goal {
	goals := []discretize.Goal{{Of: a.examined[0], Aim: discretize.L1, Tolerance: math.Sqrt(a.Tolerance)}}
	for _, visits := range a.examined {
		if math.IsInf(visits.Indicators().Beyond, 1) {
			break
		}
		goals = append(goals, discretize.Goal{Of: visits, Aim: discretize.Window, Tolerance: a.Tolerance})
	}
	return goals
}

const (
	// companionMargin multiplies the gap to a companion, whose error may be as small as the answer's own. Fitted.
	companionMargin = 3
	// rounding is the relative error of the two solves. Fitted.
	rounding = 1e-13
)

// Verify compares with two other answers, since one can agree by chance where the density has kinks.
// They are the companions', and the last verified one if there is only one companion.
func (a *answer) Verify(ctx context.Context) (verdict solve.Verdict, err error) {
	var gaps [2]float64
	compare := func(other *exit, margin float64) {
		for k, size := range a.sizes() {
			gaps[k] += margin * math.Abs(a.moments[k]-other.moments[k]) / size
		}
	}
	others := 0
	for ; others < 2; others++ {
		d, err := a.on.Companion(ctx, others)
		if err == nil && d == nil {
			break
		}
		if err == nil {
			a.companion, err = newExit(ctx, d, a.Start)
		}
		if err != nil {
			return verdict, err
		}
		compare(a.companion, companionMargin)
	}
	if others < 2 && *a.verified != nil {
		compare(*a.verified, 1)
	} else if others < 2 {
		verdict.Excess = math.Inf(1)
	}
	*a.verified = a.exit

	// Mass in the wrong place changes the time that is left by at most the longest that can be.
	longest := floats.Norm(a.resolvent.Poisson(ctx, a.on.One(), 0), math.Inf(1))
	misplaced, beyond := longest*a.examined[0].Indicators().Misplaced/a.sizes()[0], 0.0
	if entries := a.examined[0].Indicators().Entries; entries != nil {
		misplaced += entries(ctx) / a.sizes()[0]
	}
	for k, visits := range a.examined {
		// Without a mean there is no variance.
		if a.Moments[k].Withholds() {
			beyond = math.Inf(1)
		} else if !math.IsInf(beyond, 1) {
			beyond = visits.Indicators().Beyond / (1 + math.Abs(vec.Dot(a.visits[k], a.on.One())))
		}
		// An excursion of length τ adds τ² to the second moment, which is twice the sum of the times left on its way.
		waiting := 2 * float64(k) * a.examined[0].Indicators().Waiting / a.sizes()[1]
		if a.errors[k] = gaps[k] + beyond + waiting + float64(k+1)*(misplaced+visits.Indicators().Unresolved) + rounding; math.IsNaN(a.errors[k]) {
			a.errors[k] = 1
		}
		if !math.IsInf(a.errors[k], 1) {
			verdict.Excess, verdict.Floor = max(verdict.Excess, a.errors[k]/a.Tolerance), float64(k+1)*misplaced/a.Tolerance
		}
	}
	return verdict, nil
}
