package table

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// Convolve returns the density at z of A + ratio·B, for independent A and B with the given tables.
func Convolve(a, b *Table, ratio, z float64) float64 {
	bLo, bHi := b.Range()
	from, to := z-ratio*bHi, z-ratio*bLo
	if ratio < 0 {
		from, to = to, from
	}
	sum := 0.0
	add := func(p *piece) {
		lo, hi := (z-p.hi)/ratio, (z-p.lo)/ratio
		if ratio < 0 {
			lo, hi = hi, lo
		}
		width := p.hi - p.lo
		if reach := min(b.below[min(b.find(hi)+1, len(b.pieces))], b.above[b.find(lo)]); p.mass()*reach < 1e-18*sum*width {
			return
		}
		var m vec.Block
		b.Project(&m, lo, hi, width/math.Abs(ratio), math.Inf(-1), math.Inf(1), 2/width)
		if ratio > 0 {
			Mirror(&m)
		}
		sum += vec.Dot(m[:], p.coef[:])
	}
	// Going outward from where B has its mass lets most far pieces be skipped.
	first, end := a.find(from), min(a.find(to)+1, len(a.pieces))
	start := max(first, min(end, a.find(z-ratio*b.Summary().Median)))
	for i := start; i < end; i++ {
		add(&a.pieces[i])
	}
	for i := start - 1; i >= first; i-- {
		add(&a.pieces[i])
	}
	return max(0, sum)
}

// Mirror turns Legendre moments in t into moments in -t.
func Mirror(m *vec.Block) {
	for k := 1; k < len(m); k += 2 {
		m[k] = -m[k]
	}
}
