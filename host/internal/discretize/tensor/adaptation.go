package tensor

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// An adaptation is one round's change to each layout.
type adaptation struct {
	// target is the error at which each part aims, and overall the least factor by which every spacing shrinks.
	target, overall float64
	// damping is the share of the step that is taken, in logarithms.
	damping float64
}

// A spacing shrinks by a factor between these in an undamped round. An error above asymptoticError counts as that. All are fitted.
const mildestShrink, sharpestShrink, asymptoticError = 1.1, 1.7, 0.1

// refinement is the factor on a spacing h that brings an error down to a target. For a
// density that is analytic in a strip the error is exp(-c / h), so that is the ratio of their logarithms.
func (s adaptation) refinement(err, target float64) float64 {
	if err <= target {
		return 1
	}
	return math.Pow(lists.Clamp(math.Log(target)/math.Log(min(err, asymptoticError)), mildestShrink, sharpestShrink), s.damping)
}

// refine shrinks the spacings that are to blame for aliasing, unless that may be the echo of a cut with the given error.
func (s adaptation) refine(l *layout, e axisErrors, cut float64) {
	// Geometric tails make a finer centre cheap, once their spacing across the window is so many steps. Fitted.
	const mostlyGeometric = 30
	var factors [spacings]float64
	for by, err := range e.aliasing {
		target := s.target
		if by != floats.MaxIdx(e.aliasing[:]) {
			target = max(target, floats.Sum(e.aliasing[:])/dominance)
		}
		if factors[by] = s.overall; err > cut/dominance {
			factors[by] = max(s.overall, s.refinement(err, target))
		}
	}
	if l.stretch*(l.window[1]-l.window[0]) > mostlyGeometric*l.step && e.aliasing[byStep] > e.aliasing[byStretch] {
		factors[byStep] *= factors[byStep] / s.overall
	}
	l.refine(factors)
}

// These move the ends of a window. All are fitted.
const (
	// An end moves by at least leastStride nodes, and by at most usualStride or 1 / stridesPerAxis of the axis.
	leastStride, usualStride, stridesPerAxis = 1.5, 8, 4
	// A tail turns geometric if its ratio is still above slowRatio at farScales from the centre.
	slowRatio, farScales = 0.7, 8
	// One whose ratio is below steepRatio at farSteps from the centre is taken to be normal. No ratio counts as less than steepestRatio.
	steepRatio, farSteps, steepestRatio = 0.25, 5, 0.05
	// The gap around the breaks shrinks by at most this factor.
	sharpestGapShrink = 1e-6
)

// widen moves the ends out and closes the gaps, where they cut off too much. It returns the largest such error.
func (s adaptation) widen(l *layout, e axisErrors) (cut float64) {
	for side, err := range e.truncation {
		if err <= s.target || err < floats.Sum(e.aliasing[:])/dominance {
			continue
		}
		cut = max(cut, err)
		if extent := math.Abs(l.window[side] - l.centre); l.uniformTo(side) && e.ratios[side] > slowRatio && extent > farScales*l.scale {
			l.stretch = l.step / extent
		}
		l.widen(side, lists.Clamp(l.nodesToFall(side, math.Log(err/s.target), e.ratios[side]), leastStride, max(usualStride, s.damping*l.size()/stridesPerAxis)))
	}
	if e.gaps > s.target {
		l.gap, cut = l.gap*max(sharpestGapShrink, s.target/e.gaps/gapMargin), max(cut, e.gaps)
	}
	return cut
}

// uniformTo reports whether the nodes go on evenly beyond one end of the window.
func (l *layout) uniformTo(side int) bool { return l.stretch == 0 && !markov.Finite(l.limits[side]) }

// nodesToFall returns how many more nodes a tail needs to fall by e^-folds, given the ratio of its last ones.
func (l *layout) nodesToFall(side int, folds, ratio float64) float64 {
	rate := -math.Log(lists.Clamp(ratio, steepestRatio, slowestRatio))
	if end := math.Abs(l.window[side]-l.centre) / l.step; l.uniformTo(side) && ratio < steepRatio && end > farSteps {
		// A tail exp(-c·k²/2) falls at the rate c·k, which was read two nodes from the end.
		return math.Sqrt(end*end+2*folds*(end-2)/rate) - end + 1
	}
	// The cut steepens the last nodes of a slow tail, so it is longer than it looks. The factor is fitted.
	return (1+ratio)*folds/rate + 1
}
