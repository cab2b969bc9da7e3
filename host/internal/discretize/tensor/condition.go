package tensor

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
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
		// The tilt is in the distance from the centre, tamed in a heavy tail. The nodes' numbers would mostly count those that crowd toward a break.
		r := lists.Times(cover, a.gather(a.fold(0, func(sofar float64, j, k int) float64 {
			if j == tilted {
				z := math.Asinh((ax.nodes[k] - ax.centre) / ax.scale)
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
	start := a.gather(a.bump(mode.Shape()))
	if !(floats.Sum(start) > 0.5) {
		return true
	}
	visits := a.Resolvent.Response(ctx, lists.Plus(start, -floats.Sum(start), a.Measure), roughResidual)
	lost := floats.Sum(visits) - floats.Sum(a.Push(visits))
	return !(math.Abs(lost) < 0.5)
}

// returnTime is the factor from the mass that leaves the window in a step to the L1 error. The solver puts that mass straight
// back, but from far out in a heavy tail it would take many steps. So this is twice the response to a source near such an end.
func (a *approximation) returnTime(ctx context.Context) float64 {
	slowest := 2 * a.condition
	for j, ax := range a.axes {
		if source := a.nearEnds(j, [2]float64{1, 1}); ax.stretch > 0 && floats.Sum(source) > 0 {
			floats.Scale(1/floats.Sum(source), source)
			slowest = max(slowest, 2*floats.Norm(a.Resolvent.Response(ctx, lists.Plus(source, -1, a.Measure), roughResidual), 1))
		}
	}
	return slowest
}

// roughResidual leaves the two digits that are enough of a response.
const roughResidual = 0.01

// nearEnds returns about the given masses next to the open ends of an axis, spread along the others as the law is.
func (a *approximation) nearEnds(axis int, masses [2]float64) []float64 {
	const centre, width = 6, 2 // of a normal bump that the grid resolves, in nodes from the end. Both are fitted.
	ax := a.axes[axis]
	margins, last := lists.Map(lists.Range(len(a.axes)), a.array(a.masses).margin), ax.firstAtom()-1
	return a.gather(a.fold(1/float64(a.layers()), func(sofar float64, j, k int) (weight float64) {
		if j != axis {
			return sofar * math.Abs(margins[j][k])
		}
		for side, inward := range [2]int{k, last - k} {
			if !markov.Finite(ax.limits[side]) && k <= last && !ax.counts {
				weight += sofar * masses[side] * math.Exp(-markov.Square(float64(inward-centre)/width)/2) / width / math.Sqrt(2*math.Pi)
			}
		}
		return weight
	}))
}

// wayHome returns, on the whole grid, the visits that the law lacks because what passes an open end is put straight back, or the solver has not filled a tail.
// A queue returns at a steady pace, so that is far more than the condition number says. It follows paths from where either happens.
func (a *approximation) wayHome(ctx context.Context) []float64 {
	const leastHome = 0.1 // some paths leave again, and those that come home stand for them, if they are so many. Fitted.
	leak := solve.Leak(&a.collocation, func(e discretize.End) bool { return e.Open })
	source := lists.Plus(lists.Map(lists.Times(a.Measure, leak), math.Abs), 1, lists.Map(lists.Plus(a.collect(a.images), -1, a.Measure), math.Abs))
	// A long jump comes back through the end, wherever it started.
	ends := a.Ends()
	for j := range a.axes {
		floats.Add(source, a.nearEnds(j, [2]float64{math.Abs(vec.Dot(a.Measure, ends[2*j].Leak)), math.Abs(vec.Dot(a.Measure, ends[2*j+1].Leak))}))
	}
	rate := floats.Sum(source)
	if rate == 0 {
		return a.scatter(source)
	}
	floats.Scale(1/rate, source)
	visits := a.Resolvent.Response(ctx, lists.Plus(source, -floats.Sum(source)/floats.Sum(a.Measure), a.Measure), roughResidual)
	floats.Scale(rate/lists.Clamp(1-vec.Dot(visits, leak), leastHome, 1), visits)
	return a.scatter(lists.Map(visits, math.Abs))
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
