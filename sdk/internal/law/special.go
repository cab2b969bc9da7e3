package law

import (
	"math"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// The gamma-type densities use the saddle-point form of Loader (2000), "Fast and
// accurate computation of binomial probabilities", which keeps its digits for
// large shapes: z^a e^-z / Γ(a) = gammaPeak(a) · exp(a·(ln(1 + d) - d)), with d = z/a - 1.

// Derived: from here on the first term that the series below leaves out, 1 / (156 a^13), is under 4e-18.
const stirlingFrom = 15

// stirlingRemainder returns ln Γ(a) - [(a - 1/2) ln a - a + ln √(2π)], by Stirling's series (DLMF 5.11.1).
func stirlingRemainder(a float64) float64 {
	if a < stirlingFrom {
		return math.Log(math.Gamma(a) * invSqrt2Pi * math.Exp(a) / math.Pow(a, a-0.5))
	}
	s := 1 / (a * a)
	return (1.0/12 - s*(1.0/360-s*(1.0/1260-s*(1.0/1680-s*(1.0/1188-s*691/360360))))) / a
}

// gammaPeak returns a^a e^-a / Γ(a).
func gammaPeak(a float64) float64 {
	if a < stirlingFrom {
		return math.Exp(a*math.Log(a)-a) / math.Gamma(a)
	}
	return math.Sqrt(a) * invSqrt2Pi * math.Exp(-stirlingRemainder(a))
}

// log1ps sets logs[i] = ln(1 + d[i]), given also w[i], which is 1 + d[i] but for rounding.
// The first keeps its digits near 1, the second near 0.
func log1ps(logs, w, d []float64) {
	vec.Log(logs, w)
	for i := range logs {
		if w[i] > 0.5 && w[i] < 2 {
			logs[i] += (d[i] - (w[i] - 1)) / w[i]
		}
	}
}

// debyeTerms reach full precision once order² + x² is at least debyeRadius².
// Fitted: a smaller radius needs more terms, and a larger one lengthens the power series that serves within it.
const (
	debyeTerms  = 16
	debyeRadius = 32
)

// debye holds the polynomials u_k(p)/p^k of the uniform expansion of the Bessel
// function I, in powers of p² (DLMF 10.41.9).
var debye = sync.OnceValue(func() *[debyeTerms][debyeTerms]float64 {
	u := [debyeTerms][debyeTerms]float64{{1}}
	for k := range debyeTerms - 1 {
		for j, c := range u[k][:k+1] {
			n := float64(k + 2*j)
			u[k+1][j] += c * (n/2 + 1/(8*(n+1)))
			u[k+1][j+1] -= c * (n/2 + 5/(8*(n+3)))
		}
	}
	return &u
})
