package vector

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A frame holds the grid's coordinates u = forth·(x - origin), with x = origin + back·u.
//
// It is chosen so that the law is round in u, while the coordinates of the next
// u stay independent given x: each row of the operator is then one tensor product.
type frame struct {
	forth, back matrix
	origin      []float64
}

func (f *frame) toGrid(x []float64) []float64  { return f.forth.apply(plus(x, -1, f.origin)) }
func (f *frame) toState(u []float64) []float64 { return plus(f.origin, 1, f.back.apply(u)) }

// along reports whether axis i is coordinate i itself.
func (f *frame) along(i int) bool { return isUnit(f.back[i], i) }

// frame returns the frame for the law. Without align its axes are the shocks.
func (s *survey) frame(align bool) *frame {
	all := upTo(len(s.centre))
	loadings, spreads := s.loadings, mapped(s.coordinates, func(c coordinate) float64 { return c.spread })
	if !s.hasShocks {
		// The grid must resolve the density itself, so the density should be round too.
		root, ok := s.meanNoise().root()
		if align = align && ok && !slices.ContainsFunc(all, func(i int) bool { return s.coordinates[i].pinned() }); align {
			loadings, spreads = root, slices.Repeat([]float64{1}, len(all))
		}
	}
	unload := loadings.inverse()
	mix, covariance := identity(len(all)), unload.around(s.covariance)
	// Axes along the coordinates let states share factors, which is worth some more grid lines.
	roundEnough := 0.75
	if slices.ContainsFunc(s.coordinates, func(c coordinate) bool { return c.kind == general || c.lagOf >= 0 }) {
		roundEnough = 0.2
	}
	if align && covariance.roundness() < roundEnough {
		mix = s.alignment(covariance, spreads)
	}
	f := &frame{forth: mix.times(unload), back: loadings.times(mix.inverse()), origin: slices.Clone(s.centre)}
	for _, i := range all {
		if isUnit(f.forth[i], i) {
			f.back[i] = identity(len(all))[i]
		}
		// Breaks and atoms must keep their last digits.
		if f.origin[i] = s.centre[s.root(i)]; s.coordinates[i].pinned() || len(s.coordinates[i].atoms) > 0 {
			f.origin[i] = 0
		}
	}
	return f
}

// meanNoise is the typical covariance of one step, for a kernel without shocks.
func (s *survey) meanNoise() matrix {
	noise := newMatrix(len(s.centre), len(s.centre))
	for _, p := range s.probes {
		noise.add(1/float64(len(s.probes)), s.noise(p))
	}
	return noise
}

func (s *survey) noise(p *wire.VectorProbe) matrix {
	return slices.Collect(slices.Chunk(p.GetCovariance(), len(s.centre)))
}

// alignment returns mixtures of the shocks that are uncorrelated under the given
// stationary covariance, as far as they can be while independent given x.
func (s *survey) alignment(covariance matrix, spreads []float64) matrix {
	all := upTo(len(covariance))
	which := func(keep func(c *coordinate) bool) []int {
		return filtered(all, func(i int) bool { return keep(&s.coordinates[i]) })
	}
	mix := identity(len(all))
	// Adding a plain function of x to a shock only shifts it.
	regress := func(rows, on []int) {
		if len(rows) == 0 || len(on) == 0 {
			return
		}
		for r, weights := range covariance.pick(rows, on).times(covariance.pick(on, on).inverse()) {
			for k, weight := range weights {
				mix[rows[r]][on[k]] = -weight
			}
		}
	}
	free := which(func(c *coordinate) bool { return c.kind != general && !c.pinned() })
	regress(which(func(c *coordinate) bool { return c.kind == general && !c.pinned() }), which(func(c *coordinate) bool { return c.kind == plain }))
	regress(free, which(func(c *coordinate) bool { return c.kind == plain && c.pinned() }))
	if len(free) < 2 {
		return mix
	}
	// Any rotation of whitened coordinates is white, and one of them makes the normal shocks uncorrelated too.
	rows := mix.pick(free, all)
	root, ok := rows.around(covariance).root()
	if !ok {
		return mix
	}
	rows = root.inverse().times(rows)
	var svd mat.SVD
	if noise := rows.times(diagonal(spreads)).pick(upTo(len(free)), free); norm1(slices.Concat(noise...)) > 0 && svd.Factorize(noise.dense(), mat.SVDFull) {
		var rotation mat.Dense
		svd.UTo(&rotation)
		rows = matrix(mapped(upTo(len(free)), func(k int) []float64 { return mat.Col(nil, k, &rotation) })).times(rows)
	}
	for k, i := range free {
		for other, weight := range rows[k] {
			if math.Abs(weight)*math.Sqrt(covariance[other][other]) < 1e-14 {
				rows[k][other] = 0
			}
		}
		mix[i] = rows[k]
	}
	return mix
}
