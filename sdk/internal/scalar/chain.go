// Package scalar answers the host's questions about a chain on the line, inside
// the plugin: where it settles, and the rows of its discretized operator.
//
// However the author wrote the kernel, it is reduced here to one function from
// x to a law, so each question has one implementation.
package scalar

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/memo"
	"github.com/ergodic-project/ergodic/sdk/tail"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Chain is a configured kernel. Its functions are safe for concurrent use.
type Chain struct {
	// Regimes is zero for a chain without them, which then has the one regime 0.
	Regimes      int
	Lower, Upper float64
	Jumps        func() []float64
	// Transition returns the probability of moving to a regime, and the law of x' given that move.
	Transition func(from, to int, x float64) (float64, law.Law)

	// The rest is nil unless the author supplied it.

	// Densities, CDF and Sample spare a kernel that is given by its density from being tabulated.
	Densities func(dst []float64, x float64, y []float64)
	CDF       func(x, y float64) float64
	Sample    func(r *rand.Rand, x float64) float64
	Infimum   func(lo, hi, y float64) float64
	Drift     func(x float64) float64
	Linear    *Linear
	// Tails gives the classes of a density's lower and upper tail.
	Tails func(x float64) (lower, upper tail.Class)
	// Features may come from the formulas among the arguments. Read is set if the kernel vouches that it has no others.
	Features func(lo, hi float64) formula.Features
	Read     bool
	// Flanks cuts up the bumps of Densities.
	Flanks func(x float64) []float64
	// Formulas holds the laws of Transition as they were written, by the next regime.
	Formulas []formula.Law
	// Recursion is a formula of which RecursionSteps steps are one of the chain.
	Recursion      string
	RecursionSteps int
	// Scaled is Transition again, for a kernel of that form.
	Scaled *Scaled
	// slope is nil unless the kernel is a linear formula, or one that is then held between fixed bounds.
	slope *float64

	// weights is nil unless Transition counts each step with a weight.
	weights *weights

	stagesOnce  sync.Once
	first, then *Chain

	interpolations memo.Cache[float64, *Chain]
}

// Linear says that x' = Slope·x + Innovation.
type Linear struct {
	Slope      float64
	Innovation law.Law
}

func (c *Chain) regimeCount() int { return max(1, c.Regimes) }

// Traits returns the facts that the host learns when it checks the kernel.
func (c *Chain) Traits() *wire.Traits {
	t := &wire.Traits{Dimension: 1, Regimes: uint32(c.Regimes), Lower: c.Lower, Upper: c.Upper, Jumps: c.Jumps(), Read: c.Read, HasFeatures: c.Features != nil}
	if c.weights != nil {
		t.Tally = c.weights.tally
	} else {
		t.Recursion, t.RecursionSteps = c.Recursion, uint64(max(0, c.RecursionSteps))
	}
	if c.Linear != nil {
		s := c.Linear.Innovation.Summary()
		t.Linear = &wire.Linear{Slope: c.Linear.Slope, Mean: s.Mean, Variance: s.Variance}
	}
	return t
}

// A branch is one next regime, with its probability and the law of x' in it.
type branch struct {
	regime      int
	probability float64
	law         law.Law
}

// appendBranches appends the moves from (regime, x) that can happen.
func (c *Chain) appendBranches(dst []branch, regime int, x float64) ([]branch, error) {
	return c.appendMoves(dst, c.Move, regime, x)
}

func (c *Chain) appendMoves(dst []branch, move func(from, to int, x float64) (float64, law.Law), regime int, x float64) ([]branch, error) {
	if regime >= c.regimeCount() {
		return nil, fmt.Errorf("there is no regime %d", regime)
	}
	if c.weights != nil {
		return c.weights.appendBranches(dst, regime, x)
	}
	total := 0.0
	for to := range c.regimeCount() {
		p, l := move(regime, to, x)
		if !(p >= 0) {
			return nil, fault.AtState(x, fmt.Errorf("the probability of moving from regime %d to %d is %g, but it must not be negative", regime, to, p))
		}
		if total += p; p == 0 {
			continue
		}
		if err := l.Err(); err != nil {
			return nil, fault.AtState(x, err)
		}
		dst = append(dst, branch{to, p, l})
	}
	if math.Abs(total-1) > law.SumTolerance {
		return nil, fault.AtState(x, fmt.Errorf("the probabilities of the moves from regime %d add up to %.12g, not 1", regime, total))
	}
	return dst, nil
}

// fewRegimes is as many as [Chain.Next] mixes on its stack. Policy: income chains mostly have up to seven.
const fewRegimes = 8

// Next returns the law of x' from (regime, x), over all next regimes.
func (c *Chain) Next(regime int, x float64) (law.Law, error) {
	var room [fewRegimes]branch
	branches, err := c.Plain().appendBranches(room[:0], regime, x)
	if err != nil {
		return law.Law{}, err
	}
	if len(branches) == 1 {
		return branches[0].law, nil
	}
	weights, laws := make([]float64, 0, fewRegimes), make([]law.Law, 0, fewRegimes)
	for _, b := range branches {
		weights, laws = append(weights, b.probability), append(laws, b.law)
	}
	return law.Mixture(weights, laws), nil
}
