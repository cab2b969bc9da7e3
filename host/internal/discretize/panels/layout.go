package panels

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

const (
	growth = marginal.ShellGrowth
	// coreWidths is how far the panels around a well reach: those that hold 99.7% of a normal law.
	coreWidths = 3
	// A shell that would end within this share of its distance from the bound goes up to it, and leaves no sliver. Fitted.
	sliver = 0.3
	// leastWell is the least width of a well as a share of its place, which leaves its panels five digits. Derived.
	leastWell = 1e-11
)

// A side is how the window reaches outward.
type side struct {
	// sign is -1 for the lower side and 1 for the upper, and bound is as far as the window may go.
	sign, bound float64
	// shells holds edges at distances from the centre that grow by a constant factor. The last is the window's end.
	centre float64
	shells []float64
}

func (s *side) end() float64    { return s.shells[len(s.shells)-1] }
func (s *side) extent() float64 { return math.Abs(s.end() - s.centre) }

// open reports whether the window can still grow.
func (s *side) open() bool { return s.end() != s.bound }

// A layout is a mesh that knows how to grow and split.
type layout struct {
	mesh
	sides [2]side
	// features are where the density may not be smooth, most likely first. They were looked for in the explored window.
	features []float64
	explored [2]float64
	// forced holds the edges that the kernel asks for.
	forced []float64
	// depths holds how many panels were last graded toward each singular end.
	depths map[panelEnd]int
}

// A panelEnd is an edge as seen from one side.
type panelEnd struct {
	at     float64
	toward int
}

// newLayout lays the first panels within [lo, hi] around the wells.
func newLayout(regimes int, wells []markov.Well, lo, hi float64) layout {
	l := layout{mesh: mesh{regimes: regimes}, depths: map[panelEnd]int{}}
	wells = lists.Map(wells, func(w markov.Well) markov.Well {
		centre := max(lo, min(hi, w.Centre))
		return markov.Well{Centre: centre, Width: max(leastWell*math.Abs(centre), min(w.Width, (hi-lo)/(coreWidths+1)))}
	})
	for i, bound := range [2]float64{lo, hi} {
		sign := float64(2*i - 1)
		reach := func(w markov.Well) float64 { return sign*w.Centre + coreWidths*w.Width }
		outermost := slices.MaxFunc(wells, func(a, b markov.Well) int { return cmp.Compare(reach(a), reach(b)) })
		l.sides[i] = side{sign: sign, bound: bound, centre: outermost.Centre}
		l.addShell(i, coreWidths*outermost.Width)
		l.extend(i, 1)
	}
	// Narrow wells go first; a wider one adds no edge where the panels are already small enough.
	slices.SortFunc(wells, func(a, b markov.Well) int { return cmp.Compare(a.Width, b.Width) })
	for _, w := range wells {
		l.suggest(w.Centre, w.Width)
		for distance := coreWidths * w.Width; distance < l.sides[1].end()-l.sides[0].end(); distance *= growth {
			l.suggest(w.Centre-distance, distance/2)
			l.suggest(w.Centre+distance, distance/2)
		}
	}
	return l
}

// clone returns a layout that can change by itself. Slices are replaced, never written to.
func (l layout) clone() layout {
	l.depths = maps.Clone(l.depths)
	return l
}

func (l *layout) insert(edges ...float64) { l.edges = lists.Distinct(l.edges, edges) }

// suggest adds an edge unless it lies outside the window or within gap of another.
func (l *layout) suggest(x, gap float64) {
	if i, _ := slices.BinarySearch(l.edges, x); i > 0 && i < len(l.edges) && x-l.edges[i-1] > gap && l.edges[i]-x > gap {
		l.insert(x)
	}
}

// sameEdge is the relative distance within which two edges that were computed in different ways are one. Fitted.
const sameEdge = 1e-9

// adopt adds the edges of a user's partition, as far as they lie within the bounds.
func (l *layout) adopt(edges []float64) {
	for i, outermost := range [2]float64{edges[0], edges[len(edges)-1]} {
		for s := &l.sides[i]; s.open() && s.sign*(outermost-s.end()) > 0; {
			l.extend(i, 1)
		}
	}
	for _, x := range edges {
		l.suggest(x, sameEdge*math.Abs(x))
	}
}

func (l *layout) addShell(i int, distance float64) {
	s := &l.sides[i]
	x := s.centre + s.sign*distance
	if s.sign*(s.bound-s.centre) < (1+sliver)*distance {
		x = s.bound
	}
	s.shells = append(slices.Clip(s.shells), x)
	l.insert(x)
}

// extend moves one end of the window outward by a number of shells.
func (l *layout) extend(i, count int) {
	for s := &l.sides[i]; count > 0 && s.open(); count-- {
		l.addShell(i, growth*s.extent())
	}
}

// narrowest returns the least width of a panel at x: about 45 ulps, so that its
// nodes are distinct, and not so small that a density overflows. Derived.
func narrowest(x float64) float64 {
	const relative, absolute = 1e-14, 1e-280
	return max(relative*math.Abs(x), absolute)
}

// gradedParts is into how many parts a split may cut a panel, and the factor between panels that are graded toward a singular
// point. It is near the best for that, 1/(√2 - 1)² (Gui and Babuška, Numerische Mathematik 49, 1986).
const gradedParts = 4

// splittable reports whether floating point can resolve the parts of panel i.
func (l *layout) splittable(i int) bool {
	return l.edges[i+1]-l.edges[i] > gradedParts*narrowest(max(math.Abs(l.edges[i]), math.Abs(l.edges[i+1])))
}

// split cuts the chosen panels in the way that their decay calls for. It reports whether it cut any.
func (l *layout) split(chosen []bool, decays []legendre.Decay) bool {
	var cuts []float64
	for i, refine := range chosen {
		if refine && l.splittable(i) {
			cuts = append(cuts, l.cuts(l.edges[i], l.edges[i+1], decays[i])...)
		}
	}
	l.insert(cuts...)
	return len(cuts) > 0
}

// The ratio of a decay tells how far from smooth a panel is. These are fitted, and change only the number of rounds.
const (
	// Below analyticRatio a panel is halved, and above featureRatio it is cut at a known feature.
	analyticRatio, featureRatio = 0.1, 0.2
	// Above singularRatio trouble at an end is a singularity. Below, the cut lies at nearEnd of the width from it.
	singularRatio, nearEnd = 0.4, 0.4
	// Above roughRatio trouble inside takes quarters.
	roughRatio = 0.55
	// A feature within offCentre of the width from an end does not spare the panel a halving.
	offCentre = 0.1
	// maxDepth is the most panels that one round grades toward a point: ten digits of distance.
	maxDepth = 16
)

func (l *layout) cuts(lo, hi float64, d legendre.Decay) []float64 {
	width := hi - lo
	margin := max(sameEdge/markov.Digit*width, narrowest(max(math.Abs(lo), math.Abs(hi))))
	if i := slices.IndexFunc(l.features, func(x float64) bool { return x > lo+margin && x < hi-margin }); i >= 0 && d.Ratio > featureRatio {
		if x := l.features[i]; min(x-lo, hi-x) < offCentre*width {
			return []float64{x, lo + width/2}
		}
		return l.features[i : i+1]
	}
	switch {
	case d.Toward == 0 && d.Ratio > roughRatio:
		return []float64{lo + width/gradedParts, lo + width/2, hi - width/gradedParts}
	case d.Toward == 0 || d.Ratio < analyticRatio:
		return []float64{lo + width/2}
	}
	end := panelEnd{lo, d.Toward}
	if d.Toward > 0 {
		end.at = hi
	}
	if d.Ratio < singularRatio {
		return []float64{end.at - float64(d.Toward)*nearEnd*width}
	}
	// The grading goes half as deep again each time that the end comes up.
	l.depths[end] = min(maxDepth, l.depths[end]+1+l.depths[end]/2)
	var cuts []float64
	for distance := width / gradedParts; len(cuts) < l.depths[end] && distance >= narrowest(end.at); distance /= gradedParts {
		cuts = append(cuts, end.at-float64(d.Toward)*distance)
	}
	return cuts
}
