package linalg

import (
	"errors"
	"math"
	"math/cmplx"
	"testing"
)

// birthAndDeath moves up with probability up and down with probability down, so π[i] is proportional to (up/down)^i.
func birthAndDeath(n int, up, down float64) Matrix {
	p := NewMatrix(n, n)
	for i := range n {
		p.Row(i)[min(i+1, n-1)] += up
		p.Row(i)[max(i-1, 0)] += down
		p.Row(i)[i] += 1 - up - down
	}
	return p
}

func TestEliminationKeepsTheDigitsOfTinyProbabilities(t *testing.T) {
	g, err := Eliminate(birthAndDeath(11, 1e-40, 1e-20))
	if err != nil {
		t.Fatal(err)
	}
	for i, got := range g.Stationary() {
		if want := math.Pow10(-20 * i); math.Abs(got/want-1) > 1e-14 {
			t.Errorf("π[%d] = %g, want %g", i, got, want)
		}
	}
}

func TestEliminationNamesEachClosedClass(t *testing.T) {
	p := Matrix{3, 3, []float64{1, 0, 0, 0.5, 0, 0.5, 0, 0, 1}}
	var reducible *ReducibleError
	if _, err := Eliminate(p); !errors.As(err, &reducible) || len(reducible.States) != 2 || reducible.States[0] != 0 || reducible.States[1] != 2 {
		t.Errorf("got %v, want the classes of states 0 and 2", err)
	}
}

func TestLeadingEigenvaluesOfALazyWalk(t *testing.T) {
	const n = 40
	values, _ := LeadingEigenvalues(birthAndDeath(n, 0.25, 0.25).Left, n, 4, 1e-12)
	if len(values) != 4 {
		t.Fatalf("%d eigenvalues", len(values))
	}
	for k, got := range values {
		if want := (1 + math.Cos(math.Pi*float64(k)/n)) / 2; cmplx.Abs(got-complex(want, 0)) > 1e-11 {
			t.Errorf("eigenvalue %d is %g, want %g", k, got, want)
		}
	}
}

func TestMarchTakesExactlyTheStepsAskedFor(t *testing.T) {
	const steps = 1_000_003
	leapt := 0
	v, err := NewPowers(birthAndDeath(2, 1e-6, 0)).March(t.Context(), []float64{1, 0}, steps, func(_ []float64, leap int) { leapt += leap })
	if want := math.Exp(steps * math.Log1p(-1e-6)); err != nil || leapt != steps || math.Abs(v[0]-want) > 1e-9 {
		t.Errorf("%v after %d steps (%v), want %g after %d", v, leapt, err, want, steps)
	}
}
