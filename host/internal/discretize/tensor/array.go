package tensor

import (
	"iter"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An array has a value for each node of a grid, the last axis changing fastest.
type array struct {
	sizes  []int
	values []float64
}

// strides returns the product of the sizes before an axis, and the distance between neighbours along it.
func (t array) strides(axis int) (outer, inner int) {
	outer, inner = 1, 1
	for j, size := range t.sizes {
		if j < axis {
			outer *= size
		} else if j > axis {
			inner *= size
		}
	}
	return outer, inner
}

// transform replaces every line along the axis by its products with the bands. That is the
// n-mode product with the matrix whose rows they are (Kolda and Bader, SIAM Review 51, 2009).
func (t array) transform(axis int, bands ...markov.Band) array {
	outer, inner := t.strides(axis)
	out := array{slices.Clone(t.sizes), make([]float64, outer*len(bands)*inner)}
	out.sizes[axis] = len(bands)
	for o := range outer {
		from := t.values[o*t.sizes[axis]*inner:]
		for k, b := range bands {
			to := out.values[(o*len(bands)+k)*inner:][:inner]
			if inner == 1 {
				to[0] = vec.Dot(b.Values, from[b.First:])
				continue
			}
			for n, weight := range b.Values {
				vec.AddScaled(to, weight, from[(b.First+n)*inner:])
			}
		}
	}
	return out
}

// lines yields each line along the axis, with its place on every axis. The place on that axis itself is 0.
func (t array) lines(axis int) iter.Seq2[[]int, []float64] {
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
func (t array) margin(axis int) []float64 {
	_, inner := t.strides(axis)
	sums := make([]float64, t.sizes[axis])
	for k := range len(t.values) / inner {
		sums[k%len(sums)] += floats.Sum(t.values[k*inner:][:inner])
	}
	return sums
}
