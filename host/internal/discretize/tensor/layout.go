package tensor

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// squeeze is where the grading toward a break turns from geometric to doubly exponential, in e-folds of the distance.
const squeeze = 4.0

// A layout places the nodes of one axis: at whole values of a smooth map t(u), on each piece between breaks.
type layout struct {
	// The spacing is hypot(step, stretch·(u - centre)), so the tails can be geometric.
	centre, step, stretch float64
	// Within about scale of a break or a limit, the distance to it shrinks by e^grade from node to node.
	scale, grade float64
	// The window, and how near it comes to each break.
	window [2]float64
	gap    float64

	limits        [2]float64
	breaks, atoms []float64
}

// A piece is the part of an axis between two breaks or limits, with the part of that within the window.
type piece struct {
	*layout
	ends, within [2]float64
}

// closest is the least distance from a break that still has some digits.
func (l *layout) closest(at float64) float64 { return max(1e-60*l.scale, 1e-13*math.Abs(at)) }

func (l *layout) pieces() (pieces []piece) {
	ends := slices.Concat(l.limits[:1], l.breaks, l.limits[1:])
	for k := range ends[1:] {
		p := piece{layout: l, ends: [2]float64(ends[k:]), within: l.window}
		gaps := [2]float64{l.gap, l.gap}
		if k == 0 {
			gaps[0] = 0
		}
		if k == len(ends)-2 {
			gaps[1] = 0
		}
		if markov.Finite(p.ends[0]) {
			p.within[0] = max(p.within[0], p.ends[0]+max(gaps[0], l.closest(p.ends[0])))
		}
		if markov.Finite(p.ends[1]) {
			p.within[1] = min(p.within[1], p.ends[1]-max(gaps[1], l.closest(p.ends[1])))
		}
		if p.within[0] < p.within[1] {
			pieces = append(pieces, p)
		}
	}
	return pieces
}

// size returns about how many nodes the axis has.
func (l *layout) size() float64 {
	return float64(len(l.atoms)) + floats.Sum(lists.Map(l.pieces(), func(p piece) float64 { return p.t(p.within[1]) - p.t(p.within[0]) + 1 }))
}

func (p piece) t(u float64) float64 {
	t := (u - p.centre) / p.step
	if p.stretch > 0 {
		t = math.Asinh(p.stretch*t) / p.stretch
	}
	graded := func(distance float64) float64 {
		return squeeze * math.Asinh(math.Log1p(p.scale/distance)/squeeze) / p.grade
	}
	return t - graded(u-p.ends[0]) + graded(p.ends[1]-u)
}

// slopes returns the two parts of dt/du: the body's, and that which the ends add.
func (p piece) slopes(u float64) (body, ends float64) {
	for _, distance := range [2]float64{u - p.ends[0], p.ends[1] - u} {
		ends += p.scale / distance / (distance + p.scale) / math.Hypot(1, math.Log1p(p.scale/distance)/squeeze) / p.grade
	}
	return 1 / math.Hypot(p.step, p.stretch*(u-p.centre)), ends
}

func (p piece) slope(u float64) float64 {
	body, ends := p.slopes(u)
	return body + ends
}

// u inverts t. It stays short of the piece's ends.
func (p piece) u(t float64) float64 {
	lo, hi := p.within[0], p.within[1]
	for reach := hi - lo; p.t(lo) > t && lo > p.ends[0]+p.closest(p.ends[0])/8 || p.t(lo) > t && !markov.Finite(p.ends[0]) && markov.Finite(reach); reach *= 2 {
		lo = max(lo-reach, p.toward(0, lo))
	}
	for reach := hi - lo; p.t(hi) < t && hi < p.ends[1]-p.closest(p.ends[1])/8 || p.t(hi) < t && !markov.Finite(p.ends[1]) && markov.Finite(reach); reach *= 2 {
		hi = min(hi+reach, p.toward(1, hi))
	}
	// Bisection reaches the last bit from any bracket, and an axis has few nodes.
	for mid := lo/2 + hi/2; lo < mid && mid < hi && p.t(hi)-p.t(lo) > 1e-15; mid = lo/2 + hi/2 {
		if p.t(mid) < t {
			lo = mid
		} else {
			hi = mid
		}
	}
	return hi
}

// toward returns the point halfway from u to one end.
func (p piece) toward(side int, u float64) float64 { return u/2 + p.ends[side]/2 }

// A resolution names the three spacings of a layout.
type resolution int

const (
	byStep resolution = iota
	byStretch
	byGrade
	resolutions
)

// shares says how much of the spacing at u is due to each resolution.
func (p piece) shares(u float64) (shares [resolutions]float64) {
	body, ends := p.slopes(u)
	shares[byGrade] = ends / (body + ends)
	shares[byStep] = (1 - shares[byGrade]) * p.step * body * p.step * body
	shares[byStretch] = max(0, 1-shares[byGrade]-shares[byStep])
	return shares
}

// refine divides each spacing by its factor.
func (l *layout) refine(factors [resolutions]float64) {
	l.step, l.stretch, l.grade = l.step/factors[byStep], l.stretch/factors[byStretch], l.grade/factors[byGrade]
}

// widen moves one end of the window out by a number of nodes, which may be negative.
func (l *layout) widen(side int, nodes float64) {
	pieces := l.pieces()
	p := pieces[side*(len(pieces)-1)]
	l.window[side] = p.u(p.t(p.within[side]) + float64(2*side-1)*nodes)
}

// firstLayouts returns a layout for each axis. A lag shares that of its coordinate, so that nodes map to nodes.
func firstLayouts(s *pilot.Survey, f *pilot.Frame, accuracy float64) []*layout {
	covariance := f.Forth.Congruence(s.Covariance)
	precision, centre := covariance.Inverse(), f.ToGrid(s.Centre)
	paths := lists.Map(s.Paths, func(path pilot.Cloud) pilot.Cloud { return lists.Map(path, f.ToGrid) })
	depth, leak := math.Log(1/accuracy), math.Log(1/accuracy)
	if s.Linear != nil {
		depth, leak = depth-math.Log(1-s.Linear.Radius)/2, leak-math.Log(1-s.Linear.Radius)
	}
	layouts := make([]*layout, len(centre))
	for i, c := range s.Coordinates {
		spread := math.Sqrt(covariance[i][i])
		l := &layout{centre: centre[i], scale: spread, grade: 5 / depth, gap: accuracy * spread / 10, limits: c.Limits, breaks: c.Breaks, atoms: c.Atoms}
		reach := math.Sqrt(2*leak) * spread
		l.window = [2]float64{l.centre - reach, l.centre + reach}
		// The width of the law along a grid line, which is less than its spread if the axes are correlated.
		width := 1 / math.Sqrt(precision[i][i])
		if !s.Normal() {
			width *= l.fit(lists.Map(paths, func(path pilot.Cloud) pilot.Sample { return path.Coordinate(i) }), s.Linear != nil, depth) / spread
		}
		// Nodes crowd toward a break, so a window that ended near one could neither be judged nor widened past it.
		for _, at := range l.breaks {
			l.window = [2]float64{min(l.window[0], max(at-2*l.scale, l.limits[0]+l.gap)), max(l.window[1], min(at+2*l.scale, l.limits[1]-l.gap))}
		}
		l.step = width * normalStep(depth)
		if !s.HasShocks {
			// The trapezoidal rule needs a node or so for each standard deviation of a step.
			if noise := s.StepWidth(f, i); noise > 0 {
				l.step = min(l.step, 0.65*noise*math.Pi*math.Sqrt(2/depth))
			}
		}
		layouts[i] = l
	}
	for i := range layouts {
		if root := s.Root(i); f.Along(i) && f.Along(root) {
			layouts[root].step = min(layouts[root].step, layouts[i].step)
			layouts[i] = layouts[root]
		}
	}
	return layouts
}

// normalStep is the spacing at which the cardinal functions resolve a standard normal law to e^-depth.
func normalStep(depth float64) float64 {
	return math.Sqrt(max(0.04, math.Pi*math.Pi/(2*depth)-1/(taper*taper)))
}

// fit places the window and the tails by the paths, and returns the width of the law's body.
func (l *layout) fit(paths []pilot.Sample, placed bool, depth float64) (width float64) {
	all := pilot.Sorted(slices.Concat(lists.Map(paths, func(s pilot.Sample) []float64 { return s })...))
	if width = min(all.Spread(), l.scale); placed {
		// Paths of a persistent chain cover less than its law.
		width = max(width, l.scale/3)
	} else {
		width = min(width, 1.5*pilot.Sorted(lists.Map(paths, pilot.Sample.Spread)).Quantile(0.5))
		l.centre, l.window = all.Quantile(0.5), [2]float64{math.Inf(1), math.Inf(-1)}
	}
	l.scale = width
	for side, p := range [2]float64{0.001, 0.999} {
		// A normal tail goes on for 0.7 times the distance between its 5% and 0.1% points, for each factor 50 after.
		far, slope := all.Quantile(p), all.Quantile(p)-all.Quantile(lists.Clamp(p, 0.05, 0.95))
		end := far + slope*max(1, depth-7)/5.5
		if math.Abs(slope) > 2.2*all.Spread() {
			l.stretch = 1.2 / depth
		}
		if side == 0 {
			l.window[0] = max(min(l.window[0], end, all[0]-width), l.limits[0]+l.gap)
		} else {
			l.window[1] = min(max(l.window[1], end, all[len(all)-1]+width), l.limits[1]-l.gap)
		}
	}
	if l.window[1]-l.window[0] > 200*all.Spread() {
		l.stretch = 2 / depth
	}
	return width
}
