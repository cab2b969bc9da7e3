package vector

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An integrand is a function of the state, as a formula is.
type integrand interface {
	Eval(dst []float64, x ...[]float64)
	// JumpsIn returns the values of one coordinate at which it is known to jump or bend.
	JumpsIn(coordinate int) []float64
}

// An orthant is the indicator of the states that are at or below a corner in every coordinate.
type orthant []float64

func (o orthant) JumpsIn(coordinate int) []float64 { return o[coordinate:][:1] }

func (o orthant) Eval(dst []float64, x ...[]float64) {
	for n := range dst {
		dst[n] = 1
		for i, corner := range o {
			if x[i][n] > corner {
				dst[n] = 0
			}
		}
	}
}

// chebyshev holds the Clenshaw-Curtis rule on [0, 1], and the weights of the last Chebyshev coefficients.
// Unlike a Gauss rule it reads the ends, so no jump can hide next to one.
var chebyshev = func() (rule struct {
	nodes, weights vec.Block
	last           [3]vec.Block
}) {
	const degree = piecewise.Order - 1
	halved := func(k int) float64 { return 1 - 0.5*float64(1-min(1, k%degree)) }
	for n := range rule.nodes {
		angle := math.Pi * float64(n) / float64(degree)
		// The ends lie just inside, on their own side of a known jump.
		rule.nodes[n] = clamp((1-math.Cos(angle))/2, 1e-11, 1-1e-11)
		for k := range piecewise.Order {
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
	over := func(lo, hi float64) span {
		vec.Affine(nodes[:], chebyshev.nodes[:], lo, hi-lo)
		f(&values, &errors, &nodes)
		s := span{lo: lo, hi: hi, value: (hi - lo) * vec.Dot(chebyshev.weights[:], values[:]), inherited: (hi - lo) * vec.Dot(chebyshev.weights[:], errors[:])}
		for k := range chebyshev.last {
			s.own += (hi - lo) * math.Abs(vec.Dot(chebyshev.last[k][:], values[:]))
		}
		return s
	}
	spans := mapped(upTo(len(edges)-1), func(k int) span { return over(edges[k], edges[k+1]) })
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
		*worst = over(lo, mid)
		spans = append(spans, over(mid, hi))
	}
}

// A cubature integrates a function against a law, one axis within the other. It
// follows jumps and kinks, which a sum over the nodes would blur.
type cubature struct {
	*grid
	f integrand
	// edges cuts each axis into panels, and jumps holds those of f in each coordinate.
	edges, jumps [][]float64
	// states has room for each coordinate at the nodes of one interval.
	states matrix
}

// integrate returns the mean of f, and the error of the quadrature. Where f is not finite it counts as zero.
func (d density) integrate(ctx context.Context, f integrand, tolerance float64) (value, err float64) {
	n := len(d.axes)
	c := cubature{grid: d.grid, f: f, edges: mapped(d.axes, (*axis).edges), jumps: mapped(upTo(n), f.JumpsIn), states: newMatrix(n, piecewise.Order)}
	// The last axis is held as the Legendre coefficients of its density, followed by its atoms.
	last, panels := d.axes[n-1], emptyPanels(c.edges[n-1])
	t := d.tensor(d.masses).transform(n-1, append(last.onPanels(panels), mapped(upTo(len(last.atoms)), last.atom)...)...)
	for line := range slices.Chunk(t.values, t.sizes[n-1]) {
		for k := range panels {
			panel := piecewise.Panel{Hi: 1}
			panel.Fit(vec.Block(line[k*piecewise.Order:]))
			for degree, moment := range panel.Moments {
				line[k*piecewise.Order+degree] = float64(2*degree+1) * moment
			}
		}
	}
	return c.across(ctx, 0, t, d.origin, tolerance)
}

// cuts returns the edges of axis a, and where it crosses a jump in a coordinate that the later axes do not move.
func (c *cubature) cuts(a int, base []float64) []float64 {
	own := c.edges[a]
	cuts := slices.Clone(own)
	for i, row := range c.back {
		for _, at := range c.jumps[i] {
			if u := (at - base[i]) / row[a]; norm1(row[a+1:]) == 0 && own[0] < u && u < own[len(own)-1] {
				cuts = append(cuts, u)
			}
		}
	}
	return slices.Compact(sorted(cuts))
}

// across integrates over axis a and those after it. The earlier ones have moved the state to base.
func (c *cubature) across(ctx context.Context, a int, t tensor, base []float64, tolerance float64) (value, err float64) {
	if a == len(c.axes)-1 {
		return c.alongLast(t.values, base, tolerance)
	}
	axis, direction, cuts := c.axes[a], c.back.transposed()[a], c.cuts(a, base)
	within := func(weights band, u, tolerance float64) (value, err float64) {
		if ctx.Err() != nil {
			return 0, 0
		}
		return c.across(ctx, a+1, t.transform(a, weights), plus(base, u, direction), tolerance)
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
			vec.Affine(state[:len(u)], u, base[i], c.back[i][a])
		}
		c.f.Eval(dst, c.states...)
		for n, v := range dst {
			if !finite(v) {
				dst[n] = 0
			}
		}
	}
	var density vec.Block
	value, err = sampler(func(values, _, nodes *vec.Block) {
		k, _ := slices.BinarySearch(edges[1:len(edges)-1], nodes[piecewise.Order/2])
		for n, u := range nodes {
			density[n] = ((u - edges[k]) - (edges[k+1] - u)) / (edges[k+1] - edges[k])
		}
		vec.LegendreSeries(&density, &density, (*vec.Block)(line[k*piecewise.Order:]))
		eval(values[:], nodes[:])
		vec.Multiply(values[:], values[:], density[:])
	}).integrate(c.cuts(a, base), tolerance, 100)
	for k, at := range c.axes[a].atoms {
		eval(density[:1], []float64{at})
		value += density[0] * line[(len(edges)-1)*piecewise.Order+k]
	}
	return value, err
}
