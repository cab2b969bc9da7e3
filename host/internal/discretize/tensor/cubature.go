package tensor

import (
	"context"
	"math"
	"slices"
	"sync"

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
	// edges cuts each axis into panels.
	edges [][]float64
	// relative is the error that will do for any part, however small the tolerance.
	relative float64
	// peak bounds the density.
	peak func() float64
	// states has room for each coordinate at the nodes of one interval.
	states small.Matrix
}

// integrate returns the mean of f, and the error of the quadrature. Where f is not finite it counts as zero.
func (d density) integrate(ctx context.Context, f markov.Func, tolerance, relative float64) (value, err float64) {
	n := len(d.axes)
	c := cubature{grid: d.grid, f: f, relative: relative, edges: lists.Map(d.axes, (*axis).edges), peak: sync.OnceValue(d.peak), states: small.Zero(n, legendre.Order)}
	// The last axis is held as the Legendre coefficients of its density, followed by its atoms.
	last := d.axes[n-1]
	t := d.array(d.masses).transform(n-1, append(last.onPanels(c.edges[n-1]), lists.Map(lists.Range(len(last.atoms)), last.atom)...)...)
	for line := range slices.Chunk(t.values, t.sizes[n-1]) {
		for panel := range len(c.edges[n-1]) - 1 {
			series := (*legendre.Block)(line[panel*legendre.Order:])
			legendre.Interpolate(series, new(*series))
		}
	}
	return c.across(ctx, 0, t, d.sweep().window(lists.Range(n)), tolerance)
}

// An outer axis gets so many bisections in the plane, and in space, where their costs multiply. They are the product's policy.
const planeSplits, spaceSplits = 150, 24

// across integrates over an axis and those after it, with half the tolerance for each. The earlier ones have chosen a section of the window.
func (c *cubature) across(ctx context.Context, j int, t array, section markov.Box, tolerance float64) (value, err float64) {
	if ctx.Err() != nil {
		return 0, math.Inf(1)
	}
	features, unread := c.f.Features(section), 0.0
	if features.Vanishes {
		return 0, 0
	}
	for _, part := range features.Unread {
		unread += c.peak() * volume(part) * (part.Most - part.Least)
	}
	if j == len(c.axes)-1 {
		value, err = c.alongLast(t.values, section.Origin, features, tolerance)
		return value, err + unread
	}
	cuts := features.Cuts(c.edges[j]...)
	if len(cuts) > maxCuts {
		return 0, math.Inf(1)
	}
	ax, tolerance := c.axes[j], max(tolerance, unread)
	within := func(weights markov.Band, u, tolerance float64) (value, err float64) {
		return c.across(ctx, j+1, t.transform(j, weights), section.At(u), tolerance)
	}
	splits := planeSplits
	if len(c.axes) > 2 {
		splits = spaceSplits
	}
	var touching []float64
	if j == len(c.axes)-2 && len(cuts) > len(c.edges[j]) {
		touching = tangents(section, cuts, c.f.Features)
		cuts = lists.Distinct(cuts, touching)
	}
	value, err = integrand(func(values, errors, nodes *legendre.Block) {
		for n, u := range nodes {
			values[n], errors[n] = within(ax.density(u), u, tolerance/2/(cuts[len(cuts)-1]-cuts[0]))
		}
	}).unfolded(cuts, touching).integrate(cuts, tolerance/2, c.relative, splits)
	for n, at := range ax.atoms {
		v, e := within(ax.atom(n), at, tolerance/2)
		value, err = value+v, err+e
	}
	return value, err + unread
}

// maxCuts bounds the pieces of an outer axis, each of which takes sixteen lines. It is the product's policy.
const maxCuts = 4000

func (c *cubature) alongLast(line, base []float64, features markov.Features, tolerance float64) (value, err float64) {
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
	// Between its features f has no narrow bump, so it vanishes there if it does at the nodes of one rule.
	// Most lines miss a small region, and need no more than that.
	var density, at legendre.Block
	pieces := features.Cuts(edges[0], edges[len(edges)-1])
	vanishes := func(n int) bool {
		at = legendre.Nodes(pieces[n], pieces[n+1])
		eval(density[:], at[:])
		return density == legendre.Block{} && len(features.Unread) == 0
	}
	for len(pieces) > 1 && vanishes(0) {
		pieces = pieces[1:]
	}
	for len(pieces) > 2 && vanishes(len(pieces)-2) {
		pieces = pieces[:len(pieces)-1]
	}
	cuts := markov.Features{Breaks: edges}.Cuts(pieces...)
	value, err = integrand(func(values, _, nodes *legendre.Block) {
		panel, _ := slices.BinarySearch(edges[1:len(edges)-1], nodes[legendre.Order/2])
		for n, u := range nodes {
			density[n] = ((u - edges[panel]) - (edges[panel+1] - u)) / (edges[panel+1] - edges[panel])
		}
		vec.LegendreSeries(&density, &density, (*legendre.Block)(line[panel*legendre.Order:]))
		eval(values[:], nodes[:])
		vec.Multiply(values[:], values[:], density[:])
	}).integrate(cuts, tolerance, c.relative/cancellation, maxSplits)
	for n, at := range c.axes[j].atoms {
		eval(density[:1], []float64{at})
		value += density[0] * line[(len(edges)-1)*legendre.Order+n]
	}
	return value, err
}
