// Package table represents a density as piecewise polynomials, close to
// machine precision. Once a law is a table, every integral that the methods
// need is exact polynomial arithmetic, whatever special functions defined it.
//
// Each piece is a Legendre series, and pieces are split until their last terms are negligible,
// much as in Pachón, Platte and Trefethen, "Piecewise-smooth chebfuns", IMA J. Numer. Anal. 30 (2010).
package table

import (
	"math"
	"sort"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A piece carries mass Σ coef[k]·P_k(t) dt, with t running over [-1, 1] as z runs over [lo, hi].
type piece struct {
	lo, hi float64
	coef   vec.Block
}

func (p *piece) mass() float64 { return 2 * p.coef[0] }

func (p *piece) local(z float64) float64 { return legendre.Local(z, p.lo, p.hi) }

// isSliver reports whether a part of the piece is so short that a difference of integrals would lose four digits. Derived: a three-point rule then loses none.
func (p *piece) isSliver(lo, hi float64) bool { return hi-lo < 1e-4*(p.hi-p.lo) }

var sliverNodes, sliverWeights = quad.Gauss(3)

func (p *piece) sliver(lo, hi float64) (mass float64) {
	for i, t := range sliverNodes {
		mass += sliverWeights[i] * quad.Series(p.coef[:], p.local(lo+(hi-lo)*(1+t)/2))
	}
	return max(0, mass*(hi-lo)/(p.hi-p.lo))
}

// A Table is a measure on the line with a piecewise polynomial density.
type Table struct {
	// Error estimates the absolute error of any probability taken from the table.
	Error float64
	// Breaks are the jumps, kinks and singular points that refinement ran into.
	Breaks []float64

	pieces       []piece
	below, above []float64 // the mass before piece i, and from piece i on
	errs         []float64 // of each piece, or nil
	rules        []vec.Block
	rulesOnce    sync.Once
	summary      Summary
	summaryOnce  sync.Once
}

func (t *Table) cumulate() {
	n := len(t.pieces)
	t.below, t.above = make([]float64, n+1), make([]float64, n+1)
	for i := range n {
		t.below[i+1] = t.below[i] + t.pieces[i].mass()
		t.above[n-1-i] = t.above[n-i] + t.pieces[n-1-i].mass()
	}
}

// Mass returns the integral of the density.
func (t *Table) Mass() float64 { return t.above[0] }

// Range returns the interval outside which the table is zero.
func (t *Table) Range() (lo, hi float64) {
	if len(t.pieces) == 0 {
		return 0, 0
	}
	return t.pieces[0].lo, t.pieces[len(t.pieces)-1].hi
}

// Edges returns the ends of the pieces.
func (t *Table) Edges() []float64 {
	edges := make([]float64, 0, len(t.pieces)+1)
	for i := range t.pieces {
		edges = append(edges, t.pieces[i].lo)
	}
	_, hi := t.Range()
	return append(edges, hi)
}

// find returns the first piece that ends beyond z.
func (t *Table) find(z float64) int {
	lo, hi := 0, len(t.pieces)
	for lo < hi {
		if mid := (lo + hi) / 2; t.pieces[mid].hi > z {
			hi = mid
		} else {
			lo = mid + 1
		}
	}
	return lo
}

// Density returns the density at z.
func (t *Table) Density(z float64) float64 {
	i := t.find(z)
	if i == len(t.pieces) || z < t.pieces[i].lo {
		return 0
	}
	p := &t.pieces[i]
	return max(0, quad.Series(p.coef[:], p.local(z))*2/(p.hi-p.lo))
}

// Split returns the mass below z and the mass above it.
func (t *Table) Split(z float64) (below, above float64) {
	i := t.find(z)
	if i == len(t.pieces) || z <= t.pieces[i].lo {
		return t.below[i], t.above[i]
	}
	p := &t.pieces[i]
	if p.isSliver(z, p.hi) {
		right := p.sliver(z, p.hi)
		return t.below[i] + (p.mass() - right), t.above[i+1] + right
	}
	left := max(0, min(p.mass(), quad.SeriesIntegral(p.coef[:], p.local(z))))
	if p.isSliver(p.lo, z) {
		left = p.sliver(p.lo, z)
	}
	return t.below[i] + left, t.above[i+1] + (p.mass() - left)
}

// Between returns the mass of [lo, hi], without cancellation in either tail.
func (t *Table) Between(lo, hi float64) float64 {
	if i := t.find(lo); i < len(t.pieces) && lo < hi && lo >= t.pieces[i].lo && hi <= t.pieces[i].hi && t.pieces[i].isSliver(lo, hi) {
		return t.pieces[i].sliver(lo, hi)
	}
	belowLo, aboveLo := t.Split(lo)
	belowHi, aboveHi := t.Split(hi)
	if belowHi < aboveLo {
		return max(0, belowHi-belowLo)
	}
	return max(0, aboveLo-aboveHi)
}

// AtMost returns a quick bound on the mass of [lo, hi]: that of the nearer tail, out from a piece's edge.
func (t *Table) AtMost(lo, hi float64) float64 {
	return min(t.above[t.find(lo)], t.below[min(t.find(hi)+1, len(t.pieces))])
}

// Quantile returns the point that has the given mass below it.
func (t *Table) Quantile(mass float64) float64 {
	if len(t.pieces) == 0 {
		return math.NaN()
	}
	i := sort.Search(len(t.pieces)-1, func(i int) bool { return t.below[i+1] >= mass })
	p, want := &t.pieces[i], mass-t.below[i]
	if want >= p.mass() {
		return p.hi
	}
	gap := func(z float64) float64 { return quad.SeriesIntegral(p.coef[:], p.local(z)) - want }
	return quad.Root(gap, p.lo, p.hi, min(0, -want), p.mass()-want)
}
