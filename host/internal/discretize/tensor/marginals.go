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

// Methods returns the one for the joint law, and then the one for the marginals. That runs only where the first is stuck.
func (m Model) Methods() []discretize.Method {
	m.stuck = new(false)
	return []discretize.Method{m.Method, func(ctx context.Context, scope discretize.Scope) (discretize.Discretization, error) {
		if !*m.stuck || !m.hasMarginalMethod() {
			return nil, nil
		}
		return (&problem{m, scope, m.Survey.Frame(false), true}).first(ctx)
	}}
}

// hasMarginalMethod reports whether the axes can be the coordinates.
func (m Model) hasMarginalMethod() bool {
	return m.stuck != nil && m.Survey.HasShocks && !m.Survey.Apart && slices.Equal(m.Survey.Loadings.Flat(), small.Identity(len(m.Survey.Centre)).Flat())
}

func (p *problem) mayFallBack() bool { return !p.byMarginals && p.hasMarginalMethod() }

// givesUp reports whether the joint law is not worth another grid, nor even its verification: if it has hardly a few digits,
// and either meets an obstacle or gains little while the marginals are far ahead.
func (a *approximation) givesUp(obstacle error) bool {
	const fewDigits, littleGain = 1e-3, 5 // fitted
	aliasing := a.indicators.aliasing()
	if !a.mayFallBack() || aliasing < max(fewDigits, dominance*a.Tolerance) {
		return false
	}
	marginals := *a
	marginals.problem = &problem{a.Model, a.Scope, a.frame, true}
	return obstacle != nil || a.before != nil && littleGain*aliasing > a.before.reached && dominance*marginals.readIndicators(make([]float64, 2*len(a.axes)), 0).aliasing() < aliasing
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
