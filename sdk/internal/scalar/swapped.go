package scalar

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/heartbeat"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A swapped integral is that of a block of y = location + scale·z, where both are linear in x, with x integrated first.
//
// Where the density of z has thousands of jumps, the outer integral over x would have to find where each meets each edge. But for a given z
// the block is smooth in z, between the four values at which an end of a span of x lands on an end of the target. The
// moments of z then integrate it, and the error is the product of what a polynomial misses of the two.
type swapped struct {
	innovation *law.Part
	// locations and scales hold those at the two ends of a span, which has this middle and share in the source.
	locations, scales [2]float64
	middle, share     float64
	tolerance         float64

	target *target
	budget int
}

// maxHalvings bounds those for one block. Fitted: most need a dozen, and what is left shows in the error.
const maxHalvings = 200

// addSwapped adds a span to the row, if the innovation has more jumps than it lists, and the span lands on a straight line for each of its values.
func (r *row) addSwapped(whole *span) bool {
	c := r.chain
	if c.Scaled == nil || c.weights != nil {
		return false
	}
	innovation := wholeShape(c.Scaled.Innovation)
	if innovation == nil || !innovation.IsPatchwork() {
		return false
	}
	lo, hi := r.source.GetLower(), r.source.GetUpper()
	s := &swapped{innovation: innovation, tolerance: r.tolerance, middle: ((whole.lo - lo) + (whole.hi - hi)) / (hi - lo), share: (whole.hi - whole.lo) / (hi - lo)}
	var xs, locations, scales [spanPoints]float64
	for n := range xs {
		xs[n] = whole.point(n)
	}
	c.Scaled.eval(locations[:], scales[:], xs[:])
	// The ends themselves may lie beyond a jump, so the line is extended to them.
	straight := func(ends *[2]float64, values []float64) bool {
		first, last := values[0], values[spanPoints-1]
		at := func(x float64) float64 { return first + (last-first)*(x-xs[0])/(xs[spanPoints-1]-xs[0]) }
		*ends = [2]float64{at(whole.lo), at(whole.hi)}
		return slices.EqualFunc(xs[:], values, func(x, v float64) bool {
			return math.Abs(at(x)-v) <= edgeRoundings*fp.Epsilon*(math.Abs(first)+math.Abs(last))
		})
	}
	if !straight(&s.locations, locations[:]) || !straight(&s.scales, scales[:]) || !(scales[0]*scales[spanPoints-1] > 0) {
		return false
	}
	s.fill(r, whole.targets)
	return true
}

// fill adds to a row's blocks.
func (s *swapped) fill(r *row, targets []target) {
	least, most := s.innovation.Extent()
	for i := range targets {
		if s.target, s.budget = &targets[i], maxHalvings; s.target.lo == s.target.hi {
			continue
		}
		heartbeat.Beat()
		var corners []float64
		for _, y := range [2]float64{s.target.lo, s.target.hi} {
			for side, location := range s.locations {
				// A scale that vanishes at one end has the sign of the other there.
				scale := math.Copysign(max(math.Abs(s.scales[side]), fp.Tiny), s.scales[0]+s.scales[1])
				corners = append(corners, max(least, min(most, (y-location)/scale)))
			}
		}
		slices.Sort(corners)
		var sum block
		for k, to := range corners[1:] {
			if from := corners[k]; from < to {
				s.refine(&sum, s.over(from, to), from, to)
			}
		}
		if sum.values[0] > 0 {
			b := r.block(s.target)
			vec.AddScaled(b.values[:], 1, sum.values[:])
			b.err += sum.err
		}
	}
}

// image returns where the span lands for one z: on centre + reach·t, for t from -1 to 1.
func (s *swapped) image(z float64) (centre, reach float64) {
	return (s.locations[0] + s.locations[1] + (s.scales[0]+s.scales[1])*z) / 2, (s.locations[1] - s.locations[0] + (s.scales[1]-s.scales[0])*z) / 2
}

// refine adds the integral from one z to another to the sum. Its error is the gap between the rule on the whole and those on the halves.
func (s *swapped) refine(sum, whole *block, from, to float64) {
	middle := from/2 + to/2
	left, right := s.over(from, middle), s.over(middle, to)
	gap := 0.0
	for i, v := range whole.values {
		gap = max(gap, math.Abs(left.values[i]+right.values[i]-v))
	}
	// Rounding moves z against its span, and a landing against the wider of the span's image and the target.
	centre, reach := s.image(middle)
	rounding := fp.Epsilon * (max(-from, to)/(to-from) + (math.Abs(centre)+math.Abs(s.locations[0]))/max(math.Abs(reach), (s.target.hi-s.target.lo)/2))
	mass := math.Abs(whole.values[0])
	if s.budget--; s.budget > 0 && gap > max(s.tolerance*max(minToleranceFactor, math.Sqrt(mass)), float64(order*order)*rounding*mass) {
		s.refine(sum, left, from, middle)
		s.refine(sum, right, middle, to)
		return
	}
	vec.AddScaled(sum.values[:], 1, left.values[:])
	vec.AddScaled(sum.values[:], 1, right.values[:])
	sum.err += gap
}

// over applies the rule that has the innovation's moments from one z to another.
func (s *swapped) over(from, to float64) *block {
	var series, weights, zs vec.Block
	s.innovation.Project(&series, law.TableOf(s.innovation.Shape), from, to, 1)
	legendre.ToCoefficients(&series)
	legendre.Rule(&weights, &series)
	legendre.MapNodes(&zs, from, to)
	b := new(block)
	for n, z := range zs {
		if weights[n] != 0 {
			s.add(b, z, weights[n])
		}
	}
	return b
}

// add adds a multiple of the block for one z, which Gauss's rule gives exactly.
func (s *swapped) add(b *block, z, weight float64) {
	centre, reach := s.image(z)
	reach = cmp.Or(reach, fp.Tiny)
	lo, hi := s.target.lo, s.target.hi
	within := func(a, b float64) (float64, float64) { return max(-1, min(a, b, 1)), min(1, max(a, b, -1)) }
	// ts are the nodes in the span, and ys in the target. They are laid in the narrower, which keeps its digits.
	var ts, ys vec.Block
	if half, offset := hi/2-lo/2, centre-(lo/2+hi/2); s.target.size == 1 || math.Abs(reach) <= half {
		from, to := within((lo-centre)/reach, (hi-centre)/reach)
		legendre.MapNodes(&ts, from, to)
		if weight *= (to - from) / 2; s.target.size > 1 {
			vec.Affine(ys[:], ts[:], offset/half, reach/half)
		}
	} else {
		from, to := within((offset-reach)/half, (offset+reach)/half)
		legendre.MapNodes(&ys, from, to)
		vec.Affine(ts[:], ys[:], -offset/reach, half/reach)
		weight *= (to - from) / 2 * half / math.Abs(reach)
	}
	var polynomials vec.Block
	var weights [order]vec.Block
	for n, t := range ts {
		quad.Legendre(polynomials[:], s.middle+s.share*t)
		for k, p := range polynomials {
			weights[k][n] = (float64(k) + 0.5) * p * legendre.Weights[n] * weight * s.share
		}
	}
	for k := range weights {
		vec.AddLegendreMoments((*vec.Block)(b.values[k*order:]), &ys, &weights[k])
	}
}
