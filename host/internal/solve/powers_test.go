package solve_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// The place on a cycle of prime length counts the steps. 131 states are enough for a leap to repeat a lower square.
func TestAdvanceTakesExactlyTheStepsAskedFor(t *testing.T) {
	const n = 131
	for name, op := range everyWay(cycle(n, 1)) {
		powers := solve.NewPowers(op, nil)
		for _, steps := range []int{0, 1, 2, 4, 7, 64, 1000, 3, 1025} {
			markovtest.AllNear(t, fmt.Sprint(name, ": ", steps, " steps"), powers.Advance(t.Context(), unit(n, 0), steps), unit(n, steps%n), 0)
		}
	}
	const far = 1_000_000_007
	markovtest.AllNear(t, "a billion steps", solve.NewPowers(allSlow(cycle(n, 1)), nil).Advance(t.Context(), unit(n, 0), far), unit(n, far%n), 0)
}

func TestReflectedMassStaysInItsCell(t *testing.T) {
	for name, op := range everyWay(cycle(5, 0.5)) {
		powers := solve.NewPowers(op, solve.Leak(op, func(discretize.End) bool { return true }))
		markovtest.AllNear(t, name, powers.Advance(t.Context(), unit(5, 0), 3), []float64{0.125, 0.375, 0.375, 0.125, 0}, 0)
	}
}

func TestMarchTakesExactlyTheStepsAskedFor(t *testing.T) {
	const n, kept = 131, 0.9999
	scope := discretize.Scope{Start: &markov.State{X: []float64{0}}}
	for name, d := range everyWay(cycle(n, kept)) {
		for _, steps := range []int{1, 2, 3, 96, 97, 98, 99, 1000, 4097} {
			name, mass := fmt.Sprint(name, ", ", steps, " steps: "), math.Pow(kept, float64(steps))
			s := markovtest.Must(solve.March(t.Context(), d, scope, steps))
			want := lists.Plus(make([]float64, n), mass, unit(n, steps%n))
			markovtest.AllNear(t, name+"the law", s.Measure, want, 1e-12)
			markovtest.AllNear(t, name+"the law again", markovtest.Must(s.Again(t.Context(), d)), want, 1e-12)
			// A leap counts the loss of its first step for each.
			markovtest.Near(t, name+"the loss", s.Lost[0], 1-mass, 0.01*(1-mass))
			if steps > 1 {
				markovtest.AllNear(t, name+"a step from the law before", d.Push(s.Earlier[len(s.Earlier)-1]), want, 1e-12)
			}
		}
	}
}

func TestMarchStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := solve.March(ctx, implicit{chain{p: cycle(5, 1)}}, discretize.Scope{Start: &markov.State{X: []float64{0}}}, 1e9); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
