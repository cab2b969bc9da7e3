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

// at encloses the value of h at one x.
func (b broken) at(x float64) interval {
	i, onKnot := slices.BinarySearch(b.knots, x)
	if onKnot && i+1 < len(b.knots) {
		i++
	}
	return b.lines[i].at(point(x))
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

// censored returns a line that is b between lo and hi, and beyond them its value there.
func (b broken) censored(lo, hi float64) broken {
	first, last := b.find(lo), b.find(hi)
	if first < last && b.knots[first] == lo {
		first++
	}
	knots, lines := slices.Clone(b.knots[first:last]), slices.Clone(b.lines[first:last+1])
	if !math.IsInf(lo, -1) {
		knots, lines = slices.Insert(knots, 0, lo), slices.Insert(lines, 0, line{value: b.at(lo)})
	}
	if !math.IsInf(hi, 1) {
		knots, lines = append(knots, hi), append(lines, line{value: b.at(hi)})
	}
	return newBroken(knots, lines)
}

// A mean encloses that of a broken line under a box's law before it is censored, with its derivatives in the location and in the spread.
type mean struct{ value, byLocation, bySpread interval }

func (m mean) plus(weight interval, other mean) mean {
	return mean{m.value.Add(weight.Mul(other.value)), m.byLocation.Add(weight.Mul(other.byLocation)), m.bySpread.Add(weight.Mul(other.bySpread))}
}

// A pass is what a box's law has beyond a point, toward one side.
type pass struct {
	y float64
	z interval
	// step is the mean of the function that is 1 beyond the point, and ramp of the one that is the distance beyond it.
	step, ramp mean
}

func newPass(box step.Box, side, y float64) pass {
	z := box.Distance(side, point(y))
	density, above, excess := box.Tail(side*box.Sign, z)
	push := density.Div(box.Spread)
	return pass{y, z, mean{above, push.Times(side), push.Mul(z)}, mean{excess.Mul(box.Spread), above.Times(side), excess.Add(z.Mul(above))}}
}

// until returns the mean of the ramp that levels off at the next point. Over a short way, the values there give more digits than the difference does.
func (p pass) until(next pass, box step.Box, side float64) mean {
	m, way, z := p.ramp.plus(point(-1), next.ramp), point(next.y).Sub(point(p.y)).Abs(), p.z.Hull(next.z)
	density, _, _ := box.Tail(side*box.Sign, z)
	within := density.Mul(way).Div(box.Spread)
	return mean{m.value.Meet(p.step.value.Hull(next.step.value).Mul(way)), m.byLocation.Meet(within.Times(side)), m.bySpread.Meet(within.Mul(z))}
}

// The bends times the spread may be this large before the five digits of a shock's table fall short. Fitted: it affects only the enclosure's width.
const manyBends = 1e4

// mean sums in two ways. One starts from the line at the location, and adds a step for each jump and a ramp for each bend.
// The other starts from the value there, and adds the rise of each cell. That is closer where the cells are short against the spread.
func (b broken) mean(box step.Box) mean {
	anchor, shift := box.Location.Middle(), box.Sign*box.Mean()
	middle, both := b.find(anchor), b.totalBend.Hi*box.Spread.Hi > manyBends
	own := b.lines[middle]
	byBends, byCells := mean{own.at(box.Location.Add(box.Spread.Times(shift))), own.slope, own.slope.Times(shift)}, mean{value: own.at(point(anchor))}
	var shared mean
	for _, side := range Sides {
		last, slope := newPass(box, side, anchor), own.slope
		for k := middle + min(0, int(side)); k >= 0 && k < len(b.knots); k += int(side) {
			p := newPass(box, side, b.knots[k])
			if p.z.Lo > box.Last() {
				rest := enclose.Within(box.Negligible).Mul(b.totalJump.Div(box.Spread).Add(b.totalBend))
				shared = shared.plus(rest, mean{box.Spread, point(1), point(1)})
				break
			}
			if shared, byBends = shared.plus(b.jumps[k].Times(side), p.step), byBends.plus(b.bends[k], p.ramp); both {
				byCells, last, slope = byCells.plus(slope.Times(side), last.until(p, box, side)), p, b.lines[k+max(0, int(side))].slope
			}
		}
		byCells = byCells.plus(slope.Times(side), last.ramp)
	}
	if both {
		byBends = mean{byBends.value.Meet(byCells.value), byBends.byLocation.Meet(byCells.byLocation), byBends.bySpread.Meet(byCells.bySpread)}
	}
	return byBends.plus(point(1), shared)
}
