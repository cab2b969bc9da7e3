package check

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
)

// A panel is a density on an interval, in powers of t = (x - middle) / half.
type panel struct {
	x                     interval
	middle, half, inverse disc
	powers                []disc
}

// thin reports whether it is too narrow for the arithmetic of discs. It is then known only on itself, where |t| ≤ 1.
func (p *panel) thin() bool { return math.IsNaN(p.inverse.Centre) }

type measure struct {
	panels []*panel
	atoms  []Atom
}

func newMeasure(m Measure) measure {
	out := measure{atoms: m.Atoms}
	for i, series := range m.Series {
		lo, hi := enclose.Exactly(m.Edges[i]), enclose.Exactly(m.Edges[i+1])
		p := &panel{x: span(m.Edges[i : i+2]), middle: lo.Add(hi).Times(0.5), half: hi.Sub(lo).Times(0.5), powers: make([]disc, len(series))}
		p.inverse = p.half.Reciprocal()
		// P_n(t) = 2⁻ⁿ Σ (-1)ᵏ C(n, k) C(2n - 2k, n) t^(n - 2k). Those whole numbers are below 2⁵³.
		for n, coefficient := range series {
			for k := 0; 2*k <= n; k++ {
				exact := math.Ldexp(float64((1-2*int64(k%2))*binomial(n, k)*binomial(2*n-2*k, n)), -n)
				p.powers[n-2*k] = p.powers[n-2*k].Add(enclose.Exactly(coefficient).Times(exact))
			}
		}
		out.panels = append(out.panels, p)
	}
	return out
}

func binomial(n, k int) int64 {
	product := int64(1)
	for i := range k {
		product = product * int64(n-i) / int64(i+1)
	}
	return product
}

func (p *panel) at(x disc) (sum disc) {
	t := x.Sub(p.middle).Mul(p.inverse)
	if p.thin() {
		t = disc{Radius: 1}
	}
	for _, coefficient := range slices.Backward(p.powers) {
		sum = sum.Mul(t).Add(coefficient)
	}
	return sum
}

// mass bounds the absolute mass on a part of the panel.
func (p *panel) mass(x interval) float64 { return x.Width().Times(p.at(x.Disc()).Most()).Hi }

// integral encloses that of a polynomial times the density, if the two have at most the degree of the rule.
func (p *panel) integral(over interval, factor func(disc) disc) (sum disc) {
	rule, lo, hi := enclose.Interpolation(), enclose.Exactly(over.Lo), enclose.Exactly(over.Hi)
	for i, t := range rule.Nodes {
		x := enclose.Along(lo, hi, t)
		sum = sum.Add(rule.Weights[i].Mul(p.at(x)).Mul(factor(x)))
	}
	return sum.Mul(hi.Sub(lo))
}

// below encloses the mass at or below x.
func (m measure) below(x float64) (sum interval) {
	for _, p := range m.panels {
		if x > p.x.Lo {
			sum = sum.Add(p.integral(p.x.Clamp(math.Inf(-1), x), func(disc) disc { return enclose.Exactly(1) }).Interval())
		}
	}
	for _, a := range m.atoms {
		if a.X <= x {
			sum = sum.Add(point(a.Mass))
		}
	}
	return sum
}
