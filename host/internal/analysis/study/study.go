// Package study measures how the minorant method converges as its mesh shrinks, and
// computes the ingredients of the theorem of Hervé and Ledoux that says it must.
package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/minorant"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

const defaultLevels = 4

// A Plan says which meshes to solve on, and with which drift function and exponent to apply the theorem.
type Plan struct {
	Levels int
	Meshes []float64
	Drift  string
	Theta  float64
	// MaxCells bounds a partition.
	MaxCells int
}

// A Kernel is one that knows the ingredients of the theorem.
type Kernel interface {
	markov.Scalar
	// Drift evaluates a formula in x, or the kernel's own drift function for "". It returns nil if there is none.
	Drift(ctx context.Context, function string, xs []float64, window [2]float64) ([]markov.Drift, error)
	// Modulus returns, for each cell, the integral over y of the largest |p(s, y) - p(t, y)| / |s - t|^exponent,
	// over the points that cut the cell into equal parts.
	Modulus(ctx context.Context, cells markov.Infima, exponent float64, parts int) ([]float64, error)
}

// A Study is a plan on its way.
type Study struct {
	result.Study
	markov.Notes

	kernel    Kernel
	scheme    *minorant.Line
	reference *piecewise.Law
	// last is the law on the finest mesh so far.
	last *minorant.LineLaw
}

// Run measures the scheme against the reference law. If a level after the first cannot be solved, the study has a miss, and those before it.
func (p Plan) Run(ctx context.Context, kernel Kernel, m minorant.Model, reference *stationary.Law) (*Study, error) {
	s := &Study{kernel: kernel, scheme: minorant.NewLine(m, reference.Law), reference: reference.Law.(piecewise.Source).Piecewise(piecewise.AllRegimes)}
	s.Theta, s.ReferenceError, s.scheme.WithoutResidual = cmp.Or(p.Theta, 1), reference.Law.Error(), true
	first, err := s.scheme.Edges(ctx, kernel, 1<<(defaultLevels-1))
	if err != nil {
		return nil, err
	}
	p.Meshes = lists.Distinct(p.Meshes)
	slices.Reverse(p.Meshes)
	for level := range cmp.Or(len(p.Meshes), p.Levels, defaultLevels) {
		edges, err := p.partition(first, level)
		if err == nil {
			err = s.measure(ctx, edges)
		}
		if err != nil && level == 0 || ctx.Err() != nil {
			return nil, cmp.Or(err, context.Cause(ctx))
		}
		if err != nil {
			s.Miss("the study ends after level %d: %w", level, err)
			break
		}
	}
	t := &theorem{Study: s}
	_, t.scale = s.reference.Scales()
	if err := t.complete(ctx, p.Drift, reference.Figures.TailIndex); err != nil {
		return nil, err
	}
	s.Add(s.last.Remarks(nil))
	if slices.ContainsFunc(s.Levels, func(l result.Level) bool { return !l.Ell.Exists() }) {
		s.Warn(markov.Advice, "ℓ_k is infinite, so the theorem does not apply: within a cell the density p(x, y) jumps as x moves, or is less smooth than --theta %g asks. "+
			"Put an edge where the kernel jumps in x; if its shock has a jump, study the chain seen every few steps", s.Theta)
	}
	return s, nil
}

// partition returns even cells of the level's mesh, or else the first partition halved once for each level.
func (p Plan) partition(first []float64, level int) ([]float64, error) {
	parts := math.Ldexp(1, level)
	if len(p.Meshes) > 0 {
		first = []float64{first[0], first[len(first)-1]}
		// A mesh that divides the window but for rounding must not gain a cell.
		const rounding = 1e-9
		parts = math.Ceil((first[1] - first[0]) / p.Meshes[level] * (1 - rounding))
	}
	if cells := parts * float64(len(first)-1); cells > float64(p.MaxCells) {
		return nil, fmt.Errorf("the mesh makes %.3g cells, but the limit is %d", cells, p.MaxCells)
	}
	edges := []float64{first[0]}
	for i, hi := range first[1:] {
		for k := 1.0; k < parts; k++ {
			edges = append(edges, (first[i]*(parts-k)+hi*k)/parts)
		}
		edges = append(edges, hi)
	}
	for i, edge := range edges[1:] {
		if !(edge > edges[i]) {
			return nil, fmt.Errorf("the cells near %g are narrower than floating point can tell apart", edge)
		}
	}
	return edges, nil
}

// roundedError is an L1 error that the polynomials of the rows alone could leave.
const roundedError = 1e-10

// measure solves on one partition, and adds its level. The first sets the study's window and anchor.
func (s *Study) measure(ctx context.Context, edges []float64) error {
	ell, err := modulus(ctx, s.kernel, edges, s.Theta)
	if err != nil {
		return err
	}
	solved, err := stationary.Solve(ctx, []discretize.Method{s.scheme.On(edges)}, describe.Request{Tolerance: math.Inf(1)}, 0)
	if err != nil {
		return err
	}
	law := solved.Law.(*minorant.LineLaw)
	level := result.Level{Cells: len(edges) - 1, Error: result.Number(law.Distance), Defect: result.Number(law.Defect()), Ell: ell, Order: result.None()}
	for i, x := range edges {
		cell := min(i, level.Cells-1)
		width, gap := edges[cell+1]-edges[cell], math.Abs(law.OnEdges[i]-s.reference.Density(x))
		level.Mesh, level.GridL1, level.GridSup = max(level.Mesh, width), level.GridL1+result.Number(width*gap), max(level.GridSup, result.Number(gap))
	}
	// A sum that is a digit above the integral has an edge on a pole of the density.
	if float64(level.GridL1)/markov.Digit > law.Distance+s.ReferenceError+roundedError {
		level.GridL1, level.GridSup = result.None(), result.None()
	}
	if s.Levels == nil {
		s.Window, s.Anchor, s.Outside = [2]float64{edges[0], edges[level.Cells]}, law.Anchor(), law.Outside
	} else if before := s.Levels[len(s.Levels)-1]; law.Distance > markov.Digit*s.ReferenceError+roundedError {
		// Against errors as small as the reference's own, a slope would mean nothing.
		level.Order = result.Number(math.Log(float64(before.Error/level.Error)) / math.Log(before.Mesh/level.Mesh))
	}
	s.Levels, s.last = append(s.Levels, level), law
	return nil
}
