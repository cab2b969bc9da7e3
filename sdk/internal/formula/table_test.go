package formula_test

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/internal/formula"
)

func TestATableHasItsKinksAsFeatures(t *testing.T) {
	e, err := formula.Parse("interp(2 * x, [-4, -2, 0, 1, 3], [-1, 0, 1, 4, 4])")
	if err != nil {
		t.Fatal(err)
	}
	f, err := formula.CompileFunc(e)
	if err != nil {
		t.Fatal(err)
	}
	xs, want := []float64{-3, -1, 0.25, 0.5, 9}, []float64{-2, 0, 2.5, 4, 4}
	got := make([]float64, len(xs))
	f.Eval(got, xs)
	for i, x := range xs {
		if got[i] != want[i] || f.At(x) != want[i] {
			t.Errorf("at %g: %g and %g, want %g", x, got[i], f.At(x), want[i])
		}
	}
	// The knot at -2 lies on a straight line.
	if kinks := f.Features(-10, 10).Breaks; len(kinks) != 2 || math.Abs(kinks[0]) > 1e-15 || math.Abs(kinks[1]-0.5) > 1e-15 {
		t.Errorf("the kinks are %g, want 0 and 0.5", kinks)
	}
}
