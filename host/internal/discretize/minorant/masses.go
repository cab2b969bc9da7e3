package minorant

import (
	"sync"

	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A halving holds the matrices between a box and its halves. down[side][k] is
// P_k on one half, in that half's own polynomials, and up holds the transposes.
type halving struct{ down, up [2][legendre.Order]vec.Block }

var halves = sync.OnceValue(func() *halving {
	h := &halving{}
	for side := range h.down {
		for k := range legendre.Order {
			var series vec.Block
			series[k] = 1
			legendre.Panel{Hi: 2, Series: &series}.Restrict(&h.down[side][k], float64(side), float64(side+1))
			clear(h.down[side][k][k+1:])
			for l, c := range h.down[side][k] {
				h.up[side][l][k] = c
			}
		}
	}
	return h
})

// oddReciprocals holds 1 / (2k + 1).
var oddReciprocals = vec.Block{1, 1. / 3, 1. / 5, 1. / 7, 1. / 9, 1. / 11, 1. / 13, 1. / 15, 1. / 17, 1. / 19, 1. / 21, 1. / 23, 1. / 25, 1. / 27, 1. / 29, 1. / 31}

// addMasses adds to dst[k] the integral of the panel between points k and k+1, by ∫P_k = (P_{k+1} - P_{k-1}) / (2k + 1).
func addMasses(p legendre.Panel, dst [2]*vec.Block, points *[2]vec.Block) {
	const order = legendre.Order
	// The last term is left out, as its integral would not fit. It is below the tolerance, and has no mass.
	var integral, t vec.Block
	half := (p.Hi - p.Lo) / 2
	integral[1] = half * p.Series[0]
	for k := 1; k < order-1; k++ {
		term := half * p.Series[k] * oddReciprocals[k]
		integral[k+1] = term
		integral[k-1] -= term
	}
	var upTo [2*order + 1]float64
	for side := range points {
		p.Localize(&t, &points[side])
		vec.LegendreSeries((*vec.Block)(upTo[side*order:]), &t, &integral)
	}
	upTo[2*order] = upTo[2*order-1]
	for k := range order {
		dst[0][k] += upTo[k+1] - upTo[k]
		dst[1][k] += upTo[order+k+1] - upTo[order+k]
	}
}
