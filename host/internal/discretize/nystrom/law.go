package nystrom

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A law has its moments from the nodes, and all else from polynomials, which are fitted only if a goal needs them.
type law struct {
	*marginal.Law
	of *stationary
}

// Verify has nothing to add to the error, since the points between did not take part in the solve.
func (a *stationary) Verify(ctx context.Context, goals []discretize.Goal) (markov.Law, error) {
	l := law{&marginal.Law{Tails: a.tails, L1: a.summary.Error, Noise: a.summary.Error, Adrift: a.summary.Error}, a}
	detailed := slices.ContainsFunc(goals, func(g discretize.Goal) bool { return g.Aim > discretize.Moments })
	for side := 0; side < 2 && a.t.heavy && (detailed || a.continued); side++ {
		if x, err := marginal.Settled(ctx, a.t.Kernel, a.t.window(side, 1)); err != nil || !math.IsNaN(x) {
			return nil, cmp.Or(err, errUnsuitable)
		}
	}
	if !detailed {
		return l, nil
	}
	return l, l.fit(ctx)
}

// fit interpolates the density by a polynomial on each shell.
func (l law) fit(ctx context.Context) error {
	t := l.of.t
	l.Measure = piecewise.Zero(t.edges())
	var ys []float64
	for _, p := range l.Measure.Panels {
		nodes := legendre.Nodes(p.Lo, p.Hi)
		ys = append(ys, nodes[:]...)
	}
	rows, err := t.Kernel.Evaluate(ctx, markov.Evaluation{X: t.nodes, Y: ys})
	if err != nil {
		return err
	}
	density, row := make([]float64, len(ys)), make([]float64, len(ys))
	for i, mass := range l.of.sources {
		rows.Fill(row, i, 0)
		vec.AddScaled(density, mass, row)
	}
	for i, p := range l.Measure.Panels {
		legendre.Interpolate(p.Series, (*legendre.Block)(density[i*legendre.Order:]))
		shell := i - t.shells(0)
		if shell >= 0 {
			shell++ // there is no core
		}
		l.PanelErrors, l.Shell = append(l.PanelErrors, p.Decay().Error), append(l.Shell, shell)
		l.L1 += l.PanelErrors[i]
	}
	l.L1 += 2 * math.Abs(1-l.Measure.Mass())
	return nil
}

// Expect fits a copy if no goal has asked for the polynomials.
func (l law) Expect(ctx context.Context, f markov.Func) markov.Figure {
	if l.Measure == nil {
		if l.Law = new(*l.Law); l.fit(ctx) != nil {
			return markov.Figure{Value: math.NaN(), Absent: markov.Unresolved}
		}
	}
	return l.Law.Expect(ctx, f)
}

func (l law) Summary(int) markov.Summary {
	s := l.of.summary
	s.Error = l.L1
	return s
}

// Quantile leaves to panels one whose tail is four digits short of the tolerance, since the error is known only in all.
func (l law) Quantile(_ int, p float64) markov.Figure {
	const fourDigits = 1e4
	f := l.Law.Quantile(0, p)
	if l.L1 > fourDigits*l.of.t.tolerance*min(p, 1-p) {
		f.Absent = markov.Unresolved
	}
	return f
}
