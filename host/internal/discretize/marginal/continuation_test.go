package marginal_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
)

// Under Lomax's law, E min(X, c) is the integral of (1 + x)^-κ up to c. The window ends at 7e10.
func TestAFunctionThatLevelsOffBeyondTheWindow(t *testing.T) {
	const limit = 1e15
	for kappa, want := range map[float64]float64{1: math.Log1p(limit), 1.1: 10 * (1 - math.Pow(1+limit, -0.1))} {
		l := lawOf(func(x float64) float64 { return kappa * math.Pow(1+x, -kappa-1) }, 36)
		f := l.Expect(t.Context(), markovtest.Func(func(x ...float64) float64 { return min(x[0], limit) }))
		if markovtest.Covers(t, fmt.Sprint("the mean for κ = ", kappa), f.Value, f.Error, want, 1e-4); f.Absent != "" {
			t.Errorf("the mean for κ = %g is absent: %s", kappa, f.Absent)
		}
	}
}

func TestAPowerThatIsKnownToEndIsNotContinued(t *testing.T) {
	l := lawOf(func(x float64) float64 { return 1.1 * math.Pow(1+x, -2.1) }, 36)
	l.Tails[1].Known.Value = math.Inf(1)
	// The integral up to c is 10 - 11·c^-0.1, to within 1/c.
	if f := l.Moment(markov.Power{Degree: 1, Scale: 1}); math.Abs(f.Value-(10-11*math.Pow(2, -3.6))) > 1e-8 || f.Value+f.Error < 10 {
		t.Errorf("the mean is %+v, want that within the window, with an error that covers any cap", f)
	}
}
