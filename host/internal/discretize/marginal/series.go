package marginal

import "math"

// A Series holds what consecutive shells of a tail add to an integral, from the core
// outward. The shells grow by a constant factor, so a power tail makes the
// series geometric, except near the window's end, which distorts it.
type Series []float64

// fewShells is as many terms as a copy keeps on the stack. Fitted: it affects only speed.
const fewShells = 32

// Ratio returns the factor by which the terms settle to shrink: that of the steadiest four
// in a row. Its relative uncertainty is infinite if there are too few terms.
func (s Series) Ratio() (ratio, uncertainty float64) {
	uncertainty = math.Inf(1)
	for j := 1; j+2 < len(s); j++ {
		a, b, c := s[j]/s[j-1], s[j+1]/s[j], s[j+2]/s[j+1]
		if u := max(math.Abs(a/b-1), math.Abs(c/b-1)); b > 0 && u < uncertainty {
			ratio, uncertainty = b, u
		}
	}
	return ratio, uncertainty
}

// Extrapolated returns the sum of the series without end, by Aitken's Δ² process (Proceedings of the
// Royal Society of Edinburgh 46, 1926), from the term where that is steadiest, and its uncertainty.
func (s Series) Extrapolated() (sum, uncertainty float64) {
	estimates := append(make(Series, 0, fewShells), s...)
	partial := 0.0
	for j, term := range s {
		partial += term
		if estimates[j] = math.NaN(); j > 0 && term/s[j-1] > 0 && term/s[j-1] < 1 {
			estimates[j] = partial + term*term/(s[j-1]-term)
		}
	}
	uncertainty = math.Inf(1)
	for j := 2; j+1 < len(s); j++ {
		// The estimates may go on drifting for as many shells as the series itself takes to fall.
		if u := 2 * (math.Abs(estimates[j]-estimates[j-1]) + math.Abs(estimates[j+1]-estimates[j])) / (1 - s[j]/s[j-1]); u < uncertainty {
			sum, uncertainty = estimates[j], u
		}
	}
	return sum, uncertainty
}

// These bound the ratio by which Remainder continues a series. All are fitted.
const (
	// unknownRatio stands in for that of a series too short to have one.
	unknownRatio = 0.5
	// SlowRatio is where a series stops falling briskly. The last ratio but one counts up to it.
	SlowRatio = 0.9
	// slowestRatio keeps the remainder of a series that does not fall finite, at 2,000 times its last term.
	slowestRatio = 0.999
)

// Remainder estimates what lies beyond the last term from above, as twice the geometric sum.
func (s Series) Remainder() float64 {
	if len(s) == 0 {
		return 0
	}
	last, ratio := math.Abs(s[len(s)-1]), unknownRatio
	if len(s) > 2 && last > 0 {
		// The last term is distorted by the window's end, so the one before counts too.
		before := math.Abs(s[len(s)-2])
		ratio = min(slowestRatio, max(last/before, min(SlowRatio, before/math.Abs(s[len(s)-3]))))
	}
	return 2 * last * ratio / (1 - ratio)
}
