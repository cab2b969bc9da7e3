package var1

import (
	"slices"
	"testing"
)

func TestASingularCovarianceIsFactored(t *testing.T) {
	// The second coordinate is half the first, and the third adds a shock of its own.
	k := kernel{Coefficients: identity(3), Covariance: [][]float64{{4, 2, -4}, {2, 1, -2}, {-4, -2, 13}}}
	if err := k.Prepare(); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(k.spreads, []float64{2, 0, 3}) || !slices.Equal(slices.Concat(k.loadings...), []float64{1, 0, 0, 0.5, 1, 0, -1, 0, 1}) {
		t.Errorf("the loadings are %v, and the spreads %v", k.loadings, k.spreads)
	}
	k.Covariance[1][1] = 0.9
	if k.Prepare() == nil {
		t.Error("a correlation above 1 was accepted")
	}
}
