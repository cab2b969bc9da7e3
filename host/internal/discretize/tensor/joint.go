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

// These choose the points of a plot, and change no figure.
const (
	// It has so many values of each coordinate. They leave out jointTail on each side, and reach at most jointScales from the median.
	jointPoints, jointTail, jointScales = 81, 1e-4, 8
	// A plane of less mass would not show in it.
	leastPlaneMass = 1e-9
)

// JointTable covers the body of the two coordinates' laws.
func (l *law) JointTable(pair [2]int) result.Joint {
	points := lists.Map(pair[:], func(i int) []float64 {
		own := l.marginals[i].Measure
		centre, scale := own.Scales()
		// The middles of cells stay clear of the ends of the state space, where the density may jump or be infinite.
		lo, hi := max(own.Quantile(jointTail), centre-jointScales*scale), min(own.Quantile(1-jointTail), centre+jointScales*scale)
		return lists.Midpoints(floats.Span(make([]float64, jointPoints+1), lo, hi))
	})
	joint := result.Joint{Coordinates: pair, X: points[0], Y: points[1], Density: small.Zero(jointPoints, jointPoints)}
	l.density().tabulate(joint)
	for n, row := range joint.Density {
		joint.Density[n] = lists.Map(row, func(v float64) float64 { return max(0, v) })
	}
	return joint
}

// tabulate adds the density of a pair of coordinates to their table. A third is summed out over the planes that face the pair most squarely.
func (d density) tabulate(to result.Joint) {
	pair := to.Coordinates[:]
	origin := []float64{d.Origin[pair[0]], d.Origin[pair[1]]}
	if len(d.axes) == 2 {
		d.addPlane(to, d.masses, []int{0, 1}, origin)
		return
	}
	planes := lists.Map(lists.Range(markov.MaxDimension), func(j int) []int { return slices.Delete(lists.Range(markov.MaxDimension), j, j+1) })
	j := floats.MaxIdx(lists.Map(planes, func(axes []int) float64 {
		return math.Abs(d.Back.Pick(pair, axes).Det()) * d.axes[axes[0]].typicalWidth() * d.axes[axes[1]].typicalWidth()
	}))
	// The planes lie shifted against each other, so they are summed on one that is wide enough for all.
	axes, drift := planes[j], d.Back.Pick(pair, planes[j]).Inverse().Apply(d.Back.Pick(pair, []int{j}).Flat())
	sum := density{grid: &grid{d.Frame, slices.Clone(d.axes)}}
	for n, along := range axes {
		if l := d.axes[along].layout; drift[n] != 0 {
			ends := [2]float64{drift[n] * d.axes[j].window[0], drift[n] * d.axes[j].window[1]}
			l.window = [2]float64{l.window[0] + min(ends[0], ends[1]), l.window[1] + max(ends[0], ends[1])}
			sum.axes[along] = newAxis(l, 0)
		}
	}
	total := make([]float64, sum.size()/len(d.axes[j].nodes))
	for k, u := range d.axes[j].nodes {
		plane := d.array(d.masses).transform(j, pick(k))
		if floats.Norm(plane.values, 1) < leastPlaneMass {
			continue
		}
		for n, along := range axes {
			if drift[n] != 0 {
				plane = plane.transform(along, sum.axes[along].from(d.axes[along], drift[n]*u)...)
			}
		}
		floats.Add(total, plane.values)
	}
	sum.addPlane(to, total, axes, origin)
}

// addPlane adds the density of the masses on two axes, whose zero lies at the given values of the pair.
func (d density) addPlane(to result.Joint, masses []float64, axes []int, origin []float64) {
	forth := d.Back.Pick(to.Coordinates[:], axes).Inverse()
	first, second, jacobian := d.axes[axes[0]], d.axes[axes[1]], math.Abs(forth.Det())
	for m, x := range to.X {
		for n, y := range to.Y {
			u := forth.Apply([]float64{x - origin[0], y - origin[1]})
			rows, columns := first.density(u[0]), second.density(u[1])
			for k, weight := range rows.Values {
				to.Density[m][n] += jacobian * weight * vec.Dot(columns.Values, masses[(rows.First+k)*len(second.nodes)+columns.First:])
			}
		}
	}
}
