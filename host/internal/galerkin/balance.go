package galerkin

import (
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Balance is the factored equation v = v·P, where what would leave the window stays in its cell.
//
// The moments above the mass are eliminated first, by LU: with every cell's mass
// held fixed the rest relaxes quickly, so that is well conditioned. What remains
// is a chain between cells, which holds all the slow dynamics and is solved by GTH.
// So far tails and nearly separate wells keep their relative accuracy.
type Balance struct {
	mesh   Mesh
	shapes []int // the unknowns that are not masses, in order
	lu     linalg.LU
	// response is the shape that a unit of mass in each cell sustains; outflow the mass that each shape sends to each cell.
	response, outflow linalg.Matrix
	gth               *linalg.GTH
	// Stationary is the solution, with mass 1.
	Stationary []float64
}

// NewBalance solves for the stationary vector with the moments below the given order.
func NewBalance(op *Operator, order int) (*Balance, error) {
	b, err := factor(op, order, [2]bool{})
	if err == nil {
		b.Stationary = b.expand(b.gth.Stationary(), make([]float64, len(b.shapes)))
	}
	return b, err
}

// NewExit factors the chain that ends when it leaves over one of the absorbing
// sides. It has no stationary vector; Accumulate gives the visits before the end.
func NewExit(op *Operator, order int, absorbing [2]bool) (*Balance, error) {
	return factor(op, order, absorbing)
}

func factor(op *Operator, order int, absorbing [2]bool) (*Balance, error) {
	b := &Balance{mesh: op.Mesh}
	cells := op.Cells()
	first := make([]int, cells+1) // each cell's place among the shapes
	for cell := range cells {
		offset, size := op.Span(cell)
		first[cell] = len(b.shapes)
		for k := 1; k < min(order, size); k++ {
			b.shapes = append(b.shapes, offset+k)
		}
	}
	n := len(b.shapes)
	states := cells
	if absorbing != [2]bool{} {
		states++ // the last is where the chain ends
	}
	system, masses := linalg.NewMatrix(n, n), linalg.NewMatrix(states, states)
	b.response, b.outflow = linalg.NewMatrix(states, n), linalg.NewMatrix(n, states)
	for source, row := range op.Rows {
		offset, rows := op.Span(source)
		for side, absorbs := range absorbing {
			if absorbs {
				row = append(slices.Clip(row), Block{Target: cells, Values: op.Leaks[side][offset : offset+rows]})
			} else if leak := op.Leaks[side][offset]; leak > 0.99 {
				// A cell that only leaks would otherwise be a trap.
				masses.Row(source)[op.EndCell(source, side)] += leak
			}
		}
		for _, block := range row {
			cols, to := len(block.Values)/rows, first[block.Target]
			kept := min(order, cols)
			masses.Row(source)[block.Target] += block.Values[0]
			copy(b.response.Row(source)[to:], block.Values[1:kept])
			for k := 1; k < min(order, rows); k++ {
				i, values := first[source]+k-1, block.Values[k*cols:]
				vec.AddScaled(system.Row(i)[to:to+kept-1], -1, values[1:])
				if block.Target != source {
					b.outflow.Row(i)[block.Target] += values[0]
					b.outflow.Row(i)[source] -= values[0]
				}
			}
		}
	}
	for i := range n {
		system.Row(i)[i]++
	}
	var err error
	if b.lu, err = linalg.Factor(system); err != nil {
		return nil, err
	}
	b.lu.SolveLeft(b.response)
	vec.AddScaled(masses.Data, 1, b.response.Times(b.outflow).Data)
	b.gth, err = linalg.Eliminate(masses)
	return b, err
}

// expand returns the vector with the given masses, and the shapes that they sustain on top of the given ones.
func (b *Balance) expand(masses, shapes []float64) []float64 {
	v := make([]float64, b.mesh.Size())
	for cell, mass := range masses[:b.mesh.Cells()] {
		offset, _ := b.mesh.Span(cell)
		v[offset] = mass
	}
	for i, sustained := range b.response.Left(masses) {
		v[b.shapes[i]] = shapes[i] + sustained
	}
	return v
}

// Accumulate returns the sum of r·P^n over all n ≥ 0. With a stationary
// vector, r must have mass 0, and the sum is how far the stationary law moves if r is added to it at every step.
func (b *Balance) Accumulate(r []float64) []float64 {
	shapes := make([]float64, len(b.shapes))
	for i, unknown := range b.shapes {
		shapes[i] = r[unknown]
	}
	b.lu.SolveLeft(linalg.AsRow(shapes))
	masses := b.outflow.Left(shapes)
	for cell := range b.mesh.Cells() {
		offset, _ := b.mesh.Span(cell)
		masses[cell] += r[offset]
	}
	b.gth.Solve(masses)
	v := b.expand(masses, shapes)
	if b.Stationary != nil {
		vec.AddScaled(v, -b.mesh.Mass(v), b.Stationary)
	}
	return v
}
