package nystrom

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An interval is a kernel between the nodes of a few Gauss-Legendre rules, for a chain that ends when it leaves.
// The two ends are nodes too, which take the atoms there. Any other atom, or a kink in the density,
// shows as a row whose mass is not 1.
type interval struct {
	Model
	scope   discretize.Scope
	window  [2]float64
	attempt int
	// sources holds the two ends, the start, and then each rule's nodes. Weights goes with those nodes.
	sources, weights []float64
	// firsts holds where each rule starts among the nodes, and where the last ends.
	firsts []int
	steps  steps
}

// The places in an interval's sources.
const startSource, firstNode = 2, 3

// steps holds the density at every node, and the two tails at and just below each end, from some states.
type steps struct{ density, below, above markov.Rows }

// A gauss is one rule on an interval.
type gauss struct {
	*interval
	operator
	rule int
	ends [2]discretize.End
}

const (
	// rules counts the rule and its companions, each of which has nodesApart fewer.
	rules, nodesApart = 3, 2
	// leastNodes covers the part of a polynomial's degree that does not grow with the interval. Fitted.
	leastNodes = 8
	// An attempt that misses has this many times the nodes next, for about half as many digits again.
	nodeGrowth = 1.5
	// A row that lacks more than this of its mass is not smooth, or far narrower than the survey said. Fitted.
	grossDefect = 1e-3
)

// firstGauss counts the nodes for a normal step of spread s. On an interval of half-width h its Chebyshev coefficients
// fall like exp(-k²s²/2h²), and n nodes are exact to degree 2n - 1.
func (m Model) firstGauss(ctx context.Context, scope discretize.Scope) (discretize.Discretization, error) {
	s := m.Survey
	window := [2]float64{max(scope.Inside[0], s.Image[0], s.Valid[0]), min(scope.Inside[1], s.Image[1], s.Valid[1])}
	within := func(x float64) bool { return x > window[0] && x < window[1] }
	spread := s.Wells[0].Step
	for _, w := range s.Wells {
		if within(w.Centre) {
			spread = min(spread, w.Step, w.Width)
		}
	}
	nodes := leastNodes + (rules-1)*nodesApart + (window[1]-window[0])/2/spread*math.Sqrt(foldsFor(scope.Tolerance)/2)
	if !(window[0] < window[1] && nodes <= maxNodes) || slices.ContainsFunc(m.Kernel.Traits().Jumps[0], within) {
		return nil, errUnsuitable
	}
	if like, ok := scope.Like.(*gauss); ok && like.scope.Tolerance == scope.Tolerance {
		nodes = float64(like.firsts[1])
	}
	scope.Like = nil
	return interval{Model: m, scope: scope, window: window}.with(ctx, int(nodes))
}

// unitRules caches the Gauss rules on [-1, 1] by their number of nodes, since a sweep needs the same few again and again.
var unitRules sync.Map

func unitRule(n int) [2][]float64 {
	if rule, ok := unitRules.Load(n); ok {
		return rule.([2][]float64)
	}
	nodes, weights := quad.Gauss(n)
	unitRules.Store(n, [2][]float64{nodes, weights})
	return [2][]float64{nodes, weights}
}

// with evaluates the kernel for a rule of so many nodes and for its companions.
func (in interval) with(ctx context.Context, nodes int) (_ discretize.Discretization, err error) {
	if !in.fits(nodes, maxNodes, in.attempt) {
		return nil, errUnsuitable
	}
	lo, hi := in.window[0], in.window[1]
	in.sources = append(make([]float64, 0, firstNode+rules*nodes), lo, hi, in.scope.Start.X[0])
	in.weights, in.firsts = make([]float64, 0, rules*nodes), make([]int, 1, rules+1)
	for k := range rules {
		rule := unitRule(nodes - k*nodesApart)
		for i, t := range rule[0] {
			in.sources, in.weights = append(in.sources, lo+(hi-lo)*(1+t)/2), append(in.weights, rule[1][i]*(hi-lo)/2)
		}
		in.firsts = append(in.firsts, len(in.weights))
	}
	if in.steps, err = in.evaluate(ctx, in.sources); err != nil {
		return nil, err
	}
	return in.gauss(0), nil
}

func (in *interval) evaluate(ctx context.Context, xs []float64) (s steps, err error) {
	around := func(end float64) []float64 { return []float64{math.Nextafter(end, math.Inf(-1)), end} }
	if s.density, err = in.Kernel.Evaluate(ctx, markov.Evaluation{X: xs, Y: in.sources[firstNode:], Nodes: true}); err != nil {
		return s, err
	}
	if s.below, err = in.Kernel.Evaluate(ctx, markov.Evaluation{Quantity: markov.CDF, X: xs, Y: around(in.window[0]), Earlier: s.density}); err != nil {
		return s, err
	}
	s.above, err = in.Kernel.Evaluate(ctx, markov.Evaluation{Quantity: markov.Survival, X: xs, Y: around(in.window[1]), Earlier: s.density})
	return s, err
}

// ends returns the masses that one step puts on the two ends, and those that pass them. It overwrites scratch, which has room for two.
func (s steps) ends(scratch []float64, source int) (on, lost [2]float64) {
	s.below.Fill(scratch[:2], source, 0)
	lost[0], on[0] = scratch[0], max(0, scratch[1]-scratch[0])
	s.above.Fill(scratch[:2], source, 0)
	lost[1], on[1] = scratch[1], max(0, scratch[0]-scratch[1])
	return on, lost
}

// row sets dst to the given masses on the two ends, and then those of one step on the rule's nodes.
func (g *gauss) row(dst []float64, on [2]float64, s steps, source int) {
	dst[0], dst[1] = on[0], on[1]
	s.density.Fill(dst[2:], source, g.firsts[g.rule])
	vec.Multiply(dst[2:], dst[2:], g.weights[g.firsts[g.rule]:])
}

func (in *interval) gauss(rule int) *gauss {
	first, end := firstNode+in.firsts[rule], firstNode+in.firsts[rule+1]
	nodes := slices.Concat(in.window[:], in.sources[first:end])
	source := func(i int) int {
		if i < len(in.window) {
			return i
		}
		return i + first - len(in.window)
	}
	g, atoms := &gauss{interval: in, rule: rule}, make([][2]float64, len(nodes))
	g.operator = newOperator(nodes, func(row []float64, i int) { g.row(row, atoms[i], in.steps, source(i)) })
	for side, end := range in.window {
		g.ends[side] = discretize.End{Leak: make([]float64, len(nodes)), Absorbing: end == in.scope.Inside[side], At: end}
	}
	scratch := make([]float64, len(in.window))
	for i := range nodes {
		var lost [2]float64
		atoms[i], lost = in.steps.ends(scratch, source(i))
		g.ends[0].Leak[i], g.ends[1].Leak[i] = lost[0], lost[1]
	}
	return g
}

func (g *gauss) Ends() []discretize.End { return g.ends[:] }

// Slow lists every node, so that a rare exit keeps its digits.
func (g *gauss) Slow() []int { return lists.Range(len(g.nodes)) }

func (g *gauss) Step(ctx context.Context, from markov.State) (v, lost []float64, err error) {
	s, source := g.steps, startSource
	if from.X[0] != g.sources[startSource] {
		if s, err = g.evaluate(ctx, from.X); err != nil {
			return nil, nil, err
		}
		source = 0
	}
	v = make([]float64, len(g.nodes))
	on, passed := s.ends(v, source)
	g.row(v, on, s, source)
	return v, passed[:], nil
}

func (g *gauss) Companion(_ context.Context, k int) (discretize.Discretization, error) {
	if k+1 >= rules {
		return nil, nil
	}
	return g.gauss(k + 1), nil
}

// Examine weighs the mass that each row lacks, and the first step too. That is the rule's error on the function 1.
func (g *gauss) Examine(ctx context.Context, s discretize.Solution) (discretize.Approximation, error) {
	first, lost, err := g.Step(ctx, *g.scope.Start)
	if err != nil {
		return nil, err
	}
	defects, start := lists.Plus(g.one, -1, g.sums), 1-vec.Dot(first, g.one)
	for side, end := range g.ends {
		if end.Absorbing {
			vec.AddScaled(defects, -1, end.Leak)
			start -= lost[side]
		}
	}
	defects = lists.Map(defects, math.Abs)
	if s.Equation != discretize.Occupation || !(max(slices.Max(defects), math.Abs(start)) < grossDefect) {
		return nil, errUnsuitable
	}
	return occupation(math.Abs(start) + vec.Dot(defects, lists.Map(s.Measure, math.Abs))), nil
}

// Refine adds nodes if a verification has failed. The rule has no local residual that could tell sooner.
func (g *gauss) Refine(ctx context.Context, _ []discretize.Goal, excess float64) (discretize.Discretization, error) {
	if excess <= 1 {
		return nil, nil
	}
	next := *g.interval
	next.attempt += 2 // a rule that two such steps do not mend has met a kink or rounding
	return next.with(ctx, int(nodeGrowth*float64(g.firsts[1])))
}

// An occupation is the mass that an occupation measure misplaces. Masses on nodes have no density to describe.
type occupation float64

func (o occupation) Indicators() discretize.Indicators {
	return discretize.Indicators{Misplaced: float64(o)}
}
func (occupation) Explain(error) error { return errUnsuitable }

func (occupation) Verify(context.Context, []discretize.Goal) (markov.Law, error) {
	return nil, errUnsuitable
}
