package scalar

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A reading is a quantity at one distance, with what rounding may have done to it.
type reading struct{ x, value, rounding float64 }

// How a trend is read off a ladder of distances, a decade apart. All are fitted.
const (
	// The ladder spans the digits of a number: further out a step is lost in the rounding of x.
	rungs = 15
	// A reading counts as more than rounding from the first of these multiples of it, and gives a power from the second.
	visible, legible = 8, 1e3
	// Two decades must give the same power, and the later rungs follow it, to within this.
	trendSlack = 0.05
	// A power is taken for a simple fraction, a multiple of 1/powerGrid, within powerSlack of one.
	powerGrid, powerSlack = 60, 2e-3
	// A shape's mean comes from its table, with an error of this many roundings of its spread.
	meanRoundings = 16
)

// walk reads the drift of a chain that moves by small steps far out. Rounding hides that at the far probes, so it
// is read between the kernel's last feature and there. It returns nil if the drift follows no power of x.
func (s *survey) walk(side float64, view farView, fall *wire.Trend) *wire.Walk {
	start := s.wells[0].GetWidth()
	for _, w := range s.zeros {
		start = max(start, side*w.GetCentre(), w.GetWidth())
	}
	for _, jump := range s.chain.Jumps() {
		start = max(start, side*jump)
	}
	var drifts, squares, falls [rungs]reading
	var pieces []law.Piece
	var branches []branch
	for i, x := 0, math.Pi*start; i < rungs; x *= decade {
		var err error
		if branches, err = s.chain.appendBranches(branches[:0], s.regime, side*x); err != nil || x > view.x[0] {
			return nil
		}
		pieces = pieces[:0]
		for _, b := range branches {
			pieces = b.pieces(pieces)
		}
		// The ladder starts where a step is short against x.
		if drifts[i], squares[i], falls[i] = view.increments(x, pieces); i > 0 || math.Abs(drifts[i].value) < x/2 {
			i++
		}
	}
	w := &wire.Walk{Drift: trendOf(drifts[:]), Square: trendOf(squares[:]), Fall: fall}
	if fall == nil {
		// A probability that is written as 1 less another is lost in rounding at the far probes too.
		w.Fall = trendOf(falls[:])
	}
	if w.GetDrift() == nil || w.GetSquare() == nil {
		return nil
	}
	return w
}

// increments returns the mean change of |x| and of its square over the pieces that stay near it, and the mass of the others.
func (v farView) increments(x float64, pieces []law.Piece) (drift, square, fall reading) {
	drift.x, square.x, fall = x, x, reading{x: x, rounding: fp.Epsilon}
	// Parts match those of the far probes by their order. Atoms come and go, as masses underflow or places round together.
	var farParts []law.Piece
	for _, p := range v.pieces {
		if p.at[2].Part != nil {
			farParts = append(farParts, p.at[2])
		}
	}
	if len(slices.DeleteFunc(slices.Clone(pieces), func(p law.Piece) bool { return p.Part == nil })) != len(farParts) {
		farParts = nil
	}
	mass := 0.0
	for _, p := range pieces {
		sign, near := math.Copysign(1, centre(p)), math.Abs(math.Abs(centre(p))-x) < x/2
		// A rare long step belongs to the walk if it is short against the far probes.
		if p.Part != nil && len(farParts) > 0 {
			far := centre(farParts[0])
			sign, near, farParts = math.Copysign(1, far), math.Abs(far) > v.x[2]/2, farParts[1:]
		}
		if !near {
			fall.value += p.Mass
			continue
		}
		offset, variance := p.Moments()
		if !fp.Finite(offset) {
			offset = p.Offset
		}
		if !fp.Finite(variance) {
			variance = p.Spread * p.Spread
		}
		change, rounding := (sign*p.Shift-x)+sign*offset, 2*fp.Epsilon*(x+math.Abs(offset)+meanRoundings*p.Spread)
		mass += p.Mass
		drift.value, drift.rounding = drift.value+p.Mass*change, drift.rounding+p.Mass*rounding
		square.value += p.Mass * (change*change + variance)
		square.rounding += p.Mass * (rounding*(2*math.Abs(change)+rounding) + samePlace*variance)
	}
	for _, r := range [2]*reading{&drift, &square} {
		r.value, r.rounding = r.value/mass, r.rounding/mass
	}
	return drift, square, fall
}

// trendOf fits a power of x to the outermost readings that rounding leaves legible, or returns nil.
// What fades faster than it can be read is zero, to within the error over x.
func trendOf(readings []reading) *wire.Trend {
	lastAbove := func(multiple float64) int {
		i := len(readings) - 1
		for i >= 0 && math.Abs(readings[i].value) <= multiple*readings[i].rounding {
			i--
		}
		return i
	}
	if trend := powerLaw(readings, lastAbove(legible)); trend != nil {
		return trend
	}
	if trend := levelBand(readings[:lastAbove(legible)+1]); trend != nil && lastAbove(visible) >= len(readings)/2 {
		return trend
	}
	last := lastAbove(visible)
	if last == len(readings)-1 {
		return nil
	}
	next := readings[last+1]
	bound := &wire.Trend{Power: -1, Error: visible * next.rounding * next.x}
	if last < 0 {
		return bound
	}
	outer, inner := readings[last], readings[max(0, last-1)]
	switch size := math.Abs(outer.value); {
	case size > decade*visible*next.rounding || math.Abs(inner.value) > visible*decade*size: // it fell faster than 1/x
	case last > 0 && math.Abs(inner.value-outer.value) <= outer.rounding:
		return &wire.Trend{Coefficient: inner.value, Error: 2 * outer.rounding}
	case lastAbove(legible) > 0:
		return nil
	default:
		bound.Error += size * outer.x
	}
	return bound
}

// powerLaw fits the readings up to the last one, and checks that the rest agree.
func powerLaw(readings []reading, last int) *wire.Trend {
	if last < 1 {
		return nil
	}
	slope := func(i int) float64 { return math.Log10(readings[i].value / readings[i-1].value) }
	power := slope(last)
	if math.IsNaN(power) || last > 1 && !(math.Abs(power-slope(last-1)) < trendSlack) {
		return nil
	}
	simple := math.Round(power*powerGrid) / powerGrid
	if math.Abs(power-simple) < powerSlack {
		power = simple
	}
	scaled := func(i int) (coefficient, rounding float64) {
		unit := math.Pow(readings[i].x, power)
		return readings[i].value / unit, readings[i].rounding / unit
	}
	agrees := func(from int, coefficient, slack float64) bool {
		for i := from; i < len(readings); i++ {
			if c, rounding := scaled(i); !(math.Abs(c-coefficient) <= slack+2*rounding) {
				return false
			}
		}
		return true
	}
	outermost, _ := scaled(last)
	if !agrees(last, outermost, trendSlack*math.Abs(outermost)) {
		return nil
	}
	// Nearer rungs have less rounding, and more of the next term of the expansion. The gap to the rung before bounds that.
	trend := &wire.Trend{Coefficient: outermost, Power: power, Error: math.Abs(outermost) / 2}
	for i := last; i > 0 && power == simple; i-- {
		c, rounding := scaled(i)
		before, _ := scaled(i - 1)
		if err := math.Abs(c-before) + 2*rounding; err < trend.GetError() && agrees(i, c, err) {
			trend.Coefficient, trend.Error = c, err
		}
	}
	return trend
}

// levelBand returns the range of readings that swing about a level and keep their sign, as -1 + sin(x) / 2 does.
func levelBand(readings []reading) *wire.Trend {
	const fewest = rungs / 2
	least, most := math.Inf(1), math.Inf(-1)
	for _, r := range readings {
		least, most = min(least, r.value), max(most, r.value)
	}
	if len(readings) < fewest || !(least/most > 1.0/decade && least/most < decade) {
		return nil
	}
	return &wire.Trend{Coefficient: (least + most) / 2, Error: (most - least) / 2}
}
