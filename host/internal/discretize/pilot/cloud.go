package pilot

import (
	"cmp"
	"math"
	"slices"
	"sort"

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

// Median is the quantile at 1/2.
func (s Sample) Median() float64 { return s.Quantile(0.5) }

// Range returns the least value and the greatest.
func (s Sample) Range() [2]float64 { return [2]float64{s[0], s[len(s)-1]} }

// Spread is the interquartile range, scaled to a normal law's standard deviation. Where
// an atom would make that zero, or holds the median at an end, each value counts once.
func (s Sample) Spread() float64 {
	const quartile, normalRange = 0.25, 1.349 // derived: 2Φ⁻¹(3/4)
	spread := func(s Sample) float64 { return (s.Quantile(1-quartile) - s.Quantile(quartile)) / normalRange }
	if spread(s) > 0 && s.Median() > s[0] && s.Median() < s[len(s)-1] {
		return spread(s)
	}
	return spread(slices.Compact(slices.Clone(s)))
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
func (c Cloud) medians() []float64    { return lists.Map(c.coordinates(), Sample.Median) }
func (c Cloud) last() []float64       { return c[len(c)-1] }

// Thinned keeps up to n states. Steps of the golden ratio spread them evenly, and fall in with no period of the chain.
func (c Cloud) Thinned(n int) Cloud {
	if len(c) <= n {
		return c
	}
	return lists.Map(lists.Range(n), func(k int) []float64 { return c[int(math.Mod(float64(k)*math.Phi, 1)*float64(len(c)))] })
}

// Shape returns the medians, and the covariance without the states that lie furthest from them.
func (c Cloud) Shape() (centre []float64, covariance small.Matrix) {
	// One state in so many is trimmed, which tames a power tail and costs a normal variance at most 5%. Fitted.
	const statesPerOutlier = 200
	coordinates := c.coordinates()
	centre, spreads := lists.Map(coordinates, Sample.Median), lists.Map(coordinates, Sample.Spread)
	distance := func(x []float64) (d float64) {
		for i, v := range x {
			if spreads[i] > 0 {
				d += (v - centre[i]) / spreads[i] * (v - centre[i]) / spreads[i]
			}
		}
		return d
	}
	kept := slices.SortedFunc(slices.Values(c), func(a, b []float64) int { return cmp.Compare(distance(a), distance(b)) })
	kept = kept[:len(kept)-len(kept)/statesPerOutlier]
	_, covariance = small.Matrix(kept).Moments(slices.Repeat([]float64{1 / float64(len(kept))}, len(kept)))
	return centre, covariance
}
