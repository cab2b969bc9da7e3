// Package legendre is the polynomial on an interval that every discretization builds on.
package legendre

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Block holds the coefficients or the moments of a panel, or a value for each of its nodes.
type Block = vec.Block

// Order is the number of terms on a panel. The protocol and the vector code fix it.
const Order = len(Block{})

// A Panel is the density Σ Series[k]·P_k(t), where t runs over [-1, 1] as x runs over [Lo, Hi).
// Copies share their series.
type Panel struct {
	Lo, Hi float64
	Series *Block
}

// Fit returns the panel that has the given values at its [Nodes].
func Fit(lo, hi float64, values *Block) Panel {
	p := Panel{lo, hi, new(Block)}
	Interpolate(p.Series, values)
	return p
}

// AddMoments adds the density with the moments m[k] = ∫ P_k(t) f(x) dx, which is Σ (2k+1) m[k] P_k / width.
func (p Panel) AddMoments(m *Block) {
	for k, moment := range m {
		p.Series[k] += float64(2*k+1) * moment / (p.Hi - p.Lo)
	}
}

// Moments returns the integrals of P_k(t) against the density.
func (p Panel) Moments() (m Block) {
	for k, c := range p.Series {
		m[k] = c * (p.Hi - p.Lo) / float64(2*k+1)
	}
	return m
}

// Mass returns the integral of the density.
func (p Panel) Mass() float64 { return p.Series[0] * (p.Hi - p.Lo) }

// Shifted returns the same polynomial, moved along the line.
func (p Panel) Shifted(by float64) Panel { return Panel{p.Lo + by, p.Hi + by, p.Series} }

// local returns t. It is exact at both ends.
func (p Panel) local(x float64) float64 { return ((x - p.Lo) - (p.Hi - x)) / (p.Hi - p.Lo) }

// Localize sets t to the local coordinate of each x, held within [-1, 1].
func (p Panel) Localize(t, x *Block) {
	scale := 2 / (p.Hi - p.Lo)
	for i, v := range x {
		switch {
		case v <= p.Lo:
			t[i] = -1
		case v >= p.Hi:
			t[i] = 1
		default:
			t[i] = (v-p.Lo)*scale - 1
		}
	}
}

// Density returns the polynomial at x. It can be slightly negative.
func (p Panel) Density(x float64) float64 { return quad.Series(p.Series[:], p.local(x)) }

// Densities sets dst to the polynomial at each x within the panel.
func (p Panel) Densities(dst, x *Block) {
	var t Block
	p.Localize(&t, x)
	vec.LegendreSeries(dst, &t, p.Series)
}

// Split returns the mass left of x and the mass right of it. Each is summed from its own end, so a small one keeps its digits.
func (p Panel) Split(x float64) (below, above float64) {
	mirrored := *p.Series
	for k := 1; k < Order; k += 2 {
		mirrored[k] = -mirrored[k]
	}
	upTo := func(series *Block, t float64) float64 {
		return max(0, min(p.Mass(), quad.SeriesIntegral(series[:], t)*(p.Hi-p.Lo)/2))
	}
	return upTo(p.Series, p.local(x)), upTo(&mirrored, -p.local(x))
}

// Restrict sets dst to the series of the same polynomial on a part of the panel.
func (p Panel) Restrict(dst *Block, lo, hi float64) {
	if lo == p.Lo && hi == p.Hi {
		*dst = *p.Series
		return
	}
	t := Nodes(p.local(lo), p.local(hi))
	vec.LegendreSeries(&t, &t, p.Series)
	Interpolate(dst, &t)
}

// MassWithin returns the integral over the part of [lo, hi] that lies in the panel.
func (p Panel) MassWithin(lo, hi float64) float64 {
	if lo, hi = max(lo, p.Lo), min(hi, p.Hi); !(lo < hi) {
		return 0
	}
	var part Block
	p.Restrict(&part, lo, hi)
	return part[0] * (hi - lo)
}

// NodeMasses returns the weights with which the panel's [Nodes] integrate polynomials up to degree [Order] against it.
func (p Panel) NodeMasses() (masses Block) {
	vec.LegendreSeries(&masses, &gauss.nodes, p.Series)
	for i, share := range gauss.shares {
		masses[i] *= share * (p.Hi - p.Lo)
	}
	return masses
}

// quadratureTolerance is relative, and two digits below the least error that a solve can reach. Fitted.
const quadratureTolerance = 1e-12

// Integrate returns the integral of g over the part of the panel in [lo, hi], where g is smooth between the sorted breaks.
func (p Panel) Integrate(g func(float64) float64, lo, hi float64, breaks []float64) (value, errorEstimate float64) {
	// Where the density is far below the rounding of its series, bisection would only chase that.
	rounding := 0x1p-52 * floats.Norm(p.Series[:], 1)
	add := func(to float64) {
		height := max(rounding, math.Abs(p.Density(lo)), math.Abs(p.Density((lo+to)/2)), math.Abs(p.Density(to)), math.SmallestNonzeroFloat64)
		v, e := quad.Integrate(func(x float64) float64 { return g(x) * p.Density(x) }, lo, to, max(quadratureTolerance, rounding/height))
		value, errorEstimate, lo = value+v, errorEstimate+e, to
	}
	for _, x := range breaks {
		if x > lo && x < hi {
			add(x)
		}
	}
	add(hi)
	return value, errorEstimate
}

// ExactNorm returns the L1 norm, by integrating between the roots.
func (p Panel) ExactNorm() float64 {
	const steps = 4 * Order // Chebyshev points, four for each possible root
	f := func(t float64) float64 { return quad.Series(p.Series[:], t) }
	var sum, before float64
	for i := range steps {
		a, b := -math.Cos(math.Pi*float64(i)/float64(steps)), -math.Cos(math.Pi*float64(i+1)/float64(steps))
		if fa, fb := f(a), f(b); (fa < 0) != (fb < 0) {
			upTo := quad.SeriesIntegral(p.Series[:], quad.Root(f, a, b, fa, fb)) * (p.Hi - p.Lo) / 2
			sum, before = sum+math.Abs(upTo-before), upTo
		}
	}
	return sum + math.Abs(p.Mass()-before)
}
