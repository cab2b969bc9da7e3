package linalg

import (
	"errors"
	"math"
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
