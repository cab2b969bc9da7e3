// Package quad holds the one-dimensional numerics that plugins and the host
// share: Gauss-Legendre rules, adaptive integration and root finding.
package quad

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// Gauss returns the n nodes, in increasing order, and the weights of the
// Gauss-Legendre rule on [-1, 1]. The rule is exact up to degree 2n - 1.
func Gauss(n int) (nodes, weights []float64) {
	nodes, weights = make([]float64, n), make([]float64, n)
	// gonum lists the nodes from the right, and its two halves differ by rounding. Mirroring one makes odd moments vanish exactly.
	for i := range (n + 1) / 2 {
		t, w := quad.Legendre{}.FixedLocationSingle(n, i, -1, 1)
		if n == misprinted {
			t, w = newtonNode(n, i)
		}
		nodes[i], nodes[n-1-i], weights[i], weights[n-1-i] = -t, t, w, w
	}
	return nodes, weights
}

// misprinted is the rule that is off by 1% in the tables of gonum 0.17.
const misprinted = 26

// newtonNode returns the i-th node from the right, and its weight, by Newton's method from the leading term of its expansion in n.
func newtonNode(n, i int) (t, weight float64) {
	const iterations = 5 // that term has three digits, and each doubles them
	p, slope := make([]float64, n+1), 0.0
	t = math.Cos(math.Pi * float64(4*i+3) / float64(4*n+2))
	for range iterations {
		Legendre(p, t)
		slope = float64(n) * (p[n-1] - t*p[n]) / ((1 - t) * (1 + t))
		t -= p[n] / slope
	}
	return t, 2 / ((1 - t) * (1 + t) * slope * slope)
}

// nextDegree returns P_{k+1}(t) from P_k and P_{k-1}, by Bonnet's recurrence (DLMF 18.9.1).
// No step waits for its division, and the result is exact at t = ±1.
func nextDegree(k int, t, old, older float64) float64 {
	return t*old + float64(k)/float64(k+1)*(t*old-older)
}

// Legendre sets dst[k] to the Legendre polynomial P_k(t).
func Legendre(dst []float64, t float64) {
	older, old := 0.0, 1.0
	for k := range dst {
		dst[k] = old
		older, old = old, nextDegree(k, t, old, older)
	}
}

// Series returns Σ c[k]·P_k(t).
func Series(c []float64, t float64) float64 {
	older, old, sum := 0.0, 1.0, 0.0
	for k, ck := range c {
		sum += ck * old
		older, old = old, nextDegree(k, t, old, older)
	}
	return sum
}

// SeriesIntegral returns the integral of Σ c[k]·P_k from -1 to t.
// It uses (2k + 1) ∫ P_k = P_{k+1} - P_{k-1}.
func SeriesIntegral(c []float64, t float64) float64 {
	sum := c[0] * (t + 1)
	older, old := 1.0, t
	for k := 1; k < len(c); k++ {
		next := nextDegree(k, t, old, older)
		sum += c[k] / float64(2*k+1) * (next - older)
		older, old = old, next
	}
	return sum
}
