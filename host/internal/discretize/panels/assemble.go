package panels

import (
	"context"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An assembler asks the kernel only for the blocks that its last mesh lacks.
type assembler struct {
	kernel     markov.Scalar
	mesh       mesh
	quadrature float64
	blocks     map[markov.Cell]map[markov.Cell]markov.Block
}

func (a *assembler) project(ctx context.Context, m mesh, quadrature float64, sources, targets []markov.Cell, use func(markov.Block)) error {
	if len(sources) == 0 || len(targets) == 0 {
		return nil
	}
	atoms := lists.Filter(m.cells(), func(c markov.Cell) bool { return c.Lo == c.Hi })
	return a.kernel.Project(ctx, markov.Projection{Sources: sources, Targets: targets, Atoms: atoms, Tolerance: quadrature}, use)
}

// update makes the blocks those of a mesh.
func (a *assembler) update(ctx context.Context, m mesh, quadrature float64) error {
	known := map[markov.Cell]bool{}
	if a.blocks != nil && slices.Equal(m.atoms, a.mesh.atoms) && a.quadrature == quadrature {
		for _, c := range a.mesh.targets() {
			known[c] = true
		}
	}
	blocks := map[markov.Cell]map[markov.Cell]markov.Block{}
	var oldSources, newSources []markov.Cell
	for _, c := range m.cells() {
		if known[c] {
			oldSources, blocks[c] = append(oldSources, c), a.blocks[c]
		} else {
			newSources, blocks[c] = append(newSources, c), map[markov.Cell]markov.Block{}
		}
	}
	targets := m.targets()
	newTargets := lists.Filter(targets, func(c markov.Cell) bool { return !known[c] })
	for _, part := range [2][2][]markov.Cell{{newSources, targets}, {oldSources, newTargets}} {
		if err := a.project(ctx, m, quadrature, part[0], part[1], func(b markov.Block) { blocks[part[0][b.Source]][part[1][b.Target]] = b }); err != nil {
			return err
		}
	}
	a.mesh, a.blocks, a.quadrature = m, blocks, quadrature
	return nil
}

// assemble fills in the operator, after looking for atoms and features in any new part of the window.
func (g *galerkin) assemble(ctx context.Context) error {
	if g.origin != nil {
		return nil // an image takes no further step
	}
	if window := [2]float64{g.sides[0].end(), g.sides[1].end()}; window != g.explored {
		g.explored = window
		if err := g.explore(ctx); err != nil {
			return err
		}
		if g.weighted {
			if err := g.followWeights(ctx); err != nil {
				return err
			}
		}
	}
	a := &g.assembler
	if err := a.update(ctx, g.mesh, g.quadrature); err != nil {
		return err
	}
	cells, targets := g.cellCount(), g.targets()
	g.rows, g.derived = make([][]markov.Block, cells), &derived{}
	for way := range g.leaks {
		g.leaks[way] = make([]float64, g.size())
	}
	g.order, g.one = legendre.Order, g.truncated(slices.Repeat([]float64{1}, g.size()), 1)
	g.exitErrors = make([]float64, cells)
	for i, source := range targets[:cells] {
		current := make(map[markov.Cell]markov.Block, len(a.blocks[source]))
		for j, target := range targets {
			b, ok := a.blocks[source][target]
			if !ok {
				continue
			}
			if current[target], b.Source, b.Target = b, i, j; j < cells {
				g.rows[i] = append(g.rows[i], b)
			} else {
				vec.AddScaled(g.on(g.leaks[g.wayOut(j)], i), 1, b.Values)
				if way := g.wayOut(j); way == ending || g.absorbing[way] {
					g.exitErrors[i] += blockError(b)
				}
			}
		}
		a.blocks[source] = current
	}
	return g.findTraps(ctx)
}

// stepOnto returns the image on any mesh of the measure v on the given cells, and the mass that takes each way out.
func (g *galerkin) stepOnto(ctx context.Context, to mesh, sources []markov.Cell, v []float64) (image, lost []float64, err error) {
	rows, err := g.assembler.rows(ctx, to, g.quadrature, sources, to.targets())
	image, lost = to.push(sources, rows, v)
	return image, lost, err
}

// rows returns the blocks from each source. They arrive in any order, and are summed in this one so that results repeat exactly.
func (a *assembler) rows(ctx context.Context, m mesh, quadrature float64, sources, targets []markov.Cell) ([][]markov.Block, error) {
	rows := make([][]markov.Block, len(sources))
	return rows, a.project(ctx, m, quadrature, sources, targets, func(b markov.Block) { rows[b.Source] = append(rows[b.Source], b) })
}

// push applies the blocks from some sources onto the mesh's targets.
func (m mesh) push(sources []markov.Cell, rows [][]markov.Block, v []float64) (image, lost []float64) {
	image, lost = make([]float64, m.size()), make([]float64, waysOut)
	for i, row := range rows {
		moments := v[:sources[i].Size()]
		for _, b := range row {
			moved := linalg.Matrix{Rows: len(moments), Cols: len(b.Values) / len(moments), Data: b.Values}.Left(moments)
			if b.Target >= m.cellCount() {
				lost[m.wayOut(b.Target)] += moved[0]
			} else {
				vec.AddScaled(m.on(image, b.Target), 1, moved)
			}
		}
		v = v[len(moments):]
	}
	return image, lost
}
