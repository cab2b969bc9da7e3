package tensor

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A segment holds the nodes of one interval: count of them, from t = start and from index first of the axis.
type segment struct {
	interval
	start        float64
	first, count int
	// covered reaches half a node beyond the first node and the last.
	covered [2]float64
}

// reaching returns the segment's nodes whose cardinal functions are not negligible between two values of t - start.
func (s *segment) reaching(lo, hi float64) (first, end int) {
	return max(0, int(lo)-support+1), min(s.count, int(hi)+support+1)
}

// An axis holds the nodes of a layout, followed by its atoms. A law has one mass for each.
type axis struct {
	layout
	segments []segment
	// widths holds du/dt at each node, and 1 at each atom.
	nodes, widths []float64
}

// newAxis puts the nodes where t is a whole number plus phase.
func newAxis(l layout, phase float64) *axis {
	ax := &axis{layout: l}
	if l.counts {
		// The cells end half a unit beyond the atoms, so that what lands on any other whole number has left the window.
		first, cells := l.atoms[0]-0.5, math.Round((l.window[1]-l.window[0])/l.step)
		ax.step = (l.window[1] - l.window[0] + 1) / cells
		ax.centre, ax.window, phase = first, [2]float64{first, first + cells*ax.step}, 0.5
	}
	for _, in := range ax.intervals() {
		s := segment{interval: in, start: math.Ceil(in.t(in.within[0])-phase) + phase, first: len(ax.nodes)}
		s.count = max(1, int(in.t(in.within[1])-s.start)+1)
		s.covered = [2]float64{in.u(s.start - 0.5), in.u(s.start + float64(s.count) - 0.5)}
		for k := range s.count {
			u := in.u(s.start + float64(k))
			ax.nodes, ax.widths = append(ax.nodes, u), append(ax.widths, 1/in.slope(u))
		}
		ax.segments = append(ax.segments, s)
	}
	ax.nodes, ax.widths = append(ax.nodes, ax.atoms...), append(ax.widths, slices.Repeat([]float64{1}, len(ax.atoms))...)
	return ax
}

// outermost returns the segment at one end.
func (ax *axis) outermost(side int) *segment { return &ax.segments[side*(len(ax.segments)-1)] }

func (ax *axis) covered() (lo, hi float64) {
	return ax.outermost(0).covered[0], ax.outermost(1).covered[1]
}

// firstAtom returns the number of nodes before the atoms.
func (ax *axis) firstAtom() int { return len(ax.nodes) - len(ax.atoms) }

// typicalWidth is the spacing in the body of the law.
func (ax *axis) typicalWidth() float64 { return min(ax.step, slices.Max(ax.widths)) }

// pick returns the weights that take the mass of one node.
func pick(k int) markov.Band { return markov.Band{First: k, Values: []float64{1}} }

// cell returns the place of u among the nodes, in units of their spacing.
func (ax *axis) cell(u float64) (place float64) {
	for _, s := range ax.segments {
		place += s.t(lists.Clamp(u, s.covered[0], s.covered[1]))
	}
	return place
}

// atom returns the weights that take the mass of an atom.
func (ax *axis) atom(n int) markov.Band { return pick(ax.firstAtom() + n) }

// density returns the weights that turn masses into the density at u, which is Σ m_k·C(t(u) - t_k)·dt/du.
func (ax *axis) density(u float64) markov.Band {
	for n := range ax.segments {
		if s := &ax.segments[n]; s.covered[0] <= u && u <= s.covered[1] {
			t := s.t(u) - s.start
			first, end := s.reaching(t, t)
			b := markov.Band{First: s.first + first, Values: make([]float64, end-first)}
			cardinals(b.Values, t-float64(first))
			floats.Scale(s.slope(u), b.Values)
			return b
		}
	}
	return markov.Band{}
}

// extrapolatedDensity is like density, but within reach·scale of a break or a limit, where the cells hold too
// little mass to have digits, it takes Lagrange's parabola through the next three multiples of that distance.
func (ax *axis) extrapolatedDensity(u, reach float64) markov.Band {
	const points = 3
	for _, s := range ax.segments {
		for side, end := range s.ends {
			step := float64(1-2*side) * reach * min(ax.scale, (s.ends[1]-s.ends[0])/(points+1))
			z := (u - end) / step
			if !(z >= 0 && z < 1) || u == s.ends[1] && u < ax.limits[1] {
				continue
			}
			out := markov.Band{Values: make([]float64, len(ax.nodes))}
			for n, weight := range [points]float64{(z - 2) * (z - points) / 2, -(z - 1) * (z - points), (z - 1) * (z - 2) / 2} {
				b := ax.density(end + float64(n+1)*step)
				vec.AddScaled(out.Values[b.First:b.End()], weight, b.Values)
			}
			return out
		}
	}
	return ax.density(u)
}

// from returns, for each node, the weights that turn the masses of another axis into its own, once those have moved by a shift.
func (ax *axis) from(other *axis, shift float64) []markov.Band {
	return lists.Map(lists.Range(len(ax.nodes)), func(k int) markov.Band {
		if k >= ax.firstAtom() {
			if n, shared := slices.BinarySearch(other.atoms, ax.nodes[k]); shared {
				return other.atom(n)
			}
			return markov.Band{}
		}
		b := other.density(ax.nodes[k] - shift)
		floats.Scale(ax.widths[k], b.Values)
		return b
	})
}
