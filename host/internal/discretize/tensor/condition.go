package tensor

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// All of these are fitted.
const (
	// The condition number is measured on the first earlyRounds grids, and on later ones if it exceeds largeCondition.
	earlyRounds, largeCondition = 2, 300
	// From hopelessCondition on, rounding leaves the weights of the modes too few digits.
	hopelessCondition = 1e11
)

// updateCondition measures the condition number of a nonlinear chain, and then solves again as far as that asks.
func (a *approximation) updateCondition(ctx context.Context) error {
	settled := a.rounds >= earlyRounds && a.condition <= largeCondition && !a.Survey.Apart
	if a.Survey.Linear != nil || a.figureRounds+a.deepenings > 0 || settled {
		return nil
	}
	if a.condition = a.measureCondition(ctx); !(a.condition < hopelessCondition) {
		return pilot.ErrWells
	}
	polished, err := solve.Invariant(ctx, &a.collocation)
	if err != nil {
		return err
	}
	copy(a.Measure, polished.Measure)
	a.Resolvent, a.masses = polished.Resolvent, a.scatter(a.Measure)
	return nil
}

// measureCondition estimates the L1 norm of (I - P)⁻¹ on measures of mass zero. An error r in every step moves the stationary
// law by r(I - P)⁻¹, to first order (Schweitzer, Journal of Applied Probability 5, 1968). It tries one r for each axis, and doubles
// the result: masses that cover every mode, tilted by a quadratic, since the slowest eigenfunctions are the smoothest.
func (a *approximation) measureCondition(ctx context.Context) float64 {
	const curvature = 0.4 // any would do that leaves no symmetry
	// The solver aims at this relative residual. What it leaves beyond toleratedResidual is slower still, and counts in proportion. Both are fitted.
	const residual, toleratedResidual = 1e-4, 1e-3
	cover := lists.Plus(lists.Map(a.Measure, math.Abs), 1, a.gather(a.pilotLaw()))
	condition := a.regimeCondition(cover)
	for tilted, ax := range a.axes {
		r := lists.Times(cover, a.gather(a.fold(0, func(sofar float64, j, k int) float64 {
			if z := 2*float64(k)/float64(len(ax.nodes)) - 1; j == tilted {
				return z + curvature*z*z
			}
			return sofar
		})))
		vec.AddScaled(r, -floats.Sum(r)/floats.Sum(cover), cover)
		size := floats.Norm(r, 1)
		response := a.Resolvent.Response(ctx, r, residual*size)
		left := lists.Plus(lists.Plus(r, -1, response), 1, a.Push(response))
		vec.AddScaled(left, -floats.Sum(response), a.Measure)
		condition = max(condition, 2*max(1, floats.Norm(response, 1)/size)*max(1, floats.Norm(left, 1)/size/toleratedResidual))
	}
	return condition
}

// drains reports whether a mode loses its mass over the window's ends sooner than to the other modes.
// Its weight then says nothing of the chain, and as that is nil, neither does any error that is weighed by it.
func (a *approximation) drains(ctx context.Context, mode pilot.Cloud) bool {
	const residual = 0.01 // two digits are enough
	start := a.gather(a.bump(mode.Shape()))
	if !(floats.Sum(start) > 0.5) {
		return true
	}
	visits := a.Resolvent.Response(ctx, lists.Plus(start, -floats.Sum(start), a.Measure), residual)
	lost := floats.Sum(visits) - floats.Sum(a.Push(visits))
	return !(math.Abs(lost) < 0.5)
}

// returnTime is the factor from the mass that leaves the window in a step to the L1 error. The solver puts that mass straight
// back, but from far out in a heavy tail it would take many steps. So this is twice the response to a source near such an end.
func (a *approximation) returnTime(ctx context.Context) float64 {
	// The source is a normal bump that the grid resolves, in nodes from the end. Two digits are enough of its response. All are fitted.
	const sourceCentre, sourceWidth, residual = 6, 2, 0.01
	slowest := 2 * a.condition
	for heavy, ax := range a.axes {
		if ax.stretch == 0 {
			continue
		}
		margins, last := lists.Map(lists.Range(len(a.axes)), a.array(a.masses).margin), ax.firstAtom()-1
		source := a.gather(a.fold(1, func(sofar float64, j, k int) (weight float64) {
			if j != heavy {
				return sofar * math.Abs(margins[j][k])
			}
			for side, inward := range [2]int{k, last - k} {
				if !markov.Finite(ax.limits[side]) && k <= last {
					weight += sofar * math.Exp(-markov.Square(float64(inward-sourceCentre)/sourceWidth)/2)
				}
			}
			return weight
		}))
		if floats.Sum(source) == 0 {
			continue
		}
		floats.Scale(1/floats.Sum(source), source)
		slowest = max(slowest, 2*floats.Norm(a.Resolvent.Response(ctx, lists.Plus(source, -1, a.Measure), residual), 1))
	}
	return slowest
}

// rounding is the error that floating point leaves: in each row's sum, and in the states. An ulp of those
// shifts each step along each axis, by a share of the law's width there that is about its L1 error.
func (c *collocation) rounding() float64 {
	precision, shifts := c.Forth.Congruence(c.Survey.Covariance).Inverse(), 0.0
	for j, row := range c.Forth {
		for i, weight := range row {
			shifts += math.Abs(weight) * (math.Abs(c.Survey.Centre[i]) + math.Sqrt(c.Survey.Covariance[i][i])) * math.Sqrt(precision[j][j])
		}
	}
	return leastError + markov.Epsilon*shifts*c.condition
}
