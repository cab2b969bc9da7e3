package nystrom

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/host/internal/describe"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A solution is the stationary law on one grid.
type solution struct {
	grid
	rows *remote.Rows
	// xs holds the nodes and then the points between; masses is the law as each of the two sets sees it.
	xs, masses []float64
	// sources are the nodes' masses whose image is the density: f(y) = Σ sources[i]·p(xs[i], y).
	sources []float64
	// correction estimates the error in the masses at the nodes, with its sign.
	correction []float64
	// aliasing is the L1 error that a finer grid would remove, and residual the largest gap between f and its image.
	aliasing, residual float64
	tails              [2]describe.Tail
}

var buffers = sync.Pool{New: func() any { return new([]float64) }}

// solve returns nil if the grid is too coarse to give any answer.
func solve(ctx context.Context, kernel *remote.Kernel, g grid, heavy bool) (*solution, error) {
	n := g.nodes()
	xs, weights := g.points()
	rows, err := kernel.Densities(ctx, xs, xs)
	if err != nil {
		return nil, err
	}
	buffer := buffers.Get().(*[]float64)
	defer buffers.Put(buffer)
	*buffer = slices.Grow((*buffer)[:0], 3*n*n)
	kernelRows := linalg.Matrix{Rows: n, Cols: 2 * n, Data: (*buffer)[:2*n*n]}
	system := linalg.Matrix{Rows: n, Cols: n, Data: (*buffer)[2*n*n : 3*n*n]}

	// The unknowns are densities. The diagonal is what balances each row, and the
	// centre's equation is replaced by f = 1 there, so that nothing cancels in the tails.
	pivot, defects := perStretch*g.stretches(0), make([]float64, n)
	clear(system.Data)
	for i := range n {
		from, row := kernelRows.Row(i), system.Row(i)
		rows.Fill(from, i)
		sum := vec.Dot(from[:n], weights)
		vec.AddScaled(row, -weights[i], from)
		row[i], row[pivot], defects[i] = sum-weights[i]*from[i], 0, math.Abs(1-sum)
	}
	system.Row(pivot)[pivot] = 1
	lu, err := linalg.Factor(system)
	if err != nil {
		return nil, nil //nolint:nilerr // panels will say why
	}
	s := &solution{grid: g, rows: rows, xs: xs, sources: make([]float64, n)}
	s.sources[pivot] = 1
	lu.SolveLeft(linalg.AsRow(s.sources))
	vec.Affine(s.sources, s.sources, 0, 1/vec.Dot(s.sources, weights))
	stationary := slices.Clone(s.sources)
	vec.Multiply(s.sources, s.sources, weights)
	density := kernelRows.Left(s.sources)
	s.masses = slices.Clone(density)
	vec.Multiply(s.masses, s.masses, weights)

	// The rule on the points between has the opposite error, so half the gap between the two is the residual.
	gap, row := slices.Clone(density), make([]float64, 2*n)
	for i := n; i < 2*n; i++ {
		rows.Fill(row, i)
		vec.AddScaled(gap, -s.masses[i], row)
	}
	// Slow mixing magnifies the part of the residual that the nodes see.
	s.correction = slices.Clone(gap[:n])
	vec.AddScaled(s.correction, -vec.Dot(s.correction, weights), stationary)
	s.correction[pivot] = 0
	lu.SolveLeft(linalg.AsRow(s.correction))
	vec.AddScaled(s.correction, -vec.Dot(s.correction, weights), stationary)
	vec.Multiply(s.correction, s.correction, weights)
	for i, v := range gap {
		s.aliasing += math.Abs(v) * weights[i] / 2
		s.residual = max(s.residual, math.Abs(v)/2)
	}
	for i, v := range s.correction {
		s.aliasing += math.Abs(v) + 2*g.memory*defects[i]*math.Abs(s.sources[i])
	}
	if !(s.aliasing < 0.1) {
		return nil, nil
	}
	for side, masses := range s.series(s.masses, func(float64) float64 { return 1 }) {
		s.tails[side] = describe.Tail{Open: true, Heavy: heavy, Growth: math.Exp(perStretch * g.step), Masses: masses, Escaped: math.Inf(1)}
	}
	return s, nil
}

// series returns the integral of g over each stretch, outward on each side, against masses on one set of points or on both.
func (s *solution) series(masses []float64, g func(float64) float64) [2]describe.Series {
	n, below := s.nodes(), s.stretches(0)
	all, share := make(describe.Series, n/perStretch), float64(n)/float64(len(masses))
	for first := 0; first < len(masses); first += n {
		for i, mass := range masses[first : first+n] {
			all[i/perStretch] += share * mass * g(s.xs[first+i])
		}
	}
	slices.Reverse(all[:below])
	return [2]describe.Series{all[:below], all[below:]}
}

// noise is the error from floating point.
func (s *solution) noise(scale float64) float64 {
	return 0x1p-52 * (50 + 4*math.Abs(s.centre)/scale) * s.memory
}
