package galerkin

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

const (
	maxAtoms    = 1000
	maxFeatures = 400
	// With more thresholds than this, they become edges only where refinement asks for them.
	maxForcedEdges = 24
	// samePlace is the relative distance within which a plugin takes two atoms for one.
	samePlace = 1e-13
)

// explore finds the fixed atoms, and the points where the density may not be smooth.
func (s *Space) explore(ctx context.Context) error {
	jumps := s.inside(s.kernel.Traits.GetJumps())
	s.force(jumps)
	if s.survey.GetSmooth() {
		return nil
	}
	var xs []float64
	for i, hi := range s.Edges[1:] {
		xs = append(xs, s.Edges[i]+0.31*(hi-s.Edges[i]), s.Edges[i]+0.3137*(hi-s.Edges[i]), s.Edges[i]+0.93*(hi-s.Edges[i]))
	}
	probes, err := s.probe(ctx, xs)
	if err != nil {
		return err
	}
	if err := s.findAtoms(ctx, s.inside(repeated(probes, len(xs), (*wire.Probe).GetAtomPlaces))); err != nil {
		return err
	}
	fixed := s.inside(repeated(probes, len(xs), (*wire.Probe).GetBreakpoints))
	s.force(fixed)
	limits, err := s.findLimits(ctx, xs, probes)
	if err != nil {
		return err
	}
	s.features = nil
	seeds := slices.Concat(fixed, limits, s.origins, s.Atoms[:min(len(s.Atoms), maxFeatures/4)], jumps, s.inside([]float64{s.Sides[0].Bound, s.Sides[1].Bound}))
	return s.propagate(ctx, seeds)
}

func (s *Space) inside(xs []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(xs), func(x float64) bool { return !(x >= s.Edges[0] && x <= s.Edges[s.Panels()]) })
}

func (s *Space) force(edges []float64) {
	for _, x := range edges[:len(edges)*min(1, maxForcedEdges/max(1, len(edges)))] {
		s.suggest(x, 4*narrowest(x))
	}
}

// probe returns the probes at xs from each regime in turn.
func (s *Space) probe(ctx context.Context, xs []float64) ([]*wire.Probe, error) {
	var all []*wire.Probe
	for regime := 0; regime < s.Regimes && len(xs) > 0; regime++ {
		probes, err := s.kernel.Probe(ctx, regime, xs)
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
func repeated(probes []*wire.Probe, perRegime int, places func(*wire.Probe) []float64) []float64 {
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
func (s *Space) findAtoms(ctx context.Context, fixed []float64) error {
	atoms := fixed
	for frontier := slices.Concat(fixed, s.origins); len(frontier) > 0; {
		probes, err := s.probe(ctx, frontier)
		if err != nil {
			return err
		}
		known := len(atoms)
		for _, p := range probes {
			for _, x := range s.inside(p.GetAtomPlaces()) {
				// A sum that should cancel to zero leaves rounding of the window's size.
				if len(atoms) < maxAtoms && !holds(atoms, x) && !(math.Abs(x) < 1e-15*math.Abs(frontier[0]) && holds(atoms, 0)) {
					atoms = append(atoms, x)
				}
			}
		}
		frontier = atoms[known:]
	}
	s.Atoms = slices.Sorted(slices.Values(atoms))
	return nil
}

func marks(p *wire.Probe) []float64 { return slices.Concat(p.GetBreakpoints(), p.GetAtomPlaces()) }

// findLimits returns the x that a breakpoint or an atom, moving linearly, maps onto itself.
// The support of the stationary law ends at such a point.
func (s *Space) findLimits(ctx context.Context, xs []float64, probes []*wire.Probe) ([]float64, error) {
	var guesses []float64
	for i := 0; i+2 < len(probes); i += 3 {
		a, b, x := marks(probes[i]), marks(probes[i+2]), xs[i%len(xs):]
		for j := 0; j < len(a) && len(a) == len(b) && len(guesses) < maxFeatures; j++ {
			slope := (b[j] - a[j]) / (x[2] - x[0])
			guess := (a[j] - slope*x[0]) / (1 - slope)
			if math.Abs(guess) < 1e-12*math.Abs(x[0]) {
				guess = 0
			}
			if math.Abs(slope) < 1-1e-9 && !holds(guesses, guess) {
				guesses = append(guesses, guess)
			}
		}
	}
	guesses = s.inside(guesses)
	checks, err := s.probe(ctx, guesses)
	var limits []float64
	for i, p := range checks {
		x := guesses[i%len(guesses)]
		near := func(other float64) bool { return math.Abs(other-x) <= 1e-9*math.Abs(x) }
		if holds(marks(p), x) && !slices.ContainsFunc(limits, near) {
			limits = append(limits, x)
		}
	}
	return limits, err
}

// propagate lists the seeds and their images. A rough point of the density
// reappears, a little smoother, at each breakpoint and atom of the step from it.
func (s *Space) propagate(ctx context.Context, seeds []float64) error {
	jumps := s.kernel.Traits.GetJumps()
	for generation := 0; len(seeds) > 0; generation++ {
		var xs []float64
		for _, x := range seeds {
			if len(s.features) == maxFeatures || holds(s.features, x) {
				continue
			}
			if s.features = append(s.features, x); slices.Contains(jumps, x) {
				xs = append(xs, math.Nextafter(x, math.Inf(-1)), math.Nextafter(x, math.Inf(1)))
			} else {
				xs = append(xs, x)
			}
		}
		probes, err := s.probe(ctx, xs)
		if err != nil {
			return err
		}
		seeds = nil
		for _, p := range probes {
			// An atom carries the roughness along undiminished; a breakpoint soon smooths it away.
			if seeds = append(seeds, s.inside(p.GetAtomPlaces())...); generation < 8 {
				seeds = append(seeds, s.inside(p.GetBreakpoints())...)
			}
		}
	}
	return nil
}
