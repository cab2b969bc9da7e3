package law

import (
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// Project adds weight times the part's Legendre moments on the panel [lo, hi] to dst. The table is that of the part's shape.
func (p *Part) Project(dst *vec.Block, t *table.Table, lo, hi, weight float64) {
	from, to := p.Standard(-infinity, infinity)
	a, b := (lo-p.Shift)/p.Scale, (hi-p.Shift)/p.Scale
	if p.Scale > 0 {
		t.Project(dst, a, b, (hi-lo)/p.Scale, from, to, weight*p.Weight)
		return
	}
	legendre.Mirror(dst)
	t.Project(dst, b, a, (lo-hi)/p.Scale, from, to, weight*p.Weight)
	legendre.Mirror(dst)
}
