package minorant

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// The least memory that a solve takes for each cell: its operators, its vectors and a short Krylov basis. Measured.
const convolutionBytesPerCell, bandBytesPerCell = 2000, 8000

// An assembler builds the operators of one kernel on one partition.
type assembler struct {
	line *Line
	*tree
	// faults holds the cells in which the kernel has no law, and moving each cell's mass in atoms that move with x.
	faults map[int]error
	moving []float64
}

func (l *Line) allowCells(cells int, need markov.Bytes) error {
	if err := l.Allow("the minorant method", need); err != nil {
		return fmt.Errorf("%w: use fewer than %d cells", err, cells)
	}
	return nil
}

func (l *Line) newAssembler(edges []float64) (*assembler, error) {
	cells, perCell := len(edges)-1, bandBytesPerCell
	if isConvolution(l.Kernel.Traits(), edges) {
		perCell = convolutionBytesPerCell
	}
	if err := l.allowCells(cells, markov.Bytes(perCell)*markov.Bytes(cells)); err != nil {
		return nil, err
	}
	return &assembler{line: l, tree: newTree(edges), faults: map[int]error{}, moving: make([]float64, cells)}, nil
}

// allow counts an operator twice, since that of the residual follows it before its room is free again.
func (a *assembler) allow(size markov.Bytes) error { return a.line.allowCells(a.cells(), 2*size) }

// Cells are even if their widths agree to evenCells, or to a few ulps of the window's ends.
const evenCells, edgeUlps = 1e-10, 8

// isConvolution reports whether every row is the same function, shifted.
func isConvolution(traits markov.Traits, edges []float64) bool {
	lo, hi, n := edges[0], edges[len(edges)-1], float64(len(edges)-1)
	if traits.Linear == nil || lo < traits.Space[0] || hi > traits.Space[1] || len(traits.Jumps[0]) > 0 {
		return false
	}
	mesh := (hi - lo) / n
	for i, e := range edges[1:] {
		if math.Abs(e-edges[i]-mesh) > evenCells*mesh+edgeUlps*markov.Epsilon*max(math.Abs(lo), math.Abs(hi)) {
			return false
		}
	}
	return true
}

// minorant returns Q, whose row i is the infimum of the kernel over cell i.
func (a *assembler) minorant(ctx context.Context) (*operator, error) {
	o := newOperator(a.tree)
	if done, err := a.convolve(ctx, o, true); done || err != nil {
		return o, err
	}
	return o, a.fill(ctx, o, 0, markov.Infima{Lows: a.edges[:a.cells()], Highs: a.edges[1:]})
}

// image returns the density after one step from point masses: those on the edges, and others.
func (a *assembler) image(ctx context.Context, onEdges []float64, atoms []markov.Atom) ([]float64, error) {
	o := newOperator(a.tree)
	o.densityOnly = true
	done, err := a.convolve(ctx, o, false)
	if err != nil {
		return nil, err
	}
	var places, weights []float64
	if done {
		weights, onEdges = onEdges[:a.cells():a.cells()], onEdges[a.cells():]
	}
	first := len(weights)
	for i, mass := range onEdges {
		if mass > leastEntry {
			atoms = append(atoms, markov.Atom{X: a.edges[first+i], Mass: mass})
		}
	}
	for _, atom := range atoms {
		places, weights = append(places, atom.X), append(weights, atom.Mass)
	}
	if err := a.fill(ctx, o, first, markov.Infima{Lows: places}); err != nil {
		return nil, err
	}
	return newMixture(o, weights).onEdges(), nil
}

// convolve fills the operator from the row of one cell, or of one edge, if that can stand for all.
func (a *assembler) convolve(ctx context.Context, o *operator, wholeCell bool) (done bool, err error) {
	traits := a.line.Kernel.Traits()
	if !isConvolution(traits, a.edges) {
		return false, nil
	}
	middle := a.cells() / 2
	c := &convolution{operator: o, slope: traits.Linear.Slope, origin: a.edges[middle], allow: a.allow}
	request := markov.Infima{Lows: []float64{c.origin}}
	if request.Window[0], request.Window[1] = c.reach(&a.boxes[0], &a.boxes[0]); wholeCell {
		request.Highs = []float64{a.edges[middle+1]}
	}
	err = a.line.Kernel.Infima(ctx, request, func(_ int, row markov.Infimum) error {
		done = row.Fault == nil && len(row.Atoms) == 0 && row.MovingMass == 0
		c.setProfile(row.Panels)
		return nil
	})
	if err != nil || !done {
		return false, err
	}
	return true, c.coupleAll(ctx)
}

// fill adds a row for each of the request's cells, numbered from first.
func (a *assembler) fill(ctx context.Context, o *operator, first int, request markov.Infima) error {
	const rowsPerReport, rowsPerCheck = 1024, 32
	request.Window[0], request.Window[1] = a.window()
	return a.line.Kernel.Infima(ctx, request, func(i int, row markov.Infimum) error {
		if (i+1)%rowsPerReport == 0 {
			a.line.Progress("row %d of %d", i+1, len(request.Lows))
		}
		for _, p := range row.Panels {
			o.place(0, first+i, p, true)
		}
		for _, atom := range row.Atoms {
			o.addAtom(first+i, atom.X, atom.Mass)
		}
		if request.Highs != nil {
			if a.moving[i] = row.MovingMass; row.Fault != nil {
				a.faults[i] = row.Fault
			}
		}
		if i%rowsPerCheck == 0 {
			return a.allow(o.bytes)
		}
		return nil
	})
}
