// Package pilot locates the stationary law of a vector chain by probes and a pilot run of sample paths.
// It only places the first grid, and refuses a chain that has no such law: no figure of a result comes from it.
package pilot

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

var errFlat = markov.Diagnose(markov.Unsuitable,
	"the stationary law has no joint density: it lies on a point, a line or a plane, because some combination of the coordinates gets no noise. "+
		"Leave out the coordinate that the others determine")

// ErrWells is the diagnosis of paths that do not mix.
var ErrWells = markov.Diagnose(markov.ManyStationaryLaws,
	"the chain has no unique stationary law, or passes between its modes too rarely to weigh them: paths from different starts stay apart")

// A Survey is what probes and sample paths tell of the law.
type Survey struct {
	// The next state is Loadings·z, for independent shocks z if HasShocks is set.
	HasShocks bool
	Loadings  small.Matrix
	// Linear is nil unless the chain is.
	Linear     *Linear
	Centre     []float64
	Covariance small.Matrix
	Paths      []Cloud
	// Apart is set if the paths did not mix.
	Apart bool
	// Probed holds typical states at which the kernel is defined.
	Probed      Cloud
	Coordinates []Coordinate

	kernel markov.Vector
	random *rand.Rand
	// streams counts the paths drawn so far.
	streams uint64
	// flights are the far paths that did not return, and probes the steps from the probed states.
	flights []*flight
	probes  []markov.VectorProbe
}

// Normal reports whether the law is known to be.
func (s *Survey) Normal() bool { return s.Linear != nil && s.Linear.normalShocks }

func (s *Survey) cloud() Cloud { return slices.Concat(s.Paths...) }

// Run surveys a kernel.
func Run(ctx context.Context, kernel markov.Vector) (*Survey, error) {
	traits := kernel.Traits()
	n := traits.Dimension
	s := &Survey{kernel: kernel, random: rand.New(rand.NewPCG(7, 7)), HasShocks: traits.Shocks, Loadings: small.Identity(n)}
	if traits.Loadings != nil {
		s.Loadings = small.FromRows(traits.Loadings, n)
	}
	start, probe, err := s.findStart(ctx, n)
	if err == nil && len(probe.Shocks) > 0 {
		err = s.findLinear(ctx, start, probe)
	}
	if err != nil {
		return nil, err
	}
	if s.Linear != nil {
		err = s.sampleLinear(ctx)
	} else if err = s.settle(ctx, start); err == nil {
		err = s.lookFar(ctx)
		s.Centre, s.Covariance = s.cloud().Shape()
	}
	if err != nil {
		return nil, err
	}
	if _, ok := s.Covariance.Cholesky(); !ok {
		return nil, s.Blame(errFlat)
	}
	if err := s.describeCoordinates(ctx); err != nil {
		return nil, err
	}
	// What happens beyond the limits does not matter, since the chain never gets there.
	for _, f := range s.flights {
		if !slices.ContainsFunc(lists.Range(n), func(i int) bool {
			return f.start[i] < s.Coordinates[i].Limits[0] || f.start[i] > s.Coordinates[i].Limits[1]
		}) {
			return nil, markov.Diagnose(markov.NoStationaryLaw, "%w", f)
		}
	}
	return s, nil
}

// Blame prefers the deeper cause of a failure, if the paths showed one.
func (s *Survey) Blame(err error) error {
	if s.Apart {
		return ErrWells
	}
	return err
}

// findStart returns a state at which the kernel is defined, if it finds one. A path from any other will report why it is not.
// Zero is not the first choice, since a stock or a population that starts there stays there.
func (s *Survey) findStart(ctx context.Context, n int) ([]float64, markov.VectorProbe, error) {
	states := lists.Product(slices.Repeat([][]float64{{0.5, 1, 0, -1}}, n))
	probes, err := s.kernel.ProbeStates(ctx, states)
	if err != nil {
		return nil, markov.VectorProbe{}, err
	}
	// A state from which nothing is random may be a fixed point on the edge of the state space.
	i := slices.IndexFunc(probes, func(p markov.VectorProbe) bool {
		return len(p.Covariance) > 0 || slices.ContainsFunc(p.Shocks, func(z markov.Shock) bool { return z.Spread > 0 })
	})
	return states[max(0, i)], probes[max(0, i)], nil
}

// walk returns about a thousand states of a path, ending with the last one, even if a step fails.
func (s *Survey) walk(ctx context.Context, start []float64, steps int) (path Cloud, err error) {
	s.streams++
	every, last := max(1, steps/1024), start
	err = s.kernel.Simulate(ctx, markov.Paths{Start: markov.State{X: start}, Steps: steps, Seed: 7, Streams: []uint64{s.streams}}, func(part markov.Path) error {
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

// sampleLinear draws from the normal law with the stationary moments, and lets other shocks reshape the draws.
func (s *Survey) sampleLinear(ctx context.Context) error {
	root, ok := s.Covariance.Cholesky()
	if !ok {
		return errFlat
	}
	draws := Cloud(lists.Map(lists.Range(64), func(int) []float64 {
		return lists.Plus(s.Centre, 1, root.Apply(lists.Map(s.Centre, func(float64) float64 { return s.random.NormFloat64() })))
	}))
	if s.Linear.normalShocks {
		s.Paths = []Cloud{draws}
		return nil
	}
	for _, start := range draws[:24] {
		path, err := s.walk(ctx, start, 2048)
		if err != nil {
			return err
		}
		s.Paths = append(s.Paths, path[len(path)/4:])
	}
	return nil
}

// pace returns the length of a first path. A draw from a density alone costs hundreds of evaluations.
func (s *Survey) pace() int {
	if s.HasShocks {
		return 2048
	}
	return 256
}

// settle runs paths from one start, ever longer, until they look alike.
func (s *Survey) settle(ctx context.Context, start []float64) error {
	const rounds = 4
	s.Paths = slices.Repeat([]Cloud{{start}}, 12)
	var spreads [][]float64
	for round := range rounds {
		for i, before := range s.Paths {
			path, err := s.walk(ctx, before[len(before)-1], s.pace()<<(2*round))
			if err != nil && ctx.Err() == nil && floats.Norm(path[len(path)-1], 1) > 1e50 {
				return markov.Diagnose(markov.NoStationaryLaw, "the chain has no stationary law: it explodes from x = %.6g", start)
			} else if err != nil {
				return err
			}
			s.Paths[i] = path[len(path)/4:]
		}
		spreads = append(spreads, lists.Map(s.cloud().coordinates(), Sample.Spread))
		if mixed(s.Paths) {
			return nil
		}
	}
	for i, spread := range spreads[rounds-1] {
		// A random walk spreads four times as far in sixteen times as many steps.
		if spread > 2*spreads[rounds-3][i] && spread > 3*spreads[0][i] || !markov.Finite(spread) {
			return markov.Diagnose(markov.NoStationaryLaw, "the chain has no stationary law, or nears it too slowly to follow: x[%d] escapes, and is still spreading after %d steps", i, s.pace()<<(2*rounds-2))
		}
	}
	s.Apart = true
	return nil
}
