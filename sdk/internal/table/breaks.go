package table

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/quad"
)

const (
	// Fitted: pieces narrower than this share of the spread mark a break. Larger takes a narrow bump for one; smaller misses a mild kink.
	breakWidth = 1e-4
	// Fitted: the least jump of the density between two pieces, times the spread. Smaller takes the pieces' own error for a jump.
	minJump = 1e-6
	// Derived: powers of ten are exact up to exactPower, and whole numbers up to about exactInteger.
	exactPower, exactInteger = 1e22, 1e16
)

// findBreaks returns the points toward which refinement shrank the pieces.
func (b *builder) findBreaks() []float64 {
	var breaks []float64
	if len(b.fits) == 0 {
		return nil
	}
	narrow := breakWidth * b.table.Summary().Spread
	best := -1
	for i := 0; i <= len(b.fits); i++ {
		if i < len(b.fits) && b.fits[i].hi-b.fits[i].lo < narrow {
			if best < 0 || b.fits[i].hi-b.fits[i].lo < b.fits[best].hi-b.fits[best].lo {
				best = i
			}
		} else if best >= 0 {
			lo, hi := b.fits[best].lo, b.fits[best].hi
			breaks = append(breaks, shortestDecimal(lo-2*(hi-lo), hi+2*(hi-lo)))
			best = -1
		} else if at, jumps := b.jumpBefore(i); jumps {
			breaks = append(breaks, at)
		}
	}
	return breaks
}

// jumpBefore finds a jump that fell exactly on the edge before piece i, and so needed no refinement.
func (b *builder) jumpBefore(i int) (at float64, jumps bool) {
	var left, right float64
	if i > 0 {
		p := &b.fits[i-1]
		at, left = p.hi, quad.Series(p.coef[:], 1)/(p.hi-p.lo)
	}
	if i < len(b.fits) {
		p := &b.fits[i]
		at, right = p.lo, quad.Series(p.coef[:], -1)/(p.hi-p.lo)
	}
	return at, math.Abs(left-right)*b.table.Summary().Spread > minJump
}

// shortestDecimal returns the number with the fewest decimal digits in [lo, hi], so
// that a break at a fixed place is found at the same place for every x.
func shortestDecimal(lo, hi float64) float64 {
	if lo <= 0 && hi >= 0 {
		return 0
	}
	mid := (lo + hi) / 2
	for digits := -int(math.Log10(math.Abs(mid))); ; digits++ {
		unit := math.Pow10(digits)
		if unit > exactPower || math.Abs(mid)*unit > exactInteger {
			return mid
		}
		if z := math.Round(mid*unit) / unit; lo <= z && z <= hi {
			return z
		}
	}
}
