package markov

import (
	"context"
	"math"
	"slices"
)

// A Box is the states Origin + Σ t[k]·Axes[k], for t from Lo to Hi.
type Box struct {
	Origin []float64
	Axes   [][]float64
	Lo, Hi []float64
}

// Stretch returns the scalar states from lo to hi.
func Stretch(lo, hi float64) Box {
	return Box{[]float64{0}, [][]float64{{1}}, []float64{lo}, []float64{hi}}
}

// At returns the part of the box at one value of t[0], which has an axis less.
func (b Box) At(t float64) Box {
	origin := slices.Clone(b.Origin)
	for i, step := range b.Axes[0] {
		origin[i] += t * step
	}
	return Box{origin, b.Axes[1:], b.Lo[1:], b.Hi[1:]}
}

// Features are the values of t[0] in a [Box] at which samples could miss something. On a line, what is read is smooth
// between them and has no narrow bump. With more axes, every region and bump lies across one of them, or between two.
type Features struct {
	// Breaks are jumps, kinks and singular points. Flanks cut up bumps and steep slopes.
	Breaks, Flanks []float64
	// Unread holds the parts with more features than could be listed.
	Unread []Enclosure
	// Vanishes is set if a function is known to be zero in all the box.
	Vanishes bool
}

// Cuts returns the given points and the features between their first and their last, in increasing order.
func (f Features) Cuts(points ...float64) []float64 {
	lo, hi := points[0], points[len(points)-1]
	cuts := slices.DeleteFunc(slices.Concat(points, f.Breaks, f.Flanks), func(t float64) bool { return t < lo || t > hi })
	slices.Sort(cuts)
	return slices.Compact(cuts)
}

// An Enclosure says that a function lies between Least and Most for t from Lo to Hi.
type Enclosure struct {
	Lo, Hi      []float64
	Least, Most float64
}

// A Pole is a point near which a function is unbounded, or ceases to be defined.
type Pole struct {
	At float64
	// Order holds, for below and above, the p with which its size goes like distance^p: -∞ where it is not defined, NaN if unknown.
	Order [2]float64
}

// Diverges reports whether the function is known to have no integral on that side.
func (p Pole) Diverges(side int) bool { return p.Order[side] <= -1 }

// Farthest is as far out as features are sought. It is the reach of a survey.
const Farthest = 1e15

// PolesWithin returns those of f on a line, and beyond its ends as far as the bounds. The line itself is read first, as the poles may have no end.
func PolesWithin(f Func, line Box, bounds [2]float64) []Pole {
	below, above := line, line
	below.Lo, below.Hi, above.Lo, above.Hi = []float64{max(bounds[0], -Farthest)}, line.Lo, line.Hi, []float64{min(bounds[1], Farthest)}
	return slices.Concat(f.Poles(line), f.Poles(below), f.Poles(above))
}

// Magnitudes returns numbers from 1 up to where a square overflows: a decade apart up to 1e15, and then ever further.
// They avoid the round numbers at which formulas switch. All of that is fitted.
func Magnitudes() (all []float64) {
	const nearDecades, offRound, sparseGrowth, lastDecade = 15, 1.0731, 1.25, 150
	for decade := 0.0; decade < lastDecade; decade = max(decade+1, math.Floor(sparseGrowth*(decade-nearDecades))+nearDecades) {
		all = append(all, offRound*math.Pow(10, decade))
	}
	return all
}

// A Readable is a kernel that can tell where its step has features in x.
type Readable interface {
	// Features returns those of each box, or nil if the kernel declares none.
	Features(ctx context.Context, boxes []Box) ([]Features, error)
}
