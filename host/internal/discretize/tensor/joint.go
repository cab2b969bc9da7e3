package tensor

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// jointPoints is the number of values of each coordinate in a table of the joint density.
const jointPoints = 81

// joint tabulates the density of two coordinates.
func (d density) joint(pair [2]int, xs, ys []float64) result.Joint {
	out := result.Joint{Coordinates: pair, X: xs, Y: ys, Density: small.Zero(len(xs), len(ys))}
	origin := []float64{d.Origin[pair[0]], d.Origin[pair[1]]}
	if len(d.axes) == 2 {
		d.addPlane(out, d.masses, []int{0, 1}, origin)
		return out
	}
	// The third coordinate is summed out over the planes that face the pair most squarely.
	planes := lists.Map(lists.Range(markov.MaxDimension), func(a int) []int { return slices.Delete(lists.Range(markov.MaxDimension), a, a+1) })
	areas := lists.Map(planes, func(axes []int) float64 {
		return math.Abs(d.Back.Pick(pair[:], axes).Det()) * d.axes[axes[0]].typicalWidth() * d.axes[axes[1]].typicalWidth()
	})
	a := slices.Index(areas, slices.Max(areas))
	for k, u := range d.axes[a].nodes {
		if masses := d.tensor(d.masses).transform(a, markov.Band{First: k, Values: []float64{1}}).values; floats.Norm(masses, 1) > 1e-9 {
			d.addPlane(out, masses, planes[a], lists.Plus(origin, u, d.Back.Pick(pair[:], []int{a}).T()[0]))
		}
	}
	return out
}

// addPlane adds the density of the masses on two axes, whose zero lies at the given values of the pair.
func (d density) addPlane(to result.Joint, masses []float64, axes []int, origin []float64) {
	forth := d.Back.Pick(to.Coordinates[:], axes).Inverse()
	first, second, jacobian := d.axes[axes[0]], d.axes[axes[1]], math.Abs(forth.Det())
	for i, x := range to.X {
		for j, y := range to.Y {
			u := forth.Apply([]float64{x - origin[0], y - origin[1]})
			rows, columns := first.density(u[0]), second.density(u[1])
			for k, weight := range rows.Values {
				to.Density[i][j] += jacobian * weight * vec.Dot(columns.Values, masses[(rows.First+k)*len(second.nodes)+columns.First:])
			}
		}
	}
}
