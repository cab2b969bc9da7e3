package vector

import (
	"errors"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Observed returns the chain that leads from a state to a value of its step, as the first coordinate. The others are zero, and the regime stays.
func (c *Chain) Observed(value *wire.Expr) (*Chain, error) {
	value = rewritten(value, func(e *wire.Expr) *wire.Expr {
		if i := int(e.GetNumber()); e.GetOp() == "next" && i >= 0 && i < len(c.Loadings) && !c.turned {
			return loaded(c.Loadings[i])
		}
		return nil
	})
	read := map[float64]bool{}
	rewritten(value, func(e *wire.Expr) *wire.Expr {
		if e.GetOp() == "next" {
			read[e.GetNumber()] = true
		}
		return nil
	})
	readsNext := len(read) > 0
	switch {
	case readsNext && c.Moves == nil:
		return nil, errors.New("a value that reads y beside x or a draw needs a vector kernel that gives the laws of its coordinates or its shocks, not a joint density")
	case len(read) > 1 && c.shared() && !c.Formulaic():
		return nil, errors.New(`this kernel does not tell how its coordinates share their shocks, so a value that reads x or a draw can read only one of y's: use kernel "formula"`)
	}
	observed, zero := &Chain{Dimension: c.Dimension, Regimes: c.Regimes, Read: c.Read}, dist.Point(0)
	var all []formula.Law
	for from := range max(1, c.Regimes) {
		var laws []formula.Law
		for to := 0; to == 0 || readsNext && to < c.Regimes; to++ {
			l, err := formula.Observed(value, from, c.nextLaws(to, readsNext))
			if laws = append(laws, l); err != nil {
				return nil, err
			}
		}
		given := func(next []dist.Law, state []float64) {
			next[0] = c.mixed(laws, from, state)
			for i := range next[1:] {
				next[1+i] = zero
			}
		}
		observed.Moves, all = append(observed.Moves, Independent(given)), append(all, laws...)
	}
	observed.Transition = func(from, to int, _ []float64) float64 { return float64(1 - min(1, max(from-to, to-from))) }
	observed.Features = func(origin []float64, axes [][]float64, lo, hi []float64) (f formula.Features) {
		if c.Features != nil && readsNext {
			f = c.Features(origin, axes, lo, hi)
		}
		for _, l := range all {
			f = f.With(l.FeaturesAlong(origin, axes, lo, hi))
		}
		return f
	}
	return observed, observed.Prepare()
}

// loaded returns the formula for a coordinate of y in the z, which take the place of those coordinates.
func loaded(row []float64) *wire.Expr {
	sum := &wire.Expr{Op: "number"}
	for j, weight := range row {
		if weight != 0 {
			sum = &wire.Expr{Op: "+", Args: []*wire.Expr{sum, {Op: "*", Args: []*wire.Expr{{Op: "number", Number: weight}, {Op: "next", Number: float64(j)}}}}}
		}
	}
	return sum
}

// nextLaws returns the law of each z of a move, if they are needed.
func (c *Chain) nextLaws(to int, needed bool) (laws []formula.Law) {
	if !needed {
		return nil
	} else if c.Formulaic() {
		return c.formulas(to)
	}
	for j := range c.Dimension {
		laws = append(laws, formula.VectorLawOf(c.Dimension, func(x []float64) dist.Law {
			next := make([]dist.Law, c.Dimension)
			c.Moves[to].Marginals(next, x)
			return next[j]
		}))
	}
	return laws
}

// mixed returns the law of a value that has one for each next regime, or the same for all.
func (c *Chain) mixed(laws []formula.Law, from int, state []float64) dist.Law {
	if len(laws) == 1 {
		return laws[0].At(state...)
	}
	var weights []float64
	var parts []dist.Law
	for to, l := range laws {
		if p := c.Transition(from, to, state); p != 0 {
			weights, parts = append(weights, p), append(parts, l.At(state...))
		}
	}
	return dist.Mixture(weights, parts)
}
