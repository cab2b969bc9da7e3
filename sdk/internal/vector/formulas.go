package vector

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/square"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// SetFormulas makes the moves from the formulas of the coordinates in each regime.
func (c *Chain) SetFormulas(formulas func(regime int) []formula.Law) error {
	c.formulas = formulas
	for regime := range c.Moves {
		written := formulas(regime)
		shocks, given, err := formula.Shared(c.Dimension, written...)
		if err != nil {
			return err
		}
		if c.Moves[regime] = moveOf(written, shocks, given); c.Regimes > 0 {
			continue
		}
		for i := range c.Dimension {
			c.unread = append(c.unread, !slices.ContainsFunc(written, func(l formula.Law) bool { return l.Reads(i) }))
		}
		if len(shocks) > 0 && c.Loadings == nil {
			c.asVAR(shocks, given)
		}
	}
	return nil
}

// Formulaic reports whether the moves were made from formulas.
func (c *Chain) Formulaic() bool { return c.formulas != nil }

func moveOf(written, shocks, given []formula.Law) Move {
	m := Move{Given: lawsOf(given), Marginals: lawsOf(written), Cuts: cutsOf(slices.Concat(shocks, given), len(written)+len(shocks))}
	for _, z := range shocks {
		m.Shared = append(m.Shared, func(state []float64) dist.Law { return z.At(state...) })
	}
	return m
}

func lawsOf(formulas []formula.Law) func(next []dist.Law, state []float64) {
	return func(next []dist.Law, state []float64) {
		for i, l := range formulas {
			next[i] = l.At(state...)
		}
	}
}

// cutsOf reads formulas in so many variables along the one that follows a state. Any later ones are at zero.
func cutsOf(formulas []formula.Law, variables int) func(state []float64, lo, hi float64) []float64 {
	return func(state []float64, lo, hi float64) (cuts []float64) {
		origin, axis := make([]float64, variables), make([]float64, variables)
		axis[copy(origin, state)] = 1
		for _, l := range formulas {
			if l.Reads(len(state)) {
				f := l.FeaturesAlong(origin, [][]float64{axis}, []float64{lo}, []float64{hi})
				cuts = slices.Concat(cuts, f.Breaks, f.Flanks)
			}
		}
		return cuts
	}
}

// asVAR gives the chain loadings in place of its shared shocks, if it is linear and all its draws are normal, as an
// ARMA model is. The host can then turn its grid so that each row is one product.
func (c *Chain) asVAR(shocks, given []formula.Law) {
	n := c.Dimension
	// noise has a row for each coordinate, and a column for each draw: the shared ones, and then each coordinate's own.
	slopes, noise, intercept, zero := make(square.Matrix, n), make(square.Matrix, n), make([]float64, n), make([]float64, n+len(shocks))
	for i, l := range given {
		b, linear := l.Slopes(len(zero))
		centre, spread, normal := asNormal(law.Law(l.At(zero...)))
		if !linear || !normal {
			return
		}
		slopes[i], noise[i], intercept[i] = b[:n], make([]float64, len(zero)), centre
		noise[i][len(shocks)+i] = spread
		for k, z := range shocks {
			if centre, spread, normal = asNormal(law.Law(z.At(zero...))); !normal || z.Dimension() > 0 {
				return
			}
			noise[i][k], intercept[i] = b[n+k]*spread, intercept[i]+b[n+k]*centre
		}
	}
	// Gram-Schmidt on the rows makes the shocks independent. What cancels to within so many roundings is no shock. Fitted.
	const cancelled = 1e-14
	loadings, spreads := square.Diagonal(n, 1), make([]float64, n)
	for i, row := range noise {
		size := floats.Norm(row, 2)
		for j, spread := range spreads[:i] {
			if spread > 0 {
				loadings[i][j] = vec.Dot(row, noise[j]) / spread / spread
				vec.AddScaled(row, -loadings[i][j], noise[j])
			}
		}
		if spreads[i] = floats.Norm(row, 2); spreads[i] < cancelled*size || math.IsNaN(spreads[i]) {
			spreads[i] = 0
		}
	}
	c.turned, c.Loadings, c.Moves[0] = true, loadings, Independent(func(next []dist.Law, x []float64) {
		means := make([]float64, n)
		for i, spread := range spreads {
			means[i] = intercept[i] + vec.Dot(slopes[i], x) - vec.Dot(loadings[i][:i], means)
			if next[i] = dist.Point(means[i]); spread > 0 {
				next[i] = dist.Normal(means[i], spread)
			}
		}
	})
}
