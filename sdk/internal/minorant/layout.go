package minorant

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/quad"
)

// negligible is the mass at which a band ends, on each side. Derived: it is a hundredth of the rounding of a row's sum.
const negligible = 1e-18

// The first spans. All are fitted, and affect only speed: refinement mends a poor start.
const (
	// Within gradedZone of their widths from a break, a table's pieces count as no narrower than its spread over finestPart.
	gradedZone, finestPart = 8, 16
	cachedShapes           = 32
	// Two densities that differ by less than this share are equal, and do not cross.
	sameDensity = 1e-12
)

// A span is an interval of y inside a box, which is the window halved some number of times.
// The host adds up rows box by box, so a span that fills its box is the cheapest.
type span struct{ lo, hi, boxLo, boxHi float64 }

func middle(lo, hi float64) float64 { return lo + (hi-lo)/2 }

// halves cuts the span at the middle of the smallest box that holds it.
func (s span) halves() (left, right span, ok bool) {
	for {
		switch mid := middle(s.boxLo, s.boxHi); {
		case !(s.boxLo < mid && mid < s.boxHi):
			return s, s, false
		case mid >= s.hi:
			s.boxHi = mid
		case mid <= s.lo:
			s.boxLo = mid
		default:
			return span{s.lo, mid, s.boxLo, mid}, span{mid, s.hi, mid, s.boxHi}, true
		}
	}
}

// A segment is where a law has mass, with a width on which one polynomial follows its density there.
type segment struct{ lo, hi, width float64 }

// A layout finds the spans on which a band is likely to be smooth, from the laws at the ends of the cell.
type layout struct {
	shapes   map[law.Shape][]segment
	segments []segment
	breaks   []float64
	// samples is a buffer for crossings.
	samples []float64
}

func (l *layout) reset() { l.segments, l.breaks = l.segments[:0], l.breaks[:0] }

// add takes in where a law has its mass and its breakpoints.
func (l *layout) add(next law.Law) {
	l.breaks = next.AppendBreaks(l.breaks)
	for _, p := range next.Parts() {
		for _, s := range l.ofShape(p.Shape) {
			lo, hi := p.Shift+p.Scale*s.lo, p.Shift+p.Scale*s.hi
			if p.Scale < 0 {
				lo, hi = hi, lo
			}
			if hi > p.Lo && lo < p.Hi {
				l.segments = append(l.segments, segment{max(lo, p.Lo), min(hi, p.Hi), s.width * math.Abs(p.Scale)})
			}
		}
	}
}

func (l *layout) ofShape(shape law.Shape) []segment {
	segments, ok := l.shapes[shape]
	if ok {
		return segments
	}
	t := law.TableOf(shape)
	edges, floor := t.Edges(), t.Summary().Spread/finestPart
	for i := 1; i < len(edges); i++ {
		s := segment{edges[i-1], edges[i], edges[i] - edges[i-1]}
		below, _ := t.Split(s.hi)
		if _, above := t.Split(s.lo); min(below, above) < negligible {
			continue
		}
		// An infimum seldom keeps the singularity toward which a table is graded. Refinement finds it if it does.
		if slices.ContainsFunc(shape.Breaks(), func(z float64) bool { return z > s.lo-gradedZone*s.width && z < s.hi+gradedZone*s.width }) {
			s.width = max(s.width, floor)
		}
		segments = append(segments, s)
	}
	if l.shapes == nil || len(l.shapes) > cachedShapes {
		l.shapes = map[law.Shape][]segment{}
	}
	l.shapes[shape] = segments
	return segments
}

// cover returns spans over the mass within [lower, upper], cut at the breakpoints.
func (l *layout) cover(dst []span, lower, upper float64) []span {
	slices.Sort(l.breaks)
	return l.coverBox(dst, lower, upper, l.segments)
}

// coverBox reorders the segments, to pass on only those that reach into the box.
func (l *layout) coverBox(dst []span, lo, hi float64, segments []segment) []span {
	finest, n := math.Inf(1), 0
	for i, s := range segments {
		if s.hi > lo && s.lo < hi {
			segments[i], segments[n] = segments[n], s
			if n++; s.width < finest {
				finest = s.width
			}
		}
	}
	if n == 0 {
		return dst
	}
	if mid := middle(lo, hi); hi-lo > 2*finest && lo < mid && mid < hi {
		return l.coverBox(l.coverBox(dst, lo, mid, segments[:n]), mid, hi, segments[:n])
	}
	from := lo
	for _, b := range l.breaks {
		if from < b && b < hi {
			dst, from = append(dst, span{from, b, lo, hi}), b
		}
	}
	return append(dst, span{from, hi, lo, hi})
}

// probes are the places in a span at which a crossing is sought. Fitted: one that is missed costs refinement.
var probes = [...]float64{inset, 0.25, 0.5, 0.75, 1 - inset}

// crossings adds a breakpoint wherever the densities from the two ends of the
// interval cross. There the infimum passes from one end to the other, with a kink.
func (l *layout) crossings(v *interval, spans []span) {
	n := len(probes) * len(spans)
	l.samples = slices.Grow(l.samples[:0], 3*(n+1))[:3*(n+1)]
	y, first, last, one := l.samples[:n], l.samples[n:2*n], l.samples[2*n:3*n], l.samples[3*n:]
	for i, s := range spans {
		for k, share := range probes {
			y[i*len(probes)+k] = s.lo + share*(s.hi-s.lo)
		}
	}
	v.from(first, v.lo, y)
	v.from(last, v.hi, y)
	gap := func(at float64) float64 {
		one[0] = at
		v.from(one[1:2], v.lo, one[:1])
		v.from(one[2:], v.hi, one[:1])
		return one[1] - one[2]
	}
	for j := 1; j < n; j++ {
		before, after := first[j-1]-last[j-1], first[j]-last[j]
		if (before < 0) == (after < 0) || j%len(probes) == 0 {
			continue
		}
		if change := math.Abs(after - before); change > sameDensity*first[j] && change*(y[j]-y[j-1]) > negligible {
			l.breaks = append(l.breaks, quad.Root(gap, y[j-1], y[j], before, after))
		}
	}
}
