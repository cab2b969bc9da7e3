package piecewise

import (
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
)

// MeanDifference returns E|X - X'| for two independent draws of a coordinate, given its computed law ν and a way to take means under the true one, μ.
//
// With the potential g(x) = ∫ |x - y| ν(dy) it is 2μ(g) - ν(g) - 2∫(F_μ - F_ν)², by the identity for the energy distance
// (Székely and Rizzo, Journal of Statistical Planning and Inference 143, 2013). So it is as well known as one
// mean, tails included. The last term is at most the L1 error times the Wasserstein distance, and that about the mean's error.
func (l *Law) MeanDifference(coordinate int, l1 float64, expect func(markov.Func) markov.Figure) markov.Figure {
	g := markov.Convex{Coordinate: coordinate, Of: l.potential(), Rises: [2]bool{true, true}}
	own := 0.0
	for _, a := range l.Atoms {
		g.Kinks, own = append(g.Kinks, a.X), own+a.Mass*g.Of(a.X)
	}
	for _, p := range l.Panels {
		if p.Mass() != 0 {
			part, _ := p.Integrate(g.Of, p.Lo, p.Hi, g.Kinks)
			own += part
		}
	}
	f := expect(g)
	f.Value, f.Error = 2*f.Value-own/l.Mass(), 2*f.Error+2*l1*(f.Error+l1*f.Value)
	return f
}

// potential returns x ↦ E|x - Y| for the law scaled to mass 1. It is summed from each side, so that nothing cancels in a tail.
func (l *Law) potential() func(float64) float64 {
	// Entry i of a side holds the mass beyond panel i, and its summed distance from the panel's edge.
	type load struct{ mass, moment float64 }
	n, total := len(l.Panels), l.Mass()
	atoms := make([][]markov.Atom, n)
	for _, a := range l.Atoms {
		atoms[l.Find(a.X)] = append(atoms[l.Find(a.X)], a)
	}
	// within returns the load of the part of panel i on one side of x.
	within := func(i, side int, x float64) (sum load) {
		p, sign := l.Panels[i], float64(2*side-1)
		if ends := [2][2]float64{{p.Lo, min(x, p.Hi)}, {max(x, p.Lo), p.Hi}}[side]; ends[0] < ends[1] {
			var part legendre.Block
			p.Restrict(&part, ends[0], ends[1])
			width := ends[1] - ends[0]
			sum = load{part[0] * width, sign * width * (part[0]*(ends[0]-x+width/2) + part[1]*width/6)}
		}
		for _, a := range atoms[i] {
			if sign*(a.X-x) >= 0 {
				sum.mass, sum.moment = sum.mass+a.Mass, sum.moment+a.Mass*sign*(a.X-x)
			}
		}
		return sum
	}
	below, above := make([]load, n), make([]load, n)
	for i := 1; i < n; i++ {
		p, own := l.Panels[i-1], within(i-1, 0, l.Panels[i-1].Hi)
		below[i] = load{below[i-1].mass + own.mass, below[i-1].moment + below[i-1].mass*(p.Hi-p.Lo) + own.moment}
		p, own = l.Panels[n-i], within(n-i, 1, l.Panels[n-i].Lo)
		above[n-1-i] = load{above[n-i].mass + own.mass, above[n-i].moment + above[n-i].mass*(p.Hi-p.Lo) + own.moment}
	}
	return func(x float64) float64 {
		i := l.Find(x)
		p := l.Panels[i]
		outside := below[i].moment + below[i].mass*(x-p.Lo) + above[i].moment + above[i].mass*(p.Hi-x)
		return (outside + within(i, 0, x).moment + within(i, 1, x).moment) / total
	}
}
