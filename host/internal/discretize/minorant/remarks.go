package minorant

import (
	"maps"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// These say when a remark is worth the user's attention. They are the product's policy.
const (
	// A cut or a fault matters from noticeable mass on, and a defect from sizeable.
	noticeable, sizeable = 1e-9, 1e-6
	// farTail is the mass beyond an anchor that lies far out, and a cut that always matters.
	farTail = 1e-3
	// A part of the error counts as minor below this share of it.
	minor = 0.1
	// A quantile is unreliable if its true tail is off by this share.
	offTail = 0.25
	// The reference's own error matters from looseReference on. That is also the cut to propose for a heavy tail,
	// which is one whose window would be more than wideWindow scales.
	looseReference, wideWindow = 1e-4, 100
)

func (l *LineLaw) Remarks(quantiles []float64) markov.Notes {
	notes, r := l.notes, &l.line.reference
	l.remarkOnWindow(&notes)
	for _, cell := range slices.Sorted(maps.Keys(l.faults)) {
		if l.pi[cell] > noticeable {
			notes.Warn(markov.Advice, "the kernel has no law in part of the cell [%g, %g), so that cell's mass goes to the anchor (%v): put an edge at the end of the state space",
				l.edges[cell], l.edges[cell+1], l.faults[cell])
			break
		}
	}
	l.remarkOnDefect(&notes)
	for _, p := range quantiles {
		// A small L1 error says nothing about a tail that is smaller still.
		x, tail := l.law.quantile(p), min(p, 1-p)
		if minor*tail < l.l1 && math.Abs(x-r.Quantile(p)) > minor*r.scale && math.Abs(min(r.Split(x))-tail) > offTail*tail {
			notes.Warn(markov.Imprecise, "the quantile at %g is unreliable: the true one is near %.4g; widen the window or refine the mesh", p, r.Quantile(p))
		}
	}
	return notes
}

func (l *LineLaw) remarkOnDefect(notes *markov.Notes) {
	r := &l.line.reference
	if moving := vec.Dot(l.pi, l.moving); moving > l.defect/2 && moving > sizeable {
		notes.Warn(markov.Advice, "the kernel has an atom that moves with x, which no infimum over a cell holds: its mass of %.2g goes to the anchor however fine the mesh; use the adaptive method", moving)
		return
	}
	below, above := r.Split(l.anchorAt)
	if min(below, above+l.law.massAt(l.anchorAt)-l.defect) < farTail && l.defect > sizeable {
		notes.Warn(markov.Advice, "the anchor %g lies far in a tail, and the defect of %.2g on it distorts the moments: set anchor = %.*g in the method block",
			l.anchorAt, l.defect, digitsFor(r.centre, r.scale), r.centre)
	}
	switch {
	case r.err > minor*l.Distance && r.err > looseReference:
		notes.Warn(markov.Advice, "the error estimate is loose: the adaptive solution that it rests on is itself known only to %.2g", r.err)
	case l.l1 > largeError && l.Outside < minor*l.Distance:
		notes.Warn(markov.Advice, "the error estimate is %.2g, out of at most 2: the mesh is too coarse for this chain; use more cells, or the adaptive method", l.l1)
	}
}

// digitsFor returns how many significant digits place x to a hundredth of the scale.
func digitsFor(x, scale float64) (digits int) {
	const fewest, all = 3, 17
	for digits = fewest; digits < all && math.Abs(x) > 10*scale; digits++ {
		scale *= 10
	}
	return digits
}

// remarkOnWindow proposes a window that cuts off a hundredth as much.
func (l *LineLaw) remarkOnWindow(notes *markov.Notes) {
	r, space := &l.line.reference, l.line.Kernel.Traits().Space
	if l.Outside <= max(noticeable, r.err, min(farTail, minor/2*l.Distance)) {
		return
	}
	lo, hi := l.window()
	betterLo, betterHi := r.windowFor(space, min(sizeable, l.Outside/markov.TwoDigits))
	advice := ""
	if betterHi-betterLo > wideWindow*r.scale {
		betterLo, betterHi = r.windowFor(space, min(looseReference, l.Outside/markov.TwoDigits))
		advice = `, in a partition "graded" since the tails are heavy`
	}
	// An end that cuts off nothing stays, unless the window misses the law altogether.
	const nearlyAll = 0.99
	if l.Outside < nearlyAll {
		betterLo, betterHi = min(lo, betterLo), max(hi, betterHi)
	}
	notes.Warn(markov.Advice, "the window [%g, %g] is too narrow: it cuts off %.2g%% of the stationary law; use lower = %g and upper = %g%s",
		lo, hi, 100*min(nearlyAll, l.Outside), betterLo, betterHi, advice)
}
