package minorant

import (
	"sync"

	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// order is the number of terms in a series, which fill one vec.Block.
const order = 16

// A basis holds the fixed matrices of the Legendre polynomials on [-1, 1].
type basis struct {
	nodes vec.Block
	// analysis[k] takes values at the nodes to coefficient k, and synthesis is its transpose.
	analysis, synthesis [order]vec.Block
	// down[side][k] is P_k on one half of the interval, in that half's own polynomials; up holds the transposes.
	down, up [2][order]vec.Block
}

var legendre = sync.OnceValue(func() *basis {
	nodes, weights := quad.Gauss(order)
	b := &basis{nodes: vec.Block(nodes)}
	var p vec.Block
	for i, t := range nodes {
		quad.Legendre(p[:], t)
		for k := range p {
			b.analysis[k][i] = (float64(k) + 0.5) * weights[i] * p[k]
			b.synthesis[i][k] = b.analysis[k][i]
		}
	}
	for side := range b.down {
		for i, t := range nodes {
			quad.Legendre(p[:], (t+float64(2*side-1))/2)
			for k := range p {
				for l := range k + 1 {
					b.down[side][k][l] += p[k] * b.analysis[l][i]
					b.up[side][l][k] = b.down[side][k][l]
				}
			}
		}
	}
	return b
})

// A piece is the density Σ series[k]·P_k(t), with t running over [-1, 1] as y runs over [lo, hi).
type piece struct {
	lo, hi float64
	series *vec.Block
}

func piecesOf(band *wire.Band) []piece {
	pieces := make([]piece, len(band.GetPieces())/wire.PieceSize)
	for i := range pieces {
		values := band.GetPieces()[i*wire.PieceSize:]
		pieces[i] = piece{values[0], values[1], (*vec.Block)(values[2:])}
	}
	return pieces
}

func (p piece) shifted(by float64) piece { return piece{p.lo + by, p.hi + by, p.series} }

// nodesOn sets y to the Gauss nodes of [lo, hi].
func nodesOn(y *vec.Block, lo, hi float64) {
	mid, half := lo+(hi-lo)/2, (hi-lo)/2
	for i, t := range &legendre().nodes {
		y[i] = mid + half*t
	}
}

// interpolate sets dst to the series that has the given values at the nodes.
func interpolate(dst, values *vec.Block) { vec.CombineBlocks(dst, values[:], legendre().synthesis[:]) }

// localize sets t to the coordinates of y in the piece, held within [-1, 1].
func (p piece) localize(t, y *vec.Block) {
	scale := 2 / (p.hi - p.lo)
	for i, v := range y {
		switch {
		case v <= p.lo:
			t[i] = -1
		case v >= p.hi:
			t[i] = 1
		default:
			t[i] = (v-p.lo)*scale - 1
		}
	}
}

// at sets dst to the polynomial at each y within the piece.
func (p piece) at(dst, y *vec.Block) {
	var t vec.Block
	p.localize(&t, y)
	vec.LegendreSeries(dst, &t, p.series)
}

// restrict sets dst to the series of the same polynomial on a part of the piece.
func (p piece) restrict(dst *vec.Block, lo, hi float64) {
	if lo == p.lo && hi == p.hi {
		*dst = *p.series
		return
	}
	var t, values vec.Block
	scale := 2 / (p.hi - p.lo)
	nodesOn(&t, (lo-p.lo)*scale-1, (hi-p.lo)*scale-1)
	vec.LegendreSeries(&values, &t, p.series)
	interpolate(dst, &values)
}

// mass returns the integral over the part of [lo, hi] that lies in the piece.
func (p piece) mass(lo, hi float64) float64 {
	if lo, hi = max(lo, p.lo), min(hi, p.hi); !(lo < hi) {
		return 0
	}
	var part vec.Block
	p.restrict(&part, lo, hi)
	return part[0] * (hi - lo)
}

// oddReciprocals holds 1 / (2k + 1).
var oddReciprocals = vec.Block{1, 1. / 3, 1. / 5, 1. / 7, 1. / 9, 1. / 11, 1. / 13, 1. / 15, 1. / 17, 1. / 19, 1. / 21, 1. / 23, 1. / 25, 1. / 27, 1. / 29, 1. / 31}

// addMasses adds to dst[k] the integral between points k and k+1.
func (p piece) addMasses(dst [2]*vec.Block, points *[2]vec.Block) {
	// The last term is left out, as its integral would not fit. It is below the tolerance, and has no mass.
	var integral, t vec.Block
	half := (p.hi - p.lo) / 2
	integral[1] = half * p.series[0]
	for k := 1; k < order-1; k++ {
		term := half * p.series[k] * oddReciprocals[k]
		integral[k+1] = term
		integral[k-1] -= term
	}
	var upTo [2*order + 1]float64
	for side := range points {
		p.localize(&t, &points[side])
		vec.LegendreSeries((*vec.Block)(upTo[side*order:]), &t, &integral)
	}
	upTo[2*order] = upTo[2*order-1]
	for k := range order {
		dst[0][k] += upTo[k+1] - upTo[k]
		dst[1][k] += upTo[order+k+1] - upTo[order+k]
	}
}
