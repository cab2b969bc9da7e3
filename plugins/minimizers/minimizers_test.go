package minimizers

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/sdk"
)

// A dip is the cell [0, 1] of the function 1 + cosh(t - y), whose least value lies at the t nearest y.
type dip struct{}

func (dip) Bounds() (lo, hi float64)     { return 0, 1 }
func (dip) Declared(_, _ []float64) bool { return false }

func (d dip) Densities(dst, t, y []float64) {
	for i := range dst {
		dst[i] = 1 + math.Cosh(t[i/len(y)]-y[i%len(y)])
	}
}

func (dip) Pairs(dst, t, y []float64) {
	for i := range dst {
		dst[i] = 1 + math.Cosh(t[i]-y[i])
	}
}

func TestSearchesFindAMinimumAnywhereInTheCell(t *testing.T) {
	y := []float64{-1, 0.003, 0.31, 0.5, 0.9, 2}
	for name, m := range map[string]sdk.Minimizer{"auto": auto{}, "brent": &brent{Tolerance: 1e-7}} {
		got := make([]float64, len(y))
		m.Minimize(got, dip{}, y)
		for j := range y {
			if want := 1 + math.Cosh(max(0, -y[j], y[j]-1)); math.Abs(got[j]-want) > 1e-12 {
				t.Errorf("%s at y = %g gives %.15g, want %.15g", name, y[j], got[j], want)
			}
		}
	}
}
