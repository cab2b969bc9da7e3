package legendre

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// On [0, 4], z³ is 8 (1 + t)³ = 16 P₀ + 28.8 P₁ + 16 P₂ + 3.2 P₃.
func TestInterpolationOfACube(t *testing.T) {
	var values, series vec.Block
	MapNodes(&values, 0, 4)
	for i, z := range values {
		values[i] = z * z * z
	}
	Interpolate(&series, &values, 0.5)
	Mirror(&series)
	for k, want := range (vec.Block{8, -14.4, 8, -1.6}) {
		if math.Abs(series[k]-want) > 1e-12 {
			t.Errorf("coefficient %d is %g, want %g", k, series[k], want)
		}
	}
}
