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
	// most bounds the density on the interval, where no Legendre polynomial exceeds 1.
	most interval
}

// thin reports whether it is too narrow for the arithmetic of discs. It is then known only on itself, and only by its bound.
func (p *panel) thin() bool { return math.IsNaN(p.inverse.Centre) }

type measure struct {
	panels []*panel
	atoms  []Atom
}

// newMeasure returns the part that lies in a window, and bounds the absolute mass of the rest.
func newMeasure(m Measure, window interval) (out measure, dropped interval) {
	for _, a := range m.Atoms {
		if holds(window, point(a.X)) {
			out.atoms = append(out.atoms, a)
		} else {
			dropped = dropped.Add(point(a.Mass).Abs())
		}
	}
	for i, series := range m.Series {
		lo, hi := enclose.Exactly(m.Edges[i]), enclose.Exactly(m.Edges[i+1])
		p := &panel{x: span(m.Edges[i : i+2]), middle: lo.Add(hi).Times(0.5), half: hi.Sub(lo).Times(0.5), powers: make([]disc, len(series))}
		if p.inverse = p.half.Reciprocal(); p.x.Hi-p.x.Lo <= sliver*p.x.Most() {
			p.inverse = enclose.Exactly(math.NaN())
		}
		// P_n(t) = 2⁻ⁿ Σ (-1)ᵏ C(n, k) C(2n - 2k, n) t^(n - 2k). Those whole numbers are below 2⁵³.
		for n, coefficient := range series {
			p.most = p.most.Add(point(coefficient).Abs())
			for k := 0; 2*k <= n; k++ {
				exact := math.Ldexp(float64((1-2*int64(k%2))*binomial(n, k)*binomial(2*n-2*k, n)), -n)
				p.powers[n-2*k] = p.powers[n-2*k].Add(enclose.Exactly(coefficient).Times(exact))
			}
		}
		for _, outside := range [2]interval{p.x.Clamp(math.Inf(-1), window.Lo), p.x.Clamp(window.Hi, math.Inf(1))} {
			if outside.Lo < outside.Hi {
				dropped = dropped.Add(point(p.closeMass(outside)))
			}
		}
		if p.x = p.x.Clamp(window.Lo, window.Hi); p.x.Lo < p.x.Hi {
			out.panels = append(out.panels, p)
		}
	}
	return out, dropped
}

func binomial(n, k int) int64 {
	product := int64(1)
	for i := range k {
		product = product * int64(n-i) / int64(i+1)
	}
	return product
}

func (p *panel) at(x disc) (sum disc) {
	if p.thin() {
		return disc{Radius: p.most.Hi}
	}
	t := x.Sub(p.middle).Mul(p.inverse)
	for _, coefficient := range slices.Backward(p.powers) {
		sum = sum.Mul(t).Add(coefficient)
	}
	return sum
}

// mass bounds the absolute mass on a part of the panel.
func (p *panel) mass(x interval) float64 {
	return x.Width().Times(min(p.most.Hi, p.at(x.Disc()).Most())).Hi
}

// closeMass does so by the mean square, which has no trouble with terms that cancel.
func (p *panel) closeMass(x interval) float64 {
	return interval{Hi: p.mass(x)}.Meet(interval{Hi: p.integral(x, p.at).Interval().Abs().Mul(x.Width()).Sqrt().Hi}).Hi
}

// integral encloses that of a polynomial times the density, if the two each have at most the degree of the rule.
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
