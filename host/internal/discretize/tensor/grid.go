package tensor

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A tensor has a value for each node of a grid, the last axis changing fastest.
type tensor struct {
	sizes  []int
	values []float64
}

// strides returns the number of lines before an axis, and the distance between neighbours along it.
func (t tensor) strides(axis int) (outer, inner int) {
	outer, inner = 1, 1
	for a, size := range t.sizes {
		if a < axis {
			outer *= size
		} else if a > axis {
			inner *= size
		}
	}
	return outer, inner
}

// transform replaces every line along the axis by its products with the bands.
func (t tensor) transform(axis int, bands ...markov.Band) tensor {
	outer, inner := t.strides(axis)
	out := tensor{slices.Clone(t.sizes), make([]float64, outer*len(bands)*inner)}
	out.sizes[axis] = len(bands)
	for o := range outer {
		from := t.values[o*t.sizes[axis]*inner:]
		for k, b := range bands {
			to := out.values[(o*len(bands)+k)*inner:][:inner]
			if inner == 1 {
				to[0] = vec.Dot(b.Values, from[b.First:])
				continue
			}
			for i, weight := range b.Values {
				vec.AddScaled(to, weight, from[(b.First+i)*inner:])
			}
		}
	}
	return out
}

// lines yields each line along the axis, with its place on every axis. The place on that axis itself is 0.
func (t tensor) lines(axis int) iter.Seq2[[]int, []float64] {
	_, inner := t.strides(axis)
	choices := lists.Map(t.sizes, lists.Range)
	choices[axis] = []int{0}
	return func(yield func([]int, []float64) bool) {
		for n, place := range lists.Product(choices) {
			first := n/inner*inner*t.sizes[axis] + n%inner
			if !yield(place, lists.Map(lists.Range(t.sizes[axis]), func(k int) float64 { return t.values[first+k*inner] })) {
				return
			}
		}
	}
}

// margin sums over every axis but one.
func (t tensor) margin(axis int) []float64 {
	_, inner := t.strides(axis)
	sums := make([]float64, t.sizes[axis])
	for k := range len(t.values) / inner {
		sums[k%len(sums)] += floats.Sum(t.values[k*inner:][:inner])
	}
	return sums
}

// A grid is the product of its axes, in a frame.
type grid struct {
	*pilot.Frame
	axes []*axis
}

func (g *grid) sizes() []int { return lists.Map(g.axes, func(a *axis) int { return len(a.nodes) }) }

func (g *grid) tensor(values []float64) tensor { return tensor{g.sizes(), values} }

// spread returns, for each node, the result of combining start with a value for its place on each axis.
func (g *grid) spread(start float64, combine func(sofar float64, axis, k int) float64) []float64 {
	values := []float64{start}
	for a, axis := range g.axes {
		longer := make([]float64, 0, len(values)*len(axis.nodes))
		for _, v := range values {
			for k := range axis.nodes {
				longer = append(longer, combine(v, a, k))
			}
		}
		values = longer
	}
	return values
}

// linear returns offset + row·u at each node.
func (g *grid) linear(offset float64, row []float64) []float64 {
	values := g.spread(0, func(sofar float64, a, k int) float64 { return sofar + row[a]*g.axes[a].nodes[k] })
	for i := range values {
		values[i] += offset
	}
	return values
}

// states returns each coordinate of the state at each node.
func (g *grid) states() [][]float64 {
	return lists.Map(lists.Range(len(g.axes)), func(i int) []float64 { return g.linear(g.Origin[i], g.Back[i]) })
}

// volumes returns the size in u of each node's cell.
func (g *grid) volumes() []float64 {
	return g.spread(1, func(sofar float64, a, k int) float64 { return sofar * g.axes[a].widths[k] })
}

// distances returns each node's squared distance from a centre in u, in the metric of a covariance.
func (g *grid) distances(centre []float64, covariance small.Matrix) []float64 {
	distances := g.spread(0, func(float64, int, int) float64 { return 0 })
	if root, ok := covariance.Cholesky(); ok {
		for _, row := range root.Inverse() {
			for i, v := range g.linear(-vec.Dot(row, centre), row) {
				distances[i] += v * v
			}
		}
	}
	return distances
}

// A density is a law on a grid: the sum of each node's mass times its cardinal function.
type density struct {
	*grid
	masses []float64
}

// on returns the same law on another grid in the same frame.
func (d density) on(g *grid) density {
	t := d.tensor(d.masses)
	for a, axis := range g.axes {
		t = t.transform(a, axis.from(d.axes[a])...)
	}
	return density{g, t.values}
}

// distance returns the L1 distance to another law, taken on this one's grid.
func (d density) distance(other density) float64 {
	return floats.Norm(lists.Plus(d.masses, -1, other.on(d.grid).masses), 1)
}

// at returns the joint density at a state. Near a break it extrapolates over the given share of the law's width.
func (d density) at(x []float64, reach float64) float64 {
	t := d.tensor(d.masses)
	for a, u := range d.ToGrid(x) {
		t = t.transform(a, d.axes[a].steadyDensity(u, reach))
	}
	return t.values[0] * math.Abs(d.Forth.Det())
}
