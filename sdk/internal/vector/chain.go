// Package vector answers the host's questions about a chain in two or three dimensions, inside the plugin.
package vector

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/square"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Chain is a configured kernel. Its exported functions are the author's own,
// and nil where the kernel lacks them. Exactly one of Density and Moves is set.
type Chain struct {
	Dimension int
	Density   func(x, y []float64) float64
	Locate    func(centre, x []float64)
	Sample    func(r *rand.Rand, next, x []float64)
	// Moves holds the step into each regime, or the only one. It draws shocks z, and the next state is Loadings·z, or z if Loadings is nil.
	Moves    []Move
	Loadings [][]float64
	// Regimes is zero for a kernel without. Transition gives the probability of a move.
	Regimes    int
	Transition func(from, to int, x []float64) float64
	Jumps      func(coordinate int) []float64
	// Features may come from the formulas among the arguments. Read is set if the kernel vouches that it has no others.
	Features func(origin []float64, axes [][]float64, lo, hi []float64) formula.Features
	Read     bool

	// formulas is nil unless the moves were made from them, and turned is set if the loadings were too.
	formulas func(regime int) []formula.Law
	turned   bool
	// tally is set if the steps have weights.
	tally wire.Tally
	// unread marks the coordinates on which the step is known not to depend. It may be nil.
	unread          []bool
	inverseLoadings square.Matrix
	// jacobian is the modulus of its determinant.
	jacobian float64
	// reference holds directions and lengths that suit the density at most states.
	reference func() square.Matrix
}

// Prepare checks the chain. It must be called before any other method.
func (c *Chain) Prepare() error {
	if c.Dimension < 2 {
		return fmt.Errorf("the kernel's dimension is %d, but a vector state has at least 2 coordinates", c.Dimension)
	}
	c.reference = sync.OnceValue(c.referenceDirections)
	if c.inverseLoadings = nil; c.Loadings == nil {
		return nil
	}
	if len(c.Loadings) != c.Dimension || slices.ContainsFunc(c.Loadings, func(row []float64) bool { return len(row) != c.Dimension }) {
		return fmt.Errorf("the loadings must have %d rows of %[1]d numbers", c.Dimension)
	}
	var ok bool
	if c.inverseLoadings, ok = square.Matrix(c.Loadings).Inverse(); !ok {
		return errors.New("the loadings must be an invertible matrix: give a shock that is missing the law dist.Point(0)")
	}
	c.jacobian = c.inverseLoadings.AbsDet()
	return nil
}

// Traits states the facts that cost nothing.
func (c *Chain) Traits() *wire.Traits {
	traits := &wire.VectorTraits{
		Shocks: c.Moves != nil, Loadings: slices.Concat(c.Loadings...), Shared: c.shared(), Unread: c.unread,
		SharesShocks: c.Formulaic(), RepeatsALaw: c.repeatsALaw(typicalState(c.Dimension)), Nested: slices.ContainsFunc(c.Moves, c.nests),
	}
	for i := range c.Dimension {
		jumps := &wire.Points{}
		if c.Jumps != nil {
			jumps.At = slices.DeleteFunc(c.Jumps(i), fp.NotFinite)
		}
		traits.Jumps = append(traits.Jumps, jumps)
	}
	return &wire.Traits{Dimension: uint32(c.Dimension), Regimes: uint32(c.Regimes), Lower: math.Inf(-1), Upper: math.Inf(1), Vector: traits, Read: c.Read, HasFeatures: c.Features != nil, Tally: c.tally}
}

// density returns the author's density, and checks it.
func (c *Chain) density(x, y []float64) (float64, error) {
	p := c.Density(x, y)
	if !(p >= 0 && fp.Finite(p)) {
		return 0, fault.AtState(x, fmt.Errorf("the density at y = %.10g is %g, but it must be finite and not negative", y, p))
	}
	return p, nil
}

// Step overwrites state with a draw of the next one, and returns its regime.
func (c *Chain) Step(r *rand.Rand, regime int, state []float64) (int, error) {
	if len(state) != c.Dimension {
		return 0, fmt.Errorf("the state has %d coordinates, but the start has %d", c.Dimension, len(state))
	}
	next := make([]float64, c.Dimension)
	regime, err := c.draw(r, regime, next, state)
	if err != nil {
		return 0, err
	}
	if slices.ContainsFunc(next, fp.NotFinite) {
		return 0, fault.AtState(state, fmt.Errorf("the next state is %g", next))
	}
	copy(state, next)
	return regime, nil
}

func (c *Chain) draw(r *rand.Rand, from int, next, x []float64) (to int, err error) {
	switch {
	case c.Sample != nil:
		c.Sample(r, next, x)
		return 0, nil
	case c.Moves == nil:
		s, err := c.newSliceSampler(r, x)
		if err == nil {
			err = s.sweep(c.reference(), sweepsPerDraw)
			copy(next, s.y)
		}
		return 0, err
	}
	if to, err = c.drawMove(r, from, next, x); c.Loadings != nil {
		shocks := slices.Clone(next)
		for i, row := range c.Loadings {
			next[i] = vec.Dot(row, shocks)
		}
	}
	return to, err
}

// states splits a list of states.
func (c *Chain) states(coordinates []float64) ([][]float64, error) {
	if len(coordinates)%c.Dimension != 0 {
		return nil, fmt.Errorf("%d numbers are not a list of states with %d coordinates", len(coordinates), c.Dimension)
	}
	return slices.Collect(slices.Chunk(coordinates, c.Dimension)), nil
}
