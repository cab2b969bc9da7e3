package formula_test

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/internal/formula"
)

func TestAThresholdMeansWhatWasTyped(t *testing.T) {
	root := math.Sqrt2
	for _, c := range []struct {
		text    string
		x, want float64
	}{
		{"x + 0.1 <= 0.3", 0.2, 1}, {"x + 0.1 > 0.3", 0.2, 0}, {"3 * x == 0.3", 0.1, 1}, {"x + 0.2 - 0.3 > 0", 0.1, 0},
		{"floor(100 * x)", 0.29, 29}, {"ceil(100 * x)", 0.07, 7}, {"round(100 * x)", 0.285, 29}, {"sign(x + 0.1 - 0.3)", 0.2, 0},
		{"x % 0.1", 0.3, 0}, {"x * x <= 2", root, 1}, {"x >= 3 * sqrt(2)", root + root + root, 1}, {"log10(x) >= 3", 1000, 1},
		// None of these is a tie.
		{"x > 0", 1e-300, 1}, {"x <= 0.3", 0.3 + 1e-14, 0}, {"x > 4e15", 4e15 + 1, 1}, {"floor(x)", 1 - 1e-14, 0}, {"x % 1e16", 1e16 + 2, 2},
	} {
		f, err := formula.CompileFunc(parse(t, c.text))
		if err != nil {
			t.Fatal(err)
		}
		if got := f.At(c.x); got != c.want {
			t.Errorf("%s at %v is %v, want %v", c.text, c.x, got, c.want)
		}
	}
}
