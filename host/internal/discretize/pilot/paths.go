package pilot

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// These weigh the time of a pilot run against the slowest chain that it can place. All are fitted.
const (
	// A first path has stepsByShocks steps. A draw from a density alone costs hundreds of evaluations, so it gets fewer.
	stepsByShocks, stepsByDensity = 2048, 256
	// So many paths are continued in each round, for four times as many steps as in the last.
	parallelPaths, mixingRounds = 12, 4
	// About keptStates of a path are kept, and the first 1 / burnIn of those dropped.
	keptStates, burnIn = 1024, 4
	// A brief look, by a far path or by probes, takes 1 / brevity as many states as a first path.
	brevity = 8
)

func (s *Survey) firstSteps() int {
	if s.HasShocks {
		return stepsByShocks
	}
	return stepsByDensity
}

// simulate returns a random selection of the states of a path, ending with the last one, even if a step fails.
func (s *Survey) simulate(ctx context.Context, start []float64, steps int) (path Cloud, err error) {
	s.streams++
	every, last := max(1, steps/keptStates), start
	err = s.kernel.Simulate(ctx, markov.Paths{Start: markov.State{X: start}, Steps: steps, Seed: seed, Streams: []uint64{s.streams}}, func(part markov.Path) error {
		for x := range slices.Chunk(part.States, len(start)) {
			// A fixed stride could see only one phase of a cycle.
			if last = x; s.random.IntN(every) == 0 {
				path = append(path, slices.Clone(x))
			}
		}
		return nil
	})
	return append(path, slices.Clone(last)), err
}

const (
	// A path that fails beyond this size has overflowed, and not met a hole in the kernel's domain. Fitted.
	exploded = 1e50
	// A random walk's spread doubles in each round. A chain counts as one if its spread grew by more than
	// recentSpreading in the last two rounds, and by overallSpreading in all. Both are fitted, at about half a walk's.
	recentSpreading, overallSpreading = 2, 3
)

// runUntilMixed runs paths from one start, ever longer, until they look alike.
func (s *Survey) runUntilMixed(ctx context.Context, start []float64) error {
	s.Paths = slices.Repeat([]Cloud{{start}}, parallelPaths)
	var spreads [mixingRounds][]float64
	var steps int
	for round := range spreads {
		steps = s.firstSteps() << (2 * round)
		for i, before := range s.Paths {
			path, err := s.simulate(ctx, before.last(), steps)
			if err != nil && ctx.Err() == nil && floats.Norm(path.last(), 1) > exploded {
				return markov.Diagnose(markov.NoStationaryLaw, "the chain has no stationary law: it explodes from x = %.6g, as far as sample paths show", start)
			} else if err != nil {
				return err
			}
			s.Paths[i] = path[len(path)/burnIn:]
		}
		if spreads[round] = lists.Map(s.pooled().coordinates(), Sample.Spread); mixed(s.Paths) {
			return nil
		}
	}
	const last = mixingRounds - 1
	for i, spread := range spreads[last] {
		if spread > recentSpreading*spreads[last-2][i] && spread > overallSpreading*spreads[0][i] || !markov.Finite(spread) {
			return markov.Diagnose(markov.Undecided, "it is undecided whether the chain has no stationary law, or nears it too slowly to follow: x[%d] escapes, and is still spreading after %d steps", i, steps)
		}
	}
	s.Apart = true
	return nil
}

// mixed reports whether little of the variance of the pooled ranks lies between half paths. That is split R̂ on plain
// and on folded ranks (Vehtari, Gelman, Simpson, Carpenter and Bürkner, Bayesian Analysis 16, 2021), without their normal scores.
func mixed(paths []Cloud) bool {
	// Ranks are uniform, with the variance 1/12. The share is fitted, and amounts to an R̂ of 1.02.
	const rankVariance, shareBetween = 1.0 / 12, 0.04
	for i, pooled := range slices.Concat(paths...).coordinates() {
		between, typical := 0.0, floats.Norm(lists.Map(pooled, func(v float64) float64 { return pooled.rank(v) - 0.5 }), 1)/float64(len(pooled))
		for _, path := range paths {
			for _, half := range [2]Cloud{path[:len(path)/2], path[len(path)/2:]} {
				ranks := lists.Map(half, func(x []float64) float64 { return pooled.rank(x[i]) - 0.5 })
				// Folded ranks tell paths apart that differ only in their spread.
				gap, folded := floats.Sum(ranks)/float64(len(half)), 2*(floats.Norm(ranks, 1)/float64(len(half))-typical)
				between += max(gap*gap, folded*folded) / float64(2*len(paths))
			}
		}
		if between > shareBetween*rankVariance {
			return false
		}
	}
	return true
}
