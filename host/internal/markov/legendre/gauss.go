package legendre

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// gauss is the Gauss-Legendre rule with a node for each term, on which values and series determine each other.
var gauss = func() (rule struct {
	// shares are the weights, scaled to add up to 1.
	nodes, shares Block
	// analysis[k] takes the values at the nodes to coefficient k, and cardinals is its transpose.
	analysis, cardinals [Order]Block
}) {
	nodes, weights := quad.Gauss(Order)
	var p Block
	for i, t := range nodes {
		rule.nodes[i], rule.shares[i] = t, weights[i]/2
		quad.Legendre(p[:], t)
		for k := range p {
			rule.analysis[k][i] = float64(2*k+1) * rule.shares[i] * p[k]
			rule.cardinals[i][k] = rule.analysis[k][i]
		}
	}
	return rule
}()

// Nodes returns the Gauss nodes of [lo, hi].
func Nodes(lo, hi float64) (x Block) {
	mid, half := lo+(hi-lo)/2, (hi-lo)/2
	for i, t := range &gauss.nodes {
		x[i] = mid + half*t
	}
	return x
}

// Shares returns the Gauss weights, scaled to add up to 1. The caller must not change them.
func Shares() *Block { return &gauss.shares }

// Interpolate sets dst to the series that has the given values at the nodes. They must not be the same block.
func Interpolate(dst, values *Block) { vec.CombineBlocks(dst, values[:], gauss.cardinals[:]) }

// Coefficient sets dst to the coefficient of P_k in a block-valued function, given at the nodes.
func Coefficient(dst *Block, k int, values *[Order]Block) {
	vec.CombineBlocks(dst, gauss.analysis[k][:], values[:])
}

// MomentsOf returns the moments of the measure with the given masses on the nodes.
func MomentsOf(masses *Block) (moments Block) {
	vec.AddLegendreMoments(&moments, &gauss.nodes, masses)
	return moments
}

// Norm returns the L1 norm of the density with the given moments, to about a percent: by the Gauss rule on each quarter.
func Norm(moments *Block) (sum float64) {
	const parts = 4
	unit := Panel{0, 1, new(Block)}
	unit.AddMoments(moments)
	for part := range parts {
		values := Nodes(float64(2*part-parts)/parts, float64(2*part+2-parts)/parts)
		vec.LegendreSeries(&values, &values, unit.Series)
		for i, v := range values {
			sum += math.Abs(v) * gauss.shares[i] / parts
		}
	}
	return sum
}
