package table

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// Project adds weight · ∫ P_k(u(z)) dμ(z) over [lo, hi] ∩ [from, to] to dst[k],
// where u maps the panel [lo, hi] onto [-1, 1]. The panel's width is passed
// too, since hi - lo has lost its digits if the panel is tiny and far from zero.
// It returns the rounding of the pieces that it cuts. Where a density vanishes, that is all there is.
func (t *Table) Project(dst *vec.Block, lo, hi, width, from, to, weight float64) (noise float64) {
	a, b := max(lo, from), min(hi, to)
	first := t.find(a)
	if a > b || first == len(t.pieces) {
		return 0
	}
	if p := &t.pieces[first]; a == lo && b == hi && p.lo <= lo && hi <= p.hi {
		var w vec.Block
		p.restrict(&w, lo, hi, weight*width)
		vec.AddLegendreMoments(dst, &legendre.Nodes, &w)
		return p.rounding(weight * width)
	}
	if a == b {
		return 0
	}
	panel := projection{table: t, dst: dst, lo: lo, hi: hi, weight: weight}
	end := t.find(b)
	if t.pieces[first].lo < a {
		panel.addPartial(first, a, b)
		first++
	}
	if first <= end && end < len(t.pieces) && t.pieces[end].lo < b {
		panel.addPartial(end, a, b)
	}
	if first < end {
		t.rulesOnce.Do(t.buildRules)
		panel.addWhole(0, 0, len(t.pieces), first, end)
	}
	return panel.noise
}

// rounding returns that of the piece's mass on a part of the given width.
func (p *piece) rounding(width float64) float64 {
	return nodeRounding * math.Abs(p.mass()*width) / (p.hi - p.lo)
}

// restrict fills w with the weights of the Gauss rule for the piece's mass on [a, b].
func (p *piece) restrict(w *vec.Block, a, b, width float64) {
	var u vec.Block
	legendre.MapNodes(&u, p.local(a), p.local(b))
	vec.LegendreSeries(w, &u, &p.coef)
	share := width / (p.hi - p.lo)
	for i := range w {
		w[i] *= share * legendre.Weights[i]
	}
}

type projection struct {
	table          *Table
	dst            *vec.Block
	lo, hi, weight float64
	noise          float64
}

func (p *projection) addRule(a, b float64, w *vec.Block) {
	var u vec.Block
	scale := 1 / (p.hi - p.lo)
	legendre.MapNodes(&u, ((a-p.lo)-(p.hi-a))*scale, ((b-p.lo)-(p.hi-b))*scale)
	vec.AddLegendreMoments(p.dst, &u, w)
}

func (p *projection) addPartial(i int, a, b float64) {
	piece := &p.table.pieces[i]
	a, b = max(a, piece.lo), min(b, piece.hi)
	var w vec.Block
	piece.restrict(&w, a, b, p.weight*(b-a))
	p.addRule(a, b, &w)
	p.noise += piece.rounding(p.weight * (b - a))
}

// addWhole adds pieces [first, end) from the tree node that spans pieces [lo, hi).
func (p *projection) addWhole(node, lo, hi, first, end int) {
	if end <= lo || hi <= first {
		return
	}
	if first <= lo && hi <= end {
		w := p.table.rules[node]
		for i := range w {
			w[i] *= p.weight
		}
		p.addRule(p.table.pieces[lo].lo, p.table.pieces[hi-1].hi, &w)
		return
	}
	mid := (lo + hi) / 2
	p.addWhole(node+1, lo, mid, first, end)
	p.addWhole(node+2*(mid-lo), mid, hi, first, end)
}

// buildRules gives each node of a binary tree over the pieces a sixteen-point
// rule that integrates polynomials exactly against the mass under it. A run of
// pieces graded toward a singular point then costs a few rules, not hundreds.
func (t *Table) buildRules() {
	t.rules = make([]vec.Block, 2*len(t.pieces)-1)
	t.buildRule(0, 0, len(t.pieces))
}

func (t *Table) buildRule(node, lo, hi int) {
	var coef vec.Block
	if hi-lo == 1 {
		coef = t.pieces[lo].coef
	} else {
		mid := (lo + hi) / 2
		left, right := node+1, node+2*(mid-lo)
		t.buildRule(left, lo, mid)
		t.buildRule(right, mid, hi)
		parent := projection{dst: &coef, lo: t.pieces[lo].lo, hi: t.pieces[hi-1].hi}
		parent.addRule(parent.lo, t.pieces[mid].lo, &t.rules[left])
		parent.addRule(t.pieces[mid].lo, parent.hi, &t.rules[right])
		legendre.ToCoefficients(&coef)
	}
	legendre.Rule(&t.rules[node], &coef)
}
