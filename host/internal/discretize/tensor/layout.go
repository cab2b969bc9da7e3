package tensor

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A layout places the nodes of one axis: at whole values of a smooth map t(u), on each interval between breaks.
//
// The map is asinh(stretch·(u - centre) / step) / stretch, which is uniform in the body and geometric in the tails.
// Each finite end, at the distance d, adds crossover·asinh(ln(1 + scale / d) / crossover) / grade. That sends the end to
// infinity, where a singular density decays doubly exponentially in t (Takahasi and Mori, Publications of the Research
// Institute for Mathematical Sciences 9, 1974; Stenger, "Numerical Methods Based on Sinc and Analytic Functions", 1993).
type layout struct {
	// Away from the ends the spacing is hypot(step, stretch·(u - centre)).
	centre, step, stretch float64
	// Within about scale of a break or a limit, the distance to it shrinks by e^grade from node to node.
	scale, grade float64
	// The window, and how near it comes to each break.
	window [2]float64
	gap    float64

	limits, support [2]float64
	breaks, atoms   []float64
	// counts is set if all the mass is on the atoms, which are whole numbers. A few idle nodes then only mark the window.
	counts bool
}

// crossover is where the grading toward an end turns from geometric to doubly exponential, in e-folds of the distance. Fitted.
const crossover = 4.0

// An interval is the part of an axis between two breaks or limits, with the part of that within the window.
type interval struct {
	*layout
	ends, within [2]float64
}

// closest is the least distance from a break that still has some digits.
func (l *layout) closest(at float64) float64 {
	// Some hundred ulps; at zero, a share of the scale whose powers do not underflow. Both are fitted.
	const ofPlace, ofScale = 1e-13, 1e-60
	return max(ofScale*l.scale, ofPlace*math.Abs(at))
}

func (l *layout) intervals() (intervals []interval) {
	ends := slices.Concat(l.limits[:1], l.breaks, l.limits[1:])
	for n := range ends[1:] {
		in := interval{layout: l, ends: [2]float64(ends[n:]), within: l.window}
		gaps := [2]float64{l.gap, l.gap}
		if n == 0 {
			gaps[0] = 0
		}
		if n == len(ends)-2 {
			gaps[1] = 0
		}
		if markov.Finite(in.ends[0]) {
			in.within[0] = max(in.within[0], in.ends[0]+max(gaps[0], l.closest(in.ends[0])))
		}
		if markov.Finite(in.ends[1]) {
			in.within[1] = min(in.within[1], in.ends[1]-max(gaps[1], l.closest(in.ends[1])))
		}
		if in.within[0] < in.within[1] {
			intervals = append(intervals, in)
		}
	}
	return intervals
}

// size returns about how many nodes the axis has.
func (l *layout) size() float64 {
	return float64(len(l.atoms)) + floats.Sum(lists.Map(l.intervals(), func(in interval) float64 { return in.t(in.within[1]) - in.t(in.within[0]) + 1 }))
}

func (in interval) t(u float64) float64 {
	t := (u - in.centre) / in.step
	if in.stretch > 0 {
		t = math.Asinh(in.stretch*t) / in.stretch
	}
	graded := func(distance float64) float64 {
		return crossover * math.Asinh(math.Log1p(in.scale/distance)/crossover) / in.grade
	}
	return t - graded(u-in.ends[0]) + graded(in.ends[1]-u)
}

// slopes returns the two parts of dt/du: the body's, and that which the ends add.
func (in interval) slopes(u float64) (body, ends float64) {
	for _, distance := range [2]float64{u - in.ends[0], in.ends[1] - u} {
		ends += in.scale / distance / (distance + in.scale) / math.Hypot(1, math.Log1p(in.scale/distance)/crossover) / in.grade
	}
	return 1 / math.Hypot(in.step, in.stretch*(u-in.centre)), ends
}

func (in interval) slope(u float64) float64 {
	body, ends := in.slopes(u)
	return body + ends
}

// u inverts t by bisection, which reaches the last bit from any bracket. It stays short of the interval's ends.
func (in interval) u(t float64) float64 {
	// The edge of a cell may lie so many times nearer to an end than a node may. A bracket in t ends at a few ulps. Both are fitted.
	const nearer, resolved = 8, 1e-15
	bracket := in.within
	for side, end := range in.ends {
		outward, u := float64(2*side-1), &bracket[side]
		for reach := bracket[1] - bracket[0]; outward*(t-in.t(*u)) > 0 && markov.Finite(reach); reach *= 2 {
			if markov.Finite(end) && !(outward**u < outward*end-in.closest(end)/nearer) {
				break
			}
			*u = outward * min(outward**u+reach, outward*(*u/2+end/2))
		}
	}
	lo, hi := bracket[0], bracket[1]
	for mid := lo/2 + hi/2; lo < mid && mid < hi && in.t(hi)-in.t(lo) > resolved; mid = lo/2 + hi/2 {
		if in.t(mid) < t {
			lo = mid
		} else {
			hi = mid
		}
	}
	return hi
}

// A spacing names one of the three that a layout has.
type spacing int

const (
	byStep spacing = iota
	byStretch
	byGrade
	spacings
)

// shares says how much of the resolution at u is due to each spacing: the derivative of -ln(dt/du) by its logarithm.
func (in interval) shares(u float64) (shares [spacings]float64) {
	body, ends := in.slopes(u)
	shares[byGrade] = ends / (body + ends)
	shares[byStep] = (1 - shares[byGrade]) * in.step * body * in.step * body
	shares[byStretch] = max(0, 1-shares[byGrade]-shares[byStep])
	return shares
}

// refine divides each spacing by its factor.
func (l *layout) refine(factors [spacings]float64) {
	if l.counts {
		return
	}
	l.step, l.stretch, l.grade = l.step/factors[byStep], l.stretch/factors[byStretch], l.grade/factors[byGrade]
}

// finerThan returns the largest factor by which a spacing of a layout is below that of an earlier one.
func (l *layout) finerThan(earlier *layout) float64 {
	return max(earlier.step/l.step, earlier.grade/l.grade, earlier.stretch/(l.stretch+tiny))
}

// holdCounts makes the axis a run of whole numbers.
func (l *layout) holdCounts(atoms []float64) {
	const idleNodes = 4 // any few would do
	l.counts, l.atoms, l.limits, l.stretch = true, atoms, [2]float64{math.Inf(-1), math.Inf(1)}, 0
	l.window = [2]float64{atoms[0], atoms[len(atoms)-1]}
	l.step = (l.window[1] - l.window[0]) / idleNodes
}

// widen moves one end of the window out by a number of nodes.
func (l *layout) widen(side int, nodes float64) {
	if l.counts {
		ends := [2]float64{l.atoms[0], l.atoms[len(l.atoms)-1]}
		ends[side] += float64(2*side-1) * math.Ceil(nodes)
		l.holdCounts(pilot.WholeNumbers(max(ends[0], l.support[0]), min(ends[1], l.support[1])))
		return
	}
	intervals := l.intervals()
	in := intervals[side*(len(intervals)-1)]
	l.window[side] = in.u(in.t(in.within[side]) + float64(2*side-1)*nodes)
}
