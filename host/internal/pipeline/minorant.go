package pipeline

import (
	"context"
	"math"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/minorant"
	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// referenceTolerance lies far below the error of any mesh that fits in memory.
func referenceTolerance(s surveyed) float64 {
	const line, plane = 1e-7, 1e-5
	if s.vector != nil {
		return plane
	}
	return line
}

func (m *Model) scheme() minorant.Model {
	return minorant.Model{Kernel: m.kernel, Partition: m.partition(), Anchor: m.spec.Method.Anchor, Resources: m.Resources}
}

// reference returns the adaptive solution that the minorant method is measured against. It also
// tells whether there is a stationary law at all, and which figures exist: a finite chain always has them.
func (m *Model) reference(ctx context.Context, s surveyed) (*stationary.Law, error) {
	// The table makes sure that the law has its shape.
	q := describe.Questions{Expect: m.questions(m.spec.Report.Questions).Expect, Grid: s.scalar != nil}
	if v := s.vector; v != nil {
		if err := m.scheme().CheckPlane(ctx, v.Centre, []float64{math.Sqrt(v.Covariance[0][0]), math.Sqrt(v.Covariance[1][1])}); err != nil {
			return nil, err
		}
	}
	return m.adaptiveLaw(ctx, s, q, referenceTolerance(s))
}

// minorant fills in the scheme's stationary law, and returns the reference.
func (m *Model) minorant(ctx context.Context, s surveyed) (*stationary.Law, error) {
	reference, err := m.reference(ctx, s)
	if err != nil {
		return nil, err
	}
	var method discretize.Method
	if s.vector != nil {
		method = m.scheme().Plane(reference.Law, lists.Map(s.vector.Coordinates, func(c pilot.Coordinate) [2]float64 { return c.Limits }))
	} else {
		line := minorant.NewLine(m.scheme(), reference.Law)
		edges, err := line.Edges(ctx, m.kernel, 1)
		if err != nil {
			return nil, err
		}
		method = line.On(edges)
	}
	q := m.questions(m.spec.Report.Questions)
	solved, err := stationary.Solve(ctx, []discretize.Method{method}, describe.Request{Questions: q, Tolerance: math.Inf(1)}, 0)
	if err != nil {
		return nil, err
	}
	law := solved.Law.(minorant.Law)
	m.result.States, m.result.Stationary = len(solved.Solution.Measure)+1, solved.Figures
	m.result.Defect = new(law.Defect())
	m.notes.Add(law.Remarks(q.Quantiles))
	q.Grid, q.Tails = false, reference.Tails
	m.notes.Add(describe.Against(&solved.Figures.Law, &describe.Law(ctx, reference.Law, q, referenceTolerance(s), "").Law))
	m.notes.Add(markov.Notes{Warnings: reference.Warnings})
	if line, ok := law.(*minorant.LineLaw); ok && m.KeepMatrix {
		var notes markov.Notes
		m.result.Matrix, notes = line.Matrix(ctx)
		m.notes.Add(notes)
	}
	return reference, context.Cause(ctx)
}

// checkAnchor refuses a scalar anchor that is out of place by what is written. Other partitions show their window only in a solve.
func checkAnchor(spec *config.Spec, traits markov.Traits) *hcl.Diagnostic {
	if len(spec.Method.Anchor) != 1 {
		return nil
	}
	x := spec.Method.Anchor[0]
	if x < traits.Space[0] || x > traits.Space[1] {
		return eval.Errorf(spec.Method.At, "Misplaced anchor", "anchor is %g, but the state space is [%g, %g].", x, traits.Space[0], traits.Space[1])
	}
	for _, a := range spec.Partition.Arguments {
		if end := a.Value.Number; spec.Partition.Plugin == nil && a.Value.Kind == eval.Number && (a.Name == "lower" && x < end || a.Name == "upper" && x >= end) {
			return eval.Errorf(spec.Method.At, "Misplaced anchor", "anchor is %g, which is outside the partition's window [lower, upper), as %s is %g.", x, a.Name, end)
		}
	}
	return nil
}
