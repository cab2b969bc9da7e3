// Package piecewise is the form of every adaptive result: atoms, and a density
// that is a polynomial on each panel, held by its Legendre moments.
package piecewise

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// Order is the number of moments on a panel.
const Order = len(vec.Block{})

var nodes, weights = func() (t, w vec.Block) {
	n, v := quad.Gauss(Order)
	return vec.Block(n), vec.Block(v)
}()

// A Panel holds the moments ∫ P_k(t) f(x) dx, where t runs over [-1, 1] as x runs over [Lo, Hi].
type Panel struct {
	Lo, Hi  float64
	Moments vec.Block
}

// Mass returns the integral of the density.
func (p *Panel) Mass() float64 { return p.Moments[0] }

func (p *Panel) local(x float64) float64 { return ((x - p.Lo) - (p.Hi - x)) / (p.Hi - p.Lo) }

// series returns the Legendre coefficients of the mass per unit of t.
func (p *Panel) series() (c vec.Block) {
	for k := range c {
		c[k] = (float64(k) + 0.5) * p.Moments[k]
	}
	return c
}

// Density returns the polynomial at x. It can be slightly negative.
func (p *Panel) Density(x float64) float64 {
	c := p.series()
	return quad.Series(c[:], p.local(x)) * 2 / (p.Hi - p.Lo)
}

// Below returns the mass left of x, within [0, Mass].
func (p *Panel) Below(x float64) float64 {
	c := p.series()
	return max(0, min(p.Mass(), quad.SeriesIntegral(c[:], p.local(x))))
}

// Above returns the mass right of x, within [0, Mass].
func (p *Panel) Above(x float64) float64 {
	c := p.series()
	for k := 1; k < Order; k += 2 {
		c[k] = -c[k]
	}
	return max(0, min(p.Mass(), quad.SeriesIntegral(c[:], -p.local(x))))
}

// Nodes returns the panel's Gauss nodes.
func (p *Panel) Nodes() (x vec.Block) {
	for i, t := range nodes {
		x[i] = p.Lo + (p.Hi-p.Lo)*(1+t)/2
	}
	return x
}

// NodeMasses returns the weights with which Nodes integrate polynomials of degree up to Order against the density.
func (p *Panel) NodeMasses() (w vec.Block) {
	c := p.series()
	vec.LegendreSeries(&w, &nodes, &c)
	for i := range w {
		w[i] *= weights[i]
	}
	return w
}

// Fit sets the moments from the density's values at Nodes.
func (p *Panel) Fit(density vec.Block) {
	for i := range density {
		density[i] *= weights[i] * (p.Hi - p.Lo) / 2
	}
	p.Moments = vec.Block{}
	vec.AddLegendreMoments(&p.Moments, &nodes, &density)
}

// Restrict returns the same polynomial on a part of the panel.
func (p *Panel) Restrict(lo, hi float64) Panel {
	var t, w vec.Block
	a, b, c := p.local(lo), p.local(hi), p.series()
	for i := range t {
		t[i] = a + (b-a)*(1+nodes[i])/2
	}
	vec.LegendreSeries(&w, &t, &c)
	for i := range w {
		w[i] *= 2 / (p.Hi - p.Lo)
	}
	part := Panel{Lo: lo, Hi: hi}
	part.Fit(w)
	return part
}

// Norm returns the L1 norm of the polynomial with the given moments, to about a percent.
func Norm(moments *vec.Block) float64 {
	c := (&Panel{Moments: *moments}).series()
	var values vec.Block
	sum := 0.0
	for quarter := range fineNodes {
		vec.LegendreSeries(&values, &fineNodes[quarter], &c)
		for i, v := range values {
			sum += math.Abs(v) * weights[i] / float64(len(fineNodes))
		}
	}
	return sum
}

var fineNodes = func() (t [4]vec.Block) {
	for quarter := range t {
		for i := range nodes {
			t[quarter][i] = (float64(2*quarter-3) + nodes[i]) / 4
		}
	}
	return t
}()

// A Decay is what a panel's last moments say about the ones that are missing.
type Decay struct {
	// Error estimates the L1 norm of the missing terms from above.
	Error float64
	// Ratio is the factor by which the terms shrink every two degrees.
	Ratio float64
	// Toward is -1 or 1 if the trouble lies at the panel's lower or upper end, else 0.
	Toward int
}

// Judge is the one rule that decides how well a panel is resolved. As in Chebfun
// (Aurentz and Trefethen, "Chopping a Chebyshev series", 2017) it reads the decay
// of the coefficients; in pairs, since a symmetric density lacks every other one.
func Judge(moments *vec.Block) Decay {
	pair := func(k int) float64 {
		// A term's L1 norm is about 1.22 √(k + 1/2) times its moment.
		return 1.22 * math.Sqrt(float64(k)+1) * (math.Abs(moments[k]) + math.Abs(moments[k+1]))
	}
	last, before := pair(Order-2), pair(Order-4)
	if last+before == 0 {
		return Decay{}
	}
	d := Decay{Ratio: min(1, math.Sqrt((last+before)/(pair(Order-6)+pair(Order-8)+1e-300)))}
	d.Error = max(last, d.Ratio*before) * max(0.25, 2*d.Ratio/max(0.5, 1-d.Ratio))
	same := 0
	for k := Order - 8; k < Order; k++ {
		if (moments[k] > 0) == (moments[k-1] > 0) {
			same++
		}
	}
	switch same {
	case 0:
		d.Toward = -1
	case 8:
		d.Toward = 1
	}
	return d
}
