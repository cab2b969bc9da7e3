package markov

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/tail"
)

// A Convex is a function of one coordinate that is smooth between its kinks, and far out linear or zero.
type Convex struct {
	Coordinate int
	Of         func(x float64) float64
	Kinks      []float64
	// Rises says toward which infinities it grows.
	Rises [2]bool
}

// Hinge returns the distance by which a coordinate lies beyond a point: below it for side 0, above it for side 1.
func Hinge(coordinate, side int, at float64) Convex {
	return Convex{coordinate, func(x float64) float64 { return max(0, float64(2*side-1)*(x-at)) }, []float64{at}, [2]bool{side == 0, side == 1}}
}

func (c Convex) At(x ...float64) float64 { return c.Of(x[c.Coordinate]) }

func (c Convex) Eval(dst []float64, x ...[]float64) {
	for n := range dst {
		dst[n] = c.Of(x[c.Coordinate][n])
	}
}

func (Convex) Poles(Box) []Pole { return nil }

// Features are those of the half-spaces that end at the kinks.
func (c Convex) Features(in Box) (f Features) {
	own := Box{Origin: in.Origin[c.Coordinate:][:1], Lo: in.Lo, Hi: in.Hi}
	for _, axis := range in.Axes {
		own.Axes = append(own.Axes, axis[c.Coordinate:][:1])
	}
	for _, kink := range c.Kinks {
		f.Breaks = append(f.Breaks, Orthant{kink}.Features(own).Breaks...)
	}
	f.Breaks = slices.DeleteFunc(f.Breaks, func(t float64) bool { return t < in.Lo[0] || t > in.Hi[0] })
	slices.Sort(f.Breaks)
	return f
}

func (c Convex) Growth(int) (lower, upper tail.Growth) {
	growth := map[bool]tail.Growth{
		true:  {Critical: tail.Class{Level: 1, Power: 1, Rate: 1}, Attained: true, Sharp: true},
		false: {Critical: tail.Class{Level: math.MaxInt16, Power: 1, Rate: 1}},
	}
	return growth[c.Rises[0]], growth[c.Rises[1]]
}

// Reads is as for a [Growing].
func (c Convex) Reads(coordinate int) bool { return coordinate == c.Coordinate }
