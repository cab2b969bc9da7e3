package vector

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Move is the step into one regime. Its shared shocks are drawn in turn and appended to x. Given that
// longer state, the coordinates are independent. So a step is a mixture of product laws, whatever ties its coordinates.
type Move struct {
	Shared []func(state []float64) dist.Law
	Given  func(next []dist.Law, state []float64)
	// Cuts returns the values from lo to hi of the shock after the state at which Given has a feature. It may be nil.
	Cuts func(state []float64, lo, hi float64) []float64
	// Marginals gives the law of each coordinate given x alone.
	Marginals func(next []dist.Law, x []float64)

	// weight is nil unless the steps have one.
	weight *weight
}

// Independent returns the move whose coordinates share no shock.
func Independent(next func(next []dist.Law, x []float64)) Move {
	return Move{Given: next, Marginals: next}
}

// dependent reports whether the step is anything but one product law.
func (c *Chain) dependent() bool {
	return c.Regimes > 0 || c.shared() || c.tally != wire.Tally_TALLY_UNSPECIFIED
}

func (c *Chain) shared() bool {
	return slices.ContainsFunc(c.Moves, func(m Move) bool { return len(m.Shared) > 0 })
}

// nests reports whether two shared shocks of a move have a density, at a typical state.
func (c *Chain) nests(m Move) bool {
	densities := 0
	for k, shock := range m.Shared {
		densities += min(1, len(law.Law(shock(typicalState(c.Dimension+k))).Parts()))
	}
	return densities > 1
}

// checked fills dst with the laws that next gives at a state, and checks them.
func (c *Chain) checked(next func([]dist.Law, []float64), dst []dist.Law, state []float64) error {
	clear(dst)
	next(dst, state)
	for i, l := range dst {
		if err := l.Err(); err != nil {
			return fault.AtState(state[:c.Dimension], fmt.Errorf("coordinate %d: %w", i, err))
		}
	}
	return nil
}

// shock returns the law of the shared shock that follows a state.
func (c *Chain) shock(m *Move, state []float64) (law.Law, error) {
	l := law.Law(m.Shared[len(state)-c.Dimension](state))
	if err := l.Err(); err != nil {
		return l, fault.AtState(state[:c.Dimension], fmt.Errorf("a shared shock: %w", err))
	}
	return l, nil
}

// chances returns the probability of each move from a regime.
func (c *Chain) chances(from int, x []float64) ([]float64, error) {
	if from >= len(c.Moves) {
		return nil, fmt.Errorf("there is no regime %d", from)
	}
	if c.Regimes == 0 {
		return []float64{1}, nil
	}
	p, total := make([]float64, c.Regimes), 0.0
	for to := range p {
		if p[to] = c.Transition(from, to, x); !(p[to] >= 0) {
			return nil, fault.AtState(x, fmt.Errorf("the probability of moving from regime %d to %d is %g, but it must not be negative", from, to, p[to]))
		}
		total += p[to]
	}
	if !(math.Abs(total-1) <= law.SumTolerance) {
		return nil, fault.AtState(x, fmt.Errorf("the probabilities of the moves from regime %d add up to %.12g, not 1", from, total))
	}
	for to := range p {
		p[to] /= total
	}
	return p, nil
}

// Shocks fills dst with the law of each shock at x by itself, and checks them. Every regime of x counts the same.
func (c *Chain) Shocks(dst []dist.Law, x []float64) error {
	if c.Regimes == 0 {
		return c.checked(c.Moves[0].Marginals, dst, x)
	}
	weights, laws := make([]float64, c.Regimes), make([][]dist.Law, c.Dimension)
	for from := range c.Regimes {
		p, err := c.chances(from, x)
		if err != nil {
			return err
		}
		for to := range p {
			weights[to] += p[to] / float64(c.Regimes)
		}
	}
	for to, m := range c.Moves {
		if weights[to] == 0 {
			continue
		}
		if err := c.checked(m.Marginals, dst, x); err != nil {
			return err
		}
		for i, l := range dst {
			laws[i] = append(laws[i], l)
		}
	}
	weights = slices.DeleteFunc(weights, func(w float64) bool { return w == 0 })
	for i := range dst {
		dst[i] = dist.Mixture(weights, laws[i])
	}
	return nil
}

// drawMove sets next to a draw of the shocks z, and returns the next regime.
func (c *Chain) drawMove(r *rand.Rand, from int, next, x []float64) (to int, err error) {
	if c.Regimes > 0 {
		p, err := c.chances(from, x)
		if err != nil {
			return 0, err
		}
		for u := r.Float64(); to+1 < len(p) && u >= p[to]; to++ {
			u -= p[to]
		}
	}
	m, state, laws := &c.Moves[to], slices.Clip(x), make([]dist.Law, c.Dimension)
	for range m.Shared {
		l, err := c.shock(m, state)
		if err != nil {
			return 0, err
		}
		state = append(state, l.Sample(r))
	}
	if err := c.checked(m.Given, laws, state); err != nil {
		return 0, err
	}
	for i, l := range laws {
		next[i] = l.Sample(r)
	}
	if m.weight != nil {
		if survives, err := m.weight.survives(r, from, state, next); !survives {
			return 0, cmp.Or(err, errEnded)
		}
	}
	return to, nil
}

// repeatsALaw reports whether two coordinates get the very same random law at a state, as if it were one draw.
func (c *Chain) repeatsALaw(x []float64) bool {
	laws, seen := make([]dist.Law, c.Dimension), map[*law.Part]bool{}
	if c.Formulaic() || len(c.Moves) == 0 || c.checked(c.Moves[0].Marginals, laws, x) != nil {
		return false
	}
	for _, l := range laws {
		if parts := law.Law(l).Parts(); len(parts) > 0 {
			if seen[&parts[0]] {
				return true
			}
			seen[&parts[0]] = true
		}
	}
	return false
}
