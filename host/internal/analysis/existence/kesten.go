package existence

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/tail"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

const (
	// The index is sought between these, from the middle one. Below, the chain is as good as null recurrent; above, no moment that can be computed is at stake.
	leastIndex, firstIndex, mostIndex = 1e-9, 8.0, 1e6
	// A node with less than this share of its move lies near the end of the plugin's table, and stands for what that leaves out. Fitted.
	tableEnd = 1e6 * marginal.LeastMass
	// Nodes with more than bulkShare err by ruleMargin times as much as the table does there, for
	// each unit of k. Both are fitted: that covers the rounding of a factor read at x = 1e150.
	bulkShare, ruleMargin = 1e-6, 4
	// An index with a larger relative error is only an upper bound, which is good to that error.
	looseIndex = 1e-4
	// Entries are cut to this, so that the eigenvalues stay finite.
	hugeEntry = 1e100
)

// kestenIndex returns the power tail that a class of linear moves makes of any law that reaches it, if it can grow
// around a cycle. The index is the k > 0 at which the matrix of E|A|^k has the spectral radius 1: Kesten,
// Acta Mathematica 131 (1973), and with regimes de Saporta, Stochastic Processes and their Applications 115 (2005).
func (c class) kestenIndex() (b bound, exact bool) {
	none := bound{Class: tail.Bounded()}
	if c.all(func(e edge) bool { return e.largest <= 0 }) {
		return none, true
	}
	logRadius := c.logRadius()
	k := crossing(func(k float64) float64 { return logRadius(k, 0) })
	if k == 0 || math.IsInf(k, 1) {
		return none, k > 0
	}
	// The logarithm of the radius is convex, so this secant lies below its slope.
	const secant = 0.01
	if err := math.Abs(logRadius(k, 1)) / -logRadius(k*(1-secant), 0) * k * secant; err < looseIndex*k {
		return bound{powerClass(k), err}, true
	}
	// Only the least that the entries can be gives a bound.
	if k = crossing(func(k float64) float64 { return logRadius(k, -1) }); k == 0 || math.IsInf(k, 1) {
		return none, false
	}
	return bound{powerClass(k), looseIndex * k}, false
}

// crossing returns the k at which a convex function turns positive: 0 or +∞ if that lies outside the indices that are sought.
func crossing(f func(k float64) float64) float64 {
	hi, atHi := firstIndex, f(firstIndex)
	for ; atHi <= 0; atHi = f(hi) {
		if hi *= 2; hi > mostIndex {
			return math.Inf(1)
		}
	}
	lo, atLo := hi/2, f(hi/2)
	for ; atLo >= 0; atLo = f(lo) {
		if lo /= 2; lo < leastIndex {
			return 0
		}
	}
	return quad.Root(f, lo, hi, atLo, atHi)
}

func powerClass(index float64) tail.Class { return tail.Class{Level: 1, Power: 1, Rate: index} }

// logRadius returns the function from k to the logarithm of the spectral radius of E|A|^k, with a multiple of each entry's error added.
func (c class) logRadius() func(k, errors float64) float64 {
	var powers []float64
	m := mat.NewDense(len(c.states), len(c.states), nil)
	bulkError, tailError := marginal.TableError(bulkShare), marginal.TableError(tableEnd)
	return func(k, errors float64) float64 {
		c.fill(m, func(e edge) float64 {
			powers = slices.Grow(powers[:0], len(e.logs))[:len(e.logs)]
			vec.Affine(powers, e.logs, 0, k)
			vec.Exp(powers, powers)
			for j := 0; errors != 0 && j < len(powers); j++ {
				switch share := e.weights[j] / e.probability; {
				case share > bulkShare:
					powers[j] *= 1 + errors*ruleMargin*(1+k)*bulkError
				case share > tableEnd:
					powers[j] *= 1 + errors*tailError
				default:
					powers[j] *= 1 + errors
				}
			}
			// A power that overflows, times a node that is left out, is NaN.
			if sum := vec.Dot(powers, e.weights); sum < hugeEntry {
				return sum
			}
			return hugeEntry
		})
		return math.Log(perronRoot(m))
	}
}

// perronRoot returns the spectral radius of a matrix with no negative entry.
func perronRoot(m *mat.Dense) float64 {
	switch n, _ := m.Dims(); n {
	case 1:
		return m.At(0, 0)
	case 2:
		half := (m.At(0, 0) - m.At(1, 1)) / 2
		return (m.At(0, 0)+m.At(1, 1))/2 + math.Sqrt(half*half+m.At(0, 1)*m.At(1, 0))
	}
	var eigen mat.Eigen
	if !eigen.Factorize(m, mat.EigenNone) {
		return math.NaN()
	}
	radius := 0.0
	for _, v := range eigen.Values(nil) {
		radius = max(radius, real(v))
	}
	return radius
}
