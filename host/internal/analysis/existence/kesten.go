package existence

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

const (
	// The index is sought between these. Below, the chain is as good as null recurrent; above, no moment that can be computed is at stake.
	leastIndex, mostIndex = 1e-9, 1e6
	// A node with less than this share of its move lies near the end of the plugin's table, and stands for what that leaves out. Fitted.
	tableEnd = 1e6 * marginal.LeastMass
	// The rule's error is this many times that of the table's masses. Fitted: it covers the rounding of a factor read at x = 1e150.
	ruleMargin = 300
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
	hi, atHi := 1.0, c.logRadius(1, 0)
	if c.all(func(e edge) bool { return e.largest() <= 0 }) {
		return none, true
	}
	for ; atHi <= 0; atHi = c.logRadius(hi, 0) {
		if hi *= 2; hi > mostIndex {
			return none, true
		}
	}
	lo, atLo := hi/2, c.logRadius(hi/2, 0)
	for ; atLo >= 0; atLo = c.logRadius(lo, 0) {
		if lo /= 2; lo < leastIndex {
			return none, false
		}
	}
	k := quad.Root(func(k float64) float64 { return c.logRadius(k, 0) }, lo, hi, atLo, atHi)
	// The logarithm of the radius is convex, so this secant lies below its slope.
	const secant = 0.01
	err := math.Abs(c.logRadius(k, 1)) / -c.logRadius(k*(1-secant), 0) * k * secant
	if !(err < looseIndex*k) {
		return bound{powerClass(k), looseIndex * k}, false
	}
	return bound{powerClass(k), err}, true
}

func powerClass(index float64) tail.Class { return tail.Class{Level: 1, Power: 1, Rate: index} }

// logRadius returns the logarithm of the spectral radius of E|A|^k, with a multiple of each entry's error added.
func (c class) logRadius(k, errors float64) float64 {
	m := c.matrix(func(e edge) (sum float64) {
		for j, log := range e.logs {
			term := e.weights[j] * math.Exp(k*log)
			if errors > 0 {
				share := e.weights[j] / e.probability
				relative := ruleMargin * (1 + k) * marginal.TableError(share)
				if share < tableEnd {
					relative = 1
				}
				term *= 1 + errors*relative
			}
			sum += term
		}
		return min(sum, hugeEntry)
	})
	if len(c.states) == 1 {
		return math.Log(m.At(0, 0))
	}
	var eigen mat.Eigen
	if !eigen.Factorize(m, mat.EigenNone) {
		return math.NaN()
	}
	radius := 0.0
	for _, v := range eigen.Values(nil) {
		radius = max(radius, real(v))
	}
	return math.Log(radius)
}
