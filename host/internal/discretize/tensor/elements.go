package tensor

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/sdk/quad"
)

// The visits of a chain that ends have no density to speak of: they stop at the edge of a region of any shape, and may lie on lines.
// But what is asked of them, a time or a discounted sum, is a function of the start that one step has smoothed, across that edge too.
// So the cardinal functions here are Lagrange's polynomials on the Gauss nodes of a few elements, and only that function must be
// resolved. A measure is the weights with which it integrates them. The rows and the operator are those of the grid for laws.

// An element is an interval of one axis, with so many nodes.
type element struct {
	lo, hi float64
	order  int
}

// An elementAxis is a row of elements. Its atoms have a node each, after theirs, since a kernel may treat them unlike their neighbours.
type elementAxis struct {
	elements []element
	atoms    []float64
}

func (ax elementAxis) ends() [2]float64 {
	return [2]float64{ax.elements[0].lo, ax.elements[len(ax.elements)-1].hi}
}

// rule returns the nodes, and the length for which each stands.
func (ax elementAxis) rule() (nodes, widths []float64) {
	for _, e := range ax.elements {
		at, weights := quad.Gauss(e.order)
		for k, t := range at {
			nodes, widths = append(nodes, e.lo+(e.hi-e.lo)*(1+t)/2), append(widths, weights[k]*(e.hi-e.lo)/2)
		}
	}
	return append(nodes, ax.atoms...), append(widths, slices.Repeat([]float64{math.Inf(1)}, len(ax.atoms))...)
}

// transforms returns the matrices that turn values at the nodes into Legendre coefficients, and weights on them into Legendre moments.
// The columns of the first are thus the series of the cardinal functions.
func (e element) transforms() (coefficients, moments small.Matrix) {
	nodes, weights := quad.Gauss(e.order)
	coefficients, moments = small.Zero(legendre.Order, e.order), small.Zero(legendre.Order, e.order)
	polynomials := make([]float64, e.order)
	for k, t := range nodes {
		quad.Legendre(polynomials, t)
		for degree, p := range polynomials {
			coefficients[degree][k], moments[degree][k] = (float64(degree)+0.5)*weights[k]*p, p
		}
	}
	return coefficients, moments
}

func (ax elementAxis) tests() markov.TestAxis {
	out := markov.TestAxis{Atoms: ax.atoms}
	for _, e := range ax.elements {
		coefficients, _ := e.transforms()
		out.Panels, out.Size = append(out.Panels, markov.TestPanel{Lo: e.lo, Hi: e.hi, First: out.Size, Coefficients: coefficients.Flat()}), out.Size+e.order
	}
	out.Size += len(ax.atoms)
	return out
}

// cutAt returns the axis with an edge at each of the points.
func (ax elementAxis) cutAt(points []float64) elementAxis {
	const sliver = 1e-9 // of an element: a point that near to an edge is on it. Fitted to the rounding of a break.
	out := elementAxis{atoms: ax.atoms}
	for _, e := range ax.elements {
		margin := sliver * (e.hi - e.lo)
		for _, at := range points {
			if at > e.lo+margin && at < e.hi-margin {
				out.elements, e.lo = append(out.elements, element{e.lo, at, e.order}), at
			}
		}
		out.elements = append(out.elements, e)
	}
	return out
}

// nearest returns, at the nodes, the polynomial that is nearest to a function which is smooth between the cuts.
func (e element) nearest(f func(float64) float64, cuts []float64) []float64 {
	_, weights := quad.Gauss(legendre.Order)
	series, polynomials := make([]float64, legendre.Order), make([]float64, e.order)
	for k, hi := range cuts[1:] {
		for n, u := range legendre.Nodes(cuts[k], hi) {
			quad.Legendre(polynomials, ((u-e.lo)-(e.hi-u))/(e.hi-e.lo))
			for degree, p := range polynomials {
				series[degree] += (float64(degree) + 0.5) * p * f(u) * weights[n] * (hi - cuts[k]) / (e.hi - e.lo)
			}
		}
	}
	_, moments := e.transforms()
	return moments.T().Apply(series)
}
