package panels

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

const (
	// These bound the search, at about what a mesh of maxUnknowns can use.
	maxAtoms, maxFeatures, maxAtomSeeds = 1000, 400, 100
	// Each step through a breakpoint gains a derivative. After so many a panel no longer feels the kink. Fitted.
	smoothingSteps = 8
	// With more thresholds than this, they become edges only where refinement asks for them.
	maxForcedEdges = 24
	samePlace      = marginal.SamePlace
	// A formula takes a state within a few roundings of a threshold to lie on it. This many lead clear of it. Fitted.
	tieUlps = 16
)

// probeShares places the probes in a panel: two close together, between which only a fixed
// point stays put, and one far off for a slope. They avoid round numbers, where thresholds lie.
var probeShares = [...]float64{0.31, 0.3137, 0.93}

// explore finds the fixed atoms, and the points where the density may not be smooth.
func (g *galerkin) explore(ctx context.Context) error {
	jumps, err := g.jumps(ctx)
	if err != nil {
		return err
	}
	g.force(jumps)
	if g.Survey.Smooth {
		return nil
	}
	var xs []float64
	for i, hi := range g.edges[1:] {
		for _, share := range probeShares {
			xs = append(xs, g.edges[i]+share*(hi-g.edges[i]))
		}
	}
	probes, err := g.probe(ctx, xs)
	if err != nil {
		return err
	}
	if err := g.findAtoms(ctx, g.inside(repeated(probes, len(xs), func(p markov.Probe) []float64 { return p.Atoms }))); err != nil {
		return err
	}
	fixed := g.inside(repeated(probes, len(xs), func(p markov.Probe) []float64 { return p.Breakpoints }))
	g.force(fixed)
	fixedPoints, err := g.findFixedPoints(ctx, xs, probes)
	if err != nil {
		return err
	}
	g.features = nil
	seeds := slices.Concat(fixed, fixedPoints, g.origins(), g.startingBreaks(), g.atoms[:min(len(g.atoms), maxAtomSeeds)], jumps, g.inside([]float64{g.sides[0].bound, g.sides[1].bound}))
	return g.propagate(ctx, seeds, jumps)
}

// jumps returns those in the window. The traits list none that is very far out, and of an endless series only those nearest to zero.
func (g *galerkin) jumps(ctx context.Context) ([]float64, error) {
	listed := g.Kernel.Traits().Jumps[0]
	kernel, readable := g.Kernel.(markov.Readable)
	if !readable || len(listed) <= maxForcedEdges && max(-g.edges[0], g.edges[g.panels()]) < nearInfinity {
		return g.inside(listed), nil
	}
	features, err := kernel.Features(ctx, []markov.Box{markov.Stretch(g.edges[0], g.edges[g.panels()])})
	if features == nil || len(features[0].Unread) > 0 {
		return g.inside(listed), err
	}
	return features[0].Breaks, nil
}

func (g *galerkin) inside(xs []float64) []float64 {
	return lists.Filter(xs, func(x float64) bool { return x >= g.edges[0] && x <= g.edges[g.panels()] })
}

// force makes edges of the points, unless there are many.
func (g *galerkin) force(edges []float64) {
	if len(edges) <= maxForcedEdges {
		g.forceAll(edges)
	}
}

func (g *galerkin) forceAll(edges []float64) {
	g.forced = lists.Distinct(g.forced, edges)
	for _, x := range edges {
		g.suggest(x, gradedParts*narrowest(x))
	}
}

// probe returns the probes at xs from each regime in turn.
func (g *galerkin) probe(ctx context.Context, xs []float64) ([]markov.Probe, error) {
	var all []markov.Probe
	for regime := 0; regime < g.regimes && len(xs) > 0; regime++ {
		probes, err := g.Kernel.Probe(ctx, regime, xs)
		if err != nil {
			return nil, err
		}
		all = append(all, probes...)
	}
	return all, nil
}

func same(a, b float64) bool { return math.Abs(a-b) <= samePlace*max(math.Abs(a), math.Abs(b)) }

func holds(xs []float64, x float64) bool {
	return slices.ContainsFunc(xs, func(other float64) bool { return same(x, other) })
}

// repeated returns the places that two neighbouring probes share, and that therefore do not move with x.
func repeated(probes []markov.Probe, perRegime int, places func(markov.Probe) []float64) []float64 {
	var found []float64
	for i := 1; i < len(probes); i++ {
		for _, x := range places(probes[i]) {
			if i%perRegime != 0 && holds(places(probes[i-1]), x) && !holds(found, x) {
				found = append(found, x)
			}
		}
	}
	return found
}

// findAtoms closes the fixed atoms, and those that the origins lead to, under the atoms that move with x.
func (g *galerkin) findAtoms(ctx context.Context, fixed []float64) error {
	atoms := fixed
	for frontier := slices.Concat(fixed, g.origins()); len(frontier) > 0; {
		probes, err := g.probe(ctx, frontier)
		if err != nil {
			return err
		}
		known := len(atoms)
		for i, p := range probes {
			for _, x := range g.inside(lists.Map(p.Atoms, func(y float64) float64 { return g.meant(y, frontier[i%len(frontier)]) })) {
				if len(atoms) < maxAtoms && !holds(atoms, x) {
					atoms = append(atoms, x)
				}
			}
		}
		frontier = atoms[known:]
	}
	g.atoms = slices.Sorted(slices.Values(atoms))
	return nil
}

// meant returns the state that the model's author means by an atom y, which a step from x has left with some rounding: an end
// of the window or a short decimal, if a plugin takes y for it. So 0.2 + 0.1 is at the limit 0.3, and 0.1 - 0.1 is 0.
func (g *galerkin) meant(y, x float64) float64 {
	// By chance one number in a thousand is that near to a decimal of so many digits, and then moves by less than samePlace.
	const digits = 10
	size := max(math.Abs(x), math.Abs(y))
	decimal, _ := strconv.ParseFloat(strconv.FormatFloat(y, 'e', digits-1, 64), 64)
	for _, candidate := range [...]float64{0, g.edges[0], g.edges[g.panels()], decimal} {
		if math.Abs(candidate-y) <= samePlace/2*size {
			return candidate
		}
	}
	return y
}

func roughPoints(p markov.Probe) []float64 { return slices.Concat(p.Breakpoints, p.Atoms) }

// findFixedPoints returns the x that a breakpoint or an atom, moving linearly, maps onto itself.
// The support of the stationary law ends at such a point.
func (g *galerkin) findFixedPoints(ctx context.Context, xs []float64, probes []markov.Probe) ([]float64, error) {
	var guesses []float64
	for i := 0; i < len(probes); i += len(probeShares) {
		a, b, x := roughPoints(probes[i]), roughPoints(probes[i+2]), xs[i%len(xs):]
		for j := 0; j < len(a) && len(a) == len(b) && len(guesses) < maxFeatures; j++ {
			slope := (b[j] - a[j]) / (x[2] - x[0])
			guess := (a[j] - slope*x[0]) / (1 - slope)
			if math.Abs(guess) < markov.Digit*samePlace*math.Abs(x[0]) {
				guess = 0
			}
			if math.Abs(slope) < 1-sameEdge && !holds(guesses, guess) {
				guesses = append(guesses, guess)
			}
		}
	}
	guesses = g.inside(guesses)
	checks, err := g.probe(ctx, guesses)
	var fixedPoints []float64
	for i, p := range checks {
		x := guesses[i%len(guesses)]
		near := func(other float64) bool { return math.Abs(other-x) <= sameEdge*math.Abs(x) }
		if holds(roughPoints(p), x) && !slices.ContainsFunc(fixedPoints, near) {
			fixedPoints = append(fixedPoints, x)
		}
	}
	return fixedPoints, err
}

// propagate lists the seeds and their images. A rough point of the density
// reappears, a little smoother, at each breakpoint and atom of the step from it.
func (g *galerkin) propagate(ctx context.Context, seeds, jumps []float64) error {
	for generation := 0; len(seeds) > 0; generation++ {
		var xs []float64
		for _, x := range seeds {
			if len(g.features) == maxFeatures || holds(g.features, x) {
				continue
			}
			if g.features = append(g.features, x); slices.Contains(jumps, x) {
				beside := max(tieUlps*markov.Epsilon*math.Abs(x), math.SmallestNonzeroFloat64)
				xs = append(xs, x-beside, x+beside)
			} else {
				xs = append(xs, x)
			}
		}
		probes, err := g.probe(ctx, xs)
		if err != nil {
			return err
		}
		seeds = nil
		for _, p := range probes {
			// An atom carries the roughness along undiminished; a breakpoint soon smooths it away.
			if seeds = append(seeds, g.inside(p.Atoms)...); generation < smoothingSteps {
				seeds = append(seeds, g.inside(p.Breakpoints)...)
			}
		}
	}
	return nil
}
