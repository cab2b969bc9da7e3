package galerkin

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Block maps the moments on one cell to those on another.
type Block struct {
	Target int
	// Values is by rows: one for each moment of the source.
	Values []float64
	// Error estimates the quadrature error of an entry.
	Error float64
}

// An Operator is the kernel on a mesh. Mass that leaves the window is lost, and counted.
type Operator struct {
	Mesh
	// Rows holds the nonzero blocks from each cell to the cells of the mesh.
	Rows [][]Block
	// Leaks holds, for each side, the mass that each unknown sends beyond the window.
	Leaks [2][]float64
}

// An Assembler builds operators, and asks the plugin only for the blocks that the last one lacks.
type Assembler struct {
	Kernel *remote.Kernel
	// Tolerance is the quadrature error allowed in a block of unit mass.
	Tolerance float64

	mesh          Mesh
	lastTolerance float64
	blocks        map[Cell]map[Cell]Block
}

// Assemble returns the operator on the mesh.
func (a *Assembler) Assemble(ctx context.Context, mesh Mesh) (*Operator, error) {
	var known []Cell
	if a.blocks != nil && slices.Equal(mesh.Atoms, a.mesh.Atoms) && a.lastTolerance == a.Tolerance {
		known = a.mesh.targets()
	}
	isKnown := make(map[Cell]bool, len(known))
	for _, c := range known {
		isKnown[c] = true
	}
	blocks := map[Cell]map[Cell]Block{}
	var oldSources, newSources []Cell
	for _, c := range mesh.cells() {
		if isKnown[c] {
			oldSources, blocks[c] = append(oldSources, c), a.blocks[c]
		} else {
			newSources, blocks[c] = append(newSources, c), map[Cell]Block{}
		}
	}
	targets := mesh.targets()
	newTargets := slices.DeleteFunc(slices.Clone(targets), func(c Cell) bool { return isKnown[c] })
	for _, part := range [2][2][]Cell{{newSources, targets}, {oldSources, newTargets}} {
		err := a.project(ctx, mesh, part[0], part[1], func(source, target int, values []float64, err float64) {
			blocks[part[0][source]][part[1][target]] = Block{Values: values, Error: err}
		})
		if err != nil {
			return nil, err
		}
	}
	a.mesh, a.blocks, a.lastTolerance = mesh, blocks, a.Tolerance
	return a.operator(targets), nil
}

func (a *Assembler) project(ctx context.Context, mesh Mesh, sources, targets []Cell, use func(source, target int, values []float64, err float64)) error {
	if len(sources) == 0 || len(targets) == 0 {
		return nil
	}
	atoms := slices.DeleteFunc(mesh.cells(), func(c Cell) bool { return c.Lo != c.Hi })
	return a.Kernel.Project(ctx, &wire.ProjectRequest{Sources: toWire(sources), Targets: toWire(targets), Atoms: toWire(atoms), Tolerance: a.Tolerance}, use)
}

func (a *Assembler) operator(targets []Cell) *Operator {
	cells := a.mesh.Cells()
	op := &Operator{Mesh: a.mesh, Rows: make([][]Block, cells), Leaks: [2][]float64{make([]float64, a.mesh.Size()), make([]float64, a.mesh.Size())}}
	for i := range cells {
		offset, size := a.mesh.Span(i)
		current := make(map[Cell]Block, len(a.blocks[targets[i]]))
		for j, target := range targets {
			b, ok := a.blocks[targets[i]][target]
			if !ok {
				continue
			}
			if current[target], b.Target = b, j; j < cells {
				op.Rows[i] = append(op.Rows[i], b)
			} else {
				vec.AddScaled(op.Leaks[(j-cells)%2][offset:offset+size], 1, b.Values)
			}
		}
		a.blocks[targets[i]] = current
	}
	return op
}

// Push returns the image on another mesh of the measure v on the given cells, and the mass beyond each side.
func (a *Assembler) Push(ctx context.Context, sources []Cell, v []float64, to Mesh) (image []float64, lost [2]float64, err error) {
	offsets := make([]int, len(sources)+1)
	for i, c := range toWire(sources) {
		offsets[i+1] = offsets[i] + c.Size()
	}
	// Rows arrive in any order; they are summed in a fixed one so that results repeat exactly.
	rows := make([][]Block, len(sources))
	err = a.project(ctx, to, sources, to.targets(), func(source, target int, values []float64, _ float64) {
		moments := v[offsets[source]:offsets[source+1]]
		block := linalg.Matrix{Rows: len(moments), Cols: len(values) / len(moments), Data: values}
		rows[source] = append(rows[source], Block{Target: target, Values: block.Left(moments)})
	})
	image = make([]float64, to.Size())
	for _, b := range slices.Concat(rows...) {
		if b.Target >= to.Cells() {
			lost[(b.Target-to.Cells())%2] += b.Values[0]
			continue
		}
		offset, size := to.Span(b.Target)
		vec.AddScaled(image[offset:offset+size], 1, b.Values)
	}
	return image, lost, err
}

// PushMesh is Push from all the cells of a mesh.
func (a *Assembler) PushMesh(ctx context.Context, from Mesh, v []float64, to Mesh) ([]float64, error) {
	image, _, err := a.Push(ctx, from.cells(), v, to)
	return image, err
}

// each calls visit with every row of every block: from unknown i to the unknowns from j on.
func (op *Operator) each(visit func(i, j int, values []float64)) {
	for source, row := range op.Rows {
		from, rows := op.Span(source)
		for _, b := range row {
			to, cols := op.Span(b.Target)
			for k := range rows {
				visit(from+k, to, b.Values[k*cols:][:cols])
			}
		}
	}
}

// Dense returns the matrix between the moments below the given order; the others
// get zero rows and columns. What would leave over a kept side stays in its cell.
func (op *Operator) Dense(order int, keep [2]bool) linalg.Matrix {
	m := linalg.NewMatrix(op.Size(), op.Size())
	used := slices.Repeat([]float64{1}, op.Size())
	op.Truncate(used, order)
	op.each(func(i, j int, values []float64) {
		if used[i] != 0 {
			copy(m.Row(i)[j:], values[:min(order, len(values))])
		}
	})
	for cell := range op.Cells() {
		offset, size := op.Span(cell)
		for i := offset; i < offset+min(order, size); i++ {
			for side, kept := range keep {
				if kept {
					m.Row(i)[offset] += op.Leaks[side][i]
				}
			}
		}
	}
	return m
}

// Flux returns the mass that v sends along a block from the source cell in one step.
func (op *Operator) Flux(v []float64, source int, b Block) float64 {
	offset, size := op.Span(source)
	sum := 0.0
	for k := range size {
		sum += v[offset+k] * b.Values[k*len(b.Values)/size]
	}
	return sum
}

// Defect returns by how much the mass that a cell sends anywhere differs from 1.
func (op *Operator) Defect(source int) float64 {
	offset, _ := op.Span(source)
	sum := op.Leaks[0][offset] + op.Leaks[1][offset]
	for _, b := range op.Rows[source] {
		sum += b.Values[0]
	}
	return math.Abs(sum - 1)
}
