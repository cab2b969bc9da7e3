package panels

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
)

// markWindow grows the window until the share of a measure beyond each end is within the budget.
func (m *marks) markWindow(a *approximation, budget float64) {
	// The flux over an end stands for this many steps' worth of mass beyond it. Fitted.
	const excursion = 10
	for side, tail := range a.law.Tails {
		m.extendOver(&tail, func(float64) float64 { return 1 }, budget*max(1, a.law.Measure.Mass()))
		switch {
		case a.Equation == discretize.Marched:
			m.extendUntil(side, tail.Masses, a.lost[side], budget*m.strictness)
		case !tail.Open:
		case a.Equation == discretize.Invariant && m.leapOut(side, &tail, budget*m.strictness):
		case a.Equation == discretize.Invariant:
			m.extendUntil(side, tail.Masses, tail.MassBeyond()+excursion*a.lost[side], budget*m.strictness)
		case len(tail.Masses) < maxShells:
			mass := math.Abs(a.law.Measure.Mass())
			m.extendUntil(side, tail.Masses, tail.MassBeyond()+a.strayed(side)*mass, budget*mass)
		}
	}
}

// leapOut asks at once for all the shells that a tail with an index below 1 needs, since each round costs their cube. It reports whether it did.
//
// Under a random factor the window's end disturbs only the last shells, so the rest is resolved first, while that is cheap.
// Otherwise that end leaves a jump at each of its images, which must not be resolved at all.
func (m *marks) leapOut(side int, tail *marginal.Tail, goal float64) bool {
	kappa, n := tail.Known.Value, len(tail.Masses)
	multiplies := m.g.Survey.FarFields[side].Multiplies()
	if !(kappa > 0 && kappa < 1) || n < 2 || multiplies && tail.SlowFall() == 0 || !m.g.canExtend(side) {
		return false
	}
	fall := math.Pow(growth, -kappa)
	shells := math.Log(goal*(1-fall)/(markov.Digit*math.Abs(tail.Masses[n-2]))) / math.Log(fall)
	if !(shells > maxStride) {
		return false
	}
	room := (maxUnknowns - m.g.size()) / (2 * legendre.Order * m.g.regimes)
	m.extend[side], m.patient = max(m.extend[side], 1, int(min(shells, float64(room)))), multiplies
	return true
}

const (
	// A step that changes a large x by less than additive of it is lost in rounding beyond
	// roundedWidths widths, where it keeps six digits. Derived.
	additive, roundedWidths = 1e-9, 1e10
	// A pull whose Lamperti ratio is above -weakPull is as weak as the spread of the steps, and is lost that much sooner. Fitted.
	weakPull = 1e3
)

// canExtend reports whether a side may grow.
func (g *galerkin) canExtend(i int) bool {
	if g.origin != nil {
		return false
	}
	limit := marginal.Farthest
	if far := g.Survey.FarFields[i]; math.Abs(math.Abs(far.FactorMedian)-1)+far.FactorSpread < additive {
		if limit = roundedWidths * g.Survey.Wells[0].Width; far.Lamperti > -weakPull {
			limit /= weakPull
		}
	}
	return g.sides[i].open() && g.sides[i].extent() < limit
}

// A light tail that is still farFromGoal and falls by less than half a shell gets a whole stride. Fitted.
const farFromGoal = 1e6

// extendUntil extends a side by as many shells as should bring the series' remainder down to the goal.
func (m *marks) extendUntil(side int, terms marginal.Series, remainder, goal float64) {
	if remainder <= goal || !m.g.canExtend(side) {
		return
	}
	count := 1.0
	if n := len(terms); n > 1 {
		ratio := math.Abs(terms[n-1] / terms[n-2])
		// The window's end inflates the last term of a tail that falls slowly.
		if settled, drift := terms.Ratio(); ratio >= marginal.SlowRatio && drift < marginal.SteadyRatio {
			ratio = settled
		}
		if ratio < marginal.SlowRatio && m.g.Survey.Heavy {
			count = math.Ceil(math.Log(goal/remainder) / math.Log(ratio))
		} else if ratio > 0.5 && math.Abs(terms[n-1]) > farFromGoal*goal {
			count = math.Inf(1)
		}
	}
	m.extendBy(side, count)
}

// extendOver takes in the landings that add more than the goal to the integral of |g|. A heavy tail itself is followed by its index.
func (m *marks) extendOver(tail *marginal.Tail, g func(float64) float64, goal float64) {
	terms, rest := tail.Far(g), 0.0
	for k, term := range slices.Backward(terms[:tail.Components()]) {
		if rest += term; rest > goal {
			m.extendTo(tail.Excursions[k].X)
			return
		}
	}
}

// extendTo asks for the shells out to a state.
func (m *marks) extendTo(x float64) {
	for side, s := range m.g.sides {
		if distance := s.sign * (x - s.centre); distance > s.extent() && distance < marginal.Farthest && m.g.canExtend(side) {
			m.extendBy(side, math.Ceil(math.Log(distance/s.extent())/math.Log(growth)))
		}
	}
}

// extendBy asks for at least one shell and at most a stride.
func (m *marks) extendBy(side int, shells float64) {
	if m.extend[side] = max(m.extend[side], 1); shells > 1 {
		m.extend[side] = max(m.extend[side], int(min(shells, float64(m.strides[side]))))
	}
}
