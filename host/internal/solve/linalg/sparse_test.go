package linalg

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// randomSparse returns a chain that ends with some probability from each state, and its states in a random order.
func randomSparse(n int) (p Sparse, exit []float64, order []int32) {
	random := rand.New(rand.NewPCG(3, 4))
	p = NewSparse(n, 0, 0)
	for _, i := range random.Perm(n) {
		left := 1.0
		for range 3 {
			mass := left * random.Float64()
			p.Add(random.IntN(n), mass)
			left -= mass
		}
		p.EndRow()
		exit, order = append(exit, left), append(order, int32(i))
	}
	return p, exit, order
}

func TestProductsWithRuns(t *testing.T) {
	const n = 37
	random := rand.New(rand.NewPCG(5, 6))
	runs, plain, v := NewSparse(n, 0, 0), NewSparse(n, 0, 0), make([]float64, n)
	for i := range n {
		for range random.IntN(5) {
			var run [Stencil]float64
			column := random.IntN(n - Stencil + 1)
			for k := range run {
				run[k] = random.NormFloat64()
				plain.Add(column+k, run[k])
			}
			runs.AddRun(column, run)
		}
		runs.EndRow()
		plain.EndRow()
		v[i] = random.NormFloat64()
	}
	withEveryKernel(t, func(t *testing.T) {
		if !floats.EqualApprox(runs.Left(v), plain.Left(v), 1e-13) || !floats.EqualApprox(runs.Right(v), plain.Right(v), 1e-13) {
			t.Errorf("the products are %v and %v, want %v and %v", runs.Left(v), runs.Right(v), plain.Left(v), plain.Right(v))
		}
	})
}

func TestACompleteEliminationSolves(t *testing.T) {
	p, exit, order := randomSparse(200)
	e, room := EliminateSparse(t.Context(), &p, exit, order, false, 1e9), make([]float64, len(exit))
	// The chain ends for sure, wherever it starts.
	u := append([]float64(nil), exit...)
	if e.Right(u, room); math.Abs(floats.Min(u)-1)+math.Abs(floats.Max(u)-1) > 1e-13 {
		t.Errorf("it ends with probabilities from %g to %g", floats.Min(u), floats.Max(u))
	}
	x := append([]float64(nil), exit...)
	e.Left(x, room)
	if floats.Sub(x, p.Left(x)); floats.Distance(x, exit, 1) > 1e-12 {
		t.Errorf("the residual is %g", floats.Distance(x, exit, 1))
	}
	if EliminateSparse(t.Context(), &p, exit, order, false, 1e3) != nil {
		t.Error("an elimination outran its budget")
	}
}

// A walk that steps up with probability 1e-3 has masses in the ratio 1/999, far below the rounding of the first.
func TestAnEliminationKeepsTheDigitsOfATail(t *testing.T) {
	const n = 80
	p, order, x := NewSparse(n, 0, 0), make([]int32, n), make([]float64, n)
	for i := range n {
		p.Add(max(0, i-1), 0.999)
		p.Add(min(n-1, i+1), 0.001)
		p.EndRow()
		order[i] = int32(n - 1 - i)
	}
	x[0] = 1
	EliminateSparse(t.Context(), &p, make([]float64, n), order, true, 1e9).Left(x, make([]float64, n))
	if want := math.Pow(999, 1-n); math.Abs(x[n-1]/x[0]/want-1) > 1e-12 {
		t.Errorf("the last mass is %g of the first, want %g", x[n-1]/x[0], want)
	}
}

// If every step leads to a later state, or every step to an earlier one, there is no fill to leave out.
func TestGaussSeidelSolvesAChainThatMovesOneWay(t *testing.T) {
	const n, onward = 30, 0.9
	for _, step := range []int{-1, 1} {
		p, order, exit := NewSparse(n, 0, 0), make([]int32, n), make([]float64, n)
		for i := range n {
			if order[i], exit[i] = int32(i), 0.5; i+step >= 0 && i+step < n {
				p.Add(i+step, onward/2)
				exit[i] = (1 - onward) / 2
			}
			p.Add(i, 0.5)
			p.EndRow()
		}
		e, first, last := GaussSeidel(&p, exit, order, false), (n-1)*(1-step)/2, (n-1)*(1+step)/2
		x, u := make([]float64, n), make([]float64, n)
		x[first], u[last] = 1, 1
		e.Left(x, nil)
		e.Right(u, nil)
		if want := 2 * math.Pow(onward, n-1); math.Abs(x[last]/want-1)+math.Abs(u[first]/want-1) > 1e-13 {
			t.Errorf("the visits to the last state are %g and %g, want %g", x[last], u[first], want)
		}
	}
}
