package tensor

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// A joint density with a slanted edge or a thin ridge defeats a product grid. But a node's mass is the mean of its cardinal function
// whether or not the grid resolves the density, and those functions add up to 1 along each axis and interpolate whatever is smooth.
// So each coordinate's own law and every smooth mean still converge. A second method is judged by those alone.

// attempts is what the methods for one question know of each other.
type attempts struct {
	// stuck is set once the joint law has been given up, hastily if only because it is dear. met is set once a law meets its tolerance.
	stuck, hastily, met bool
}

// Methods returns the one for the joint law, and then the one for the marginals, which runs only where the first is stuck.
// If that is no help, a joint law that was given up hastily gets the whole budget after all.
func (m Model) Methods() []discretize.Method {
	m.attempts = &attempts{}
	byMarginals := func(ctx context.Context, scope discretize.Scope) (discretize.Discretization, error) {
		if !m.attempts.stuck {
			return nil, nil
		}
		return (&problem{m, scope, m.Survey.Frame(false), true}).first(ctx)
	}
	again := func(ctx context.Context, scope discretize.Scope) (discretize.Discretization, error) {
		if !m.attempts.hastily || m.attempts.met {
			return nil, nil
		}
		m.attempts = nil
		return m.Method(ctx, scope)
	}
	return []discretize.Method{m.Method, byMarginals, again}
}

// hasMarginalMethod reports whether the axes can be the coordinates.
func (m Model) hasMarginalMethod() bool {
	return m.attempts != nil && m.Survey.HasShocks && !m.Survey.Apart && slices.Equal(m.Survey.Loadings.Flat(), small.Identity(len(m.Survey.Centre)).Flat())
}

func (p *problem) mayFallBack() bool { return !p.byMarginals && p.hasMarginalMethod() }

// givesUp reports whether the joint law is not worth the next grid, nor even its verification. That is so if it has hardly a few digits
// and meets an obstacle. With the marginals far ahead, it is also so if it gains little, or if the grid is dear and no figure needs it.
func (a *approximation) givesUp(next plan, obstacle error) bool {
	const fewDigits, littleGain = 1e-3, 5 // fitted
	if !a.mayFallBack() {
		return false
	}
	marginals, aliasing := *a, a.indicators.aliasing()
	marginals.problem = &problem{a.Model, a.Scope, a.frame, true}
	ahead := aliasing > a.Tolerance && dominance*marginals.readIndicators(make([]float64, 2*len(a.axes)), 0).aliasing() < aliasing
	hopeless := aliasing > max(fewDigits, dominance*a.Tolerance) && (obstacle != nil || ahead && a.before != nil && littleGain*aliasing > a.before.reached)
	a.attempts.hastily = !hopeless && obstacle == nil && ahead && !a.NeedsJoint && !a.affordable(next, smallBudget)
	a.attempts.stuck = hopeless || a.attempts.hastily || obstacle != nil
	return hopeless || a.attempts.hastily
}

// ByMarginals is for [markov.ByMarginals].
func (p *problem) ByMarginals() bool { return p.byMarginals }

// IsFallback is as for a [discretize.Fallback].
func (p *problem) IsFallback() bool { return p.byMarginals }

// along returns the law along one axis, on a grid of that alone.
func (d density) along(j int) density {
	return density{&grid{axes: d.axes[j : j+1]}, d.array(d.masses).margin(j)}
}

// judged returns what must be accurate of a law along an axis, and the number of that axis in it.
func (p *problem) judged(d density, j int) (density, int) {
	if p.byMarginals {
		return d.along(j), 0
	}
	return d, j
}

// distance returns that in L1 between laws on two grids: the joint one, or the largest along an axis.
func (p *problem) distance(own, other layered) (largest float64) {
	for j := 0; j == 0 || p.byMarginals && j < len(own[0].axes); j++ {
		largest = max(largest, floats.Sum(lists.Map(lists.Range(len(own)), func(regime int) float64 {
			a, _ := p.judged(own[regime], j)
			b, _ := p.judged(other[regime], j)
			return floats.Norm(a.less(b), 1)
		})))
	}
	return largest
}

// nodalSum returns the sum of f over the nodes, leaving out those where it has no finite value.
func (d density) nodalSum(f func(x ...float64) float64) (sum float64) {
	states, x := d.states(), make([]float64, len(d.axes))
	for k, mass := range d.masses {
		for i := range x {
			x[i] = states[i][k]
		}
		if v := mass * f(x...); markov.Finite(v) {
			sum += v
		}
	}
	return sum
}

// byCompanions returns the error of a value that the companions show, each by its own.
func (l *law) byCompanions(value float64, on func(density) float64) (err float64) {
	for _, other := range l.companions {
		err = max(err, 2*l.margin*math.Abs(value-on(other)))
	}
	return err
}
