package minorant

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// The least memory that a solve takes for each cell: its operators, its vectors and a short Krylov basis.
const (
	convolutionBytesPerCell = 2000
	bandBytesPerCell        = 8000
)

// An assembler builds the operators of one kernel on one partition.
type assembler struct {
	job *job.Job
	*tree
	// faults holds the cells in which the kernel has no law, and moving each cell's mass in atoms that move with x.
	faults map[int]*wire.Fault
	moving []float64
}

// allowMemory refuses work of the given size.
func allowMemory(j *job.Job, cells int, bytes float64) error {
	if err := j.Memory.Allow("the minorant method", bytes); err != nil {
		return fmt.Errorf("%w: use fewer than %d cells", err, cells)
	}
	return nil
}

func newAssembler(j *job.Job, edges []float64) (*assembler, error) {
	cells, perCell := len(edges)-1, float64(bandBytesPerCell)
	if isConvolution(j.Kernel.Traits, edges) {
		perCell = convolutionBytesPerCell
	}
	if err := allowMemory(j, cells, perCell*float64(cells)); err != nil {
		return nil, err
	}
	return &assembler{job: j, tree: newTree(edges), faults: map[int]*wire.Fault{}, moving: make([]float64, cells)}, nil
}

// allow counts an operator twice, since that of the residual follows it before its room is free again.
func (a *assembler) allow(o *operator) error { return allowMemory(a.job, a.cells(), 2*o.bytes) }

// isConvolution reports whether every row is the same function, shifted.
func isConvolution(traits *wire.Traits, edges []float64) bool {
	lo, hi, n := edges[0], edges[len(edges)-1], float64(len(edges)-1)
	if traits.GetLinear() == nil || lo < traits.GetLower() || hi > traits.GetUpper() || len(traits.GetJumps()) > 0 {
		return false
	}
	mesh := (hi - lo) / n
	for i, e := range edges[1:] {
		if math.Abs(e-edges[i]-mesh) > 1e-10*mesh+0x1p-49*max(math.Abs(lo), math.Abs(hi)) {
			return false
		}
	}
	return true
}

// minorant returns Q, whose row i is the infimum of the kernel over cell i.
func (a *assembler) minorant(ctx context.Context) (*operator, error) {
	o := newOperator(a.tree)
	if done, err := a.convolve(ctx, o, a.job.Minimizer); done || err != nil {
		return o, err
	}
	return o, a.fill(ctx, o, 0, a.job.Minimizer, a.edges[:a.cells()], a.edges[1:], func(cell int, band *wire.Band) {
		if a.moving[cell] = band.GetMovingMass(); band.GetFault() != nil {
			a.faults[cell] = band.GetFault()
		}
	})
}

// image returns the density after one step from point masses: those on the edges, and others.
func (a *assembler) image(ctx context.Context, onEdges, places, masses []float64) ([]float64, error) {
	o := newOperator(a.tree)
	o.densityOnly = true
	done, err := a.convolve(ctx, o, nil)
	if err != nil {
		return nil, err
	}
	var weights []float64
	if done {
		weights, onEdges = onEdges[:a.cells():a.cells()], onEdges[a.cells():]
	}
	first := len(weights)
	for i, mass := range onEdges {
		if mass > 1e-20 {
			places, masses = append(places, a.edges[first+i]), append(masses, mass)
		}
	}
	if err := a.fill(ctx, o, first, nil, places, places, nil); err != nil {
		return nil, err
	}
	return newMixture(o, append(weights, masses...)).onEdges(), nil
}

// convolve fills the operator from the band of one cell, or of one edge if the minimizer is nil, if that can stand for all.
func (a *assembler) convolve(ctx context.Context, o *operator, minimizer *remote.Component) (done bool, err error) {
	if !isConvolution(a.job.Kernel.Traits, a.edges) {
		return false, nil
	}
	middle := a.cells() / 2
	c := &convolution{operator: o, slope: a.job.Kernel.Traits.GetLinear().GetSlope(), origin: a.edges[middle], allow: a.allow}
	request := &wire.BandsJob{Lows: []float64{c.origin}, Highs: []float64{c.origin}}
	if request.Lower, request.Upper = c.reach(&a.boxes[0], &a.boxes[0]); minimizer != nil {
		request.Highs[0] = a.edges[middle+1]
	}
	err = a.job.Kernel.Bands(ctx, minimizer, request, func(_ int, band *wire.Band) error {
		done = band.GetFault() == nil && len(band.GetAtomPlaces()) == 0 && band.GetMovingMass() == 0
		c.setProfile(piecesOf(band))
		return nil
	})
	if err != nil || !done {
		return false, err
	}
	return true, c.coupleAll(ctx)
}

// fill adds a row for each of the cells, numbered from first, and shows each band to note unless that is nil.
func (a *assembler) fill(ctx context.Context, o *operator, first int, minimizer *remote.Component, lows, highs []float64, note func(int, *wire.Band)) error {
	request := &wire.BandsJob{Lows: lows, Highs: highs}
	request.Lower, request.Upper = a.window()
	return a.job.Kernel.Bands(ctx, minimizer, request, func(i int, band *wire.Band) error {
		if i%1024 == 1023 {
			a.job.Progress("row %d of %d", i+1, len(lows))
		}
		for _, p := range piecesOf(band) {
			o.place(0, first+i, p, true)
		}
		for k, x := range band.GetAtomPlaces() {
			o.addAtom(first+i, x, band.GetAtomMasses()[k])
		}
		if note != nil {
			note(i, band)
		}
		if i%32 == 0 {
			return a.allow(o)
		}
		return nil
	})
}
