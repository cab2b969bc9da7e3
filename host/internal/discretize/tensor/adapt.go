package tensor

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

var errNoGain = errors.New("a finer grid would not help")

// These choose the next grid. They change the number of rounds and where refinement gives up, and no error estimate. All are fitted.
const (
	// Aliasing looks like a tail, and a cut tail like aliasing. An error that is dominance times smaller than another may be only its echo.
	dominance = 30
	// A step is damped by these factors until its grid can be afforded.
	mildDamping, strongDamping, strongestDamping = 0.7, 0.45, 0.25
	// A grid with less than leastGrowth times the nodes gains nothing. One that the limits hold below worthwhileGrowth gains too little.
	leastGrowth, worthwhileGrowth = 1.005, 1.2
	// An axis has several sources of error, and each aims at 1 / sharesPerAxis of that axis's even share of the tolerance.
	sharesPerAxis = 25
	// An undamped round aims to reduce an error by at most this factor, since the indicators foresee no more.
	mostReduction = 1e-4
	// An error whose place is not known is aimed at, or counted, with this margin.
	blindMargin = 10
	// The ellipsoid grows by this share in an undamped round.
	slackGrowth = 0.15
)

// nextPlan returns the plan that should meet the tolerance, or as much of it as the
// limits allow. unexplained is an error that only the companions showed.
func (a *approximation) nextPlan(unexplained float64) (next plan, obstacle error) {
	if floor := a.rounding(); floor > a.Tolerance/2 && max(a.indicators.total(), unexplained) < dominance*floor {
		return next, errNoGain
	}
	// Three dimensions start damped, as a grid that is too fine costs more there than another round.
	dampings := []float64{1, mildDamping, strongDamping, strongestDamping}[len(a.axes)-2:]
	if a.sampled() {
		if dampings[0], obstacle = a.sampledDamping(); obstacle != nil {
			return next, obstacle
		}
		dampings = lists.Filter(dampings, func(damping float64) bool { return damping <= dampings[0] })
	}
	for _, damping := range dampings {
		next = a.adapt(unexplained, damping)
		switch growth, err := next.nodes()/a.plan.nodes(), a.afford(next, a.budget(unexplained)); {
		case err != nil:
			obstacle = err
		case growth < leastGrowth && next.slack == a.plan.slack && !a.sampled():
			return next, errNoGain
		case obstacle != nil && growth < worthwhileGrowth:
			return next, obstacle
		default:
			return next, nil
		}
	}
	return next, obstacle
}

// adapt refines and widens where the indicators point.
func (a *approximation) adapt(unexplained, damping float64) plan {
	e, s, next := a.indicators, a.Survey, a.plan.clone()
	// No part needs to be far better than the worst one can become in this round.
	step := adaptation{damping: damping, overall: 1}
	step.target = max(a.Tolerance/float64(sharesPerAxis*len(a.axes)), (e.aliasing()+e.truncation())*math.Pow(mostReduction, cmp.Or(damping, 1)))
	if a.mayAddPoints() {
		step.target = max(step.target, e.aliasing()/markov.TwoDigits)
	}
	if unexplained > 0 {
		step.overall = step.refinement(unexplained, a.Tolerance/blindMargin)
	} else if e.lost > max(step.target, e.truncation()) && (!s.HasShocks || e.lost > e.aliasing()) {
		step.overall = step.refinement(e.lost, max(step.target, e.lost*mostReduction))
	}
	// Through a step without noise, what is fine along one axis aliases on a coarser one, so they are refined together.
	// That is not so along an eigenvector, where the law is the smoothest.
	coupled := s.Normal() || !a.Eigen && len(next.distinct()) == len(next.layouts) && slices.ContainsFunc(s.Coordinates, pilot.Coordinate.Noiseless)
	if coupled && e.aliasing() > e.truncation()/2 {
		step.overall = max(step.overall, math.Sqrt(step.refinement(e.aliasing(), step.target)))
	}
	for _, j := range next.distinct() {
		if s.Constant(j) && s.Root(j) == j {
			continue
		}
		l, own := next.layouts[j], e.axes[j]
		for other, theirs := range e.axes {
			if next.layouts[other] == l {
				own = own.worse(theirs)
			}
		}
		// What is lost may also have left the window, which only a kernel with shocks reports.
		if !s.HasShocks && step.overall > 1 && unexplained == 0 {
			floats.Scale(blindMargin, own.truncation[:])
		}
		// A grid that is geometric even within the body is finest at its centre.
		if l.stretch*l.scale > l.step {
			l.centre = a.mode(j)
		}
		feeding := step
		if a.Eigen && !coupled && !s.Coordinates[j].Noiseless() {
			feeding.overall = max(step.overall, a.keepingPace(step, own))
		}
		feeding.refine(l, own, step.widen(l, own))
	}
	if e.corners > step.target && e.corners > e.aliasing()/blindMargin || e.corners > dominance*step.target || unexplained > 0 {
		next.slack *= 1 + slackGrowth*damping
	}
	return next
}

// keepingPace returns the factor by which an axis with the given errors is refined, for the sake of those without noise that it feeds.
// Where its nodes land further apart than theirs, they alias, and refining them alone makes that worse.
func (a *approximation) keepingPace(step adaptation, own axisErrors) float64 {
	const gain = 1.5 // the power of their own factor, so that it gains on them. Fitted.
	factor := 1.0
	for j, c := range a.Survey.Coordinates {
		if err := floats.Max(a.indicators.axes[j].aliasing[:]); c.Noiseless() && blindMargin*err > floats.Max(own.aliasing[:]) {
			factor = max(factor, math.Pow(step.refinement(err, step.target), gain))
		}
	}
	return factor
}

// mode returns where the density along an unbounded, smooth axis is highest: at the vertex of the parabola through three nodes.
func (a *approximation) mode(j int) float64 {
	ax := a.axes[j]
	if len(ax.segments) > 1 || markov.Finite(ax.limits[0]) || markov.Finite(ax.limits[1]) {
		return ax.centre
	}
	heights := lists.Over(a.array(a.masses).margin(j), ax.widths)
	k := floats.MaxIdx(heights)
	if k < 1 || k >= ax.segments[0].count-1 {
		return ax.centre
	}
	shift := (heights[k+1] - heights[k-1]) / (2 * (2*heights[k] - heights[k-1] - heights[k+1]))
	return ax.nodes[k] + shift*ax.widths[k]
}
