package passage

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A fate is what becomes of a path: it ends, is caught in a trap, or leaves the window.
type fate int

const (
	ended fate = iota
	trapped
	strayed
	fates
)

func fateOf(e discretize.End) fate {
	switch {
	case e.Absorbing:
		return ended
	case e.Trapping:
		return trapped
	}
	return strayed
}

// An exit is the time of a passage on one discretization.
type exit struct {
	on        discretize.Discretization
	resolvent discretize.Resolvent
	// first is the law after one step, and lost what that step takes past each end.
	first, lost []float64
	// visits holds the occupation measure, and then the one that counts the visit at step n as n.
	visits [2][]float64
	// moments holds the mean and the variance.
	moments [2]float64
	// leaks holds the probability that a step meets each fate. atOnce is that of the first step, and ever that of any.
	leaks        [fates][]float64
	atOnce, ever [fates]float64
	// timeline is nil until it is asked for.
	timeline *timeline
}

func newExit(ctx context.Context, d discretize.Discretization, start markov.State) (x *exit, err error) {
	x = &exit{on: d}
	if x.first, x.lost, err = d.Step(ctx, start); err != nil {
		return nil, err
	}
	x.resolvent, err = solve.Killed(ctx, d)
	if errors.Is(err, markov.DoesNotExist) || !slices.ContainsFunc(d.Ends(), func(e discretize.End) bool { return e.Absorbing }) {
		return nil, markov.Diagnose(markov.DoesNotExist, "from some states the chain never leaves the interval, or too rarely to compute: narrow inside, or widen until")
	} else if err != nil {
		return nil, err
	}
	x.visits[0] = x.resolvent.Response(ctx, x.first, 0)
	x.visits[1] = x.resolvent.Response(ctx, x.visits[0], 0)
	a, b := vec.Dot(x.visits[0], d.One()), vec.Dot(x.visits[1], d.One())
	x.moments = [2]float64{1 + a, max(0, 2*b-a-a*a)}
	for k, end := range d.Ends() {
		x.atOnce[fateOf(end)] += x.lost[k]
	}
	for f := range fates {
		x.leaks[f] = solve.Leak(d, func(e discretize.End) bool { return fateOf(e) == f })
		x.ever[f] = x.atOnce[f] + vec.Dot(x.visits[0], x.leaks[f])
	}
	return x, nil
}

// sizes returns what the errors of the mean and the variance are relative to.
func (x *exit) sizes() [2]float64 {
	const leastSpread = 0.1 // of the mean: the variance of a nearly certain time has only absolute digits
	return [2]float64{math.Abs(x.moments[0]), x.moments[1] + markov.Square(leastSpread*x.moments[0])}
}
