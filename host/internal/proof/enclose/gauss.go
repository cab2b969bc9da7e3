package enclose

import (
	"math"
	"math/big"
	"slices"
	"sort"
	"sync"
)

// A Rule is Gauss's on [0, 1].
type Rule struct{ Nodes, Weights []Disc }

// Degree is that up to which Quadrature integrates polynomials, and the nodes of Interpolation determine them.
const Degree = 19

// The two rules.
var (
	Quadrature    = sync.OnceValue(func() Rule { return gauss((Degree + 1) / 2) })
	Interpolation = sync.OnceValue(func() Rule { return gauss(Degree + 1) })
)

// RuleError bounds, for a function of modulus at most 1 on the disc [Around] [0, 1], both the error of Quadrature and the mean error of the interpolant.
//
// That disc holds the Bernstein ellipse of ρ = 3 + √8, so a polynomial of the Degree comes within E = 2ρ⁻¹⁹ / (ρ - 1) < 1.2e-15 (Trefethen,
// "Approximation Theory and Approximation Practice", theorem 8.2). Both errors are at most 2E, since the weights are positive (Erdős and Turán, Annals of Mathematics 38, 1937).
const RuleError = 2.4e-15

// Around returns a disc with three times the interval's half-width, or a little more.
func Around(a Interval) Disc {
	d := a.Disc()
	return d.Widened(2 * d.Radius)
}

// Along returns lo + t(hi - lo).
func Along(lo, hi, t Disc) Disc { return lo.Add(t.Mul(hi.Sub(lo))) }

// Integral encloses that of a function over an interval. It is NaN unless the function is analytic around it.
func Integral(f func(Disc) Disc, over Interval) Disc {
	sum, rule, lo, hi := Disc{}, Quadrature(), Exactly(over.Lo), Exactly(over.Hi)
	for i, t := range rule.Nodes {
		sum = sum.Add(rule.Weights[i].Mul(f(Along(lo, hi, t))))
	}
	return sum.Widened(RuleError * f(Around(over)).Most()).Mul(hi.Sub(lo))
}

// gauss takes Newton's steps with 256 bits, from guesses. A polynomial of degree n has a root within n times such a step, and n distinct roots are all.
func gauss(n int) (r Rule) {
	const bits, steps, settled = 256, 5, 1e-40
	number := func(v float64) *big.Float { return big.NewFloat(v).SetPrec(bits) }
	for i := range n {
		x, slope, step := number(-math.Cos(math.Pi*(float64(i)+0.75)/(float64(n)+0.5))), number(0), number(0)
		for range steps + 1 {
			// (k + 1) P_(k+1) = (2k + 1) x P_k - k P_(k-1), and P'_(k+1) = x P'_k + (k + 1) P_k.
			earlier, p := number(0), number(1)
			slope.SetInt64(0)
			for k := range n {
				slope.Add(slope.Mul(slope, x), number(0).Mul(p, number(float64(k+1))))
				next := number(0).Mul(number(0).Mul(x, p), number(float64(2*k+1)))
				earlier, p = p, next.Quo(next.Sub(next, earlier.Mul(earlier, number(float64(k)))), number(float64(k+1)))
			}
			x.Sub(x, step.Quo(p, slope))
		}
		node, _ := number(0).Quo(number(0).Add(x, number(1)), number(2)).Float64()
		weight, _ := number(0).Quo(number(1), slope.Mul(slope.Mul(slope, slope), number(0).Sub(number(1), number(0).Mul(x, x)))).Float64()
		if size, _ := step.Float64(); !(math.Abs(size) < settled) || i > 0 && node <= r.Nodes[i-1].Centre {
			panic("Gauss's nodes did not settle")
		}
		r.Nodes, r.Weights = append(r.Nodes, rounded(node, 0)), append(r.Weights, rounded(weight, 0))
	}
	return r
}

// lagrange returns, for each node of Interpolation, the product of t less each other node.
func lagrange(t Disc) (products [Degree + 1]Disc) {
	nodes, before, after := Interpolation().Nodes, Exactly(1), Exactly(1)
	for i, node := range nodes {
		products[i], before = before, before.Mul(t.Sub(node))
	}
	for i := Degree; i >= 0; i-- {
		products[i], after = products[i].Mul(after), after.Mul(t.Sub(nodes[i]))
	}
	return products
}

var barycentric = sync.OnceValue(func() (weights [Degree + 1]Disc) {
	for i, node := range Interpolation().Nodes {
		weights[i] = lagrange(node)[i].Reciprocal()
	}
	return weights
})

// Restrict takes the values of a polynomial at the nodes of Interpolation on an interval, and returns those on a part of it.
func Restrict(values []Disc, whole, part Interval) []Disc {
	out, weights := make([]Disc, len(values)), barycentric()
	if !slices.ContainsFunc(values, func(v Disc) bool { return v != Disc{} }) {
		return out
	}
	from, length := Point(part.Lo).Sub(Point(whole.Lo)).Div(whole.Width()).Disc(), part.Width().Div(whole.Width()).Disc()
	nodes := Interpolation().Nodes
	for j, node := range nodes {
		// Lagrange's polynomials add up to 1. So a value nearby is taken out, and their rounding weighs only on the differences.
		t := from.Add(length.Mul(node))
		near := values[sort.Search(Degree, func(i int) bool { return nodes[i].Centre >= t.Centre })]
		for i, product := range lagrange(t) {
			out[j] = out[j].Add(product.Mul(weights[i]).Mul(values[i].Sub(near)))
		}
		out[j] = out[j].Add(near)
	}
	return out
}
