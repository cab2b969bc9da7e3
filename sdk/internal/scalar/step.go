package scalar

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
)

// Step draws the next regime and overwrites state with the next x.
func (c *Chain) Step(r *rand.Rand, regime int, state []float64) (int, error) {
	if len(state) != 1 {
		return 0, fmt.Errorf("the state is one number, but the start has %d", len(state))
	}
	if c.weights != nil {
		return 0, errors.New("a projection has no sample paths, since an individual may leave many others, or none")
	}
	x := state[0]
	if c.Sample != nil {
		state[0] = c.Sample(r, x)
	} else if c.Formulas != nil && c.Regimes == 0 {
		state[0] = c.Formulas[0].Sample(r, x)
	} else {
		var room [1]branch
		branches, err := c.appendMoves(room[:0], c.Transition, regime, x)
		if err != nil {
			return 0, err
		}
		if len(branches) > 1 {
			for u := r.Float64(); len(branches) > 1 && u >= branches[0].probability; branches = branches[1:] {
				u -= branches[0].probability
			}
		}
		regime, state[0] = branches[0].regime, branches[0].law.Sample(r)
	}
	if math.IsNaN(state[0]) || math.IsInf(state[0], 0) {
		_, err := c.Next(regime, x)
		return 0, cmp.Or(err, fault.AtState(x, fmt.Errorf("the next state is %g", state[0])))
	}
	return regime, nil
}
