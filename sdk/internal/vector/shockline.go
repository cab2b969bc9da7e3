package vector

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A shockLine is one continuous part of a shared shock, in the coordinate of its shape.
type shockLine struct {
	*mixer
	*law.Part
	*table.Table
	state             []float64
	weight, tolerance float64
	// rough holds the points at which the integrand may be singular.
	rough []float64
}

func (s *shockLine) at(z float64) []float64 { return append(s.state, s.Shift+s.Scale*z) }

func (s *shockLine) integrate() (sum complex128, err float64) {
	from, to := s.Standard(math.Inf(-1), math.Inf(1))
	lo, hi := s.Range()
	lo, hi = max(lo, from), min(hi, to)
	s.rough = append([]float64{lo, hi}, s.Shape.Breaks()...)
	lo, hi = s.reach(hi, lo), s.reach(lo, hi)
	if err = math.Abs(s.weight*s.Weight) * (s.Table.Between(s.rough[0], lo) + s.Table.Between(hi, s.rough[1])); !(lo < hi) {
		return 0, err
	}
	if s.Cuts != nil {
		ends := [2]float64{s.Shift + s.Scale*lo, s.Shift + s.Scale*hi}
		for _, cut := range s.Cuts(s.state, min(ends[0], ends[1]), max(ends[0], ends[1])) {
			s.rough = append(s.rough, (cut-s.Shift)/s.Scale)
		}
	}
	edges := append([]float64{lo, hi}, s.rough...)
	for _, p := range firstTails {
		edges = append(edges, s.Quantile(p), s.Quantile(s.Table.Mass()-p))
	}
	edges = s.within(edges, lo, hi)
	s.findCuts(edges)
	edges = s.within(append(edges, s.rough...), lo, hi)
	for k, hi := range edges[1:] {
		value, e := s.span(edges[k], hi, 0)
		sum, err = sum+value, err+e
	}
	return sum, err
}

// reach returns how far the line must go from one end toward the other, to leave out only a negligible tail.
func (s *shockLine) reach(from, to float64) float64 {
	const growth = 1.1 // fitted: a normal tail then ends within a deviation of where it could
	summary, sign := s.Summary(), math.Copysign(1, to-from)
	for step := summary.Spread; sign*(to-summary.Median) > step && step > 0; step *= growth {
		if z := summary.Median + sign*step; sign*(z-from) > 0 && s.Table.Between(min(z, to), max(z, to)) < fp.Negligible {
			return z
		}
	}
	return to
}

// within sorts the points from lo to hi, and keeps one of those that lie too close to tell apart.
func (s *shockLine) within(points []float64, lo, hi float64) []float64 {
	points = slices.DeleteFunc(points, func(z float64) bool { return z < lo || z > hi })
	slices.Sort(points)
	return slices.CompactFunc(points, s.same)
}

func (s *shockLine) resolution(z float64) float64 {
	return cutWidth * (s.Summary().Spread + math.Abs(z))
}

func (s *shockLine) same(a, b float64) bool { return math.Abs(a-b) <= s.resolution(a) }

// findCuts bisects between the samples whose patterns differ.
func (s *shockLine) findCuts(edges []float64) {
	known, guesses := len(s.rough), s.recent
	var search func(lo, hi float64, atLo, atHi uint64)
	search = func(lo, hi float64, atLo, atHi uint64) {
		mid := lo/2 + hi/2
		if atLo == atHi || len(s.rough) == known+maxPatternCuts {
			return
		} else if s.same(lo, hi) {
			s.rough = append(s.rough, mid)
			return
		}
		for _, at := range guesses {
			z := (at - s.Shift) / s.Scale
			if reach := s.resolution(z) / 2.1; z-reach > lo+reach && z-reach < hi { // which leaves a bracket that is just narrow enough
				mid = z - reach
			} else if z+reach > lo && z+reach < hi-reach {
				mid = z + reach
			}
		}
		atMid := s.pattern(s.at(mid))
		search(lo, mid, atLo, atMid)
		search(mid, hi, atMid, atHi)
	}
	for k, hi := range edges[1:] {
		// The samples keep clear of the edges, which may be cuts already.
		inset := min((hi-edges[k])/patternSamples, patternSamples*s.resolution(max(-edges[k], hi)))
		first, step := edges[k]+inset, (hi-edges[k]-2*inset)/patternSamples
		before := s.pattern(s.at(first))
		for n := range patternSamples {
			z := first + float64(n)*step
			after := s.pattern(s.at(z + step))
			search(z, z+step, before, after)
			before = after
		}
	}
	s.recent = nil
	for _, z := range s.rough[known:] {
		s.recent = append(s.recent, s.Shift+s.Scale*z)
	}
}

// span adds the terms from lo to hi, and bisects until they are accurate. If toward is ±1, the nodes are spaced like the
// square of the distance from that end, which is rough. That unfolds the root with which a chord or a density may start.
func (s *shockLine) span(lo, hi, toward float64) (sum complex128, err float64) {
	mass := s.weight * s.Weight * s.Table.Between(lo, hi)
	var nodes, weights vec.Block
	total := 0.0
	for n, t := range legendre.Nodes {
		share, slope := (1+t)/2, 1.0
		if toward != 0 {
			gap := (1 - toward*t) / 2
			share, slope = (1+toward)/2-toward*gap*gap, gap
		}
		nodes[n] = lo + (hi-lo)*share
		weights[n] = legendre.Weights[n] * slope * s.Density(nodes[n])
		total += weights[n]
	}
	if !(total > 0) || s.err != nil {
		return 0, math.Abs(mass)
	}
	terms, room := len(s.terms), len(s.room)
	// The weights get the span's exact mass. So the error is at most that times the variation of the rest.
	var parts [2]vec.Block
	var values [order]complex128
	for n, z := range nodes {
		weight := mass * weights[n] / total
		value, e := s.over(s.at(z), weight, s.tolerance/float64(order))
		sum, err, parts[0][n], parts[1][n] = sum+value, err+e, real(value), imag(value)
		if weight != 0 {
			values[n] = value / complex(weight, 0)
		}
	}
	variation := 0.0
	for _, v := range values {
		variation = max(variation, cmplx.Abs(v-values[order/2]))
	}
	own := min(gaussError(parts), math.Abs(mass)*variation)
	if s.spans--; own <= max(s.tolerance, err) || s.spans <= 0 || s.same(lo, hi) {
		return sum, err + own
	}
	s.terms, s.room = s.terms[:terms], s.room[:min(room, len(s.room))]
	// Halves in asinh z are halves in the body, and geometric in a heavy tail.
	centre, spread := s.Summary().Median, s.Summary().Spread
	mid := centre + spread*math.Sinh((math.Asinh((lo-centre)/spread)+math.Asinh((hi-centre)/spread))/2)
	rough := func(z float64) float64 {
		if slices.ContainsFunc(s.rough, func(at float64) bool { return s.same(at, z) }) {
			return 1
		}
		return 0
	}
	left, leftError := s.span(lo, mid, -rough(lo))
	right, rightError := s.span(mid, hi, rough(hi))
	return left + right, leftError + rightError
}

// gaussError estimates the error of the rule whose terms have the given real and imaginary parts. That is about the integrand's coefficient
// of twice the order. It is extrapolated from the middle ones through the last, as by Berntsen and Espelid, ACM TOMS 17 (1991).
func gaussError(parts [2]vec.Block) float64 {
	var middle, last float64
	for _, terms := range parts {
		var moments vec.Block
		vec.AddLegendreMoments(&moments, &legendre.Nodes, &terms)
		middle, last = middle+math.Abs(moments[order/2-2])+math.Abs(moments[order/2-1]), last+legendre.Tail(&moments)
	}
	if last >= middle {
		return last
	}
	return last * (last / middle) * (last / middle)
}
