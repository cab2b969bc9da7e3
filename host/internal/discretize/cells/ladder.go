package cells

import (
	"math"
	"slices"
	"sort"

	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A ladder is the distribution function of masses in a row. Each lies at a point, or evenly on a stretch.
type ladder struct {
	// Mass i lies from lo[i] to hi[i], and is that of the unknown first + i.
	first  int
	lo, hi []float64
	masses []float64
	// below[i] is the sum of the masses before i, and above[i] that of the others. Each keeps the digits of its own tail.
	below, above []float64
}

func newLadder(first int, lo, hi, v []float64) ladder {
	n := len(lo)
	l := ladder{first, lo, hi, v[first:][:n], make([]float64, n+1), make([]float64, n+1)}
	for i, mass := range l.masses {
		l.below[i+1], l.above[n-1-i] = l.below[i]+mass, l.above[n-i]+l.masses[n-1-i]
	}
	return l
}

// passed returns the number of masses that lie wholly at or below x.
func (l *ladder) passed(x float64) int { return atOrBelow(l.hi, x) }

// passedFrom is passed, given a number that may be a little less.
func (l *ladder) passedFrom(hint int, x float64) int {
	const near = 32 // fitted: so many steps in a row cost as much as a search
	if end := hint + near; end > len(l.hi) || l.hi[end-1] <= x || hint > 0 && l.hi[hint-1] > x {
		return l.passed(x)
	}
	for l.hi[hint] <= x {
		hint++
	}
	return hint
}

func atOrBelow(sorted []float64, x float64) int {
	return sort.Search(len(sorted), func(i int) bool { return sorted[i] > x })
}

// share returns how much of the first mass that x has not passed lies below it.
func (l *ladder) share(i int, x float64) float64 {
	if i == len(l.lo) || x <= l.lo[i] {
		return 0
	}
	return (x - l.lo[i]) / (l.hi[i] - l.lo[i])
}

// tails returns the mass at or below x, and that above, given the first mass that x has not passed.
func (l *ladder) tails(i int, x float64) (below, above float64) {
	if i == len(l.lo) || x <= l.lo[i] {
		return l.below[i], l.above[i]
	}
	part := l.masses[i] * ((x - l.lo[i]) / (l.hi[i] - l.lo[i]))
	return l.below[i] + part, l.above[i] - part
}

// A distribution is the sum of some ladders, over its mass.
type distribution struct {
	ladders []ladder
	mass    float64
	// support holds the least and the greatest place.
	support [2]float64
}

// distributionOf returns that of a measure in some regimes. It spreads the mass of a node over its stretch, which makes a histogram.
func distributionOf(lines []line, v []float64) distribution {
	d := distribution{support: [2]float64{math.Inf(1), math.Inf(-1)}}
	add := func(l ladder) {
		if n := len(l.lo); n > 0 {
			d.ladders, d.mass, d.support = append(d.ladders, l), d.mass+l.above[0], [2]float64{min(d.support[0], l.lo[0]), max(d.support[1], l.hi[n-1])}
		}
	}
	for _, l := range lines {
		if len(l.nodes) > 0 {
			ends := l.shares()
			add(newLadder(l.first, ends[:len(l.nodes)], ends[1:], v))
		}
		add(newLadder(l.first+len(l.nodes), l.points, l.points, v))
	}
	return d
}

// split returns the probability at or below each of some increasing places, and that above.
func (d *distribution) split(xs ...float64) (tails [2][]float64) {
	tails = [2][]float64{make([]float64, len(xs)), make([]float64, len(xs))}
	for k := 0; k < len(d.ladders) && len(xs) > 0; k++ {
		l := &d.ladders[k]
		i := l.passed(xs[0])
		for n, x := range xs {
			for i < len(l.hi) && l.hi[i] <= x {
				i++
			}
			below, above := l.tails(i, x)
			tails[0][n], tails[1][n] = tails[0][n]+below, tails[1][n]+above
		}
	}
	for n := range xs {
		tails[0][n], tails[1][n] = tails[0][n]/d.mass, tails[1][n]/d.mass
	}
	return tails
}

// across visits the unknowns whose masses are spread across x, with their probabilities and widths.
func (d *distribution) across(x float64, visit func(unknown int, probability, width float64)) {
	for _, l := range d.ladders {
		if i := l.passed(x); l.share(i, x) > 0 {
			visit(l.first+i, math.Abs(l.masses[i])/d.mass, l.hi[i]-l.lo[i])
		}
	}
}

// indicator returns the function on the unknowns from one up to another whose mean is the probability below x, or above it.
func (d *distribution) indicator(from, to, side int, x float64) []float64 {
	f := make([]float64, to-from)
	for _, l := range d.ladders {
		passed := l.passed(x)
		for i := range l.masses {
			below := 0.0
			if i < passed {
				below = 1
			} else if i == passed {
				below = l.share(i, x)
			}
			f[l.first+i-from] = math.Abs(float64(side) - below)
		}
	}
	return f
}

// quantile returns the least x that has the probability tail at or below it, or at most that above it. It bisects the floats
// in their order, so it ends on an atom exactly.
func (d *distribution) quantile(side int, tail float64) float64 {
	rank := func(x float64) int64 {
		if bits := int64(math.Float64bits(x)); bits >= 0 {
			return bits
		}
		return -int64(math.Float64bits(-x))
	}
	at := func(k int64) float64 { return math.Copysign(math.Float64frombits(uint64(max(k, -k))), float64(k)) }
	lo, hi := rank(d.support[0]), rank(d.support[1])
	// On each ladder, the place at mid has passed no fewer masses than that at lo, and no more than that at hi.
	least, passed, most := make([]int, len(d.ladders)), make([]int, len(d.ladders)), lists.Map(d.ladders, func(l ladder) int { return len(l.hi) })
	for lo < hi {
		mid := lo>>1 + hi>>1 + lo&hi&1
		x, sums := at(mid), [2]float64{}
		for k := range d.ladders {
			l := &d.ladders[k]
			passed[k] = least[k] + atOrBelow(l.hi[least[k]:most[k]], x)
			below, above := l.tails(passed[k], x)
			sums[0], sums[1] = sums[0]+below, sums[1]+above
		}
		if p := sums[side] / d.mass; side == 0 && p >= tail || side == 1 && p <= tail {
			hi, most, passed = mid, passed, most
		} else {
			lo, least, passed = mid+1, passed, least
		}
	}
	return at(lo)
}

// places returns the ends of all the stretches and points, in order.
func (d *distribution) places() []float64 {
	all := slices.Concat(append(lists.Map(d.ladders, func(l ladder) []float64 { return l.hi }), d.support[:])...)
	return slices.Compact(lists.Map(lists.Order(all), func(i int32) float64 { return all[i] }))
}
