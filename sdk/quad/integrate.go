package quad

import "math"

const (
	// Fitted: more nodes are wasted near a singular point, and fewer take more bisections of a smooth integrand.
	ruleSize = 12
	// Fitted: this bounds the work on an integrand that is rough everywhere. The error estimate shows what is left.
	maxIntervals = 2000
	// Derived: on an interval this narrow, relative to its place, the outer nodes of each half lie about two roundings from its ends.
	minWidth = 1e-13
)

var nodes, weights = Gauss(ruleSize)

// Integrate returns the integral of f over the finite interval [lo, hi] and an
// estimate of its error. It bisects until that estimate is below tolerance
// times the integral of |f|, or its budget is spent. It never evaluates f at
// lo or hi, so f may have an integrable singularity there.
//
// The interval with the largest error is bisected first, as in QAG of Piessens et al., QUADPACK (1983).
// The error of an interval is the gap between its Gauss rule and the sum of those on its halves.
func Integrate(f func(float64) float64, lo, hi, tolerance float64) (value, errorEstimate float64) {
	parts := []interval{newInterval(f, lo, hi, gauss(f, lo, hi))}
	for {
		worst, size := 0, 0.0
		value, errorEstimate = 0, 0
		for i, p := range parts {
			value += p.left + p.right
			size += math.Abs(p.left) + math.Abs(p.right)
			errorEstimate += p.gap
			if p.gap > parts[worst].gap {
				worst = i
			}
		}
		p := parts[worst]
		tooNarrow := p.hi-p.lo < minWidth*math.Abs(p.lo)
		if !(errorEstimate > tolerance*size) || len(parts) >= maxIntervals || tooNarrow {
			return value, errorEstimate
		}
		mid := (p.lo + p.hi) / 2
		parts[worst] = newInterval(f, p.lo, mid, p.left)
		parts = append(parts, newInterval(f, mid, p.hi, p.right))
	}
}

// An interval holds the rule on each half, and their gap to the rule on the whole.
type interval struct{ lo, hi, left, right, gap float64 }

func newInterval(f func(float64) float64, lo, hi, whole float64) interval {
	mid := (lo + hi) / 2
	left, right := gauss(f, lo, mid), gauss(f, mid, hi)
	return interval{lo, hi, left, right, math.Abs(left + right - whole)}
}

func gauss(f func(float64) float64, lo, hi float64) float64 {
	mid, half, sum := (lo+hi)/2, (hi-lo)/2, 0.0
	for i, t := range nodes {
		sum += weights[i] * f(mid+half*t)
	}
	return sum * half
}
