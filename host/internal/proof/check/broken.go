package check

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
	"github.com/ergodic-project/ergodic/host/internal/proof/step"
)

// A line has a value at one x, and a slope.
type line struct {
	x            float64
	value, slope interval
}

func (l line) at(x interval) interval { return l.value.Add(l.slope.Mul(x.Sub(point(l.x)))) }

// A broken line is lines[i] up to knots[i], and the last from there on.
type broken struct {
	knots []float64
	lines []line
	// jumps and bends hold how its value and its slope change at each knot, and their totals the sums of their sizes.
	jumps, bends         []interval
	totalJump, totalBend interval
}

func newBroken(knots []float64, lines []line) broken {
	b := broken{knots: knots, lines: lines}
	for i, x := range knots {
		jump, bend := lines[i+1].at(point(x)).Sub(lines[i].at(point(x))), lines[i+1].slope.Sub(lines[i].slope)
		b.jumps, b.bends, b.totalJump, b.totalBend = append(b.jumps, jump), append(b.bends, bend), b.totalJump.Add(jump.Abs()), b.totalBend.Add(bend.Abs())
	}
	return b
}

func (h Drift) envelope(side int) line {
	return line{h.Centre, point(h.Level), point(Sides[side] * h.Slopes[side])}
}

func (h Drift) broken() broken {
	lines := []line{h.envelope(0)}
	for i, v := range h.Values {
		lines = append(lines, line{h.Edges[i], point(v[0]), point(v[1]).Sub(point(v[0])).Div(span(h.Edges[i : i+2]).Width())})
	}
	return newBroken(h.Edges, append(lines, h.envelope(1)))
}

// find returns the index of a line that holds at x.
func (b broken) find(x float64) int {
	i, _ := slices.BinarySearch(b.knots, x)
	return i
}

// cells calls visit with each part of an interval on which one line holds, those that only touch it too.
func (b broken) cells(over interval, visit func(part interval, l line)) {
	for i := b.find(over.Lo); i == 0 || i <= len(b.knots) && b.knots[i-1] <= over.Hi; i++ {
		part := over
		if i > 0 {
			part.Lo = max(part.Lo, b.knots[i-1])
		}
		if i < len(b.knots) {
			part.Hi = min(part.Hi, b.knots[i])
		}
		visit(part, b.lines[i])
	}
}

// over encloses its values.
func (b broken) over(x interval) interval {
	values := interval{Lo: math.Inf(1), Hi: math.Inf(-1)}
	b.cells(x, func(part interval, l line) { values = values.Hull(l.at(part)) })
	return values
}

// censored returns a line that is b between lo and hi, and beyond them at least its value there.
func (b broken) censored(lo, hi float64) broken {
	first, last := b.find(lo), b.find(hi)
	knots, lines := slices.Clone(b.knots[first:last]), slices.Clone(b.lines[first:last+1])
	if !math.IsInf(lo, -1) {
		knots, lines = slices.Insert(knots, 0, lo), slices.Insert(lines, 0, line{value: point(b.over(point(lo)).Hi)})
	}
	if !math.IsInf(hi, 1) {
		knots, lines = append(knots, hi), append(lines, line{value: point(b.over(point(hi)).Hi)})
	}
	return newBroken(knots, lines)
}

// mean encloses that of the line under a box's law, before it is censored, and if asked its derivatives in the location and the spread.
// It starts from the piece at the location. Each knot adds its jump times the probability of passing it, and its bend times the mean excess.
func (b broken) mean(box step.Box, slopes bool) (mean, byLocation, bySpread interval) {
	middle := b.find(box.Location.Middle())
	own, shift := b.lines[middle], box.Sign*box.Mean()
	mean, byLocation, bySpread = own.at(box.Location.Add(box.Spread.Times(shift))), own.slope, own.slope.Times(shift)
	inverse := box.Spread.Reciprocal()
	for _, side := range Sides {
		for k := middle + min(0, int(side)); k >= 0 && k < len(b.knots); k += int(side) {
			z := point(b.knots[k]).Sub(box.Location).Mul(inverse.Times(side))
			if z.Lo > box.Last() {
				rest := enclose.Within(box.Negligible)
				mean = mean.Add(rest.Mul(b.totalJump.Add(b.totalBend.Mul(box.Spread))))
				rest = rest.Mul(b.totalJump.Mul(inverse).Add(b.totalBend))
				byLocation, bySpread = byLocation.Add(rest), bySpread.Add(rest)
				break
			}
			density, above, excess := box.Tail(side*box.Sign, z)
			jump := b.jumps[k].Times(side)
			if mean = mean.Add(jump.Mul(above)).Add(b.bends[k].Mul(excess).Mul(box.Spread)); slopes {
				push := jump.Mul(density).Mul(inverse).Add(b.bends[k].Mul(above))
				byLocation, bySpread = byLocation.Add(push.Times(side)), bySpread.Add(push.Mul(z)).Add(b.bends[k].Mul(excess))
			}
		}
	}
	return mean, byLocation, bySpread
}
