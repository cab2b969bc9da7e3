package formula

import (
	"math/rand/v2"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A sampler makes each draw of a formula in turn, and then evaluates it. That is far quicker than to find the law at each state.
type sampler struct {
	// draws[i] gives the variable that follows the coordinates by i.
	draws     []*draw
	dimension int
	value     *number
}

// newSampler returns nil if the formula has more draws than there are variables.
func newSampler(c *compiler, root *wire.Expr) *sampler {
	s := &sampler{dimension: c.dimension}
	// Within a mixture or a truncation only the shocks are drawn ahead.
	var visit func(e *wire.Expr, within bool) bool
	visit = func(e *wire.Expr, within bool) bool {
		within = within && !c.named[e]
		for i, arg := range e.GetArgs() {
			if c.isRandom(e) && !visit(arg, within || e.GetOp() == "truncate" && i == 0 || e.GetOp() == "mixture" && i == 1) {
				return false
			}
		}
		if within || !isDraw(e) || !c.isRandom(e) {
			return true
		}
		d, err := c.draw(e)
		if err != nil || s.dimension+len(s.draws) == maxCoordinates {
			return false
		}
		c.bind(e, s.dimension+len(s.draws))
		s.draws = append(s.draws, d)
		return true
	}
	if !visit(root, false) {
		return nil
	}
	var err error
	if s.value, err = c.number(root); err != nil {
		return nil
	}
	return s
}

// sample returns NaN if a draw that the value reads has no law.
func (s *sampler) sample(r *rand.Rand, x []float64) float64 {
	state := make([]float64, s.dimension+len(s.draws))
	copy(state[:s.dimension], x)
	for i, d := range s.draws {
		state[s.dimension+i] = d.at(state).Sample(r)
	}
	return s.value.at(state)
}
