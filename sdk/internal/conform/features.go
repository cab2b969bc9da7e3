package conform

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
)

// The search for a jump in x that Features leaves out. All are fitted: more samples find a narrower step, and take longer.
const (
	// It samples featureSamples states within a spread of each step's, and halves the steepest gap featureHalvings times.
	featureSamples, featureHalvings = 24, 30
	// A jump moves a probability by leastJump, and keeps keptShare of that over the last lastHalvings halvings, as no root of x does.
	leastJump, keptShare, lastHalvings = 1e-4, 0.9, 10
)

// checkFeatures holds Features to its word near a state: in order, within the stretch, and with no jump left out.
func (k *scalarRun) checkFeatures(s step) error {
	lo, hi := max(s.x-s.spread, s.x/2+k.chain.Lower/2), min(s.x+s.spread, s.x/2+k.chain.Upper/2)
	if !(lo < hi) {
		return nil
	}
	k.doing = func() string { return fmt.Sprintf("Features from %.10g to %.10g", lo, hi) }
	declared := k.chain.Features(lo, hi)
	for _, points := range [][]float64{declared.Breaks, declared.Flanks} {
		if !slices.IsSorted(points) || slices.ContainsFunc(points, func(x float64) bool { return !(x >= lo && x <= hi) }) {
			return fmt.Errorf("%s gives %.10g, but they must increase and lie within that stretch", k.doing(), points)
		}
	}
	f, y := k.chain.Between(lo, hi), s.law.Quantile(0.5)
	if len(f.Unread) > 0 {
		return nil
	}
	// An atom that moves across y makes the probability jump, though the kernel does not.
	below := func(x float64) float64 {
		if l, err := k.chain.Next(s.regime, x); err == nil && len(l.Atoms()) == 0 {
			return l.CDF(y)
		}
		return math.NaN()
	}
	var a, b, atA, atB float64
	before, last := lo, below(lo)
	for i := 1; i <= featureSamples; i++ {
		x := lo + (hi-lo)*float64(i)/featureSamples
		next, within := below(x), func(at float64) bool { return at >= before && at <= x }
		if math.Abs(next-last) > math.Abs(atB-atA) && !slices.ContainsFunc(f.Breaks, within) && !slices.ContainsFunc(f.Flanks, within) {
			a, b, atA, atB = before, x, last, next
		}
		before, last = x, next
	}
	earlier := 0.0
	for i := 0; i < featureHalvings && math.Abs(atB-atA) > leastJump; i++ {
		if i == featureHalvings-lastHalvings {
			earlier = math.Abs(atB - atA)
		}
		if mid, atMid := a/2+b/2, below(a/2+b/2); math.Abs(atMid-atA) > math.Abs(atB-atMid) {
			b, atB = mid, atMid
		} else {
			a, atA = mid, atMid
		}
	}
	if math.Abs(atB-atA) > max(leastJump, keptShare*earlier) && min(a-lo, hi-b) > 0 {
		return fmt.Errorf("%s the probability of y ≤ %.10g jumps from %.10g to %.10g, but %s gives only the breaks %.10g", k.from(s.regime, a), y, atA, atB, k.doing(), f.Breaks)
	}
	return nil
}

// checkFlanks refuses points that cannot cut a table.
func (k *scalarRun) checkFlanks(s step) error {
	k.doing = func() string { return "Flanks " + k.from(s.regime, s.x) }
	if flanks := k.Hints.Flanks(s.x); !slices.IsSorted(flanks) || slices.ContainsFunc(flanks, fp.NotFinite) {
		return fmt.Errorf("%s gives %.10g, but they must be finite and increase", k.doing(), flanks)
	}
	return nil
}
