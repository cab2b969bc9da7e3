package tensor

import (
	"context"
	"errors"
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

// Methods returns the one for the joint law, and then the one for the marginals, which runs only where the first has met such a law.
func (m Model) Methods() []discretize.Method {
	m.singular = new(false)
	return []discretize.Method{m.Method, func(ctx context.Context, scope discretize.Scope) (discretize.Discretization, error) {
		if !*m.singular {
			return nil, nil
		}
		return (&problem{Model: m, Scope: scope, frame: m.Survey.Frame(false), byMarginals: true}).first(ctx)
	}}
}

// mayFallBack reports whether the law is judged as a whole, and the axes can be the coordinates.
func (p *problem) mayFallBack() bool {
	return !p.byMarginals && p.singular != nil && p.Survey.HasShocks && !p.Survey.Apart && slices.Equal(p.Survey.Loadings.Flat(), small.Identity(len(p.Survey.Centre)).Flat())
}

// The L1 error falls like the spacing across a jump, like its square across a kink, and not at all on a line. edgeOrder lies between the first two.
const edgeOrder = 1.5

// isSingular reports whether the last refinement shows an edge, a ridge or a line, beside which the marginals are far better resolved.
// No affordable grid gives such a law many digits in L1. A law that is merely dear is never judged by less.
func (a *approximation) isSingular() bool {
	// The noise of sampled rows may fall as slowly, but is smaller.
	if !a.mayFallBack() || a.before == nil || a.sampled() && a.indicators.aliasing() < fewDigits {
		return false
	}
	marginals, aliasing := *a, a.indicators.aliasing()
	marginals.problem = &problem{Model: a.Model, Scope: a.Scope, frame: a.frame, byMarginals: true}
	worst := floats.MaxIdx(lists.Map(a.indicators.axes, func(e axisErrors) float64 { return floats.Sum(e.aliasing[:]) }))
	finer := a.plan.layouts[worst].finerThan(a.before.plan.layouts[worst])
	lead := float64(dominance)
	if a.sampled() {
		lead = math.Sqrt(lead) // the marginals share the noise of the points
	}
	return aliasing > a.Tolerance && finer > 1 && aliasing*math.Pow(finer, edgeOrder) > a.before.aliasing &&
		lead*marginals.readIndicators(make([]float64, 2*len(a.axes)), 0).aliasing() < aliasing
}

// fewDigits is an L1 error above which a law counts as rough. Fitted.
const fewDigits = 1e-3

// givesUp reports whether a singular law has too few digits to be worth the next grid, or even its verification. Sampled rows give it no more.
func (a *approximation) givesUp(obstacle error) bool {
	singular := a.isSingular()
	hopeless := singular && (a.sampled() || a.indicators.aliasing() > max(fewDigits, dominance*a.Tolerance))
	if hopeless || singular && obstacle != nil && !errors.Is(obstacle, markov.OutOfMemory) {
		*a.singular = true
	}
	return hopeless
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
