package solve_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// checkSpectrum runs Arnoldi's iteration if there are no vectors to start from, and else subspace iteration.
func checkSpectrum(t *testing.T, p linalg.Matrix, pi []float64, vectors int, want ...complex128) {
	t.Helper()
	var start linalg.Basis
	for random := rand.New(rand.NewPCG(3, 4)); len(start) < vectors; {
		start.Extend(lists.Map(pi, func(float64) float64 { return random.NormFloat64() }))
	}
	space := discretize.Space{Scales: lists.Map(pi, math.Sqrt), Start: start, Steps: 1 << 12}
	s := solve.Eigenvalues(t.Context(), solve.NewPowers(implicit{chain{p: p}}, nil), space, len(want), 1e-11)
	markovtest.Covers(t, fmt.Sprintf("the error in %v, from %d vectors,", s.Values, vectors), solve.Separation(s.Values, want), s.Change+1e-13, 0, 1e-10)
}

func TestEigenvaluesOfTheUrn(t *testing.T) {
	p, pi := ehrenfest(100)
	for _, vectors := range []int{0, 12} {
		checkSpectrum(t, p, pi, vectors, 1, 0.99, 0.98, 0.97)
	}
}

// A cycle of four, times a pair of states with the eigenvalue 1/2.
func TestEqualModuliGoByRealAndThenImaginaryPart(t *testing.T) {
	turn := cycle(4, 1)
	p := matrix(8, func(i, j int) float64 { return turn.Row(i / 2)[j/2] * (0.75 - 0.5*float64((i^j)%2)) })
	for _, vectors := range []int{0, 8} {
		checkSpectrum(t, p, slices.Repeat([]float64{0.125}, 8), vectors, 1, 1i, -1i, -1, 0.5, 0.5i)
	}
}

// Two independent urns have the products of their eigenvalues.
func TestRepeatedEigenvalues(t *testing.T) {
	pair := func(balls int) (linalg.Matrix, []float64) {
		one, pi := ehrenfest(balls)
		n := len(pi)
		return matrix(n*n, func(i, j int) float64 { return one.Row(i / n)[j/n] * one.Row(i % n)[j%n] }),
			lists.Map(lists.Range(n*n), func(i int) float64 { return pi[i/n] * pi[i%n] })
	}
	p, pi := pair(10)
	checkSpectrum(t, p, pi, 16, 1, 0.9, 0.9, 0.81, 0.8, 0.8)
	// Arnoldi's iteration finds repeats once it has filled the space.
	p, pi = pair(4)
	checkSpectrum(t, p, pi, 0, 1, 0.75, 0.75, 0.5625, 0.5, 0.5)
}

func TestEigenvaluesLeaveOutStatesWithoutMass(t *testing.T) {
	p := linalg.Matrix{Rows: 3, Cols: 3, Data: []float64{0.7, 0.3, 0, 0.3, 0.7, 0, 0.1, 0, 0.9}}
	checkSpectrum(t, p, []float64{0.5, 0.5, 0}, 0, 1, 0.4, 0)
}
