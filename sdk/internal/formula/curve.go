package formula

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// The search for the turns of a function of a draw. All are fitted.
const (
	// It takes so many enclosures on a smooth piece: once for the whole line, or else at each state. A turn takes a few, or up to forty.
	stepsPerLine, stepsPerState = 2000, 400
	// It ends at this width, relative to the place. Two turns that close together move the function by the cube of it.
	turnWidth = 1e-5
	// It keeps this share of a break's place away from it, to stay clear of rounding.
	breakClearance = 1e-9
	// A reading lists at most about so many breaks. If the line has more, only spans with fewBreaks are listed, since each slows all that follows.
	mostBreaks, fewBreaks = maxSteps / 5, 512
)

// wholeCurve reads a function of the pivot alone on all the line. It returns nil if it has no end of breaks or turns there.
func (b binding) wholeCurve(e *wire.Expr, body *number) *law.Curve {
	if curve, sure := b.curve(e, body, nil, []float64{-lineReach, lineReach}, stepsPerLine); sure {
		return curve
	}
	return nil
}

// curve cuts the line of the pivot where the body jumps, bends or turns among the landmarks. It is sure if it found every break and turn by enclosure.
func (b binding) curve(e *wire.Expr, body *number, x, landmarks []float64, steps int) (curve *law.Curve, sure bool) {
	origin, direction := b.state(x, 0), b.state(nil, 1)
	line := box{origin: origin, axes: [][]float64{direction}}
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
		Slope:     func(z float64) float64 { return body.slopeAt(line, z) },
		Undefined: func(z float64) law.Law { return law.Law(undefined(e, b.state(origin, z), body)) },
	}
	if len(landmarks) < 2 {
		return curve, true
	}
	lo, hi := landmarks[0], landmarks[len(landmarks)-1]
	breaks, unread := b.breaksAmong(line, landmarks, mostBreaks)
	edges := slices.Concat([]float64{math.Inf(-1)}, slices.DeleteFunc(breaks, func(z float64) bool { return z <= lo || z >= hi }), []float64{math.Inf(1)})
	side, sure := line, unread == nil
	for i, to := range edges[1:] {
		from := edges[i]
		if slices.ContainsFunc(unread, func(s span) bool { return s.Lo == max(lo, from) }) {
			curve.AddUnread(from, to)
			continue
		}
		piece := span{Lo: max(lo, from), Hi: min(hi, to)}
		unit := min(1, piece.Width())
		clear := func(z float64) float64 { return min(piece.Width()/4, breakClearance*max(unit, math.Abs(z))) }
		piece = span{Lo: piece.Lo + clear(piece.Lo), Hi: piece.Hi - clear(piece.Hi)}
		// The point inside is of moderate size, to keep the rounding of a shift small.
		inside := max(piece.Lo+unit/4, min(piece.Hi-unit/4, 0))
		side.sides[0] = piece
		if whole := body.enclose(&side); !whole.broken && whole.slopes[0].IsPoint() && fp.Finite(whole.slopes[0].Lo+curve.At(inside)) {
			curve.AddStraight(from, to, inside, whole.slopes[0].Lo)
			continue
		}
		points, found := body.turnPoints(&side, unit, steps)
		curve.Add(from, to, points)
		sure = sure && found
	}
	return curve, sure
}

// breaksAmong returns those between the outer landmarks, in order. Where they are too many to list, it returns the spans and their ends.
func (b binding) breaksAmong(line box, landmarks []float64, most int) (breaks []float64, unread []span) {
	last := len(landmarks) - 1
	line.sides[0] = span{Lo: landmarks[0], Hi: landmarks[last]}
	crowded := func(w watch) bool {
		return w.event == atWhole && w.enclose(&line).value.Width() > float64(most) && w.reached(&line)
	}
	if !slices.ContainsFunc(b.watches, crowded) {
		if f := featuresOnLine(nil, b.watches, line.origin, line.axes[0], landmarks[0], landmarks[last]); len(f.Unread) == 0 && len(f.Breaks) <= most {
			return f.Breaks, nil
		}
	}
	if last == 1 {
		return slices.Clone(landmarks), []span{line.sides[0]}
	}
	below, unreadBelow := b.breaksAmong(line, landmarks[:last/2+1], fewBreaks)
	above, unreadAbove := b.breaksAmong(line, landmarks[last/2:], fewBreaks)
	return slices.Compact(append(below, above...)), append(unreadBelow, unreadAbove...)
}

// slopeAt returns the derivative along the line.
func (n *number) slopeAt(line box, z float64) float64 {
	line.sides[0] = span{Lo: z, Hi: z}
	return middle(n.enclose(&line).slopes[0])
}

// turnPoints divides the line's side until the number is monotone on each part, or the part is narrow, and returns
// their ends. It cuts at a root of the slope where that shows. If the steps run out it reports false, and samples the parts that are left.
func (n *number) turnPoints(line *box, unit float64, steps int) (points []float64, sure bool) {
	whole := line.sides[0]
	queue, points := []span{whole}, []float64{whole.Lo, law.PointWithin(whole.Lo, whole.Hi), whole.Hi}
	narrow := func(z float64) float64 { return turnWidth * max(math.Abs(z), turnWidth*unit) }
	slope := func(z float64) float64 { return n.slopeAt(*line, z) }
	for ; len(queue) > 0 && steps > 0; queue, steps = queue[1:], steps-1 {
		part := queue[0]
		line.sides[0] = part
		e := n.enclose(line)
		if e.value.IsEmpty() || !e.broken && (e.slopes[0].Lo >= 0 || e.slopes[0].Hi <= 0) || part.Width() <= narrow(part.Most()) {
			continue
		}
		at, clearance := cutPoint(part), 0.0
		if below, above := slope(part.Lo), slope(part.Hi); below*above < 0 {
			at = quad.Root(slope, part.Lo, part.Hi, below, above)
			clearance = narrow(at)
		}
		for _, half := range [2]span{{Lo: part.Lo, Hi: at - clearance}, {Lo: at + clearance, Hi: part.Hi}} {
			if half.Lo < half.Hi {
				points, queue = append(points, half.Lo, half.Hi), append(queue, half)
			}
		}
		// A turn at the very end of the side would come and go with rounding.
		if whole.Lo < at-clearance && at+clearance < whole.Hi {
			points = append(points, at)
		}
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
