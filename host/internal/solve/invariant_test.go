package solve_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// The number of balls less its mean is an eigenfunction f with the eigenvalue 1 - 1/balls, and f·π an eigenmeasure.
func TestTheResolventOfTheUrn(t *testing.T) {
	const balls = 12
	p, pi := ehrenfest(balls)
	count := floats.Span(make([]float64, balls+1), 0, balls)
	f, u := floats.Span(make([]float64, balls+1), -balls/2, balls/2), floats.Span(make([]float64, balls+1), -balls*balls/2, balls*balls/2)
	for name, op := range everyWay(p) {
		s := markovtest.Must(solve.Invariant(t.Context(), op))
		markovtest.AllNear(t, name+": the law", s.Measure, pi, 1e-14)
		markovtest.AllNear(t, name+": the law again", markovtest.Must(s.Again(t.Context(), op)), pi, 1e-14)
		markovtest.AllNear(t, name+": Poisson", s.Resolvent.Poisson(t.Context(), count, 1e-13), u, 1e-10)
		markovtest.AllNear(t, name+": Response", s.Resolvent.Response(t.Context(), lists.Times(f, pi), 1e-14), lists.Times(u, pi), 1e-12)
	}
}

func TestCensoringKeepsTinyProbabilities(t *testing.T) {
	// Two wells, joined by moves of 1e-200 and 3e-200. Each has two states that relax quickly.
	p, pi := birthAndDeath(6, func(i int) (up, down float64) {
		if i == 2 {
			return 1e-200, 3e-200
		}
		return 0.4, 0.2
	})
	for _, slow := range [][]int{lists.Range(6), {0, 5}, {2, 3}} {
		relativelyNear(t, fmt.Sprint("the law, censored to ", slow), markovtest.Must(solve.Invariant(t.Context(), explicit{chain{p: p}, slow})).Measure, pi, 1e-14)
	}
	p, pi = birthAndDeath(25, func(int) (up, down float64) { return 1e-11, 0.5 })
	relativelyNear(t, "a tail that falls to 1e-257", markovtest.Must(solve.Invariant(t.Context(), allSlow(p))).Measure, pi, 1e-13)
}

// For a chain of births and deaths, u[i+1] - u[i] = Σ π[j]·(f[j] - π(f)) / (π[i]·p[i][i+1]), over j > i.
func TestPoissonWhenTheLastStateIsLight(t *testing.T) {
	// State 3 is so slow to leave that it is eliminated last, yet it holds only 1e-40 of the mass.
	p, pi := birthAndDeath(4, func(i int) (up, down float64) { return [3]float64{0.3, 0.2, 1e-70}[i], [3]float64{0.1, 0.4, 1e-30}[i] })
	f := []float64{0.1, 0.7, -1.3, 2}
	want := lists.Map(lists.Range(3), func(i int) float64 {
		return (floats.Dot(pi[i+1:], f[i+1:]) - floats.Sum(pi[i+1:])*floats.Dot(pi, f)) / (pi[i] * p.Row(i)[i+1])
	})
	u := markovtest.Must(solve.Invariant(t.Context(), allSlow(p))).Resolvent.Poisson(t.Context(), f, 0)
	relativelyNear(t, "the differences", lists.Plus(u[1:], -1, u), want, 1e-12)
	markovtest.Near(t, "the stationary mean", floats.Dot(pi, u), 0, 1e-14)
}

func TestAReducibleChainIsRefused(t *testing.T) {
	p := matrix(4, func(i, j int) float64 { return float64(1-(i^j)/2) / 2 })
	if _, err := solve.Stochastic(t.Context(), p); !errors.Is(err, markov.ManyStationaryLaws) {
		t.Errorf("two closed classes give %v", err)
	}
	if _, err := solve.Killed(t.Context(), leaking{allSlow(p), []float64{0.1, 0, 0, 0}}); !errors.Is(err, markov.DoesNotExist) {
		t.Errorf("a class with no way out gives %v", err)
	}
}

// A fair game from i between 0 and n lasts i·(n - i) steps, and visits j 2·min(i, j)·(n - max(i, j)) / n times.
func TestKilledSolvesTheGamblersRuin(t *testing.T) {
	const n, start = 10, 3
	p := matrix(n-1, func(i, j int) float64 {
		if max(i-j, j-i) == 1 {
			return 0.5
		}
		return 0
	})
	stakes := floats.Span(make([]float64, n-1), 1, n-1)
	for name, op := range everyWay(p) {
		r := markovtest.Must(solve.Killed(t.Context(), op))
		markovtest.AllNear(t, name+": the durations", r.Poisson(t.Context(), op.One(), 1e-14), lists.Map(stakes, func(i float64) float64 { return i * (n - i) }), 1e-11)
		markovtest.AllNear(t, name+": the visits", r.Response(t.Context(), unit(n-1, start-1), 1e-14),
			lists.Map(stakes, func(j float64) float64 { return 2 * min(start, j) * (n - max(start, j)) / n }), 1e-12)
	}
}

func TestKilledKeepsTheDigitsOfARareExit(t *testing.T) {
	p, pi := ehrenfest(4)
	r := markovtest.Must(solve.Killed(t.Context(), leaking{allSlow(p), []float64{0, 0, 0, 0, 1e-100}}))
	relativelyNear(t, "the visits", r.Response(t.Context(), unit(5, 0), 0), floats.ScaleTo(make([]float64, 5), 16e100, pi), 1e-13)
	relativelyNear(t, "the durations", r.Poisson(t.Context(), allSlow(p).One(), 0), slices.Repeat([]float64{16e100}, 5), 1e-13)
}

func TestStochasticAboveFourHundredStates(t *testing.T) {
	p, pi := ehrenfest(450)
	got := markovtest.Must(solve.Stochastic(t.Context(), p))
	markovtest.AllNear(t, "the binomial law", got, pi, 1e-13)
	if floats.Min(got) < 0 {
		t.Errorf("a mass is %g", floats.Min(got))
	}
	// Against a barrier of 1e-12 or less LU keeps few digits or none, though its residual is tiny.
	for _, barrier := range []float64{1e-6, 1e-12, 1e-15, 1e-18, 1e-24, 1e-30, 1e-200} {
		p, pi = birthAndDeath(420, func(i int) (up, down float64) {
			if i == 200 {
				return barrier, 3 * barrier
			}
			return 0.3 + 0.01*math.Sin(float64(i)), 0.3
		})
		markovtest.Near(t, fmt.Sprint("the L1 error with a barrier of ", barrier), floats.Distance(markovtest.Must(solve.Stochastic(t.Context(), p)), pi, 1), 0, 1e-9)
	}
}
