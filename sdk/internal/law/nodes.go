package law

import (
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// The rule of Nodes. Derived: the pieces shrink by the factor grading toward zero, where a power or a logarithm is
// singular. Gauss's error on each is then about 3^-32, and the last holds a rounding's worth of the mass.
const nodesPerPiece, grading, gradedPieces = 16, 4, 26

var gaussRule = sync.OnceValues(func() ([]float64, []float64) { return quad.Gauss(nodesPerPiece) })

// Nodes returns a quadrature rule for the part divided by a unit. It integrates |y|^k and ln|y| as far out as the table goes.
func (p *Part) Nodes(unit float64) (places, weights []float64) {
	if centre := p.Shift / math.Abs(p.Scale); p.Shape == (Normal{}) && !p.Clipped() && math.Abs(centre) < normalReach {
		return normalNodes(centre, math.Abs(p.Scale)/unit, p.Weight)
	}
	t := TableOf(p.Shape)
	from, to := p.Standard(-infinity, infinity)
	lo, hi := t.Range()
	lo, hi = max(lo, from), min(hi, to)
	edges := slices.Clone(t.Edges())
	if zero := -p.Shift / p.Scale; lo <= zero && zero <= hi {
		for i, step := 0, t.Summary().Spread; i < gradedPieces; i, step = i+1, step/grading {
			edges = append(edges, zero-step, zero+step)
		}
		edges = append(edges, zero)
	}
	for i := range edges {
		edges[i] = max(lo, min(hi, edges[i]))
	}
	edges = sortedSet(edges)
	nodes, shares := gaussRule()
	places, weights = make([]float64, 0, nodesPerPiece*len(edges)), make([]float64, 0, nodesPerPiece*len(edges))
	for i := 1; i < len(edges); i++ {
		half := (edges[i] - edges[i-1]) / 2
		for j, node := range nodes {
			z := edges[i-1] + half*(1+node)
			if place, weight := p.Shift/unit+p.Scale/unit*z, p.Weight*half*shares[j]*t.Density(z); weight > 0 && place != 0 && fp.Finite(place) {
				places, weights = append(places, place), append(weights, weight)
			}
		}
	}
	return places, weights
}

// normalReach is how many deviations the rule for a normal part spans. Derived: 1e-40 of the mass lies beyond, as beyond a table.
const normalReach = 13.3

// halfLineRule is the trapezoid rule in t, for y = width·ln(1 + exp(t - squeeze·e^-t)). It is evenly spaced far from zero, and double
// exponential toward it (Takahasi and Mori, Publ. RIMS 9, 1974). Its constants are fitted, for 13 digits of |y|^k under a normal density.
var halfLineRule = sync.OnceValues(func() (places, weights []float64) {
	const first, step, width, squeeze = -4.9, 0.35, 1.25, 0.25
	for t := first; width*t < 2*normalReach; t += step {
		u := t - squeeze*math.Exp(-t)
		places = append(places, width*math.Log1p(math.Exp(u)))
		weights = append(weights, step*width*(1+squeeze*math.Exp(-t))/(1+math.Exp(-u)))
	}
	return places, weights
})

// normalNodes is the rule for scale·(centre + Z). It has a fifteenth of the nodes of the general one, which matters in a sweep of ARCH models.
func normalNodes(centre, scale, mass float64) (places, weights []float64) {
	ys, shares := halfLineRule()
	below, _ := slices.BinarySearch(ys, normalReach-centre)
	above, _ := slices.BinarySearch(ys, normalReach+centre)
	places, weights = make([]float64, below+above), make([]float64, below+above)
	vec.Affine(places[:below], ys[:below], 0, -1)
	copy(places[below:], ys)
	vec.Gaussian(weights, places, centre, 1, mass*invSqrt2Pi)
	vec.Multiply(weights[:below], weights[:below], shares[:below])
	vec.Multiply(weights[below:], weights[below:], shares[:above])
	vec.Affine(places, places, 0, scale)
	return places, weights
}
