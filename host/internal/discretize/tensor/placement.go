package tensor

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// These place the first layouts, and change only the number of rounds. All are fitted.
const (
	// For an error of e^-folds, the grade is firstGrade / folds. The gap around a break holds 1 / gapMargin of that error.
	firstGrade, gapMargin = 5, 10
	// A kernel without shocks gets this share of the spacing at which the trapezoid rule resolves a normal step.
	trapezoidShare = 0.65
)

// firstLayouts returns a layout for each axis, which aims at an error. A lag shares that of its coordinate, so that nodes map to nodes.
func firstLayouts(s *pilot.Survey, f *pilot.Frame, aim float64) []*layout {
	covariance := f.Forth.Congruence(s.Covariance)
	precision, centre := covariance.Inverse(), f.ToGrid(s.Centre)
	paths := lists.Map(s.Paths, func(path pilot.Cloud) pilot.Cloud { return lists.Map(path, f.ToGrid) })
	folds, tailFolds := math.Log(1/aim), math.Log(1/aim)
	if s.Linear != nil {
		// Over the chain's memory, losses at the ends add up, and aliasing is taken to do so like a random walk.
		folds, tailFolds = folds-math.Log(1-s.Linear.Radius)/2, tailFolds-math.Log(1-s.Linear.Radius)
	}
	layouts := make([]*layout, len(centre))
	for j, c := range s.Coordinates {
		spread := math.Sqrt(covariance[j][j])
		l := &layout{centre: centre[j], scale: spread, grade: firstGrade / folds, gap: aim * spread / gapMargin, limits: c.Limits, support: c.Support, breaks: c.Breaks, atoms: c.Atoms}
		if f.Eigen {
			l.limits = [2]float64{math.Inf(-1), math.Inf(1)}
		}
		reach := math.Sqrt(2*tailFolds) * spread
		l.window = [2]float64{l.centre - reach, l.centre + reach}
		// The width of the law along a grid line, which is less than its spread if the axes are correlated.
		width := 1 / math.Sqrt(precision[j][j])
		if !s.Normal() && !s.Constant(j) {
			l.fit(lists.Map(paths, func(path pilot.Cloud) pilot.Sample { return path.Coordinate(j) }), s.Linear != nil, folds)
			width *= l.scale / spread
		}
		// Nodes crowd toward a break, so a window that ended near one could neither be judged nor widened past it.
		for _, at := range l.breaks {
			l.window = [2]float64{min(l.window[0], max(at-2*l.scale, l.limits[0]+l.gap)), max(l.window[1], min(at+2*l.scale, l.limits[1]-l.gap))}
		}
		l.step = width * normalSpacing(folds)
		if !s.HasShocks {
			// On a normal bump of width s the rule's error is about exp(-2π²s²/h²) (Trefethen and Weideman, SIAM Review 56, 2014).
			if noise := s.StepWidth(f, j); noise > 0 {
				l.step = min(l.step, trapezoidShare*noise*math.Pi*math.Sqrt(2/folds))
			}
		}
		if layouts[j] = l; c.Counts {
			l.holdCounts(c.Atoms)
		}
	}
	for j := range layouts {
		if root := s.Root(j); f.Along(j) && f.Along(root) {
			layouts[root].step = min(layouts[root].step, layouts[j].step)
			layouts[j] = layouts[root]
		}
	}
	return layouts
}

// These read a law that is not normal off the pilot paths. All are fitted.
const (
	// Paths of a persistent linear chain cover less than its law, whose body is at least 1 / narrowestBody of its deviation.
	narrowestBody = 3
	// Paths in several modes cover more than any. The body is at most widestBody times the spread of a typical path.
	widestBody = 1.5
	// A tail is read between the probabilities innerTail and outerTail, which is e^-outerFolds.
	// It goes on by that distance for each foldsPerDistance more, as a normal one does on average.
	innerTail, outerTail, outerFolds, foldsPerDistance = 0.05, 0.001, 7, 5.5
	// That distance is 1.4 spreads for a normal law. From longTail on, the stretch is longStretch / folds.
	longTail, longStretch = 2.2, 1.2
	// For a window of more than vastWindow spreads it is vastStretch / folds.
	vastWindow, vastStretch = 200, 2
)

// fit sets the scale to the width of the law's body, and places the window and the tails. A linear chain keeps its centre.
func (l *layout) fit(paths []pilot.Sample, linear bool, folds float64) {
	all := pilot.Sorted(slices.Concat(paths...))
	seen, spread := all.Range(), all.Spread()
	if linear {
		l.scale = lists.Clamp(spread, l.scale/narrowestBody, l.scale)
	} else {
		l.scale = min(spread, l.scale, widestBody*pilot.Sorted(lists.Map(paths, pilot.Sample.Spread)).Median())
		l.centre, l.window = all.Median(), [2]float64{math.Inf(1), math.Inf(-1)}
	}
	var ends [2]float64
	for side, p := range [2][2]float64{{innerTail, outerTail}, {1 - innerTail, 1 - outerTail}} {
		distance := all.Quantile(p[1]) - all.Quantile(p[0])
		if ends[side] = all.Quantile(p[1]) + distance*max(1, folds-outerFolds)/foldsPerDistance; math.Abs(distance) > longTail*spread {
			l.stretch = longStretch / folds
		}
	}
	l.window[0] = max(min(l.window[0], ends[0], seen[0]-l.scale), l.limits[0]+l.gap)
	l.window[1] = min(max(l.window[1], ends[1], seen[1]+l.scale), l.limits[1]-l.gap)
	if l.window[1]-l.window[0] > vastWindow*spread {
		l.stretch = vastStretch / folds
	}
}
