package minimizers

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk"
)

// All are derived.
const (
	// golden is the share of a bracket that a golden-section step takes, (3 - √5) / 2.
	golden = 0.3819660112501051
	// Golden sections alone reach the finest tolerance in 58 steps. The rest allows for parabolic steps that fail.
	maxSteps = 100
	// A relative step of two roundings is the least that always gives a new point.
	minStep = 0x1p-51
)

type point struct{ t, value float64 }

// A search is the state of Brent's method (Algorithms for Minimization without
// Derivatives, 1973, chapter 5) for one y. It is turned inside out, so that
// many searches can share each call to the kernel.
type search struct {
	index               int
	lo, hi              float64
	best, second, third point
	step, stepBefore    float64
}

func newSearch(index int, lo, start, hi, value float64) search {
	p := point{start, value}
	return search{index: index, lo: lo, hi: hi, best: p, second: p, third: p}
}

// runSearches runs the searches side by side, and lowers dst to what they find.
func runSearches(dst []float64, cell sdk.Cell, y []float64, searches []search, tolerance float64) {
	lo, hi := cell.Bounds()
	resolution := tolerance*(hi-lo) + minStep*max(math.Abs(lo), math.Abs(hi))
	ts, ys, values := make([]float64, len(searches)), make([]float64, len(searches)), make([]float64, len(searches))
	for range maxSteps {
		n := 0
		for _, s := range searches {
			if dst[s.index] > 0 && max(s.best.t-s.lo, s.hi-s.best.t) > 2*resolution {
				ts[n], ys[n] = s.nextPoint(resolution), y[s.index]
				searches[n] = s
				n++
			}
		}
		if searches = searches[:n]; n == 0 {
			return
		}
		cell.Pairs(values[:n], ts[:n], ys[:n])
		for i := range searches {
			s := &searches[i]
			s.update(point{ts[i], values[i]})
			dst[s.index] = min(dst[s.index], values[i])
		}
	}
}

// nextPoint returns the vertex of the parabola through the three best points if
// that is well inside the bracket and the steps are shrinking, else a golden section.
func (s *search) nextPoint(resolution float64) float64 {
	x := s.best.t
	wider := s.hi - x
	if x-s.lo > wider {
		wider = s.lo - x
	}
	a, b := (x-s.second.t)*(s.best.value-s.third.value), (x-s.third.t)*(s.best.value-s.second.value)
	vertex := ((x-s.third.t)*b - (x-s.second.t)*a) / (2 * (a - b))
	if math.Abs(s.stepBefore) > resolution && math.Abs(vertex) < math.Abs(s.stepBefore)/2 && x+vertex > s.lo && x+vertex < s.hi {
		s.stepBefore, s.step = s.step, vertex
		if min(x+vertex-s.lo, s.hi-x-vertex) < 2*resolution {
			s.step = math.Copysign(resolution, wider)
		}
	} else {
		s.stepBefore, s.step = wider, golden*wider
	}
	return x + math.Copysign(max(math.Abs(s.step), resolution), s.step)
}

func (s *search) update(p point) {
	worse := p
	switch {
	case p.value <= s.best.value:
		worse = s.best
		s.best, s.second, s.third = p, s.best, s.second
	case p.value <= s.second.value || s.second.t == s.best.t:
		s.second, s.third = p, s.second
	case p.value <= s.third.value || s.third.t == s.best.t || s.third.t == s.second.t:
		s.third = p
	}
	if worse.t < s.best.t {
		s.lo = worse.t
	} else {
		s.hi = worse.t
	}
}
