package law

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// How a function of a draw is sampled. All are fitted.
const (
	// SampleRounding is the relative rounding that its values may carry.
	SampleRounding = 64 * fp.Epsilon
	// A span that a polynomial does not fit, though it is this narrow against its place or the spread, holds a break.
	breakWidth = 1e-7
	// The search ends after so many spans. A break takes about a hundred.
	maxSampledSpans = 20_000
)

// A Sampling reads functions that can only be evaluated, where a law has its mass.
type Sampling struct {
	law   Law
	where locus
	// Points holds the first samples, and the atoms.
	Points []float64
	// Middle is a typical value.
	Middle float64
}

// NewSampling returns that for a valid law.
func NewSampling(l Law) *Sampling {
	s := &Sampling{law: l, where: l.locus(), Middle: l.Summary().Median}
	for i, edges := 1, l.Landmarks(); i < len(edges); i++ {
		z := spanPoints(edges[i-1], edges[i])
		s.Points = append(s.Points, z[:]...)
	}
	for _, a := range l.atoms {
		s.Points = append(s.Points, a.At)
	}
	slices.Sort(s.Points)
	return s
}

// Straight reports whether the function is a line at the first samples, and its slope.
func (s *Sampling) Straight(f func(z float64) float64) (slope float64, straight bool) {
	r := run{points: s.Points, values: make([]float64, len(s.Points))}
	for i, z := range r.points {
		r.values[i] = f(z)
	}
	_, slope, straight = r.line()
	return slope, straight
}

// Curve returns that of a function. It lacks Undefined.
func (s *Sampling) Curve(f func(z float64) float64) *Curve {
	c := &Curve{At: f, Eval: func(dst, z []float64) {
		for i, v := range z {
			dst[i] = f(v)
		}
	}}
	if !(s.where.lo < s.where.hi) {
		return c
	}
	lo, hi := s.law.Support()
	if slope, straight := s.Straight(f); straight {
		c.AddStraight(lo, hi, s.where.median, slope)
		return c
	}
	runs := s.runs(f)
	for i, r := range runs {
		from, to := lo, hi
		if i > 0 {
			from = r.lo
		}
		if i+1 < len(runs) {
			to = runs[i+1].lo
		}
		if inside, slope, straight := r.line(); straight {
			c.AddStraight(from, to, inside, slope)
		} else {
			c.Add(from, to, r.points)
		}
	}
	return c
}

// Breaks returns the points at which a function jumps or bends.
func (s *Sampling) Breaks(f func(z float64) float64) (breaks []float64) {
	for _, r := range s.runs(f)[1:] {
		breaks = append(breaks, r.lo)
	}
	return breaks
}

// A run is an interval on which samples of a function show no break.
type run struct {
	lo             float64
	points, values []float64
}

// line reports whether the samples lie on one. The point inside is the one with the least rounding.
func (r run) line() (inside, slope float64, straight bool) {
	k, last := 0, len(r.points)-1
	for i, z := range r.points {
		if math.Abs(z) < math.Abs(r.points[k]) {
			k = i
		}
	}
	inside, slope = r.points[k], (r.values[last]-r.values[0])/(r.points[last]-r.points[0])
	for i, z := range r.points {
		rise := slope * (z - inside)
		if !(math.Abs(r.values[i]-r.values[k]-rise) <= SampleRounding*(math.Abs(r.values[k])+math.Abs(rise)+math.Abs(slope*inside))) {
			return 0, 0, false
		}
	}
	return inside, slope, true
}

// runs bisects the law's extent until a polynomial fits the function on each span. Those that stay rough close in on its breaks.
func (s *Sampling) runs(f func(float64) float64) []run {
	where := s.where
	runs, spans := []run{{lo: where.lo}}, 0
	// size bounds the terms that the function may have added up, as far as its values in the bulk show.
	size := 0.0
	for _, z := range [...]float64{where.median - where.spread, where.median, where.median + where.spread} {
		if v := math.Abs(f(max(where.lo, min(where.hi, z)))); v > size && v < infinity {
			size = v
		}
	}
	// While narrowest is not zero, the search is among the narrow spans around a break.
	narrowest := 0.0
	var visit func(lo, hi float64)
	visit = func(lo, hi float64) {
		z, scale := spanPoints(lo, hi), max(-lo, hi, where.spread)
		var v [samplesPerSpan]float64
		most, undefined, misfit := size, 0, 0.0
		for i := range z {
			if v[i] = f(z[i]); fp.Finite(v[i]) {
				most = max(most, math.Abs(v[i]))
			} else {
				undefined++
			}
		}
		for _, rule := range [...]int{lastButOne, last, gapAtLo, gapAtHi} {
			misfit = max(misfit, math.Abs(vec.Dot(nullRules[rule][:], v[:])))
		}
		rough := undefined < len(z) && !(misfit <= SampleRounding*(most+math.Abs(v[len(v)-1]-v[0])*max(-lo, hi)/(hi-lo)))
		if spans++; rough && hi-lo > fp.Epsilon*scale && spans < maxSampledSpans {
			at := where.halve(lo, hi)
			if lo < 0 && 0 < hi {
				at = 0
			}
			visit(lo, at)
			visit(at, hi)
			return
		}
		r := &runs[len(runs)-1]
		switch narrow := hi-lo < breakWidth*scale; {
		case !narrow:
			// A break that falls on the edge between two spans leaves both smooth.
			if narrowest == 0 && len(r.points) > 0 && bends(f, lo, 2*min(lo-r.points[len(r.points)-1], z[1]-lo), most) {
				runs = append(runs, run{lo: lo})
				r = &runs[len(runs)-1]
			}
			narrowest, r.points, r.values = 0, append(r.points, z[1:len(z)-1]...), append(r.values, v[1:len(v)-1]...)
		case narrowest == 0 && len(r.points) > 0:
			runs = append(runs, run{})
			fallthrough
		case hi-lo < narrowest:
			if narrowest, runs[len(runs)-1].lo = hi-lo, lo/2+hi/2; lo == 0 || hi == 0 {
				narrowest, runs[len(runs)-1].lo = fp.Tiny, 0
			}
		}
	}
	edges := where.landmarks()
	for i := 1; i < len(edges); i++ {
		visit(edges[i-1], edges[i])
	}
	for i := 1; i < len(runs); i++ {
		runs[i].lo = kink(f, runs[i].lo, where.spread)
	}
	if n := len(runs); len(runs[n-1].points) == 0 && n > 1 {
		return runs[:n-1]
	} else if len(runs[n-1].points) == 0 {
		runs[0].points, runs[0].values = []float64{where.lo, where.hi}, []float64{f(where.lo), f(where.hi)}
	}
	return runs
}

// kink returns where the tangents on the two sides of a break meet, if that is close by. Rounding hides the last digits of a kink from the bisection.
func kink(f func(float64) float64, at, spread float64) float64 {
	step := max(math.Abs(at), spread) * breakWidth / 16 // fitted: beyond the bisection's error, and too short to show curvature
	left, right := f(at-step), f(at+step)
	rise := [2]float64{left - f(at-2*step), f(at+2*step) - right}
	if share := (right - rise[1] - left - rise[0]) / (rise[0] - rise[1]); math.Abs(share) < 1 && at != 0 {
		return at + share*step
	}
	return at
}

// bends reports whether no one polynomial fits a function of the given size, within the radius of a point.
func bends(f func(float64) float64, at, radius, size float64) bool {
	z := spanPoints(at-radius, at+radius)
	for i := range z {
		z[i] = f(z[i])
	}
	misfit := math.Abs(vec.Dot(nullRules[lastButOne][:], z[:])) + math.Abs(vec.Dot(nullRules[last][:], z[:]))
	finite := slices.ContainsFunc(z[:], fp.Finite)
	return finite && !(misfit <= 2*SampleRounding*(size+math.Abs(z[len(z)-1]-z[0])*math.Abs(at)/radius))
}
