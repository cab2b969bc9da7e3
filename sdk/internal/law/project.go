package law

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// Project adds weight times the part's Legendre moments on the panel [lo, hi] to dst. The table is that of the part's shape.
// It returns what rounding does to them beyond their last digits.
func (p *Part) Project(dst *vec.Block, t *table.Table, lo, hi, weight float64) (noise float64) {
	from, to := p.Standard(-infinity, infinity)
	a, b := (lo-p.Shift)/p.Scale, (hi-p.Shift)/p.Scale
	switch weight *= p.Weight; {
	case math.Abs(p.Scale) < fp.Tiny*(hi-lo):
		// In the part's own units the panel's width would overflow, so there it is a point.
		vec.AddLegendreMoments(dst, &vec.Block{legendre.Local(max(lo, min(hi, p.Shift)), lo, hi)}, &vec.Block{weight * t.Between(p.Standard(lo, hi))})
		return 0
	case p.Scale > 0:
		return t.Project(dst, a, b, (hi-lo)/p.Scale, from, to, weight)
	}
	legendre.Mirror(dst)
	noise = t.Project(dst, b, a, (lo-hi)/p.Scale, from, to, weight)
	legendre.Mirror(dst)
	return noise
}
