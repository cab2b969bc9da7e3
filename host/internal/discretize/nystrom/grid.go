package nystrom

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A grid has nodes at centre + scale·sinh(u), for u a multiple of step from -reach[0] to reach[1].
// It is uniform within scale of the centre, and geometric beyond. On an analytic integrand the
// trapezoid rule in u converges exponentially (Trefethen and Weideman, SIAM Review 56, 2014).
type grid struct {
	centre, scale, step float64
	reach               [2]float64
	// memory is roughly the number of steps over which an error accumulates.
	memory float64
	heavy  bool
}

// farthestNode leaves the square of a state finite, and maxTailNodes reach that far at the default tolerance. Both are derived.
const farthestNode, maxTailNodes = 1e150, 4200

// perShell is the number of nodes in a shell of a tail, and in a panel of the result.
const perShell = 3

// shells returns the number on one side.
func (g grid) shells(side int) int { return int(math.Ceil(g.reach[side] / (perShell * g.step))) }

func (g grid) size() int { return perShell * (g.shells(0) + g.shells(1)) }

// mostNodes returns how many are worth trying. A long tail may have as many as panels would need to reach as far.
func (g grid) mostNodes() int {
	if g.scale*math.Sinh(max(g.reach[0], g.reach[1])) > farthestNode {
		return 0
	}
	return max(maxNodes, min(maxTailNodes, int(float64(legendre.Order)*(g.reach[0]+g.reach[1])/math.Log(marginal.ShellGrowth))))
}

// edges returns those between the shells.
func (g grid) edges() []float64 {
	edges := make([]float64, g.size()/perShell+1)
	for i := range edges {
		edges[i] = g.centre + g.scale*math.Sinh(float64(perShell*(i-g.shells(0)))*g.step)
	}
	return edges
}

// window returns the end of so many shells on one side.
func (g grid) window(side, shells int) marginal.Window {
	return marginal.Window{Side: side, Centre: g.centre, End: g.edges()[g.shells(0)+(2*side-1)*shells], Bound: math.Inf(2*side - 1)}
}

// points returns the nodes followed by as many points halfway between them, and their weights.
// The two sets lie a quarter step to either side of the centre, so that each mirrors the other.
func (g grid) points() (xs, weights []float64) {
	n, first := g.size(), -float64(perShell*g.shells(0))
	xs, weights = make([]float64, 2*n), make([]float64, 2*n)
	for i := range n {
		xs[i], xs[n+i] = (first+float64(i)+0.25)*g.step, (first+float64(i)+0.75)*g.step
	}
	vec.Exp(xs, xs)
	for i, e := range xs {
		xs[i], weights[i] = g.centre+g.scale*(e-1/e)/2, g.scale*g.step*(e+1/e)/2
	}
	return xs, weights
}

// widen moves one end outward: by a factor e² in a heavy tail, and in a light one by half the scale. Fitted.
func (g *grid) widen(side int) {
	const light, heavy = 0.5, 2
	if g.heavy {
		g.reach[side] += heavy
	} else {
		g.reach[side] += light
	}
}

// These place the first grid so that it is seldom too coarse or too short. They are
// fitted on autoregressions and ARCH models, and change only the number of attempts.
const (
	// For light tails the grid is uniform within lightScale widths, has lightSpacing of
	// the spacing that a step allows, and reaches lightReach times as far as a normal law needs.
	lightScale, lightSpacing, lightReach = 16, 0.75, 1.35
	// For heavy tails the shares of that spacing are heavySpacing at the centre, and farSpacing far out.
	heavySpacing, farSpacing = 0.4, 0.48
	// The error of the mapped rule is exp(-2πd / step), where d is the half-width of a strip in u that has no singularity.
	stripWidth = 0.62
	// A step that multiplies x by less of a spread is too narrow for a geometric grid.
	leastFactorSpread = 0.03
	// A power tail reaches at least leastReach, and coreReach more than its mass needs.
	leastReach, coreReach = 5.6, 3
	// The fourth moment of a power tail needs momentReach more than its own fall.
	momentReach = 2
	// To show its index it reaches indexCore + indexFolds / κ, up to mostIndexReach.
	indexCore, indexFolds, mostIndexReach = 2.2, 30, 11
)

// firstGrid guesses a grid from the survey, or reports that none will do.
func firstGrid(traits markov.Traits, survey *markov.Survey, scope discretize.Scope) (grid, bool) {
	well := survey.Wells[0]
	elsewhere := func(w markov.Well) bool { return math.Abs(w.Centre-well.Centre) > well.Width }
	if !survey.Smooth || len(traits.Jumps[0]) > 0 || slices.ContainsFunc(survey.Wells, elsewhere) ||
		!well.Attracting || slices.ContainsFunc(survey.Valid[:], markov.Finite) {
		return grid{}, false
	}
	// The rule's error on a normal bump of width s with nodes h apart is about exp(-2π²s²/h²).
	folds := foldsFor(scope.Tolerance)
	spacing := math.Pi * math.Sqrt(2/folds)
	g := grid{centre: well.Centre, heavy: survey.Heavy, memory: 1 + markov.Square(well.Width/well.Step)}
	if !g.heavy {
		g.scale = lightScale * well.Width
		g.step = lightSpacing * spacing * well.Step / g.scale
		reach := math.Asinh(lightReach * math.Sqrt(2*folds) / lightScale)
		g.reach = [2]float64{reach, reach}
		return g, true
	}
	// Far out a step multiplies x, so the kernel has a fixed width in u. One that keeps its width in x does not fit.
	g.step = 2 * math.Pi * stripWidth / folds
	for side, far := range survey.FarFields {
		if !(far.FactorSpread > leastFactorSpread) {
			return grid{}, false
		}
		g.step = min(g.step, farSpacing*spacing*far.FactorSpread)
		kappa := scope.TailIndex[side].Value
		known := kappa > 0
		if !known {
			kappa = kestenIndex(math.Abs(far.FactorMedian), far.FactorSpread)
		}
		g.reach[side] = max(leastReach, coreReach+folds/kappa, min(mostIndexReach, indexCore+indexFolds/kappa))
		// An index that is known need not show, and the fourth moment may be there sooner.
		if known && kappa > 4 {
			g.reach[side] = min(g.reach[side], momentReach+folds/(kappa-4))
		}
	}
	// The spread of a step turns from constant to proportional at some distance, as √(d² + x²) does. That is singular at id, which must lie outside the strip.
	turn := well.Step / max(survey.FarFields[0].FactorSpread, survey.FarFields[1].FactorSpread)
	g.scale = min(heavySpacing*spacing*well.Step/g.step, turn/math.Sin(stripWidth))
	return g, true
}

// kestenIndex estimates the κ with E|A|^κ = 1, which is the tail index of x' = Ax + B (Kesten, Acta
// Mathematica 131, 1973). It takes A to be normal, uses Laplace's method, and scans κ downward to within 7%.
func kestenIndex(mean, sd float64) float64 {
	const lightest, heaviest, stride = 60.0, 0.5, 0.93
	kappa := lightest
	for ; kappa > heaviest; kappa *= stride {
		a := (mean + math.Sqrt(mean*mean+4*kappa*sd*sd)) / 2
		if z := (a - mean) / sd; kappa*math.Log(a)-z*z/2-math.Log1p(kappa*sd*sd/(a*a))/2 < 0 {
			break
		}
	}
	return kappa
}
