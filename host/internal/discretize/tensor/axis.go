package tensor

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// The cardinal function is sinc(t)·exp(-t²/(2·taper²)). Like sinc it interpolates
// smooth functions with about two nodes a wavelength, but it is below 1e-13 beyond
// support nodes, so errors stay local and rows are banded. Having no panel edges,
// it needs no finer rule however narrow the kernel is.
const (
	taper   = 4.5
	support = 32
)

// cardinals sets dst[k] to the cardinal function at t - k.
func cardinals(dst []float64, t float64) {
	nearest := math.Round(t)
	sine := math.Sin(math.Pi*(t-nearest)) / math.Pi
	if int(nearest)%2 != 0 {
		sine = -sine
	}
	for k := range dst {
		dst[k] = float64(k)
	}
	vec.Gaussian(dst, dst, t, taper, 1)
	for k := range dst {
		if gap := t - float64(k); gap != 0 {
			dst[k] *= sine / gap
		}
		sine = -sine
	}
}

// A segment holds the nodes of one piece: count of them, from t = start and from index first of the axis.
type segment struct {
	piece
	start        float64
	first, count int
	// covered reaches half a node beyond the first node and the last.
	covered [2]float64
}

// band returns the cardinal functions that are not negligible at u.
func (s *segment) band(u float64) markov.Band {
	t := s.t(u) - s.start
	first, end := max(0, int(t)-support+1), min(s.count, int(t)+support+1)
	b := markov.Band{First: s.first + first, Values: make([]float64, end-first)}
	cardinals(b.Values, t-float64(first))
	return b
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
	a := &axis{layout: l}
	for _, p := range a.pieces() {
		s := segment{piece: p, start: math.Ceil(p.t(p.within[0])-phase) + phase, first: len(a.nodes)}
		s.count = max(1, int(p.t(p.within[1])-s.start)+1)
		s.covered = [2]float64{p.u(s.start - 0.5), p.u(s.start + float64(s.count) - 0.5)}
		for k := range s.count {
			u := p.u(s.start + float64(k))
			a.nodes, a.widths = append(a.nodes, u), append(a.widths, 1/p.slope(u))
		}
		a.segments = append(a.segments, s)
	}
	a.nodes, a.widths = append(a.nodes, a.atoms...), append(a.widths, slices.Repeat([]float64{1}, len(a.atoms))...)
	return a
}

func (a *axis) covered() (lo, hi float64) {
	return a.segments[0].covered[0], a.segments[len(a.segments)-1].covered[1]
}

// density returns the weights that turn masses into the density at u.
func (a *axis) density(u float64) markov.Band {
	for i := range a.segments {
		if s := &a.segments[i]; s.covered[0] <= u && u <= s.covered[1] {
			b := s.band(u)
			floats.Scale(s.slope(u), b.Values)
			return b
		}
	}
	return markov.Band{}
}

// steadyDensity is like density, but within reach·scale of a break or a limit it
// extrapolates from further off, since the cells there hold too little mass to have digits.
func (a *axis) steadyDensity(u, reach float64) markov.Band {
	for _, s := range a.segments {
		for side, end := range s.ends {
			step := float64(1-2*side) * reach * min(a.scale, (s.ends[1]-s.ends[0])/4)
			z := (u - end) / step
			if !(z >= 0 && z < 1) || u == s.ends[1] && u < a.limits[1] {
				continue
			}
			out := markov.Band{First: 0, Values: make([]float64, len(a.nodes))}
			for k, weight := range [3]float64{(z - 2) * (z - 3) / 2, -(z - 1) * (z - 3), (z - 1) * (z - 2) / 2} {
				b := a.density(end + float64(k+1)*step)
				vec.AddScaled(out.Values[b.First:b.End()], weight, b.Values)
			}
			return out
		}
	}
	return a.density(u)
}

// edges cuts the segment into panels on which its cardinal functions are polynomials in u.
func (s *segment) edges(cells int) []float64 {
	edges := []float64{s.covered[0]}
	var cut func(t float64, lo, hi, length float64)
	cut = func(t, lo, hi, length float64) {
		if ratio := s.slope(lo) / s.slope(hi); max(ratio, 1/ratio) > 1+0.3/length && length > 0.05 {
			mid := s.u(t + length/2)
			cut(t, lo, mid, length/2)
			cut(t+length/2, mid, hi, length/2)
		} else if hi > lo {
			edges = append(edges, hi)
		}
	}
	for k := 0; k < s.count; k += cells {
		t, length := s.start-0.5+float64(k), float64(min(cells, s.count-k))
		cut(t, edges[len(edges)-1], s.u(t+length), length)
	}
	return edges
}

// tests describes the cardinal functions to a plugin, on panels of the given number of cells.
func (a *axis) tests(hasShocks bool, cells int) markov.TestAxis {
	out := markov.TestAxis{Size: len(a.nodes), Atoms: a.atoms}
	if !hasShocks {
		out.Nodes, out.Weights = a.nodes, a.widths
		return out
	}
	nodes, weights := quad.Gauss(legendre.Order)
	polynomials := make([]float64, legendre.Order)
	for _, s := range a.segments {
		edges := s.edges(cells)
		for k, lo := range edges[:len(edges)-1] {
			hi := edges[k+1]
			first, end := max(0, int(s.t(lo)-s.start)-support+1), min(s.count, int(s.t(hi)-s.start)+support+1)
			values, coefficients := make([]float64, end-first), small.Zero(legendre.Order, end-first)
			for n, z := range nodes {
				cardinals(values, s.t(lo+(hi-lo)*(1+z)/2)-s.start-float64(first))
				quad.Legendre(polynomials, z)
				for degree, row := range coefficients {
					vec.AddScaled(row, (float64(degree)+0.5)*weights[n]*polynomials[degree], values)
				}
			}
			out.Panels = append(out.Panels, markov.TestPanel{Lo: lo, Hi: hi, First: s.first + first, Coefficients: slices.Concat(coefficients...)})
		}
	}
	return out
}

// from returns, for each node, the weights that turn the masses of another axis into its own.
func (a *axis) from(other *axis) []markov.Band {
	return lists.Map(lists.Range(len(a.nodes)), func(k int) markov.Band {
		if fromEnd := len(a.nodes) - k; fromEnd <= len(a.atoms) {
			return markov.Band{First: len(other.nodes) - fromEnd, Values: []float64{1}}
		}
		b := other.density(a.nodes[k])
		floats.Scale(a.widths[k], b.Values)
		return b
	})
}

// ripple returns, for each node, the weights of a filter that passes only the
// highest frequencies, by the measure in which the cardinal functions fail on them.
func (a *axis) ripple() []markov.Band {
	bands := make([]markov.Band, len(a.nodes))
	for _, s := range a.segments {
		for k := range s.count {
			first, end := max(0, k-support), min(s.count, k+support+1)
			bands[s.first+k] = markov.Band{First: s.first + first, Values: lists.Map(lists.Range(end-first), func(i int) float64 {
				z := float64(first+i-k) / taper
				return float64(1-2*((first+i)%2)) * math.Exp(-z*z/2) / (taper * math.Sqrt(2*math.Pi))
			})}
		}
	}
	return bands
}

// atom returns the weights that pick the mass of atom k.
func (a *axis) atom(k int) markov.Band {
	return markov.Band{First: len(a.nodes) - len(a.atoms) + k, Values: []float64{1}}
}

// typicalWidth is the spacing in the body of the law.
func (a *axis) typicalWidth() float64 { return min(a.step, slices.Max(a.widths)) }
