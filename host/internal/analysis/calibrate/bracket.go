package calibrate

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// bracket returns the neighbouring points, nearest to the guess, between which the one gap changes its sign, or nil.
func (s *search) bracket() (lo, hi *point) {
	if !s.scalar() {
		return nil, nil
	}
	points := lists.Filter(s.tried, func(p *point) bool { return !p.within(0) })
	slices.SortStableFunc(points, func(a, b *point) int { return cmp.Compare(a.at[0], b.at[0]) })
	distance := func(p *point) float64 { return math.Abs(p.at[0] - s.Free[0].Guess) }
	for i := 1; i < len(points); i++ {
		if a, b := points[i-1], points[i]; a.err == nil && b.err == nil && a.gaps[0]*b.gaps[0] < 0 && (lo == nil || distance(a) < distance(lo)) {
			lo, hi = a, b
		}
	}
	return lo, hi
}

// narrow interpolates the variable as a function of the gap, and bisects if that does not halve the gap
// (Brent, Computer Journal 14, 1971). It sets the values if the bracket closes on a step.
func (s *search) narrow(ctx context.Context, lo, hi *point) (p *point, err error) {
	for bisect := false; ; {
		p = slices.MinFunc([]*point{lo, hi}, func(a, b *point) int { return cmp.Compare(a.cost, b.cost) })
		width := hi.at[0] - lo.at[0]
		at := s.interpolate()
		if bisect || !(at > lo.at[0] && at < hi.at[0]) {
			at = simplest(lo.at[0]+width/4, hi.at[0]-width/4)
		}
		// A gap of the root of the tolerance over a width of the tolerance is no slope that a model has.
		if closed := width <= s.Tolerance*s.scale(0, at) && !p.within(math.Sqrt(s.Tolerance)); closed || !(at > lo.at[0] && at < hi.at[0]) {
			return p, s.steps(ctx, lo, hi, p)
		}
		next, err := s.near(ctx, []float64{at}, p)
		if err == nil && next.within(s.Tolerance) {
			next, err = s.sharpen(ctx, next)
		}
		if err != nil || next.err != nil {
			return p, err
		} else if s.solved(next) {
			return next, nil
		}
		if bisect = next.cost > p.cost/4; next.gaps[0]*lo.gaps[0] > 0 {
			lo = next
		} else {
			hi = next
		}
	}
}

// closest returns up to three of the points with an answer, with the least gaps that differ.
func (s *search) closest() []*point {
	points := lists.Filter(s.tried, func(p *point) bool { return p.err == nil })
	slices.SortStableFunc(points, func(a, b *point) int { return cmp.Compare(a.cost, b.cost) })
	points = slices.CompactFunc(points, func(a, b *point) bool { return a.at[0] == b.at[0] })
	return points[:min(len(points), 3)]
}

// interpolate returns where the polynomial in the gap through the closest points has the gap zero, by Lagrange's formula.
func (s *search) interpolate() float64 {
	points := s.closest()
	at := points[0].at[0]
	for _, p := range points[1:] {
		term := p.at[0] - points[0].at[0]
		for _, other := range points {
			if other != p {
				term *= other.gaps[0] / (other.gaps[0] - p.gaps[0])
			}
		}
		at += term
	}
	return at
}

// simplest returns the number with the fewest decimal digits in an interval, where a lattice is likeliest to have its step.
func simplest(lo, hi float64) float64 {
	if lo <= 0 && hi >= 0 {
		return 0
	}
	for digits := 0; ; digits++ {
		if v, _ := strconv.ParseFloat(strconv.FormatFloat(lo/2+hi/2, 'e', digits, 64), 64); v >= lo && v <= hi || v == lo/2+hi/2 {
			return v
		}
	}
}

// steps ends the search at the nearer side of a step over the target.
func (s *search) steps(ctx context.Context, lo, hi, nearer *point) (err error) {
	for _, p := range [2]*point{lo, hi} {
		if _, err = s.sharpen(ctx, p); err != nil {
			return err
		}
	}
	s.Values = []result.Calibrated{{Value: result.Number(nearer.at[0]), Error: result.Number(hi.at[0] - lo.at[0]), Bracket: result.StateOf(lo.at[0], hi.at[0])}}
	s.Misses = append(s.Misses, markov.Diagnose(markov.OutOfReach, "the target is not met, since the figure steps over it, as on a lattice. It is bracketed by %s, and %s", s.describe(lo), s.describe(hi)))
	return nil
}
