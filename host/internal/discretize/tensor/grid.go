package tensor

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A grid is the product of its axes, in a frame.
type grid struct {
	*pilot.Frame
	axes []*axis
}

func (g *grid) sizes() []int { return lists.Map(g.axes, func(ax *axis) int { return len(ax.nodes) }) }

func (g *grid) size() int {
	all, _ := g.array(nil).strides(len(g.axes))
	return all
}

func (g *grid) array(values []float64) array { return array{g.sizes(), values} }

// fold returns, for each node, the result of combining start with a value for its place k on each axis j.
func (g *grid) fold(start float64, combine func(sofar float64, j, k int) float64) []float64 {
	values := []float64{start}
	for j, ax := range g.axes {
		longer := make([]float64, 0, len(values)*len(ax.nodes))
		for _, v := range values {
			for k := range ax.nodes {
				longer = append(longer, combine(v, j, k))
			}
		}
		values = longer
	}
	return values
}

// linear returns offset + row·u at each node.
func (g *grid) linear(offset float64, row []float64) []float64 {
	values := g.fold(0, func(sofar float64, j, k int) float64 { return sofar + row[j]*g.axes[j].nodes[k] })
	floats.AddConst(offset, values)
	return values
}

// states returns each coordinate of the state at each node.
func (g *grid) states() [][]float64 {
	return lists.Map(lists.Range(len(g.axes)), func(i int) []float64 { return g.linear(g.Origin[i], g.Back[i]) })
}

// volumes returns the size in u of each node's cell.
func (g *grid) volumes() []float64 {
	return g.fold(1, func(sofar float64, j, k int) float64 { return sofar * g.axes[j].widths[k] })
}

// mahalanobis returns each node's squared distance from a centre in u, in the metric of a covariance. If that is singular, all are zero.
func (g *grid) mahalanobis(centre []float64, covariance small.Matrix) []float64 {
	distances := make([]float64, g.size())
	if factor, ok := covariance.Cholesky(); ok {
		for _, row := range factor.Inverse() {
			for k, v := range g.linear(-vec.Dot(row, centre), row) {
				distances[k] += v * v
			}
		}
	}
	return distances
}
