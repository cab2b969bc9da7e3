package tensor

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A cubature integrates a function against a law as an iterated integral, one axis within
// the other. It follows jumps and kinks, which a sum over the nodes would blur.
type cubature struct {
	*grid
	f markov.Func
	// edges cuts each axis into panels, and jumps holds those of f in each coordinate.
	edges, jumps [][]float64
	// states has room for each coordinate at the nodes of one interval.
	states small.Matrix
}

// integrate returns the mean of f, and the error of the quadrature. Where f is not finite it counts as zero.
func (d density) integrate(ctx context.Context, f markov.Func, tolerance float64) (value, err float64) {
	n := len(d.axes)
	c := cubature{grid: d.grid, f: f, edges: lists.Map(d.axes, (*axis).edges), jumps: lists.Map(lists.Range(n), f.JumpsIn), states: small.Zero(n, legendre.Order)}
	// The last axis is held as the Legendre coefficients of its density, followed by its atoms.
	last := d.axes[n-1]
	t := d.array(d.masses).transform(n-1, append(last.onPanels(c.edges[n-1]), lists.Map(lists.Range(len(last.atoms)), last.atom)...)...)
	for line := range slices.Chunk(t.values, t.sizes[n-1]) {
		for panel := range len(c.edges[n-1]) - 1 {
			series := (*legendre.Block)(line[panel*legendre.Order:])
			legendre.Interpolate(series, new(*series))
		}
	}
	return c.across(ctx, 0, t, d.Origin, tolerance)
}

// cuts returns the edges of an axis, and where it crosses a jump in a coordinate that the later axes do not move.
func (c *cubature) cuts(j int, base []float64) []float64 {
	own := c.edges[j]
	cuts := slices.Clone(own)
	for i, row := range c.Back {
		for _, at := range c.jumps[i] {
			if u := (at - base[i]) / row[j]; floats.Norm(row[j+1:], 1) == 0 && own[0] < u && u < own[len(own)-1] {
				cuts = append(cuts, u)
			}
		}
	}
	return lists.Distinct(cuts)
}

// An outer axis gets so many bisections in the plane, and in space, where their costs multiply. They are the product's policy.
const planeSplits, spaceSplits = 150, 12

// across integrates over an axis and those after it, with half the tolerance for each. The earlier ones have moved the state to base.
func (c *cubature) across(ctx context.Context, j int, t array, base []float64, tolerance float64) (value, err float64) {
	if j == len(c.axes)-1 {
		return c.alongLast(t.values, base, tolerance)
	}
	ax, direction, cuts := c.axes[j], c.Back.T()[j], c.cuts(j, base)
	within := func(weights markov.Band, u, tolerance float64) (value, err float64) {
		if ctx.Err() != nil {
			return 0, 0
		}
		return c.across(ctx, j+1, t.transform(j, weights), lists.Plus(base, u, direction), tolerance)
	}
	splits := planeSplits
	if len(c.axes) > 2 {
		splits = spaceSplits
	}
	value, err = integrand(func(values, errors, nodes *legendre.Block) {
		for n, u := range nodes {
			values[n], errors[n] = within(ax.density(u), u, tolerance/2/(cuts[len(cuts)-1]-cuts[0]))
		}
	}).integrate(cuts, tolerance/2, splits)
	for n, at := range ax.atoms {
		v, e := within(ax.atom(n), at, tolerance/2)
		value, err = value+v, err+e
	}
	return value, err
}

func (c *cubature) alongLast(line, base []float64, tolerance float64) (value, err float64) {
	j := len(c.axes) - 1
	edges := c.edges[j]
	eval := func(dst, u []float64) {
		for i, state := range c.states {
			vec.Affine(state[:len(u)], u, base[i], c.Back[i][j])
		}
		c.f.Eval(dst, c.states...)
		for n, v := range dst {
			if !markov.Finite(v) {
				dst[n] = 0
			}
		}
	}
	var density legendre.Block
	value, err = integrand(func(values, _, nodes *legendre.Block) {
		panel, _ := slices.BinarySearch(edges[1:len(edges)-1], nodes[legendre.Order/2])
		for n, u := range nodes {
			density[n] = ((u - edges[panel]) - (edges[panel+1] - u)) / (edges[panel+1] - edges[panel])
		}
		vec.LegendreSeries(&density, &density, (*legendre.Block)(line[panel*legendre.Order:]))
		eval(values[:], nodes[:])
		vec.Multiply(values[:], values[:], density[:])
	}).integrate(c.cuts(j, base), tolerance, maxSplits)
	for n, at := range c.axes[j].atoms {
		eval(density[:1], []float64{at})
		value += density[0] * line[(len(edges)-1)*legendre.Order+n]
	}
	return value, err
}
