// Package lists holds the operations on slices that return a new one, which the standard library and gonum lack.
package lists

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// Range returns 0, 1, ..., n - 1.
func Range(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// Map returns f of each value.
func Map[From, To any](values []From, f func(From) To) []To {
	out := make([]To, len(values))
	for i, v := range values {
		out[i] = f(v)
	}
	return out
}

// Filter returns the values that pass.
func Filter[T any](values []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(values), func(v T) bool { return !keep(v) })
}

// Product returns every list that takes one value from each of the choices, the last changing fastest.
func Product[T any](choices [][]T) [][]T {
	lists := [][]T{nil}
	for _, values := range choices {
		var longer [][]T
		for _, list := range lists {
			for _, v := range values {
				longer = append(longer, append(slices.Clip(list), v))
			}
		}
		lists = longer
	}
	return lists
}

// Distinct returns the numbers of all the lists in increasing order, each once.
func Distinct(lists ...[]float64) []float64 {
	all := slices.Concat(lists...)
	slices.Sort(all)
	return slices.Compact(all)
}

// Midpoints returns the number halfway between each two neighbours.
func Midpoints(edges []float64) []float64 {
	return Map(Range(len(edges)-1), func(i int) float64 { return edges[i]/2 + edges[i+1]/2 })
}

// Plus returns a + weight·b.
func Plus(a []float64, weight float64, b []float64) []float64 {
	out := slices.Clone(a)
	vec.AddScaled(out, weight, b)
	return out
}

// Times returns the products of the entries.
func Times(a, b []float64) []float64 { return floats.MulTo(make([]float64, len(a)), a, b) }

// Over returns the quotients of the entries.
func Over(a, b []float64) []float64 { return floats.DivTo(make([]float64, len(a)), a, b) }

// Clamp returns the number in [lo, hi] that is nearest to v.
func Clamp(v, lo, hi float64) float64 { return max(lo, min(hi, v)) }
