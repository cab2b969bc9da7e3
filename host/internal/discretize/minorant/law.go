package minorant

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/result"
)

// Anchor returns the point that takes the lost mass.
func (l *LineLaw) Anchor() float64 { return l.anchorAt }

func (*LineLaw) Dimension() int { return 1 }

func (l *LineLaw) Summary(int) markov.Summary {
	s := markov.Summary{Error: l.l1, Centre: l.line.reference.centre, Scale: l.line.reference.scale, Atoms: l.law.points, TailIndex: noTails}
	for k, mean := range l.law.powers(s.Centre, s.Scale) {
		s.Powers[k] = exact(mean)
	}
	return s
}

func (l *LineLaw) Expect(_ context.Context, f markov.Func) markov.Figure {
	window := markov.Stretch(l.edges[0], l.edges[len(l.edges)-1])
	features := f.Features(window)
	mean := exact(l.law.expect(func(x float64) float64 { return f.At(x) }, features.Cuts(window.Lo[0], window.Hi[0])))
	for _, part := range features.Unread {
		before, _ := l.law.split(part.Lo[0])
		after, _ := l.law.split(part.Hi[0])
		mean.Error += math.Abs(after-before) * (part.Most - part.Least)
	}
	if slices.ContainsFunc(f.Poles(window), func(p markov.Pole) bool {
		return p.At > window.Lo[0] && p.At < window.Hi[0] && (p.Diverges(0) || p.Diverges(1)) && l.law.density(p.At) > 0
	}) {
		mean.Absent = markov.Unresolved
	}
	return mean
}

func (l *LineLaw) Density(x []float64) markov.Figure       { return exact(l.law.density(x[0])) }
func (l *LineLaw) Quantile(_ int, p float64) markov.Figure { return exact(l.law.quantile(p)) }

func (l *LineLaw) CDF(_ context.Context, x []float64) markov.Figure {
	below, _ := l.law.split(x[0])
	return exact(below)
}

// MeanDifference takes its potential from a histogram of the law, whose error then counts only by its square.
func (l *LineLaw) MeanDifference(ctx context.Context, _ int) markov.Figure {
	histogram, cdf := piecewise.Zero(l.edges), l.Table(0).CDF
	histogram.Atoms = []markov.Atom{{X: l.edges[0], Mass: cdf[0]}}
	for i, p := range histogram.Panels {
		p.AddMoments(&legendre.Block{cdf[i+1] - cdf[i]})
	}
	return histogram.MeanDifference(0, 0, func(f markov.Func) markov.Figure { return l.Expect(ctx, f) })
}

// Table has a point on every edge.
func (l *LineLaw) Table(int) *result.Grid {
	n := len(l.pi)
	g := &result.Grid{X: l.edges, Density: l.OnEdges, CDF: make([]float64, n+1), Survival: make([]float64, n+1)}
	// masses[i] lies in (edge i-1, edge i], so an atom on an edge counts at that edge.
	masses := slices.Insert(l.operator.push(l.pi), 0, 0)
	for _, a := range l.operator.atoms {
		masses[a.cell+1] -= l.pi[a.row] * a.mass
	}
	for _, a := range l.law.points {
		i, _ := slices.BinarySearch(l.edges, a.X)
		masses[i] += a.Mass
	}
	var below, above float64
	for i := range masses {
		below += max(0, masses[i])
		g.CDF[i], g.Survival[n-i] = min(1, below), min(1, above)
		above += max(0, masses[n-i])
	}
	return g
}
