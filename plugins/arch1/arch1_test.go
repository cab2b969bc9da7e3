package arch1

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/dist"
)

// With alpha = 0 and normal shocks the exponent is (ln(λ/2) - γ) / 2, which vanishes at λ = 2e^γ ≈ 3.562.
func TestLyapunovExponent(t *testing.T) {
	const eulerGamma = 0.5772156649015329
	for _, lambda := range []float64{1.5, 3.56, 3.57} {
		k := kernel{Beta: 1, Lambda: lambda, Innovation: dist.Normal(0, 1)}
		want := (math.Log(lambda/2) - eulerGamma) / 2
		if got := k.lyapunov(); math.Abs(got-want) > 1e-9 || (k.Prepare() == nil) != (want < 0) {
			t.Errorf("λ = %g: the exponent is %g, want %g", lambda, got, want)
		}
	}
}
