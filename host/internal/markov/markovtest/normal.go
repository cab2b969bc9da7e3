// Package markovtest holds kernels with normal steps that run in process, for the tests of the numerical packages.
// They use plain formulas and brute-force Gauss quadrature, and share no code with a plugin.
package markovtest

import (
	"math"

	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Normal is a law on the line. It is a point if SD is zero.
type Normal struct{ Mean, SD float64 }

// reach is where a density is cut off, in standard deviations. It leaves out 1e-38, as a plugin's tables do.
const reach = 13

// Density returns that at y.
func (n Normal) Density(y float64) float64 {
	z := (y - n.Mean) / n.SD
	return math.Exp(-z*z/2) / (n.SD * math.Sqrt(2*math.Pi))
}

// Below returns the mass below y.
func (n Normal) Below(y float64) float64 { return math.Erfc((n.Mean-y)/n.SD/math.Sqrt2) / 2 }

// Above returns the mass above y.
func (n Normal) Above(y float64) float64 { return Normal{-n.Mean, n.SD}.Below(-y) }

// Mass returns that of an interval, from the nearer tail.
func (n Normal) Mass(lo, hi float64) float64 {
	switch {
	case !(lo < hi):
		return 0
	case lo > n.Mean:
		return n.Above(lo) - n.Above(hi)
	}
	return n.Below(hi) - n.Below(lo)
}

// Moments returns the integrals of 1, y and y² over an interval, which may be infinite.
func (n Normal) Moments(lo, hi float64) [3]float64 {
	lo, hi = max(lo, n.Mean-reach*n.SD), min(hi, n.Mean+reach*n.SD)
	mass, variance := n.Mass(lo, hi), n.SD*n.SD
	a, b := variance*n.Density(lo), variance*n.Density(hi)
	return [3]float64{mass, n.Mean*mass + a - b, (n.Mean*n.Mean+variance)*mass + (n.Mean+lo)*a - (n.Mean+hi)*b}
}

// eachPart cuts an interval into equal parts no longer than the given length.
func eachPart(lo, hi, length float64, visit func(lo, hi float64)) {
	parts := math.Ceil((hi - lo) / length)
	for k := 0.0; k < parts; k++ {
		visit(lo+(hi-lo)*(k/parts), hi-(hi-lo)*((parts-k-1)/parts))
	}
}

// addMoments adds the Legendre moments on [lo, hi) of a multiple of the law's part from the floor on.
func (n Normal) addMoments(dst *legendre.Block, weight, floor, lo, hi float64) {
	local := func(y float64) float64 { return ((y - lo) - (hi - y)) / (hi - lo) }
	if n.SD == 0 && lo <= n.Mean && n.Mean < hi {
		vec.AddLegendreMoments(dst, &legendre.Block{local(n.Mean)}, &legendre.Block{weight})
	} else if n.SD > 0 {
		eachPart(max(floor, lo, n.Mean-reach*n.SD), min(hi, n.Mean+reach*n.SD), n.SD, func(a, b float64) {
			masses, t := legendre.Nodes(a, b), legendre.Nodes(local(a), local(b))
			vec.Gaussian(masses[:], masses[:], n.Mean, n.SD, weight*(b-a)/(n.SD*math.Sqrt(2*math.Pi)))
			vec.Multiply(masses[:], masses[:], legendre.Shares()[:])
			vec.AddLegendreMoments(dst, &t, &masses)
		})
	}
}

// Distance returns the L1 distance to a computed law, to about a percent.
func (n Normal) Distance(l *piecewise.Law) float64 {
	lo, hi := l.Window()
	sum := n.Below(lo) + n.Above(hi) + piecewise.AtomDistance(l.Atoms, nil)
	for _, p := range l.Panels {
		eachPart(p.Lo, p.Hi, (p.Hi-p.Lo)/200, func(a, b float64) { sum += (b - a) * math.Abs(p.Density(a/2+b/2)-n.Density(a/2+b/2)) })
	}
	return sum
}
