package scalar

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A message of landings holds about atomsPerMessage, and the first ones firstStates steps. Their size is set
// again after messagesPerCore. All are fitted: the host reads one while the next is made.
const atomsPerMessage, firstStates, messagesPerCore = 1 << 12, 16, 4

// Land lists the atoms of the step from each state, on all cores and in order. Send must not keep a message.
func (c *Chain) Land(ctx context.Context, request *wire.LandRequest, send func(*wire.Landings) error) error {
	xs, regimes := request.GetX(), request.GetRegimes()
	if len(xs) != len(regimes) {
		return fmt.Errorf("%d states have %d regimes", len(xs), len(regimes))
	}
	for states, atoms := firstStates, 0; len(xs) > 0; states = 1 + atomsPerMessage/atoms {
		round, size := xs[:min(len(xs), messagesPerCore*runtime.GOMAXPROCS(0)*states)], states
		err := parallel.InOrder(ctx, (len(round)+size-1)/size, func(i int) *wire.Landings {
			return c.landings(round[i*size:min(len(round), (i+1)*size)], regimes[i*size:])
		}, func(m *wire.Landings) error {
			defer spareLandings.Put(m)
			atoms = 1 + len(m.GetX())/len(m.GetCounts())
			return send(m)
		})
		if err != nil {
			return err
		}
		xs, regimes = xs[len(round):], regimes[len(round):]
	}
	return nil
}

// spareLandings holds messages that have been sent, for their memory.
var spareLandings = sync.Pool{New: func() any { return new(wire.Landings) }}

func (c *Chain) landings(xs []float64, regimes []uint32) *wire.Landings {
	m := spareLandings.Get().(*wire.Landings)
	m.Counts, m.X, m.Regimes, m.Masses, m.Faults = make([]uint32, len(xs)), m.X[:0], m.Regimes[:0], m.Masses[:0], nil
	var branches []branch
	for i, x := range xs {
		var err error
		if branches, err = c.appendMoves(branches[:0], c.Transition, int(regimes[i]), x); err == nil {
			err = tooWide(branches, x)
		}
		switch {
		case err != nil:
			m.Faults = append(m.Faults, fault.Wire(err))
		case !atomic(branches):
			m.Faults = append(m.Faults, &wire.Fault{})
		default:
			for _, b := range branches {
				for _, a := range b.law.Atoms() {
					m.X, m.Regimes, m.Masses = append(m.X, a.At), append(m.Regimes, uint32(b.regime)), append(m.Masses, b.probability*a.Mass)
					m.Counts[i]++
				}
			}
		}
	}
	return m
}

func atomic(branches []branch) bool {
	return !slices.ContainsFunc(branches, func(b branch) bool { return len(b.law.Parts()) > 0 })
}

func tooWide(branches []branch, x float64) error {
	if !slices.ContainsFunc(branches, func(b branch) bool { return b.law.IsWideCount() }) {
		return nil
	}
	return fault.AtState(x, fmt.Errorf("a count has too many values to list, as from a standard deviation of %.0f on: write a normal or a gamma law in its place", math.Sqrt(law.MaxCountVariance)))
}

// Move is Transition for those who look at states where the chain cannot be, as a survey or a finite chain does. A kernel that counts
// trials in its state has no step between the whole numbers. There it gets the mixture of its two neighbours' steps, if they are atoms.
func (c *Chain) Move(from, to int, x float64) (float64, law.Law) {
	p, l := c.Transition(from, to, x)
	if err := l.Err(); err == nil || !errors.Is(err, law.ErrNotWhole) {
		return p, l
	}
	_, below := c.Transition(from, to, math.Floor(x))
	_, above := c.Transition(from, to, math.Ceil(x))
	if both := law.Mixture([]float64{math.Ceil(x) - x, x - math.Floor(x)}, []law.Law{below, above}); both.Err() == nil && (len(both.Parts()) == 0 || both.IsWideCount()) {
		return p, both
	}
	return p, l
}

// discrete reports whether the steps from all the wells are atoms.
func (s *survey) discrete() (bool, error) {
	for _, w := range s.wells {
		branches, _ := s.chain.appendBranches(nil, s.regime, w.GetCentre())
		if !atomic(branches) {
			return false, tooWide(branches, w.GetCentre())
		}
	}
	return true, nil
}
