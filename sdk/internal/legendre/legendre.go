// Package legendre holds the polynomial panel that tables, Galerkin blocks and bands share.
//
// On [-1, 1] a function f has the moments m_k = ∫ f P_k and the coefficients c_k = (k + 1/2) m_k, with
// f = Σ c_k P_k. The Gauss rule of Order nodes gives both exactly if f is a polynomial of degree below Order.
// See Trefethen, Approximation Theory and Approximation Practice (2013), chapters 17 and 19.
package legendre

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// Order is the number of terms of a series, which the protocol fixes.
const Order = len(vec.Block{})

// The Gauss rule on [-1, 1], which must not be changed.
var (
	Nodes   = vec.Block(nodes)
	Weights = vec.Block(weights)

	nodes, weights = quad.Gauss(Order)
)

// MapNodes lays the Gauss nodes over [a, b].
func MapNodes(dst *vec.Block, a, b float64) {
	vec.Affine(dst[:], Nodes[:], (a+b)/2, (b-a)/2)
}

// Local maps [lo, hi] onto [-1, 1], exactly at both ends.
func Local(z, lo, hi float64) float64 { return ((z - lo) - (hi - z)) / (hi - lo) }

// ToCoefficients turns moments into coefficients.
func ToCoefficients(m *vec.Block) {
	for k := range m {
		m[k] *= float64(k) + 0.5
	}
}

// Rule sets dst to the weights, at the nodes, that integrate each polynomial of a series' degree against it.
func Rule(dst, series *vec.Block) {
	vec.LegendreSeries(dst, &Nodes, series)
	vec.Multiply(dst[:], dst[:], Weights[:])
}

// Interpolate sets series to the polynomial that is scale·values[i] at node i.
// An infinite value counts as zero: its node has rounded onto a singular point.
func Interpolate(series, values *vec.Block, scale float64) {
	var weighted vec.Block
	for i, v := range values {
		if v *= scale; v <= math.MaxFloat64 {
			weighted[i] = v * Weights[i]
		}
	}
	*series = vec.Block{}
	vec.AddLegendreMoments(series, &Nodes, &weighted)
	ToCoefficients(series)
}

// Tail returns the size of the last even and the last odd term, by which a series is judged.
func Tail(series *vec.Block) float64 { return math.Abs(series[Order-2]) + math.Abs(series[Order-1]) }

// Mirror turns moments or coefficients in t into those in -t.
func Mirror(m *vec.Block) {
	for k := 1; k < len(m); k += 2 {
		m[k] = -m[k]
	}
}
