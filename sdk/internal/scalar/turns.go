package scalar

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
)

// A landmark is a place that moves with x, and how sharply the law is cut off there: a breakpoint, an atom, or a narrow component's median.
type landmark struct{ at, spread float64 }

func (p *point) appendLandmarks(dst []landmark) []landmark {
	for _, at := range p.singularities {
		dst = append(dst, landmark{at: at})
	}
	var scratch [4]law.Component
	for _, b := range p.branches {
		for _, c := range b.law.AppendLocations(scratch[:0]) {
			dst = append(dst, landmark{c.Median, c.Spread})
		}
	}
	return dst
}

// turns returns the x between the samples at which a landmark turns back, after passing an edge that no sample shows it to pass.
// The top of 4x(1 - x) is the only source of the targets near 1, however narrow they are.
func (r *row) turns(s *span) (found []float64) {
	var scratch [3][8]landmark
	var before, here []landmark
	for n := range r.samples.points {
		after := r.samples.points[n].appendLandmarks(scratch[n%3][:0])
		for j := 0; j < len(here) && len(before) == len(here) && len(after) == len(here); j++ {
			at, rise, fall := here[j].at, here[j].at-before[j].at, here[j].at-after[j].at
			// A parabola's top lies no further beyond the highest of three nodes than the lowest lies below.
			beyond := math.Copysign(max(math.Abs(rise), math.Abs(fall)), rise+fall)
			if rise*fall < 0 || !(math.Abs(beyond) > here[j].spread+manyRoundings*math.Abs(at)) {
				continue
			}
			if _, ok := middleEdge(s.targets, at, at+beyond); !ok {
				continue
			}
			x, top := r.summit(r.samples.points[n-2].x, r.samples.points[n].x, j, len(here), math.Copysign(1, beyond))
			if _, ok := middleEdge(s.targets, at, top+math.Copysign(here[j].spread, beyond)); ok {
				found = append(found, x)
			}
		}
		before, here = here, after
	}
	return s.inside(found)
}

// summit finds where the j-th of so many landmarks goes furthest to one side, by golden-section search
// (Kiefer, Proceedings of the American Mathematical Society 4, 1953).
func (r *row) summit(lo, hi float64, j, count int, side float64) (x, top float64) {
	const rounds = 40 // eight digits of x are all the digits of a parabola's top. Derived.
	var p point
	height := func(x float64) float64 {
		if r.evaluate(&p, x) == nil {
			if marks := p.appendLandmarks(nil); len(marks) == count {
				return side * marks[j].at
			}
		}
		return math.Inf(-1)
	}
	x = lo + (hi-lo)/math.Phi
	top = height(x)
	for range rounds {
		// The next trial lies toward lo, which may be the upper end.
		trial := lo + (x-lo)/math.Phi
		if h := height(trial); h > top {
			hi, x, top = x, trial, h
		} else {
			lo, hi = hi, trial
		}
	}
	return x, side * top
}
