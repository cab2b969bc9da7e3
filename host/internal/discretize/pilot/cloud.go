package pilot

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// A Cloud is a sample of states.
type Cloud [][]float64

// A Sample holds numbers in increasing order.
type Sample []float64

// Sorted sorts the values in place.
func Sorted(values []float64) Sample {
	slices.Sort(values)
	return values
}

// Quantile returns the value of the nearest rank.
func (s Sample) Quantile(p float64) float64 { return s[int(p*float64(len(s)-1)+0.5)] }

// Spread equals a normal law's standard deviation, and is positive unless all values are equal.
func (s Sample) Spread() float64 {
	if quartiles := s.Quantile(0.75) - s.Quantile(0.25); quartiles > 0 && s.Quantile(0.5) > s[0] && s.Quantile(0.5) < s[len(s)-1] {
		return quartiles / 1.349
	}
	distinct := slices.Compact(slices.Clone(s))
	return (distinct.Quantile(0.75) - distinct.Quantile(0.25)) / 1.349
}

// rank returns the share of the sample below v, counting ties by half.
func (s Sample) rank(v float64) float64 {
	below, atMost := sort.SearchFloat64s(s, v), sort.Search(len(s), func(i int) bool { return s[i] > v })
	return float64(below+atMost) / float64(2*len(s))
}

// Coordinate returns the sample of one.
func (c Cloud) Coordinate(i int) Sample {
	return Sorted(lists.Map(c, func(x []float64) float64 { return x[i] }))
}

func (c Cloud) coordinates() []Sample { return lists.Map(lists.Range(len(c[0])), c.Coordinate) }

// Thinned keeps up to n states. Steps of the golden ratio spread them evenly, and fall in with no period of the chain.
func (c Cloud) Thinned(n int) Cloud {
	if len(c) <= n {
		return c
	}
	return lists.Map(lists.Range(n), func(k int) []float64 { return c[int(math.Mod(float64(k)*math.Phi, 1)*float64(len(c)))] })
}

// Shape returns the medians, and a covariance that outliers do not sway.
func (c Cloud) Shape() (centre []float64, covariance small.Matrix) {
	coordinates := c.coordinates()
	centre = lists.Map(coordinates, func(s Sample) float64 { return s.Quantile(0.5) })
	spreads := lists.Map(coordinates, Sample.Spread)
	distance := func(x []float64) (d float64) {
		for i, v := range x {
			d += (v - centre[i]) / spreads[i] * (v - centre[i]) / spreads[i]
		}
		return d
	}
	kept := slices.SortedFunc(slices.Values(c), func(a, b []float64) int { return cmp.Compare(distance(a), distance(b)) })
	kept = kept[:len(kept)-len(kept)/200]
	_, covariance = small.Matrix(kept).Moments(slices.Repeat([]float64{1 / float64(len(kept))}, len(kept)))
	return centre, covariance
}

// mixed reports whether the paths look alike: whether little of the variance of
// the ranks lies between half paths (Vehtari and others, "Rank-normalization,
// folding, and localization", 2021).
func mixed(paths []Cloud) bool {
	for i, pooled := range slices.Concat(paths...).coordinates() {
		between, typical := 0.0, floats.Norm(lists.Map(pooled, func(v float64) float64 { return pooled.rank(v) - 0.5 }), 1)/float64(len(pooled))
		for _, path := range paths {
			for _, half := range [2]Cloud{path[:len(path)/2], path[len(path)/2:]} {
				ranks := lists.Map(half, func(x []float64) float64 { return pooled.rank(x[i]) - 0.5 })
				// Folded ranks tell paths apart that differ only in their spread.
				gap, folded := floats.Sum(ranks)/float64(len(half)), 2*(floats.Norm(ranks, 1)/float64(len(half))-typical)
				between += max(gap*gap, folded*folded) / float64(2*len(paths))
			}
		}
		if between > 0.04/12 {
			return false
		}
	}
	return true
}
