package tensor

import (
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// These cut an axis into panels on which a function of t is a polynomial in u. All are fitted.
const (
	// A resolved law is one on lawCells, and a cardinal function on testCells, or on one cell for a tolerance below fineTolerance.
	lawCells, testCells, fineTolerance = 4, 2, 1e-9
	// A panel is halved while dt/du changes across it by a share that exceeds mostBend over its length in cells, down to shortestPanel cells.
	mostBend, shortestPanel = 0.3, 0.05
)

// edges cuts the segment into panels of at most so many cells, on which the spacing changes by about the given bend at most.
func (s *segment) edges(cells int, bend float64) []float64 {
	edges := []float64{s.covered[0]}
	var cut func(t, lo, hi, length float64)
	cut = func(t, lo, hi, length float64) {
		if ratio := s.slope(lo) / s.slope(hi); max(ratio, 1/ratio) > 1+bend/length && length > shortestPanel {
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

// edges cuts the whole axis into panels for a law, which reach its breaks, its atoms and its limits.
func (ax *axis) edges() []float64 {
	edges := slices.Concat(ax.breaks, ax.atoms, lists.Filter(ax.limits[:], markov.Finite))
	for _, s := range ax.segments {
		edges = append(edges, s.edges(lawCells, mostBend)...)
	}
	return lists.Distinct(edges)
}

// onPanels returns the weights that turn masses into the density at each Gauss node of each panel.
func (ax *axis) onPanels(edges []float64) (bands []markov.Band) {
	for n, hi := range edges[1:] {
		nodes := legendre.Nodes(edges[n], hi)
		bands = append(bands, lists.Map(nodes[:], ax.density)...)
	}
	return bands
}

// tests describes the cardinal functions to a kernel: by their Legendre series on each panel, or without shocks by the trapezoid rule in t.
func (ax *axis) tests(hasShocks bool, tolerance float64) markov.TestAxis {
	out, cells := markov.TestAxis{Size: len(ax.nodes), Atoms: ax.atoms}, testCells
	if !hasShocks {
		out.Nodes, out.Weights = ax.nodes, ax.widths
		return out
	}
	if tolerance < fineTolerance {
		cells = 1
	}
	nodes, weights := quad.Gauss(legendre.Order)
	var polynomials legendre.Block
	for _, s := range ax.segments {
		edges := s.edges(cells, mostBend)
		for n, hi := range edges[1:] {
			lo := edges[n]
			first, end := s.reaching(s.t(lo)-s.start, s.t(hi)-s.start)
			values, coefficients := make([]float64, end-first), small.Zero(legendre.Order, end-first)
			for m, z := range nodes {
				cardinals(values, s.t(lo+(hi-lo)*(1+z)/2)-s.start-float64(first))
				quad.Legendre(polynomials[:], z)
				for degree, row := range coefficients {
					vec.AddScaled(row, (float64(degree)+0.5)*weights[m]*polynomials[degree], values)
				}
			}
			out.Panels = append(out.Panels, markov.TestPanel{Lo: lo, Hi: hi, First: s.first + first, Coefficients: coefficients.Flat()})
		}
	}
	return out
}
