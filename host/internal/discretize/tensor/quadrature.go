package tensor

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// clenshawCurtis holds that rule on [0, 1] (Numerische Mathematik 2, 1960), and the weights of the last Chebyshev coefficients,
// whose size is its error. Unlike a Gauss rule it reads the ends, so no jump can hide next to one.
var clenshawCurtis = func() (rule struct {
	nodes, weights legendre.Block
	last           [3]legendre.Block
}) {
	const degree = legendre.Order - 1
	// The ends lie this far inside, on their own side of a known jump. Fitted, between rounding and the tolerances in use.
	const inset = 1e-11
	halved := func(k int) float64 { return 1 - 0.5*float64(1-min(1, k%degree)) }
	for n := range rule.nodes {
		angle := math.Pi * float64(n) / float64(degree)
		rule.nodes[n] = lists.Clamp((1-math.Cos(angle))/2, inset, 1-inset)
		for k := range legendre.Order {
			// The mean of T_k is 1 / (1 - k²) for an even k, and otherwise zero.
			coefficient := 2 / float64(degree) * halved(n) * halved(k) * math.Cos(float64(k)*angle)
			if k%2 == 0 {
				rule.weights[n] += coefficient / float64(1-k*k)
			}
			if degree-k < len(rule.last) {
				rule.last[degree-k][n] = coefficient
			}
		}
	}
	return rule
}()

// maxSplits bounds the bisections along one line. A jump takes about 30 for nine digits. Fitted.
const maxSplits = 100

// A span is an integral over an interval. Its error is own, which bisection reduces, and inherited from the values.
type span struct {
	lo, hi, value, own, inherited float64
}

// An integrand sets its values at the nodes of an interval, and their errors.
type integrand func(values, errors, nodes *legendre.Block)

// unfolded changes the variable between two edges so that it goes like the square of the distance from one that is a
// tangent. A chord grows like the root of that distance, and is smooth in the new variable.
func (f integrand) unfolded(edges, tangents []float64) integrand {
	if len(tangents) == 0 {
		return f
	}
	return func(values, errors, nodes *legendre.Block) {
		n, _ := slices.BinarySearch(edges[1:len(edges)-1], nodes[legendre.Order/2])
		lo, width := edges[n], edges[n+1]-edges[n]
		// The map is the cubic on [0, 1] with slope 0 at a tangent, and else 1.
		var slopes [2]float64
		for side := range slopes {
			if !slices.ContainsFunc(tangents, func(u float64) bool { return math.Abs(u-edges[n+side]) < nearTangent*width }) {
				slopes[side] = 1
			}
		}
		square, cube := 3-2*slopes[0]-slopes[1], slopes[0]+slopes[1]-2
		var moved, stretch legendre.Block
		for k, u := range nodes {
			s := (u - lo) / width
			moved[k], stretch[k] = lo+width*s*(slopes[0]+s*(square+s*cube)), slopes[0]+s*(2*square+3*s*cube)
		}
		f(values, errors, &moved)
		vec.Multiply(values[:], values[:], stretch[:])
		vec.Multiply(errors[:], errors[:], stretch[:])
	}
}

// nearTangent is the share of an interval within which its end counts as a tangent. Fitted.
const nearTangent = 1e-9

// integrate bisects the worst interval until the error is below the tolerance, absolute or relative, or the
// splits run out, as QUADPACK's QAG does (Piessens, de Doncker, Überhuber and Kahaner, 1983).
func (f integrand) integrate(edges []float64, tolerance, relative float64, splits int) (value, err float64) {
	if len(edges) < 2 {
		return 0, 0
	}
	var nodes, values, errors legendre.Block
	rule := &clenshawCurtis
	measure := func(lo, hi float64) span {
		vec.Affine(nodes[:], rule.nodes[:], lo, hi-lo)
		f(&values, &errors, &nodes)
		s := span{lo: lo, hi: hi, value: (hi - lo) * vec.Dot(rule.weights[:], values[:]), inherited: (hi - lo) * vec.Dot(rule.weights[:], errors[:])}
		for k := range rule.last {
			s.own += (hi - lo) * math.Abs(vec.Dot(rule.last[k][:], values[:]))
		}
		return s
	}
	spans := lists.Map(lists.Range(len(edges)-1), func(n int) span { return measure(edges[n], edges[n+1]) })
	for ; ; splits-- {
		var total span
		worst := &spans[0]
		for n, s := range spans {
			total.value, total.own, total.inherited = total.value+s.value, total.own+s.own, total.inherited+s.inherited
			if s.own > worst.own {
				worst = &spans[n]
			}
		}
		if splits == 0 || !(total.own > max(tolerance, total.inherited, relative*math.Abs(total.value))) {
			return total.value, total.own + total.inherited
		}
		lo, mid, hi := worst.lo, worst.lo/2+worst.hi/2, worst.hi
		*worst = measure(lo, mid)
		spans = append(spans, measure(mid, hi))
	}
}
