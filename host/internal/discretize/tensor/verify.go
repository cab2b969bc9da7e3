package tensor

import (
	"cmp"
	"context"
	"fmt"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// Verify solves again on coarser grids with other nodes. The gap shows what one level cannot: the
// error of the sum over its nodes, and what slow mixing makes of it.
func (lv *approximation) Verify(ctx context.Context, _ []discretize.Goal) (markov.Law, error) {
	e, gap := lv.indicators, 0.0
	l := &law{approximation: lv, truncated: e.truncated(), margin: 1.5, noise: lv.rounding() + e.solver + e.lost + lv.amplification*lv.op.dependence}
	loose := lv.level
	loose.accuracy = max(lv.Tolerance, e.total()) * lv.residualShare
	for k := range companions {
		d, err := loose.Companion(ctx, k)
		if err != nil {
			return nil, err
		}
		v, err := lv.Again(ctx, d)
		if err != nil {
			return nil, err
		}
		other := d.(*level)
		l.companions = append(l.companions, density{other.grid, other.scatter(v)})
		gap = max(gap, lv.density().distance(l.companions[k]))
		// Where the kernel is not smooth in x, errors are erratic, and two may agree by chance.
		if lv.Survey.Linear != nil || gap < lv.Tolerance/1e3 || gap < 5*e.total() && e.total() < 1e-6 {
			break
		}
		l.margin = 3
	}
	if lv.before != nil && e.total() > 1e-6 {
		// If refinement gains little, the error may be well above what neighbouring grids show.
		if step := lv.density().distance(lv.before.density); step < 10*gap {
			gap = max(gap, step)
		}
	}
	l.estimate, lv.law = e.ripple()+e.truncated()+l.noise+l.margin*gap, l
	return l, l.prepare(ctx)
}

// hopeless is an L1 error at which the numbers are not worth printing.
const hopeless = 0.5

func (lv *approximation) Explain(obstacle error) error {
	e := lv.indicators
	var cause string
	switch largest := max(e.ripple(), e.truncated(), e.lost, e.solver+lv.rounding(), lv.law.estimate/10); {
	case lv.Survey.Apart && lv.amplification > 1e4:
		cause = fmt.Sprintf("the chain passes between its modes only once in about %.0g steps", lv.amplification)
	case largest == e.solver+lv.rounding():
		cause = "the chain mixes so slowly, or lies so far from zero for its spread, that rounding shows"
	case largest == e.truncated():
		cause = "the tails are too heavy for the window"
	case largest == e.lost && !lv.Survey.HasShocks:
		cause = "the grid does not resolve the kernel's density, or that does not integrate to 1"
	case largest == e.ripple() || largest == e.lost:
		cause = "the density has an edge, a kink or a thin ridge that the axes do not follow"
	default:
		cause = "the kernel jumps, bends or varies fast in x along lines that the axes do not follow"
	}
	why := fmt.Errorf("%s, and %w", cause, cmp.Or(obstacle, errSlowGain))
	switch {
	case lv.law.estimate < hopeless:
		return markov.Diagnose(markov.MissedTolerance, "%w", why)
	case e.truncated() > hopeless/10 && e.truncated() > e.ripple():
		return lv.Survey.Blame(markov.Diagnose(markov.NoStationaryLaw, "the chain has no stationary law, or one whose tails are too heavy to hold: its mass keeps moving out as the window widens"))
	}
	return lv.Survey.Blame(markov.Diagnose(markov.Unresolved, "the stationary law cannot be resolved: %w", why))
}
