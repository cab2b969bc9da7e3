package scalar

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A sliver is a span of less than sliverShare of its source, as between the knots of a long table. The laws change so little
// across it that sliverNodes of them may do. Both are fitted; a sliver that they do not resolve gets the full rule.
const sliverShare, sliverNodes = 1.0 / 32, 4

// sliverRule holds the Gauss nodes, the rules for the Legendre coefficients, and the interpolant's weights at the outer nodes.
var sliverRule = func() (s struct {
	nodes        []float64
	coefficients [sliverNodes][sliverNodes]float64
	cardinals    [sliverNodes][outerNodes]float64
},
) {
	var weights []float64
	s.nodes, weights = quad.Gauss(sliverNodes)
	var p, q [sliverNodes]float64
	for n, t := range s.nodes {
		quad.Legendre(p[:], t)
		for k := range p {
			p[k] *= (float64(k) + 0.5) * weights[n]
			s.coefficients[k][n] = p[k]
		}
		for m, u := range outer.nodes {
			quad.Legendre(q[:], u)
			s.cardinals[n][m] = vec.Dot(p[:], q[:])
		}
	}
	return s
}()

// addSliver adds a span to the row if it is a sliver, its laws are smooth, and the short rule resolves it.
func (r *row) addSliver(s *span) bool {
	g, share := r.samples, (s.hi-s.lo)/(r.source.GetUpper()-r.source.GetLower())
	if share > sliverShare {
		return false
	}
	g.reset(len(s.targets))
	for n, t := range sliverRule.nodes {
		p := &g.points[n]
		if r.evaluate(p, s.lo+(s.hi-s.lo)*(1+t)/2) != nil || len(p.singularities) > 0 {
			return false
		}
		r.projectBranches(p.branches, p.x, s.targets, g.errs, func(i int) *vec.Block {
			if !g.touched[i] {
				g.touched[i] = true
				clear(g.moments[i][:sliverNodes])
			}
			return &g.moments[i][n]
		})
	}
	// The error is the next coefficient of the series, which falls at least as fast as it has so far.
	errs := make([]float64, len(s.targets))
	var sum vec.Block
	size := func(i, degree int) float64 {
		vec.CombineBlocks(&sum, sliverRule.coefficients[degree][:], g.moments[i][:sliverNodes])
		return max(slices.Max(sum[:]), -slices.Min(sum[:]))
	}
	for i, touched := range g.touched {
		if touched {
			mass, last := size(i, 0), size(i, sliverNodes-1)
			errs[i] = share * last * min(1, last/(size(i, sliverNodes-2)+fp.Tiny))
			if errs[i] > r.tolerance*max(minToleranceFactor, math.Sqrt(share*mass)) {
				return false
			}
		}
	}
	var weights [order][sliverNodes]float64
	for k, basis := range r.basis(s, share) {
		for n := range weights[k] {
			weights[k][n] = vec.Dot(basis[:], sliverRule.cardinals[n][:])
		}
	}
	for i, touched := range g.touched {
		for k := 0; k < order && touched; k++ {
			vec.CombineBlocks(&sum, weights[k][:], g.moments[i][:sliverNodes])
			vec.AddScaled(r.block(&s.targets[i]).values[k*order:][:order], 1, sum[:])
		}
		if touched {
			r.block(&s.targets[i]).err += errs[i] + share*g.errs[i]
		}
	}
	return true
}
