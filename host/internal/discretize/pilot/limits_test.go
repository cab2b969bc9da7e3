package pilot

import (
	"math"
	"testing"
)

func TestAitkenFindsTheLimitOnlyOfAConvergingSequence(t *testing.T) {
	for terms, want := range map[[3]float64]float64{{1, 5, 8}: 17, {-1, -5, -8}: -17, {1, 2, 4}: 4, {3, 3, 3}: 3, {1, 3, 3}: 3, {1, 2, 3}: math.Inf(1)} {
		if got := aitken(terms[0], terms[1], terms[2]); got != want {
			t.Errorf("%v gives %g, want %g", terms, got, want)
		}
	}
}
