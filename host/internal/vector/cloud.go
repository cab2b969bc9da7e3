package vector

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A cloud is a sample of states.
type cloud [][]float64

// A sample holds numbers in increasing order.
type sample []float64

func sorted(values []float64) sample {
	slices.Sort(values)
	return values
}

func (s sample) quantile(p float64) float64 { return s[int(p*float64(len(s)-1)+0.5)] }

// spread equals a normal law's standard deviation, and is positive unless all values are equal.
func (s sample) spread() float64 {
	if quartiles := s.quantile(0.75) - s.quantile(0.25); quartiles > 0 && s.quantile(0.5) > s[0] && s.quantile(0.5) < s[len(s)-1] {
		return quartiles / 1.349
	}
	distinct := slices.Compact(slices.Clone(s))
	return (distinct.quantile(0.75) - distinct.quantile(0.25)) / 1.349
}

// rank returns the share of the sample below v, counting ties by half.
func (s sample) rank(v float64) float64 {
	below, upTo := sort.SearchFloat64s(s, v), sort.Search(len(s), func(i int) bool { return s[i] > v })
	return float64(below+upTo) / float64(2*len(s))
}

func (c cloud) coordinate(i int) sample {
	return sorted(mapped(c, func(x []float64) float64 { return x[i] }))
}

func (c cloud) coordinates() []sample { return mapped(upTo(len(c[0])), c.coordinate) }

// thinned keeps up to n states. Steps of the golden ratio spread them evenly, and fall in with no period of the chain.
func (c cloud) thinned(n int) cloud {
	if len(c) <= n {
		return c
	}
	return mapped(upTo(n), func(k int) []float64 { return c[int(math.Mod(float64(k)*math.Phi, 1)*float64(len(c)))] })
}

// shape returns the medians, and a covariance that outliers do not sway.
func (c cloud) shape() (centre []float64, covariance matrix) {
	coordinates := c.coordinates()
	centre = mapped(coordinates, func(s sample) float64 { return s.quantile(0.5) })
	spreads := mapped(coordinates, sample.spread)
	distance := func(x []float64) (d float64) {
		for i, v := range x {
			d += (v - centre[i]) / spreads[i] * (v - centre[i]) / spreads[i]
		}
		return d
	}
	kept := slices.SortedFunc(slices.Values(c), func(a, b []float64) int { return cmp.Compare(distance(a), distance(b)) })
	kept = kept[:len(kept)-len(kept)/200]
	offset := make([]float64, len(centre))
	for _, x := range kept {
		vec.AddScaled(offset, 1/float64(len(kept)), plus(x, -1, centre))
	}
	covariance = newMatrix(len(centre), len(centre))
	for _, x := range kept {
		gap := plus(plus(x, -1, centre), -1, offset)
		for i, v := range gap {
			vec.AddScaled(covariance[i], v/float64(len(kept)), gap)
		}
	}
	return centre, covariance
}

// mixed reports whether the paths look alike: whether little of the variance of
// the ranks lies between half paths (Vehtari and others, "Rank-normalization,
// folding, and localization", 2021).
func mixed(paths []cloud) bool {
	for i, pooled := range slices.Concat(paths...).coordinates() {
		between, typical := 0.0, norm1(mapped(pooled, func(v float64) float64 { return pooled.rank(v) - 0.5 }))/float64(len(pooled))
		for _, path := range paths {
			for _, half := range [2]cloud{path[:len(path)/2], path[len(path)/2:]} {
				ranks := mapped(half, func(x []float64) float64 { return pooled.rank(x[i]) - 0.5 })
				// Folded ranks tell paths apart that differ only in their spread.
				gap, folded := sum(ranks)/float64(len(half)), 2*(norm1(ranks)/float64(len(half))-typical)
				between += max(gap*gap, folded*folded) / float64(2*len(paths))
			}
		}
		if between > 0.04/12 {
			return false
		}
	}
	return true
}
