package vector

import (
	"iter"
	"math"
	"slices"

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
func (t tensor) transform(axis int, bands ...band) tensor {
	outer, inner := t.strides(axis)
	out := tensor{slices.Clone(t.sizes), make([]float64, outer*len(bands)*inner)}
	out.sizes[axis] = len(bands)
	for o := range outer {
		from := t.values[o*t.sizes[axis]*inner:]
		for k, b := range bands {
			to := out.values[(o*len(bands)+k)*inner:][:inner]
			if inner == 1 {
				to[0] = vec.Dot(b.values, from[b.first:])
				continue
			}
			for i, weight := range b.values {
				vec.AddScaled(to, weight, from[(b.first+i)*inner:])
			}
		}
	}
	return out
}

// lines yields each line along the axis, with its place on every axis. The place on that axis itself is 0.
func (t tensor) lines(axis int) iter.Seq2[[]int, []float64] {
	_, inner := t.strides(axis)
	choices := mapped(t.sizes, upTo)
	choices[axis] = []int{0}
	return func(yield func([]int, []float64) bool) {
		for n, place := range product(choices) {
			first := n/inner*inner*t.sizes[axis] + n%inner
			if !yield(place, mapped(upTo(t.sizes[axis]), func(k int) float64 { return t.values[first+k*inner] })) {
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
		sums[k%len(sums)] += sum(t.values[k*inner:][:inner])
	}
	return sums
}

// A grid is the product of its axes, in a frame.
type grid struct {
	*frame
	axes []*axis
}

func (g *grid) sizes() []int { return mapped(g.axes, func(a *axis) int { return len(a.nodes) }) }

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
	return mapped(upTo(len(g.axes)), func(i int) []float64 { return g.linear(g.origin[i], g.back[i]) })
}

// volumes returns the size in u of each node's cell.
func (g *grid) volumes() []float64 {
	return g.spread(1, func(sofar float64, a, k int) float64 { return sofar * g.axes[a].widths[k] })
}

// distances returns each node's squared distance from a centre in u, in the metric of a covariance.
func (g *grid) distances(centre []float64, covariance matrix) []float64 {
	distances := g.spread(0, func(float64, int, int) float64 { return 0 })
	if root, ok := covariance.root(); ok {
		for _, row := range root.inverse() {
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
	return norm1(plus(d.masses, -1, other.on(d.grid).masses))
}

// at returns the joint density at a state. Near a break it extrapolates over the given share of the law's width.
func (d density) at(x []float64, reach float64) float64 {
	t := d.tensor(d.masses)
	for a, u := range d.toGrid(x) {
		t = t.transform(a, d.axes[a].steadyDensity(u, reach))
	}
	return t.values[0] * math.Abs(d.forth.det())
}
