package minorant

import (
	"context"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/adaptive"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// referenceTolerance lies far below the error of any mesh that fits in memory.
const referenceTolerance = 1e-7

// A reference is the adaptive solution. The scheme's own bound has constants
// too large to use, so its error is measured against this instead. It also tells
// whether there is a stationary law at all: a finite chain always has one.
type reference struct {
	*piecewise.Law
	err           float64
	centre, scale float64
	// figures holds the true moments and expectations, and warnings why any of them is missing.
	figures  *result.Law
	warnings []string
}

func solveReference(ctx context.Context, j *job.Job) (*reference, error) {
	spec := &config.Spec{
		Name: j.Spec.Name, At: j.Spec.At, Kernel: j.Spec.Kernel, Stationary: true,
		Method: config.Method{Name: config.Adaptive, Tolerance: referenceTolerance, At: j.Spec.Method.At},
	}
	spec.Report.Expect = j.Spec.Report.Expect
	forLaw := &job.Job{Spec: spec, Kernel: j.Kernel, Memory: j.Memory}
	forFigures := &job.Job{Spec: spec, Kernel: j.Kernel, Memory: j.Memory}
	r := &reference{}
	var group errgroup.Group
	group.Go(func() error { return adaptive.Solve(ctx, forFigures) })
	var err error
	r.Law, r.err, err = adaptive.Law(ctx, forLaw)
	if figuresErr := group.Wait(); err == nil {
		err = figuresErr
	}
	if err != nil {
		return nil, err
	}
	r.figures, r.warnings = &forFigures.Result.Law, forFigures.Result.Warnings
	r.centre, r.scale = r.Scales()
	return r, nil
}

// on returns the part of the reference that lies in a tree's window.
func (r *reference) on(t *tree) *mixture {
	o := newOperator(t)
	for _, p := range r.Panels {
		var series vec.Block
		for k, m := range p.Moments {
			series[k] = float64(2*k+1) * m / (p.Hi - p.Lo)
		}
		o.place(0, 0, piece{p.Lo, p.Hi, &series}, true)
	}
	lo, hi := t.window()
	for _, a := range r.Atoms {
		if a.X >= lo && a.X <= hi {
			o.addAtom(0, a.X, a.Mass)
		}
	}
	return newMixture(o, []float64{1})
}

// outside returns the true mass below lo and above hi.
func (r *reference) outside(lo, hi float64) float64 {
	below, _ := r.Split(math.Nextafter(lo, math.Inf(-1)))
	_, above := r.Split(hi)
	return below + above
}

// distance returns the L1 distance between two mixtures on one tree, atoms included, and an estimate of its quadrature error.
func distance(a, b *mixture) (sum, doubt float64) {
	sums, doubts := make([]float64, len(a.leaves)), make([]float64, len(a.leaves))
	a.each(len(a.leaves), func(position int) { sums[position], doubts[position] = leafDistance(a, b, position) })
	gap := mixture{points: slices.Clone(a.points)}
	for _, atom := range b.points {
		gap.addPoint(atom.X, atom.Mass)
	}
	for _, atom := range gap.points {
		// With both masses added up, |a - b| is their sum less twice the smaller.
		sum += atom.Mass - 2*min(a.massAt(atom.X), b.massAt(atom.X))
	}
	return sum + floats.Sum(sums), floats.Sum(doubts)
}

func (m *mixture) massAt(x float64) float64 {
	if i := slices.IndexFunc(m.points, func(a result.Atom) bool { return a.X == x }); i >= 0 {
		return m.points[i].Mass
	}
	return 0
}

// leafDistance integrates between the kinks and jumps of both densities. Cell
// masses alone would miss the ripple within a cell, which can be as large as the rest of the error.
func leafDistance(a, b *mixture, position int) (sum, doubt float64) {
	if both := a.masses[position] + b.masses[position]; both < 1e-13 {
		return both, 0
	}
	const mostCuts = 256
	box := &a.boxes[a.leaves[position]]
	var cuts []float64
	for _, m := range [2]*mixture{a, b} {
		for t := range m.terms(position) {
			cuts = append(cuts, t.from, t.to)
		}
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	// Among very many rows no single kink matters.
	stride, kept := 1+len(cuts)/mostCuts, 0
	for i := 0; i < len(cuts); i += stride {
		cuts[kept], kept = cuts[i], kept+1
	}
	cuts = append(append(cuts[:kept], a.edges[box.first:box.end]...), box.lo, box.hi)
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)

	// The two-point Gauss rule, on at least some thousands of parts of the window.
	parts := 1 + 4096/(len(cuts)*len(a.leaves))
	y, weights := make([]float64, 0, 2*parts*len(cuts)), make([]float64, 0, 2*parts*len(cuts))
	for i := 1; i < len(cuts); i++ {
		half := (cuts[i] - cuts[i-1]) / float64(2*parts)
		for k := range parts {
			mid := cuts[i-1] + half*float64(2*k+1)
			y, weights = append(y, mid-half/math.Sqrt(3), mid+half/math.Sqrt(3)), append(weights, half, half)
		}
	}
	gaps := make([]float64, len(y))
	a.addDensities(gaps, 1, position, y)
	b.addDensities(gaps, -1, position, y)
	for i, gap := range gaps {
		sum += weights[i] * math.Abs(gap)
	}
	return sum, math.Abs(vec.Dot(gaps, weights) - (a.masses[position] - b.masses[position]))
}
