package plots

import (
	"math"
	"strconv"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/output/safe"
)

// A scale is an axis with its span settled. On a log axis lo and hi are exponents of ten.
type scale struct {
	Axis
	lo, hi float64
}

// A Tick is a round value on an axis.
type Tick struct {
	Value float64
	Label string
}

// Ticks returns at most about n round values between lo and hi.
func Ticks(lo, hi float64, n int) []Tick { return scale{lo: lo, hi: hi}.ticks(n) }

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func (a Axis) transform(v float64) float64 {
	if a.Log {
		return math.Log10(v)
	}
	return v
}

func (a Axis) inverse(t float64) float64 {
	if a.Log {
		return math.Pow(10, t)
	}
	return t
}

// fit spans the data, with a margin that is a share of the span.
func (a Axis) fit(margin float64, data ...[]float64) scale {
	if a.Min < a.Max {
		data, margin = [][]float64{{a.Min, a.Max}}, 0
	}
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, values := range data {
		for _, v := range values {
			if t := a.transform(v); finite(t) {
				lo, hi = min(lo, t), max(hi, t)
			}
		}
	}
	if a.FromZero {
		lo, hi = min(lo, 0), max(hi, 0)
	}
	pad := margin * (hi - lo)
	switch size := max(math.Abs(lo), math.Abs(hi)); {
	case lo > hi || size == 0:
		return scale{a, 0, 1}
	case hi-lo <= 1e-14*size:
		pad = size / 10
	}
	if lo != 0 || !a.FromZero {
		lo -= pad
	}
	return scale{a, lo, hi + pad}
}

// share returns where v lies, from 0 at the low end to 1 at the high one.
func (s scale) share(v float64) float64 { return (s.transform(v) - s.lo) / (s.hi - s.lo) }

// ticks returns at most about n round values, with labels.
func (s scale) ticks(n int) []Tick {
	var ticks []Tick
	add := func(v float64, label string) {
		if share := s.share(v); share > -1e-9 && share < 1+1e-9 {
			ticks = append(ticks, Tick{v, label})
		}
	}
	switch {
	case s.Categories != nil:
		for i := 0; i < len(s.Categories); i += (len(s.Categories) + n - 1) / n {
			add(float64(i), safe.Shorten(safe.Line(s.Categories[i]), 22))
		}
	case s.Log && s.hi-s.lo > 0.9:
		multiples, stride := []float64{1}, math.Ceil((s.hi-s.lo)/float64(n))
		if 3*(s.hi-s.lo) <= float64(n+1) {
			multiples = []float64{1, 2, 5}
		}
		for e := stride * math.Floor(s.lo/stride); e <= s.hi+1e-9; e += stride {
			for _, m := range multiples {
				v := m * math.Pow10(int(e))
				add(v, tickLabel(v, v, v > 9e4 || v < 9e-4))
			}
		}
	default:
		lo, hi := s.inverse(s.lo), s.inverse(s.hi)
		step, size := roundStep((hi-lo)/float64(n)), max(math.Abs(lo), math.Abs(hi))
		if s.Whole {
			step = max(1, step)
		}
		for i := range n + 2 {
			v := (math.Floor(lo/step) + float64(i)) * step
			add(v, tickLabel(v, step, size < 1e-3 || size > 1e6 && step > 1e3))
		}
	}
	return ticks
}

// roundStep returns 1, 2 or 5 times a power of ten, and no less than least.
func roundStep(least float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, m := range []float64{1, 2, 5} {
		if m*power >= least {
			return m * power
		}
	}
	return 10 * power
}

// tickLabel writes v with the digits that tell it from a neighbour one step away.
func tickLabel(v, step float64, scientific bool) string {
	place := func(v float64) int { return int(math.Floor(math.Log10(math.Abs(v)) + 1e-9)) }
	switch {
	case v == 0:
		return "0"
	case scientific:
		return strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(strconv.FormatFloat(v, 'e', max(0, place(v)-place(step)), 64))
	}
	return strconv.FormatFloat(v, 'f', max(0, -place(step)), 64)
}
