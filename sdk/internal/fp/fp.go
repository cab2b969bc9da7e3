// Package fp holds the facts of float64 that the numerical packages share.
//
// Those packages mark each tuning constant as derived or fitted. A derived one follows from the
// argument beside it. A fitted one has no such argument, and its comment says what a change would cost.
package fp

import "math"

// Derived, from the format.
const (
	// Epsilon is the gap between 1 and the next number.
	Epsilon = 0x1p-52
	// Tiny guards a division, and stays normal when multiplied by any modest factor.
	Tiny = 1e-300
	// Huge is the largest size whose square, times any modest factor, is finite.
	Huge = 1e150
	// MaxExponent is a round bound on the arguments whose exponential is finite.
	MaxExponent = 700
	// Negligible is a share of a sum that cannot change it, being below Epsilon/4.
	Negligible = 1e-17
)

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// NotFinite is the negation of [Finite], for searches in slices.
func NotFinite(x float64) bool { return !Finite(x) }

// Geometric returns first, first·ratio, first·ratio², ... while they are below limit.
func Geometric(first, ratio, limit float64) (terms []float64) {
	for v := first; v < limit; v *= ratio {
		terms = append(terms, v)
	}
	return terms
}
