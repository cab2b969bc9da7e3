package tensor

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

var errNoGain = errors.New("a finer grid would not help")

// nextPlan returns the plan that should meet the tolerance, or as much of it as the
// limits allow. unexplained is an error that only the companions showed.
func (lv *approximation) nextPlan(unexplained float64) (p plan, obstacle error) {
	e, effort := lv.indicators, lv.effort(unexplained)
	if floor := lv.rounding(); floor > lv.Tolerance/2 && max(e.total(), unexplained) < 30*floor {
		return p, errNoGain
	}
	// In three dimensions a grid that is too fine costs more than another round.
	for _, ambition := range []float64{1, 0.7, 0.45, 0.25}[len(lv.axes)-2:] {
		p = lv.adapt(unexplained, ambition)
		switch growth, err := p.nodes()/lv.plan.nodes(), lv.afford(p, effort); {
		case err != nil:
			obstacle = err
		case growth < 1.005 && p.slack == lv.plan.slack:
			return p, errNoGain
		case obstacle != nil && growth < 1.2:
			return p, obstacle
		default:
			return p, nil
		}
	}
	return p, obstacle
}

// effort returns the share of the limits that is worth spending. It is small
// if, at the rate of the last round, no grid within them would meet the tolerance.
func (lv *approximation) effort(unexplained float64) float64 {
	before, reached := lv.before, max(lv.indicators.total(), unexplained)
	// Erratic errors take several solves to measure, and fall slowly.
	if unexplained > 0 && reached > 3*lv.Tolerance {
		return cheap
	}
	if before == nil || reached < 100*lv.Tolerance || reached >= before.reached/2 && lv.plan.nodes() < 2*before.nodes {
		return 1
	}
	order := math.Log(before.reached/reached) / math.Log(lv.plan.nodes()/before.nodes)
	largest := min(maxNodes/lv.plan.nodes(), math.Sqrt(lv.plan.workLimit()/lv.op.work))
	if reached*math.Pow(largest, -1.5*max(0.5, order)) > 3*lv.Tolerance {
		return cheap
	}
	return 1
}

func (p plan) workLimit() float64 { return maxWork * math.Pow(8, float64(len(p.layouts)-2)) }

// afford returns an error if the plan, judged by what a level took, is beyond the given share of the limits.
func (lv *level) afford(p plan, effort float64) error {
	growth, lines := p.nodes()/lv.plan.nodes(), floats.Sum(p.sizes())/floats.Sum(lv.plan.sizes())
	stored, work := lv.op.stored*growth*lines, lv.op.work*growth*growth
	if p.nodes() > math.Sqrt(effort)*maxNodes || slices.Max(p.sizes()) > maxLines || stored > effort*maxStored*float64(len(p.layouts)-1) || work > effort*p.workLimit() {
		return fmt.Errorf("a grid that does much better than this one of %s nodes would take too long", describeSizes(lv.plan.sizes()))
	}
	return lv.allow(p, stored)
}

// adapt refines and widens where the indicators point.
func (lv *approximation) adapt(unexplained, ambition float64) plan {
	e, tolerance, s := lv.indicators, lv.Tolerance, lv.Survey
	p, hasShocks := lv.plan.clone(), s.HasShocks
	// No part needs to be far better than the worst one can become in this round.
	target := max(tolerance/float64(25*len(lv.axes)), (e.ripple()+e.truncated())*math.Pow(1e-4, ambition))
	overall := 1.0
	if unexplained > 0 {
		overall = refinement(unexplained, tolerance/10, ambition)
	} else if e.lost > max(target, e.truncated()) && (!hasShocks || e.lost > e.ripple()) {
		overall = refinement(e.lost, max(target, e.lost/1e4), ambition)
	}
	// Through a step without noise, what is fine along one axis aliases on a coarser one, so they are refined together.
	if s.Normal() || len(p.distinct()) == len(p.layouts) && slices.ContainsFunc(s.Coordinates, pilot.Coordinate.Noiseless) {
		if ripple := e.ripple(); ripple > e.truncated()/2 {
			overall = max(overall, math.Sqrt(refinement(ripple, target, ambition)))
		}
	}
	for _, a := range p.distinct() {
		own := e.axes[a]
		for b, other := range e.axes {
			if p.layouts[b] == p.layouts[a] {
				own = own.worse(other)
			}
		}
		// What is lost may also have left the window, which only a kernel with shocks reports.
		for side := range own.truncated {
			if !hasShocks && overall > 1 && unexplained == 0 {
				own.truncated[side] *= 10
			}
		}
		if l := p.layouts[a]; l.stretch*l.scale > l.step {
			l.centre = lv.peak(a)
		}
		p.layouts[a].adapt(own, target, overall, ambition)
	}
	if e.corners > target && e.corners > e.ripple()/10 || e.corners > 30*target || unexplained > 0 {
		p.slack *= 1 + 0.15*ambition
	}
	return p
}

func (e axisErrors) worse(other axisErrors) axisErrors {
	for k := range e.ripple {
		e.ripple[k] = max(e.ripple[k], other.ripple[k])
	}
	for side := range e.truncated {
		if other.truncated[side] > e.truncated[side] {
			e.truncated[side], e.ratios[side] = other.truncated[side], other.ratios[side]
		}
	}
	e.gaps = max(e.gaps, other.gaps)
	return e
}

// refinement is the factor on a spacing that brings an error down to the target, if the logarithm of the error goes like 1/spacing.
func refinement(err, target, ambition float64) float64 {
	if err <= target {
		return 1
	}
	return math.Pow(lists.Clamp(math.Log(target)/math.Log(min(err, 0.1)), 1.1, 1.7), ambition)
}

func (l *layout) adapt(e axisErrors, target, overall, ambition float64) {
	ripple, cut := floats.Sum(e.ripple[:]), 0.0
	for side, err := range e.truncated {
		// A cut makes a ripple, and a ripple looks like a tail. The larger is the cause.
		if err <= target || err < ripple/30 {
			continue
		}
		cut = max(cut, err)
		if extent := math.Abs(l.window[side] - l.centre); l.stretch == 0 && e.ratios[side] > 0.7 && extent > 8*l.scale && !markov.Finite(l.limits[side]) {
			l.stretch = l.step / extent
		}
		l.widen(side, lists.Clamp(l.nodesToFall(side, err/target, e.ratios[side]), 1.5, max(8, ambition*l.size()/4)))
	}
	if e.gaps > target {
		l.gap, cut = l.gap*max(1e-6, target/e.gaps/10), max(cut, e.gaps)
	}
	var factors [resolutions]float64
	for k, err := range e.ripple {
		if factors[k] = overall; err > cut/30 {
			factors[k] = max(overall, refinement(err, max(target, ripple/30), ambition))
		}
	}
	if worst := slices.Index(e.ripple[:], slices.Max(e.ripple[:])); e.ripple[worst] > cut/30 {
		factors[worst] = max(overall, refinement(e.ripple[worst], target, ambition))
	}
	// Geometric tails make a finer centre cheap.
	if l.stretch*(l.window[1]-l.window[0]) > 30*l.step && e.ripple[byStep] > e.ripple[byStretch] {
		factors[byStep] *= factors[byStep] / overall
	}
	l.refine(factors)
}

// nodesToFall returns how many more nodes a tail needs to fall by a factor, given the ratio of its last ones.
func (l *layout) nodesToFall(side int, factor, ratio float64) float64 {
	rate, depth := -math.Log(lists.Clamp(ratio, 0.05, 0.95)), math.Log(factor)
	if from := math.Abs(l.window[side]-l.centre) / l.step; ratio < 0.25 && l.stretch == 0 && from > 5 && !markov.Finite(l.limits[side]) {
		// A tail this steep is taken to be normal, so its rate grows with the distance.
		return math.Sqrt(from*from+2*depth*(from-2)/rate) - from + 1
	}
	// The cut steepens the last nodes of a slow tail, so it is longer than it looks.
	return (1+ratio)*depth/rate + 1
}

// peak returns where the density along an axis is highest, between the nodes.
func (lv *approximation) peak(a int) float64 {
	axis := lv.axes[a]
	margin := lv.tensor(lv.masses).margin(a)
	if len(axis.segments) > 1 || markov.Finite(axis.limits[0]) || markov.Finite(axis.limits[1]) {
		return axis.centre
	}
	heights := lists.Over(margin, axis.widths)
	k := slices.Index(heights, slices.Max(heights))
	if k < 1 || k >= axis.segments[0].count-1 {
		return axis.centre
	}
	shift := (heights[k+1] - heights[k-1]) / (2 * (2*heights[k] - heights[k-1] - heights[k+1]))
	return axis.nodes[k] + shift*axis.widths[k]
}
