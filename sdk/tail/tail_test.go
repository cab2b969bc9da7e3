package tail

import (
	"math"
	"testing"
)

func TestClassesAreOrderedByWeight(t *testing.T) {
	rising := []Class{Bounded(), {-1, 1, 1}, {0, 2, 9}, {0, 2, 0.5}, {0, 1, 100}, {0, 0.5, 1}, {1, 2, 0.5}, {1, 1, 30}, {1, 1, 1}, {1, 0.5, 9}, {2, 1, 1}}
	inf := math.Inf(1)
	for i, index := range []float64{inf, inf, inf, inf, inf, inf, inf, 30, 1, 0, 0} {
		if c := rising[i]; c.Index() != index || i > 0 && (c.Compare(rising[i-1]) <= 0 || rising[i-1].Or(c) != c) {
			t.Errorf("%v has the index %g, want %g, and must be heavier than the class before", c, c.Index(), index)
		}
	}
	if unknown := (Class{}).Exp().Affine(1, 2).Plus(rising[1]); unknown.Known() || !math.IsNaN(unknown.Index()) {
		t.Errorf("an unknown class became %v", unknown)
	}
}

// The product of two standard normal draws has the density K₀(|y|)/π, which falls like exp(-|y|).
func TestAProductIsTheExponentialOfASum(t *testing.T) {
	log := Class{0, 2, 0.5}.Log()
	if got := log.Plus(log).Exp(); got.Level != 0 || got.Power != 1 || math.Abs(got.Rate-1) > 1e-15 {
		t.Errorf("the product has the class %v", got)
	}
}
