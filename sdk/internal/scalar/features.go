package scalar

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/formula"
)

// Between returns the kernel's features strictly between two states, in order. Its jumps are among the breaks.
func (c *Chain) Between(lo, hi float64) (f formula.Features) {
	if c.Features != nil && lo < hi {
		f = c.Features(lo, hi)
	}
	// A jump that is found twice, or found on an end, may be a few roundings off.
	near := func(a, b float64) bool { return math.Abs(a-b) <= manyRoundings*math.Abs(a) }
	outside := func(x float64) bool { return !(x > lo && x < hi) }
	f.Breaks = slices.DeleteFunc(slices.Clone(f.Breaks), func(x float64) bool { return near(x, lo) || near(x, hi) })
	f = f.With(formula.Features{Breaks: c.Jumps()})
	f.Breaks, f.Flanks = slices.CompactFunc(slices.DeleteFunc(f.Breaks, outside), near), slices.DeleteFunc(f.Flanks, outside)
	return f
}

// nodesPerPiece is the number of samples for which the pieces between flanks are made.
const nodesPerPiece = 16

// StepsOver reports whether a quadrature rule with these nodes would miss a feature:
// a break among them, or a flank among any few of them in a row.
func (c *Chain) StepsOver(nodes []float64) bool {
	if c.Features == nil || len(nodes) < 2 {
		return false
	}
	nodes = sorted(nodes)
	lo, hi := nodes[0], nodes[len(nodes)-1]
	inside := func(x float64) bool { return min(x-lo, hi-x) > manyRoundings*math.Abs(x) }
	const gaps = nodesPerPiece - 1
	misses := func(first, count int) bool {
		f := c.Features(nodes[first], nodes[min(first+count, len(nodes)-1)])
		return len(f.Flanks)+len(f.Unread) > 0 || slices.ContainsFunc(f.Breaks, inside)
	}
	// Two pieces together are mostly smooth too, and take half as long to read.
	for first := 0; first < len(nodes)-1; first += 2 * gaps {
		if misses(first, 2*gaps) && (misses(first, gaps) || first+gaps < len(nodes)-1 && misses(first+gaps, gaps)) {
			return true
		}
	}
	return false
}

// sorted returns a sorted copy. Nodes come as a few rules in a row, each in order, so it merges those.
func sorted(nodes []float64) []float64 {
	all := make([]float64, len(nodes))
	for first, end := 0, 1; first < len(nodes); first, end = end, end+1 {
		for end < len(nodes) && nodes[end-1] <= nodes[end] {
			end++
		}
		for old, next, to := first-1, end-1, end-1; next >= first; to-- {
			if old >= 0 && all[old] > nodes[next] {
				all[to], old = all[old], old-1
			} else {
				all[to], next = nodes[next], next-1
			}
		}
	}
	return all
}

// leastNodes is how many nodes must lie on a bump in y: within four spreads of a component's middle, or on three pieces between flanks.
// Fitted: with fewer, the rule misplaces a faint bump's whole mass, which no figure's error allows for.
const leastNodes = 3

// StepsOverBump reports whether the nodes ys are too sparse for a part of the step from the middle of xs.
func (c *Chain) StepsOverBump(xs, ys []float64) bool {
	if len(xs) == 0 || len(ys) == 0 {
		return false
	}
	x := slices.Min(xs)/2 + slices.Max(xs)/2
	var bumps [][2]float64
	if c.Flanks != nil {
		flanks := c.Flanks(x)
		for i := 3; i < len(flanks); i++ {
			bumps = append(bumps, [2]float64{flanks[i-3], flanks[i]})
		}
	} else if c.Densities == nil {
		if l, err := c.Next(0, x); err == nil && len(l.Parts()) > 1 {
			for _, part := range l.AppendComponents(nil) {
				bumps = append(bumps, [2]float64{part.Median - 4*part.Spread, part.Median + 4*part.Spread})
			}
		}
	}
	if len(bumps) == 0 {
		return false
	}
	ys = sorted(ys)
	return slices.ContainsFunc(bumps, func(bump [2]float64) bool {
		first, _ := slices.BinarySearch(ys, bump[0])
		last, _ := slices.BinarySearch(ys, bump[1])
		return bump[0] < bump[1] && first > 0 && last < len(ys) && last-first < leastNodes
	})
}
