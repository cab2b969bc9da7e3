package solve_test

import (
	"context"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A chain is a matrix with a mass on each state. What a row lacks leaks over its one end.
// It is a discretization but for the methods that a test does not call.
type chain struct {
	discretize.Discretization
	p linalg.Matrix
}

func (c chain) One() []float64             { return slices.Repeat([]float64{1}, c.p.Rows) }
func (c chain) Push(v []float64) []float64 { return c.p.Left(v) }
func (c chain) Pull(u []float64) []float64 { return c.p.Right(u) }

func (c chain) Ends() []discretize.End {
	return []discretize.End{{Leak: lists.Plus(c.One(), -1, c.Pull(c.One()))}}
}

func (c chain) Step(_ context.Context, from markov.State) (v, lost []float64, err error) {
	v = slices.Clone(c.p.Row(int(from.X[0])))
	return v, []float64{1 - floats.Sum(v)}, nil
}

type explicit struct {
	chain
	slow []int
}

func (e explicit) Slow() []int { return e.slow }

func (e explicit) Entries(visit func(i, j int, values []float64)) {
	for i := range e.p.Rows {
		visit(i, 0, e.p.Row(i))
	}
}

// A leaking chain has a way out that its rows do not show.
type leaking struct {
	explicit
	leak []float64
}

func (l leaking) Ends() []discretize.End { return []discretize.End{{Leak: l.leak}} }

type implicit struct{ chain }

func (c implicit) Krylov() discretize.Krylov {
	n := c.p.Rows
	guess, scales := slices.Repeat([]float64{1 / float64(n)}, n), lists.Map(lists.Range(n), func(i int) float64 { return float64(1 + i%3) })
	return discretize.Krylov{Guess: guess, Scales: scales, Residual: 1e-15, Basis: n, Products: 10 * n}
}

// allSlow leaves the whole chain to GTH elimination.
func allSlow(p linalg.Matrix) explicit { return explicit{chain{p: p}, lists.Range(p.Rows)} }

// everyWay returns the chain as each kind of operator.
func everyWay(p linalg.Matrix) map[string]discretize.Discretization {
	return map[string]discretize.Discretization{
		"all slow": allSlow(p), "censored": explicit{chain{p: p}, []int{1, p.Rows - 2}}, "implicit": implicit{chain{p: p}},
	}
}

func matrix(n int, entry func(i, j int) float64) linalg.Matrix {
	m := linalg.NewMatrix(n, n)
	for k := range m.Data {
		m.Data[k] = entry(k/n, k%n)
	}
	return m
}

// birthAndDeath returns the chain that moves up from i and down from i + 1 with the given probabilities, and its law by detailed balance.
func birthAndDeath(n int, rates func(i int) (up, down float64)) (p linalg.Matrix, pi []float64) {
	p, pi = linalg.NewMatrix(n, n), []float64{1}
	for i := range n {
		if i+1 < n {
			up, down := rates(i)
			p.Row(i)[i+1], p.Row(i + 1)[i], pi = up, down, append(pi, pi[i]*(up/down))
		}
		p.Row(i)[i] = 1 - floats.Sum(p.Row(i))
	}
	floats.Scale(1/floats.Sum(pi), pi)
	return p, pi
}

// ehrenfest is the lazy urn with so many balls. Its law is binomial, and its eigenvalues are 1 - k / balls.
func ehrenfest(balls int) (p linalg.Matrix, pi []float64) {
	return birthAndDeath(balls+1, func(i int) (up, down float64) {
		return float64(balls-i) / float64(2*balls), float64(i+1) / float64(2*balls)
	})
}

// cycle moves from each state to the next, and keeps the given share of the mass.
func cycle(n int, kept float64) linalg.Matrix {
	p := linalg.NewMatrix(n, n)
	for i := range n {
		p.Row(i)[(i+1)%n] = kept
	}
	return p
}

func unit(n, i int) []float64 {
	v := make([]float64, n)
	v[i] = 1
	return v
}

func relativelyNear(t *testing.T, name string, got, want []float64, tolerance float64) {
	t.Helper()
	markovtest.AllNear(t, name+", over the truth,", lists.Over(got, want), lists.Over(want, want), tolerance)
}
