package vector

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// jointPoints is the number of values of each coordinate in a table of the joint density.
const jointPoints = 81

// evenly returns n numbers from lo to hi.
func evenly(lo, hi float64, n int) []float64 {
	return mapped(upTo(n), func(k int) float64 { return lo + (hi-lo)*float64(k)/float64(n-1) })
}

// joint tabulates the density of two coordinates.
func (d density) joint(pair [2]int, xs, ys []float64) result.Joint {
	out := result.Joint{Coordinates: pair, X: xs, Y: ys, Density: newMatrix(len(xs), len(ys))}
	origin := []float64{d.origin[pair[0]], d.origin[pair[1]]}
	if len(d.axes) == 2 {
		d.addPlane(out, d.masses, []int{0, 1}, origin)
		return out
	}
	// The third coordinate is summed out over the planes that face the pair most squarely.
	planes := mapped(upTo(maxDimension), func(a int) []int { return slices.Delete(upTo(maxDimension), a, a+1) })
	areas := mapped(planes, func(axes []int) float64 {
		return math.Abs(d.back.pick(pair[:], axes).det()) * d.axes[axes[0]].typicalWidth() * d.axes[axes[1]].typicalWidth()
	})
	a := slices.Index(areas, slices.Max(areas))
	for k, u := range d.axes[a].nodes {
		if masses := d.tensor(d.masses).transform(a, band{k, []float64{1}}).values; norm1(masses) > 1e-9 {
			d.addPlane(out, masses, planes[a], plus(origin, u, d.back.pick(pair[:], []int{a}).transposed()[0]))
		}
	}
	return out
}

// addPlane adds the density of the masses on two axes, whose zero lies at the given values of the pair.
func (d density) addPlane(to result.Joint, masses []float64, axes []int, origin []float64) {
	forth := d.back.pick(to.Coordinates[:], axes).inverse()
	first, second, jacobian := d.axes[axes[0]], d.axes[axes[1]], math.Abs(forth.det())
	for i, x := range to.X {
		for j, y := range to.Y {
			u := forth.apply([]float64{x - origin[0], y - origin[1]})
			rows, columns := first.density(u[0]), second.density(u[1])
			for k, weight := range rows.values {
				to.Density[i][j] += jacobian * weight * vec.Dot(columns.values, masses[(rows.first+k)*len(second.nodes)+columns.first:])
			}
		}
	}
}
