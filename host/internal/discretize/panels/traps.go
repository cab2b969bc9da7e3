package panels

import (
	"context"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// findTraps ends a passage in the cells from which no way out can be reached. Their steps must be bounded, or a way may only have underflowed.
func (g *galerkin) findTraps(ctx context.Context) error {
	if g.Inside == nil || g.Start == nil {
		return nil
	}
	free := lists.Map(lists.Range(g.cellCount()), func(cell int) bool {
		return slices.ContainsFunc(g.leaks[:], func(leak []float64) bool { return g.on(leak, cell)[0] != 0 })
	})
	g.spreadBack(free)
	for cell := range free {
		if free[cell] {
			continue
		}
		c := g.cell(cell)
		probes, err := g.Kernel.Probe(ctx, c.Regime, []float64{c.Lo/2 + c.Hi/2})
		if err != nil {
			return err
		}
		if p := probes[0]; p.Fault == nil && markov.Finite(p.Support[1]-p.Support[0]) {
			g.rows[cell], g.on(g.leaks[trap], cell)[0] = nil, 1
		}
	}
	return nil
}

// spreadBack marks every cell that leads to a marked one.
func (g *galerkin) spreadBack(marked []bool) {
	for changed := true; changed; {
		changed = false
		for cell, row := range g.rows {
			if !marked[cell] && slices.ContainsFunc(row, func(b markov.Block) bool { return marked[b.Target] }) {
				marked[cell], changed = true, true
			}
		}
	}
}
