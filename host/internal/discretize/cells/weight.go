package cells

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// renews reports whether the scope is the stationary law.
func (p *problem) renews() bool { return p.Start == nil && p.Inside == nil }

// exits reports whether a step to y ends a passage.
func (p *problem) exits(y float64) bool { return p.Inside != nil && sideOf(*p.Inside, y, y) >= 0 }

func (c *chain) Discounted(factor float64) discretize.Sparse {
	scaled := func(m *linalg.Sparse) linalg.Sparse {
		s := *m
		s.Values = floats.ScaleTo(make([]float64, len(m.Values)), factor, m.Values)
		return s
	}
	d := &chain{problem: c.problem, window: c.window, lines: c.lines, x: c.x, mesh: c.mesh, p: scaled(&c.p), dead: c.dead, class: c.class}
	if d.lottery = &d.p; c.mesh != nil {
		d.lottery = new(scaled(c.lottery))
	}
	for k := range d.leaks {
		d.leaks[k] = make([]float64, len(c.x))
	}
	floats.SubTo(d.leaks[exits], d.One(), d.Pull(d.One()))
	return d
}

// Recover widens a lattice that holds no cycle yet, as when the fertile ages lie beyond its window.
func (c *chain) Recover(ctx context.Context, failure error) (discretize.Discretization, error) {
	leaks := c.leaking()
	if !errors.Is(failure, discretize.ErrNoRoot) || c.mesh != nil || leaks == [2]bool{} || c.widenings >= maxWidenings {
		return nil, failure
	}
	next, err := c.explorer.lattice(ctx, c.landmarks(c.widened(leaks, true), leaks))
	if next == nil || err != nil {
		return nil, cmp.Or(err, failure)
	}
	next.widenings = c.widenings + 1
	return next.discretization(), nil
}

// examineDominant is examineInvariant for a chain that can end.
func (a *approximation) examineDominant(ctx context.Context) {
	s := a.solution
	source := lists.Plus(a.v, -1/s.Growth, a.Push(a.v))
	for _, e := range a.escapes {
		if flux := math.Abs(a.v[e.from]) * e.mass / s.Growth; flux > 0 {
			a.outside[e.side] = append(a.outside[e.side], markov.Atom{X: e.x, Mass: flux * a.away(e)})
			source[e.from] += flux
		}
	}
	response := s.Resolvent.Response(ctx, source, 0)
	a.noise, a.shifted = lists.Plus(a.rounding(float64(len(a.v))), 2, lists.Map(response, math.Abs)), 2*floats.Norm(response, 1)
	if a.unsolved = slices.ContainsFunc(a.noise, math.IsNaN); a.mesh != nil {
		a.stages = []stage{{landed: a.landed(a.v)}}
	}
}
