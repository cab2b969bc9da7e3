package tensor

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// Where the coordinates share two continuous shocks, the rows are sums over lattices whose errors are independent. The points go where the mass is.

// These count the points of all the rows of a grid in the plane. In three dimensions each point is stored, so there are fewer by spaceShare. All are the product's policy.
const (
	// The first grid has firstPoints, and they grow by pointGrowth up to mostGrowths times. The last takes about two seconds.
	firstPoints, pointGrowth, mostGrowths, spaceShare = 2e5, 2.2, 2, 0.1
	// mostPerRow bounds the memory in which the plugin sums a row.
	mostPerRow = 50_000
)

// allot sets the points of each row, for a measure on the unknowns. An error of 1 / points in each is least in all if they go like mass^(2/3).
func (c *collocation) allot(s *sources, masses []float64) {
	if !c.sampled() {
		return
	}
	shares := lists.Map(s.perRow(masses, len(s.states)), func(mass float64) float64 { return math.Cbrt(mass * mass) })
	each := firstPoints * math.Pow(pointGrowth, float64(c.growths)) * math.Pow(spaceShare, float64(len(c.axes)-2)) / floats.Sum(shares)
	s.points = lists.Map(shares, func(share float64) uint32 { return uint32(min(mostPerRow, each*share)) })
}

// rowErrors returns the L1 error that the rows leave in the step from a measure, as far as they state it.
func (op *operator) rowErrors(v []float64) float64 {
	return floats.Norm(lists.Times(op.errors, v[:len(op.errors)]), 1)
}

// sampled reports whether the rows of a grid are.
func (c *collocation) sampled() bool { return c.Kernel.Traits().Nested && c.growths <= mostGrowths }

// mayAddPoints reports whether the next grid has more.
func (c *collocation) mayAddPoints() bool { return c.sampled() && c.growths < mostGrowths }

// sampledDamping returns how far the next grid is refined. Noise looks like aliasing, and a finer grid only shows more of it. The marginals
// converge so fast that they get more points alone. The joint law is refined mildly while it gets them, to see whether it converges.
// If it has by the time that they run out, it is smooth, and worth the Gauss rules.
func (a *approximation) sampledDamping() (float64, error) {
	switch {
	case a.mayAddPoints() && a.byMarginals:
		return 0, nil
	case a.mayAddPoints() || !a.byMarginals && a.indicators.aliasing() < fewDigits:
		return strongDamping, nil
	}
	return 0, errNoGain
}
