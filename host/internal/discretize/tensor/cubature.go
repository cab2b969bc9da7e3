package tensor

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// chebyshev holds the Clenshaw-Curtis rule on [0, 1], and the weights of the last Chebyshev coefficients.
// Unlike a Gauss rule it reads the ends, so no jump can hide next to one.
var chebyshev = func() (rule struct {
	nodes, weights vec.Block
	last           [3]vec.Block
}) {
	const degree = legendre.Order - 1
	halved := func(k int) float64 { return 1 - 0.5*float64(1-min(1, k%degree)) }
	for n := range rule.nodes {
		angle := math.Pi * float64(n) / float64(degree)
		// The ends lie just inside, on their own side of a known jump.
		rule.nodes[n] = lists.Clamp((1-math.Cos(angle))/2, 1e-11, 1-1e-11)
		for k := range legendre.Order {
			coefficient := 2 / float64(degree) * halved(n) * halved(k) * math.Cos(float64(k)*angle)
			if k%2 == 0 {
				rule.weights[n] += coefficient / float64(1-k*k)
			}
			if degree-k < len(rule.last) {
				rule.last[degree-k][n] = coefficient
			}
		}
	}
	return rule
}()

// A span is an integral over an interval. Its error is own, which bisection reduces, and inherited from the values.
type span struct {
	lo, hi, value, own, inherited float64
}

// A sampler sets the values of a function at the nodes of an interval, and their errors.
type sampler func(values, errors, nodes *vec.Block)

// integrate bisects the worst interval until the error is below the tolerance or the splits run out.
func (f sampler) integrate(edges []float64, tolerance float64, splits int) (value, err float64) {
	var nodes, values, errors vec.Block
	measure := func(lo, hi float64) span {
		vec.Affine(nodes[:], chebyshev.nodes[:], lo, hi-lo)
		f(&values, &errors, &nodes)
		s := span{lo: lo, hi: hi, value: (hi - lo) * vec.Dot(chebyshev.weights[:], values[:]), inherited: (hi - lo) * vec.Dot(chebyshev.weights[:], errors[:])}
		for k := range chebyshev.last {
			s.own += (hi - lo) * math.Abs(vec.Dot(chebyshev.last[k][:], values[:]))
		}
		return s
	}
	spans := lists.Map(lists.Range(len(edges)-1), func(k int) span { return measure(edges[k], edges[k+1]) })
	for ; ; splits-- {
		var total span
		worst := &spans[0]
		for k, s := range spans {
			total.value, total.own, total.inherited = total.value+s.value, total.own+s.own, total.inherited+s.inherited
			if s.own > worst.own {
				worst = &spans[k]
			}
		}
		if splits == 0 || !(total.own > max(tolerance, total.inherited)) {
			return total.value, total.own + total.inherited
		}
		lo, mid, hi := worst.lo, worst.lo/2+worst.hi/2, worst.hi
		*worst = measure(lo, mid)
		spans = append(spans, measure(mid, hi))
	}
}

// A cubature integrates a function against a law, one axis within the other. It
// follows jumps and kinks, which a sum over the nodes would blur.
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
	t := d.tensor(d.masses).transform(n-1, append(last.onPanels(c.edges[n-1]), lists.Map(lists.Range(len(last.atoms)), last.atom)...)...)
	for line := range slices.Chunk(t.values, t.sizes[n-1]) {
		for k := range len(c.edges[n-1]) - 1 {
			values := vec.Block(line[k*legendre.Order:])
			legendre.Interpolate((*vec.Block)(line[k*legendre.Order:]), &values)
		}
	}
	return c.across(ctx, 0, t, d.Origin, tolerance)
}

// cuts returns the edges of axis a, and where it crosses a jump in a coordinate that the later axes do not move.
func (c *cubature) cuts(a int, base []float64) []float64 {
	own := c.edges[a]
	cuts := slices.Clone(own)
	for i, row := range c.Back {
		for _, at := range c.jumps[i] {
			if u := (at - base[i]) / row[a]; floats.Norm(row[a+1:], 1) == 0 && own[0] < u && u < own[len(own)-1] {
				cuts = append(cuts, u)
			}
		}
	}
	return lists.Distinct(cuts)
}

// across integrates over axis a and those after it. The earlier ones have moved the state to base.
func (c *cubature) across(ctx context.Context, a int, t tensor, base []float64, tolerance float64) (value, err float64) {
	if a == len(c.axes)-1 {
		return c.alongLast(t.values, base, tolerance)
	}
	axis, direction, cuts := c.axes[a], c.Back.T()[a], c.cuts(a, base)
	within := func(weights markov.Band, u, tolerance float64) (value, err float64) {
		if ctx.Err() != nil {
			return 0, 0
		}
		return c.across(ctx, a+1, t.transform(a, weights), lists.Plus(base, u, direction), tolerance)
	}
	splits := 150
	if len(c.axes) > 2 {
		splits = 12
	}
	value, err = sampler(func(values, errors, nodes *vec.Block) {
		for n, u := range nodes {
			values[n], errors[n] = within(axis.density(u), u, tolerance/2/(cuts[len(cuts)-1]-cuts[0]))
		}
	}).integrate(cuts, tolerance/2, splits)
	for k, at := range axis.atoms {
		v, e := within(axis.atom(k), at, tolerance/2)
		value, err = value+v, err+e
	}
	return value, err
}

func (c *cubature) alongLast(line, base []float64, tolerance float64) (value, err float64) {
	a := len(c.axes) - 1
	edges := c.edges[a]
	eval := func(dst, u []float64) {
		for i, state := range c.states {
			vec.Affine(state[:len(u)], u, base[i], c.Back[i][a])
		}
		c.f.Eval(dst, c.states...)
		for n, v := range dst {
			if !markov.Finite(v) {
				dst[n] = 0
			}
		}
	}
	var density vec.Block
	value, err = sampler(func(values, _, nodes *vec.Block) {
		k, _ := slices.BinarySearch(edges[1:len(edges)-1], nodes[legendre.Order/2])
		for n, u := range nodes {
			density[n] = ((u - edges[k]) - (edges[k+1] - u)) / (edges[k+1] - edges[k])
		}
		vec.LegendreSeries(&density, &density, (*vec.Block)(line[k*legendre.Order:]))
		eval(values[:], nodes[:])
		vec.Multiply(values[:], values[:], density[:])
	}).integrate(c.cuts(a, base), tolerance, 100)
	for k, at := range c.axes[a].atoms {
		eval(density[:1], []float64{at})
		value += density[0] * line[(len(edges)-1)*legendre.Order+k]
	}
	return value, err
}
