package tensor

import (
	"fmt"
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// These bound one grid, so that a tolerance that is out of reach costs seconds, not hours. They are the product's policy.
const (
	maxNodes, maxLines = 600_000, 1500
	// maxStored counts the numbers in the rows, and maxWork the multiplications of one product, in the plane.
	// Three dimensions get twice the numbers, and thirdAxisWork times the work.
	maxStored, maxWork, thirdAxisWork = 3e7, 8e8, 8
	// A grid that turns out larger than was foreseen is given up at storedAtMost.
	storedAtMost = 8 * maxStored
	// smallBudget is the share of those limits that is spent on what will not change the status.
	smallBudget = 0.18
)

// These bound a solve by GMRES. They are the product's policy too.
const (
	// Its basis holds basisFloats numbers, in between these many vectors.
	basisFloats, shortestBasis, longestBasis = 2e7, 80, 1200
	// It takes solveWork multiplications, in between these many products.
	solveWork, fewestProducts, mostProducts = 4e11, 150, 4000
)

func basisSize(nodes float64) int {
	return int(lists.Clamp(basisFloats/nodes, shortestBasis, longestBasis))
}

// The rows are held with a companion's and with garbage. A solve seldom fills more than usualBasis. Both are fitted.
const copiesOfRows, usualBasis = 2.5, 200

// need estimates the memory of a grid whose rows store so many numbers.
func need(p plan, stored float64) markov.Bytes {
	// There are some vectors for each partial sum. Each core has so many rows on their way from the plugin. Both are fitted.
	const vectorsPerSum, rowsInTransit = 10, 6 * 1024
	nodes := p.nodes()
	vectors := float64(min(basisSize(nodes), usualBasis) + vectorsPerSum*partialSums)
	messages := min(rowsInTransit*float64(runtime.GOMAXPROCS(0))*floats.Sum(p.sizes()), 2*stored)
	return markov.Floats(copiesOfRows*stored + vectors*nodes + messages)
}

// allow refuses a grid whose rows store so many numbers, if they do not fit.
func (p *problem) allow(next plan, stored float64) error {
	if err := p.Allow(fmt.Sprintf("a grid of %s nodes", next), need(next, stored)); err != nil {
		return fmt.Errorf("%w: raise the limit or the tolerance", err)
	}
	if stored > storedAtMost {
		return fmt.Errorf("a grid of %s nodes needs more than %.0g numbers for its rows: give the kernel as the laws of its coordinates", next, storedAtMost)
	}
	return nil
}

// allowFirst takes each row to cover half of each axis.
func (p *problem) allowFirst(first plan) error {
	if first.nodes() <= maxNodes && slices.Max(first.sizes()) <= maxLines {
		return p.allow(first, first.nodes()*floats.Sum(first.sizes())/2)
	}
	advice := "the law has features too fine for its extent"
	if !p.Survey.HasShocks {
		advice = "the kernel's density is too narrow for the extent of the law; give the kernel as the laws of its coordinates"
	}
	return p.Survey.Blame(markov.Diagnose(markov.Exhausted, "the first grid would need %s nodes, more than the %d that are offered: %s", first, maxNodes, advice))
}

func (p plan) workLimit() float64 {
	return maxWork * math.Pow(thirdAxisWork, float64(len(p.layouts)-2))
}

// afford returns an error if a plan is beyond the given share of the limits. From this grid, storage
// is taken to grow with the nodes times the lines, and work with the square of the nodes.
func (c *collocation) afford(next plan, budget float64) error {
	growth, lines := next.nodes()/c.plan.nodes(), floats.Sum(next.sizes())/floats.Sum(c.plan.sizes())
	stored, work := c.op.stored*growth*lines, c.op.work*growth*growth
	if next.nodes() > math.Sqrt(budget)*maxNodes || slices.Max(next.sizes()) > maxLines || stored > budget*maxStored*float64(len(next.layouts)-1) || work > budget*next.workLimit() {
		return fmt.Errorf("a grid that does much better than this one of %s nodes would take too long", c.plan)
	}
	return c.allow(next, stored)
}

func (c *collocation) affordable(next plan, budget float64) bool {
	return c.afford(next, budget) == nil
}

// These foresee whether refinement can meet the tolerance. All are fitted.
const (
	// An error within nearMiss tolerances is worth any effort, and one within trendExcess unless it is erratic.
	nearMiss, trendExcess = 3, 100
	// The error is taken to fall like a power of the nodes: at least leastOrder, and optimism times what the last round showed.
	leastOrder, optimism = 0.5, 1.5
)

// budget returns the share of the limits that is worth spending. It is small if no grid within them seems to meet the tolerance.
func (a *approximation) budget(unexplained float64) float64 {
	before, reached := a.before, max(a.indicators.total(), unexplained)
	// Erratic errors take several solves to measure, and fall slowly.
	if unexplained > 0 && reached > nearMiss*a.Tolerance {
		return smallBudget
	}
	// A round that neither doubled the nodes nor halved the error shows no trend.
	if before == nil || reached < trendExcess*a.Tolerance || reached >= before.reached/2 && a.plan.nodes() < 2*before.plan.nodes() {
		return 1
	}
	order := math.Log(before.reached/reached) / math.Log(a.plan.nodes()/before.plan.nodes())
	growth := min(maxNodes/a.plan.nodes(), math.Sqrt(a.plan.workLimit()/a.op.work))
	if reached*math.Pow(growth, -optimism*max(leastOrder, order)) > nearMiss*a.Tolerance {
		return smallBudget
	}
	return 1
}
