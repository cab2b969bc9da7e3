package quad

import "math"

const (
	// Fitted: the Illinois method needs a few steps to move a stale end. Fewer cut that short; more are slow at a jump.
	maxSlowSteps = 3
	// Fitted: ends further apart than this ratio are bisected in the exponent. It affects only the number of steps.
	wideRatio = 4
)

// Root returns the point of [lo, hi] where f changes sign, to the last bit or
// nearly, given fLo = f(lo) and fHi = f(hi) of opposite signs. f may jump.
//
// It is the Illinois method (Dowell and Jarratt, BIT 11, 1971), with a bisection
// whenever three steps in a row fail to halve the bracket.
func Root(f func(float64) float64, lo, hi, fLo, fHi float64) float64 {
	if fLo == 0 {
		return lo
	}
	negativeAtLo := fLo < 0
	lastSide, slow, width := 0, 0, hi-lo
	for fHi != 0 {
		x := lo + (hi-lo)*(fLo/(fLo-fHi))
		x = min(max(x, math.Nextafter(lo, hi)), math.Nextafter(hi, lo))
		if slow >= maxSlowSteps || math.IsNaN(x) {
			x = middle(lo, hi)
		}
		if !(lo < x && x < hi) {
			break
		}
		fx := f(x)
		if fx != 0 && (fx < 0) == negativeAtLo {
			if lo, fLo = x, fx; lastSide < 0 {
				fHi /= 2
			}
			lastSide = -1
		} else {
			if hi, fHi = x, fx; lastSide > 0 {
				fLo /= 2
			}
			lastSide = 1
		}
		if slow++; hi-lo <= width/2 {
			slow, width = 0, hi-lo
		}
	}
	return hi
}

// middle halves the count of floating-point numbers in a bracket that spans
// many magnitudes, so that a root at or near zero takes few steps.
func middle(lo, hi float64) float64 {
	small, large := min(math.Abs(lo), math.Abs(hi)), max(math.Abs(lo), math.Abs(hi))
	switch {
	case lo < 0 && hi > 0:
		return 0
	case large > wideRatio*small:
		return math.Copysign(math.Float64frombits((math.Float64bits(small)+math.Float64bits(large))/2), lo+hi)
	}
	return lo + (hi-lo)/2
}
