package minorant

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A reference is the law that the scheme is measured against, with its L1 error.
type reference struct {
	*piecewise.Law
	err           float64
	centre, scale float64
}

// on returns the part of the reference that lies in a tree's window.
func (r *reference) on(t *tree) *mixture {
	o := newOperator(t)
	for _, p := range r.Panels {
		o.place(0, 0, p, true)
	}
	lo, hi := t.window()
	for _, a := range r.Atoms {
		if a.X >= lo && a.X <= hi {
			o.addAtom(0, a.X, a.Mass)
		}
	}
	return newMixture(o, []float64{1})
}

// outside returns the true mass below lo and above hi.
func (r *reference) outside(lo, hi float64) float64 {
	below, _ := r.Split(math.Nextafter(lo, math.Inf(-1)))
	_, above := r.Split(hi)
	return below + above
}

// distance returns the L1 distance between two mixtures on one tree, atoms included, and an estimate of its quadrature error.
func distance(a, b *mixture) (sum, quadrature float64) {
	sums, errors := make([]float64, len(a.leaves)), make([]float64, len(a.leaves))
	a.each(len(a.leaves), func(position int) { sums[position], errors[position] = leafDistance(a, b, position) })
	return floats.Sum(sums) + piecewise.AtomDistance(a.points, b.points), floats.Sum(errors)
}

func (m *mixture) massAt(x float64) float64 {
	if i := slices.IndexFunc(m.points, func(a markov.Atom) bool { return a.X == x }); i >= 0 {
		return m.points[i].Mass
	}
	return 0
}

// leafDistance integrates between the kinks and jumps of both densities. Cell
// masses alone would miss the ripple within a cell, which can be as large as the rest of the error.
func leafDistance(a, b *mixture, position int) (sum, quadrature float64) {
	if both := a.masses[position] + b.masses[position]; both < roundingMass {
		return both, 0
	}
	const mostCuts, leastParts = 256, 4096 // fitted: they keep the quadrature within kinkMargin
	box := &a.boxes[a.leaves[position]]
	var cuts []float64
	for _, m := range [2]*mixture{a, b} {
		for t := range m.terms(position) {
			cuts = append(cuts, t.from, t.to)
		}
	}
	cuts = lists.Distinct(cuts)
	// Among very many rows no single kink matters.
	stride, kept := 1+len(cuts)/mostCuts, 0
	for i := 0; i < len(cuts); i += stride {
		cuts[kept], kept = cuts[i], kept+1
	}
	cuts = append(append(cuts[:kept], a.edges[box.first:box.end]...), box.lo, box.hi)
	cuts = lists.Distinct(cuts)

	// The two-point Gauss rule, on at least leastParts parts of the window.
	parts := 1 + leastParts/(len(cuts)*len(a.leaves))
	y, weights := make([]float64, 0, 2*parts*len(cuts)), make([]float64, 0, 2*parts*len(cuts))
	for i := 1; i < len(cuts); i++ {
		half := (cuts[i] - cuts[i-1]) / float64(2*parts)
		for k := range parts {
			mid := cuts[i-1] + half*float64(2*k+1)
			y, weights = append(y, mid-half/math.Sqrt(3), mid+half/math.Sqrt(3)), append(weights, half, half)
		}
	}
	gaps := make([]float64, len(y))
	a.addDensities(gaps, 1, position, y)
	b.addDensities(gaps, -1, position, y)
	for i, gap := range gaps {
		sum += weights[i] * math.Abs(gap)
	}
	return sum, math.Abs(vec.Dot(gaps, weights) - (a.masses[position] - b.masses[position]))
}
