package vector

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

var (
	errFlat = errors.New("the stationary law has no joint density: it lies on a point, a line or a plane, because some combination of the coordinates gets no noise. " +
		"Leave out the coordinate that the others determine")
	errWells = errors.New("the chain has no unique stationary law, or passes between its modes too rarely to weigh them: paths from different starts stay apart")
)

// A survey is what probes and sample paths tell of the law, before there is a grid.
// It only places the first grid: no figure of the result comes from it.
type survey struct {
	kernel *remote.Kernel
	random *rand.Rand
	// streams counts the paths drawn so far.
	streams uint64
	// The next state is loadings·z, for independent shocks z if hasShocks is set.
	hasShocks bool
	loadings  matrix

	// linear is nil unless the chain is.
	linear     *linear
	centre     []float64
	covariance matrix
	paths      []cloud
	// apart is set if the paths did not mix.
	apart bool
	// flights are the far paths that did not return.
	flights []*flight

	// probes describes the step from each of the probed states.
	probed      cloud
	probes      []*wire.VectorProbe
	coordinates []coordinate
}

func undefined(p *wire.VectorProbe) bool { return len(p.GetShocks())+len(p.GetCovariance()) == 0 }

func (s *survey) normal() bool { return s.linear != nil && s.linear.normal }

func (s *survey) cloud() cloud { return slices.Concat(s.paths...) }

func newSurvey(ctx context.Context, kernel *remote.Kernel) (*survey, error) {
	n, traits := int(kernel.Traits.GetDimension()), kernel.Traits.GetVector()
	s := &survey{kernel: kernel, random: rand.New(rand.NewPCG(7, 7)), hasShocks: traits.GetShocks(), loadings: identity(n)}
	if given := traits.GetLoadings(); len(given) == n*n {
		s.loadings = slices.Collect(slices.Chunk(given, n))
	}
	start, probe, err := s.findStart(ctx, n)
	if err == nil && len(probe.GetShocks()) > 0 {
		err = s.findLinear(ctx, start, probe)
	}
	if err != nil {
		return nil, err
	}
	if s.linear != nil {
		err = s.sampleLinear(ctx)
	} else if err = s.settle(ctx, start); err == nil {
		err = s.lookFar(ctx)
		s.centre, s.covariance = s.cloud().shape()
	}
	if err != nil {
		return nil, err
	}
	if _, ok := s.covariance.root(); !ok {
		return nil, s.blame(errFlat)
	}
	if err := s.describeCoordinates(ctx); err != nil {
		return nil, err
	}
	// What happens beyond the limits does not matter, since the chain never gets there.
	for _, f := range s.flights {
		if !slices.ContainsFunc(upTo(n), func(i int) bool {
			return f.start[i] < s.coordinates[i].limits[0] || f.start[i] > s.coordinates[i].limits[1]
		}) {
			return nil, f
		}
	}
	return s, nil
}

// blame prefers the deeper cause of a failure, if the paths showed one.
func (s *survey) blame(err error) error {
	if s.apart {
		return errWells
	}
	return err
}

// findStart returns a state at which the kernel is defined, if it finds one. A path from any other will report why it is not.
// Zero is not the first choice, since a stock or a population that starts there stays there.
func (s *survey) findStart(ctx context.Context, n int) ([]float64, *wire.VectorProbe, error) {
	states := product(slices.Repeat([][]float64{{0.5, 1, 0, -1}}, n))
	probes, err := s.kernel.ProbeVector(ctx, states)
	if err != nil {
		return nil, nil, err
	}
	// A state from which nothing is random may be a fixed point on the edge of the state space.
	i := slices.IndexFunc(probes, func(p *wire.VectorProbe) bool {
		return len(p.GetCovariance()) > 0 || slices.ContainsFunc(p.GetShocks(), func(z *wire.Shock) bool { return z.GetSpread() > 0 })
	})
	return states[max(0, i)], probes[max(0, i)], nil
}

// walk returns about a thousand states of a path, ending with the last one, even if a step fails.
func (s *survey) walk(ctx context.Context, start []float64, steps int) (path cloud, err error) {
	s.streams++
	every, last := max(1, steps/1024), start
	err = s.kernel.Simulate(ctx, &wire.SimulateRequest{Start: start, Steps: uint64(steps), Seed: 7, Stream: s.streams}, func(part *wire.Path) error {
		for x := range slices.Chunk(part.GetStates(), len(start)) {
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
func (s *survey) sampleLinear(ctx context.Context) error {
	root, ok := s.covariance.root()
	if !ok {
		return errFlat
	}
	draws := cloud(mapped(upTo(64), func(int) []float64 {
		return plus(s.centre, 1, root.apply(mapped(s.centre, func(float64) float64 { return s.random.NormFloat64() })))
	}))
	if s.linear.normal {
		s.paths = []cloud{draws}
		return nil
	}
	for _, start := range draws[:24] {
		path, err := s.walk(ctx, start, 2048)
		if err != nil {
			return err
		}
		s.paths = append(s.paths, path[len(path)/4:])
	}
	return nil
}

// pace returns the length of a first path. A draw from a density alone costs hundreds of evaluations.
func (s *survey) pace() int {
	if s.hasShocks {
		return 2048
	}
	return 256
}

// settle runs paths from one start, ever longer, until they look alike.
func (s *survey) settle(ctx context.Context, start []float64) error {
	const rounds = 4
	s.paths = slices.Repeat([]cloud{{start}}, 12)
	var spreads [][]float64
	for round := range rounds {
		for i, before := range s.paths {
			path, err := s.walk(ctx, before[len(before)-1], s.pace()<<(2*round))
			if err != nil && ctx.Err() == nil && norm1(path[len(path)-1]) > 1e50 {
				return fmt.Errorf("the chain has no stationary law: it explodes from x = %.6g", start)
			} else if err != nil {
				return err
			}
			s.paths[i] = path[len(path)/4:]
		}
		spreads = append(spreads, mapped(s.cloud().coordinates(), sample.spread))
		if mixed(s.paths) {
			return nil
		}
	}
	for i, spread := range spreads[rounds-1] {
		// A random walk spreads four times as far in sixteen times as many steps.
		if spread > 2*spreads[rounds-3][i] && spread > 3*spreads[0][i] || !finite(spread) {
			return fmt.Errorf("the chain has no stationary law, or nears it too slowly to follow: x[%d] escapes, and is still spreading after %d steps", i, s.pace()<<(2*rounds-2))
		}
	}
	s.apart = true
	return nil
}
