package formula

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// The search for the turns of a function of a draw. All are fitted.
const (
	// It takes so many enclosures on a smooth piece: once for the whole line, or else at each state. A turn takes about forty.
	stepsPerLine, stepsPerState = 2000, 400
	// It ends at this width, relative to the place. Two turns that close together move the function by the cube of it.
	turnWidth = 1e-5
	// It keeps this share of a break's place away from it, to stay clear of rounding.
	breakClearance = 1e-9
	// A draw's line may be cut at so many breaks. It is a stated limit.
	maxCurveBreaks = 10_000
)

// wholeCurve reads a function of the pivot alone on all the line. It returns nil if it has no end of breaks or turns there.
func (b binding) wholeCurve(e *wire.Expr, body *number) *law.Curve {
	if curve, sure, err := b.curve(e, body, nil, -lineReach, lineReach, stepsPerLine); sure && err == nil {
		return curve
	}
	return nil
}

// curve cuts the line of the pivot where the body jumps, bends or turns between lo and hi. It is sure if it found every turn by enclosure.
func (b binding) curve(e *wire.Expr, body *number, x []float64, lo, hi float64, steps int) (curve *law.Curve, sure bool, err error) {
	origin, direction := b.state(x, 0), b.state(nil, 1)
	curve = &law.Curve{
		At: func(z float64) float64 { return body.at(b.state(origin, z)) },
		Eval: func(dst, z []float64) {
			columns := make([][]float64, len(origin))
			for i := range columns {
				columns[i] = origin[i : i+1]
			}
			columns[b.slot] = z
			body.evalAll(dst, columns)
		},
		Undefined: func(z float64) law.Law { return law.Law(undefined(e, b.state(origin, z), body)) },
	}
	if !(lo < hi) {
		return curve, true, nil
	}
	f, roots := featuresOnLine(nil, b.watches, origin, direction, lo, hi), b.roots(body, origin)
	if len(f.Unread) > 0 || len(f.Breaks) > maxCurveBreaks {
		return nil, false, fault.At(e, "this function of a draw jumps or bends more than the limit of %d times: truncate the draw, or bound it with min and max", maxCurveBreaks)
	}
	edges := slices.Concat([]float64{math.Inf(-1)}, slices.DeleteFunc(f.Breaks, func(z float64) bool { return z <= lo || z >= hi }), []float64{math.Inf(1)})
	line, sure := box{origin: origin, axes: [][]float64{direction}}, true
	for i, to := range edges[1:] {
		from := edges[i]
		piece := span{Lo: max(lo, from), Hi: min(hi, to)}
		unit := min(1, piece.Width())
		clear := func(z float64) float64 { return min(piece.Width()/4, breakClearance*max(unit, math.Abs(z))) }
		piece = span{Lo: piece.Lo + clear(piece.Lo), Hi: piece.Hi - clear(piece.Hi)}
		// The point inside is of moderate size, to keep the rounding of a shift small.
		inside := max(piece.Lo+unit/4, min(piece.Hi-unit/4, 0))
		line.sides[0] = piece
		if whole := body.enclose(&line); !whole.broken && whole.slopes[0].IsPoint() && fp.Finite(whole.slopes[0].Lo+curve.At(inside)) {
			curve.AddStraight(from, to, inside, whole.slopes[0].Lo)
			continue
		}
		points, found := body.turnPoints(&line, append(roots, inside), unit, steps)
		curve.Add(from, to, points)
		sure = sure && found
	}
	return curve, sure, nil
}

// roots returns those of the squares that are linear in the pivot. That is where most functions turn, and they are quicker to find than a turn.
func (b binding) roots(n *number, origin []float64) (roots []float64) {
	if b.others(n.variables) == n.variables {
		return nil
	}
	if n.op == "square" {
		line := box{origin: origin, axes: [][]float64{b.state(nil, 1)}, sides: [maxAxes]span{unitBall}}
		if base := n.args[0].enclose(&line); base.slopes[0].IsPoint() {
			return []float64{-base.centre/base.slopes[0].Lo + 0}
		}
	}
	for _, arg := range n.args {
		roots = append(roots, b.roots(arg, origin)...)
	}
	return roots
}

// turnPoints bisects the line's side, from the cuts on, until the number is monotone on each part, or the part is narrow, and returns their ends.
// If the steps run out it reports false, and samples the parts that are left.
func (n *number) turnPoints(line *box, cuts []float64, unit float64, steps int) (points []float64, sure bool) {
	whole := line.sides[0]
	points = append(slices.DeleteFunc(slices.Clone(cuts), func(z float64) bool { return !whole.Contains(z) }), whole.Lo, whole.Hi)
	slices.Sort(points)
	var queue []span
	for i, hi := range points[1:] {
		queue = append(queue, span{Lo: points[i], Hi: hi})
	}
	for ; len(queue) > 0 && steps > 0; queue, steps = queue[1:], steps-1 {
		part := queue[0]
		line.sides[0] = part
		e := n.enclose(line)
		if e.value.IsEmpty() || !e.broken && (e.slopes[0].Lo >= 0 || e.slopes[0].Hi <= 0) || part.Width() <= turnWidth*max(part.Most(), turnWidth*unit) {
			continue
		}
		at := cutPoint(part)
		points, queue = append(points, at), append(queue, span{Lo: part.Lo, Hi: at}, span{Lo: at, Hi: part.Hi})
	}
	for _, part := range queue {
		for k := range samplesPerPart {
			points = append(points, part.Lo+part.Width()*(float64(k)+cutShare)/samplesPerPart)
		}
	}
	slices.Sort(points)
	return slices.Compact(points), len(queue) == 0
}

// samplesPerPart is fitted: the parts that are left are narrow, unless the function turns hundreds of times.
const samplesPerPart = 8
