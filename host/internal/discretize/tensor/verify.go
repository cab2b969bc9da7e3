package tensor

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// All of these are fitted.
const (
	// The gap to a companion counts smoothMargin times, since a part of their errors is common. Where the
	// kernel is not smooth in x, errors are erratic and may agree by chance, so it counts erraticMargin times.
	smoothMargin, erraticMargin = 1.5, 3
	// Indicators below smoothError show that convergence is geometric, if the gap is within explainedGap times them.
	smoothError, explainedGap = 1e-6, 5
	// If the last refinement moved the law by less than slowGain gaps, the error may be as large as that move.
	slowGain = 10
)

// Verify solves again on companions, until one shows that the errors are not erratic. The gap shows
// what one grid cannot: the error of the sum over its nodes, and what slow mixing makes of it.
func (a *approximation) Verify(ctx context.Context, _ []discretize.Goal) (markov.Law, error) {
	if floats.Norm(a.masses, 1) < hopeless {
		return nil, markov.Diagnose(markov.Unresolved, "the law cannot be resolved: it travels too far for one grid")
	}
	if a.Equation == discretize.Invariant && a.Survey.Apart && slices.ContainsFunc(a.Survey.Paths, func(mode pilot.Cloud) bool { return a.drains(ctx, mode) }) {
		return nil, pilot.ErrWells
	}
	e, gap := a.indicators, 0.0
	l := &law{approximation: a, margin: smoothMargin, noise: a.rounding() + e.solver + e.lost + a.condition*a.op.dependence + e.rows}
	loose := a.collocation
	loose.accuracy = max(a.Tolerance, e.total()) * a.residualShare
	for k := range companions {
		other, err := loose.companion(ctx, k)
		if err != nil {
			return nil, err
		}
		v, err := a.Again(ctx, other)
		if err != nil {
			return nil, err
		}
		l.others = append(l.others, other.layered(other.spread(v)))
		l.addCompanion(l.others[k].total())
		gap = max(gap, a.distance(a.regimes(), l.others[k]))
		if !a.byMarginals && (a.Survey.Linear != nil && !a.startsFromALaw() || gap < a.Tolerance/negligibleMargin || gap < explainedGap*e.total() && e.total() < smoothError) {
			break
		}
		l.margin = erraticMargin
	}
	if a.before != nil && e.total() > smoothError {
		if move := a.distance(a.regimes(), a.before.layered); move < slowGain*gap {
			gap = max(gap, move)
		}
	}
	// What starts in a feature that the nodes step over may land anywhere: it counts where it is put, and where it should be.
	if kernel, ok := a.Kernel.(markov.Readable); ok && !a.isImage {
		s := a.density().sweep()
		s.followed = a.op.lift != nil
		overlooked, err := s.overlooked(ctx, kernel.Features)
		if l.overlooked = 2 * a.condition * min(1, overlooked); err != nil {
			return nil, err
		}
	}
	if l.noise += l.overlooked; a.departure != nil {
		l.noise += a.departure.l1
	}
	l.estimate, a.law = e.aliasing()+e.truncation()+l.noise+l.margin*gap, l
	if a.isImage {
		return valueLaw{l}, l.prepare(ctx)
	}
	return l, cmp.Or(l.prepare(ctx), l.findGiven(ctx))
}

// These choose the words for a miss. They are the product's policy.
const (
	// At an L1 error of hopeless the numbers are not worth printing. If escaping of it lies beyond the window, the chain is taken to escape.
	hopeless, escaping = 0.5, 0.05
	// Modes that stay apart are to blame from this condition number on.
	rareSwitch = 1e4
	// An indicator is to blame only if it has 1 / blameMargin of the estimate.
	blameMargin = 10
)

func (a *approximation) Explain(obstacle error) error {
	why := fmt.Errorf("%s, and %w", a.largestPart(), cmp.Or(obstacle, errSlowGain))
	switch e := a.indicators; {
	case a.law.estimate < hopeless:
		return markov.Diagnose(markov.MissedTolerance, "%w", why)
	case a.Equation == discretize.Marched:
		return markov.Diagnose(markov.Unresolved, "the law cannot be resolved: %w", why)
	case e.truncation() > max(escaping, e.aliasing()):
		return a.Survey.Blame(markov.Diagnose(markov.Undecided, "it is undecided whether the chain has no stationary law, or one whose tails are too heavy to hold: its mass keeps moving out as the window widens"))
	}
	return a.Survey.Blame(markov.Diagnose(markov.Unresolved, "the stationary law cannot be resolved: %w", why))
}

const roughDensity = "the density has an edge, a kink or a thin ridge that the axes do not follow"

func (a *approximation) largestPart() string {
	e := a.indicators
	switch largest := max(e.aliasing(), e.truncation(), e.lost, e.solver+a.rounding(), a.law.estimate/blameMargin); {
	case a.law.overlooked > a.law.estimate/2:
		return "the kernel has a threshold or a bump in x that is too thin for the grid"
	case a.sampled() && a.growths == mostGrowths:
		return "the coordinates share more than one continuous shock, over which each step is only sampled"
	case a.Survey.Apart && a.condition > rareSwitch:
		return fmt.Sprintf("the chain passes between its modes only once in about %.0g steps", a.condition)
	case largest == e.solver+a.rounding():
		return "the chain mixes so slowly, or lies so far from zero for its spread, that rounding shows"
	case largest == e.truncation():
		return "the tails are too heavy for the window"
	case largest == e.lost && !a.Survey.HasShocks:
		return "the grid does not resolve the kernel's density, or that does not integrate to 1"
	case largest == e.aliasing() || largest == e.lost:
		return roughDensity
	}
	return "the kernel jumps, bends or varies fast in x along lines that the axes do not follow"
}
