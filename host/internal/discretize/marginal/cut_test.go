package marginal

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// The shells hold 8^-j until they stop. A function that is 6^j there has the integral 4, and one that is 9^j has none.
func TestAPowerTailThatIsCutShort(t *testing.T) {
	integral := func(known, base float64) (f markov.Figure) {
		tail, terms := Tail{Heavy: true, Growth: 2, Known: markov.Figure{Value: known}, Masses: make(Series, 20)}, make(Series, 20)
		for j := range 16 {
			tail.Masses[j], terms[j] = math.Pow(8, -float64(j)), math.Pow(base/8, float64(j))
		}
		tail.Add(&f, terms, 0)
		return f
	}
	if f := integral(3, 6); !(math.Abs(f.Value-4)+f.Error < 1e-12) {
		t.Errorf("with the index known, got %v, want 4", f)
	}
	if f := integral(0, 6); !(math.Abs(f.Value-4) <= f.Error*(1+1e-9) && f.Error < 0.1) {
		t.Errorf("with no index known, got %v, want 4 within the error", f)
	}
	if f := integral(0, 9); !math.IsInf(f.Error, 1) {
		t.Errorf("got %v for an integral that may diverge", f)
	}
	if f := integral(math.Inf(1), 6); f.Error != 0 || math.Abs(f.Value-4*(1-math.Pow(0.75, 16))) > 1e-12 {
		t.Errorf("a tail that is known to end gave %v", f)
	}
}
