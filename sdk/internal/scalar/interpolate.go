package scalar

import (
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
)

// interpolated returns the chain with its costly formulas interpolated in x, or else the chain itself.
// All tolerances from the default on share one, since a looser one would save little.
func (c *Chain) interpolated(tolerance float64) *Chain {
	if c.Formulas == nil || c.Infimum != nil {
		return c
	}
	tolerance = min(tolerance, defaultTolerance)
	return c.interpolations.Get(tolerance, func() *Chain {
		formulas, some := slices.Clone(c.Formulas), false
		for i, f := range formulas {
			if g, ok := f.Interpolated(tolerance); ok {
				formulas[i], some = g, true
			}
		}
		if !some {
			return c
		}
		return c.withLaws(formulas)
	})
}

// Interpolated is the chain for callers that ask for thousands of steps, and need no more digits than the host's blocks have.
func (c *Chain) Interpolated() *Chain { return c.interpolated(defaultTolerance) }

// quickest returns the chain that a projection at the default tolerance takes its steps from.
func (c *Chain) quickest() *Chain {
	if first, _ := c.stages(); first != nil {
		return c
	}
	return c.Interpolated()
}

// maxIntegratedNodes is the size from which a rule that integrates each density costs more than panels that interpolate. Fitted.
const maxIntegratedNodes = 64

// defaultTolerance is that of the host's blocks, rounded down.
const defaultTolerance = 1e-13

// withLaws returns a chain that changes regime as this one does, but has other laws, by the next regime.
func (c *Chain) withLaws(formulas []formula.Law) *Chain {
	other := withFeatures(formulas, c.Regimes, c)
	other.Transition = func(from, to int, x float64) (p float64, next law.Law) {
		if p = 1; c.Regimes > 1 {
			p, _ = c.Transition(from, to, x)
		}
		return p, law.Law(formulas[to].At(x))
	}
	return other
}
