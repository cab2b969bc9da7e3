package vector

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/remote"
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
	return s, s.describeCoordinates(ctx)
}

// blame prefers the deeper cause of a failure, if the paths showed one.
func (s *survey) blame(err error) error {
	if s.apart {
		return errWells
	}
	return err
}

// findStart returns a state at which the kernel is defined, if it finds one. A path from any other will report why it is not.
func (s *survey) findStart(ctx context.Context, n int) ([]float64, *wire.VectorProbe, error) {
	states := product(slices.Repeat([][]float64{{0, 1, 0.5, -1}}, n))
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
	every, done, last := max(1, steps/1024), 0, start
	err = s.kernel.Simulate(ctx, &wire.SimulateRequest{Start: start, Steps: uint64(steps), Seed: 7, Stream: s.streams}, func(part *wire.Path) error {
		for x := range slices.Chunk(part.GetStates(), len(start)) {
			if last = x; done%every == 0 {
				path = append(path, slices.Clone(x))
			}
			done++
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

// lookFar starts paths far out in every direction. One that settles elsewhere is
// another mode, and one that runs away shows that the law found so far is only transient.
func (s *survey) lookFar(ctx context.Context) error {
	coordinates := s.cloud().coordinates()
	centre, spreads := mapped(coordinates, func(c sample) float64 { return c.quantile(0.5) }), mapped(coordinates, sample.spread)
	if slices.Min(spreads) == 0 {
		return s.blame(errFlat)
	}
	distance := func(x []float64) float64 {
		return slices.Max(mapped(upTo(len(x)), func(i int) float64 { return math.Abs(x[i]-centre[i]) / spreads[i] }))
	}
	for _, radius := range [...]float64{6, 60, 6000} {
		for _, direction := range product(slices.Repeat([][]float64{{-1, 0, 1}}, len(centre))) {
			if err := s.follow(ctx, plus(centre, radius, diagonal(spreads).apply(direction)), distance); err != nil {
				return err
			}
		}
	}
	return nil
}

// follow runs one path until it joins the known ones, settles, runs away, or leaves the kernel's domain.
func (s *survey) follow(ctx context.Context, start []float64, distance func([]float64) float64) error {
	runsAway := fmt.Errorf("the chain has no stationary law: it may linger for long, but it escapes once it reaches x = %.6g", start)
	late := make([]cloud, 0, 3)
	for from, steps := start, s.pace()/8; len(late) < cap(late); steps *= 8 {
		path, err := s.walk(ctx, from, steps)
		from = path[len(path)-1]
		if fault := (*remote.Fault)(nil); errors.As(err, &fault) {
			if len(path) > 3 && distance(from) > 1e6*distance(path[0]) || len(late) > 0 && distance(from) > 1e6*distance(start) {
				return runsAway
			}
			return nil
		}
		if late = append(late, path[len(path)/2:]); err != nil || s.covers(late[len(late)-1]) {
			return err
		}
	}
	before, after := sorted(mapped(late[1], distance)), sorted(mapped(late[2], distance))
	if after[0] > 4*before.quantile(0.5) && after[0] > 2*distance(start) {
		return runsAway
	}
	if after[len(after)-1] > before[0] && after[0] > distance(start)/2 {
		if adrift, err := s.adrift(ctx, late[2][len(late[2])-1], distance); err != nil || adrift {
			return cmp.Or(err, fmt.Errorf("the chain has no stationary law: it may linger for long, but nothing draws it back once it reaches x = %.6g", start))
		}
	}
	for i, c := range late[2].coordinates() {
		if earlier := late[1].coordinate(i); c.spread() > 1.5*earlier.spread() || math.Abs(c.quantile(0.5)-earlier.quantile(0.5)) > c.spread() {
			return nil // still on its way
		}
	}
	s.paths, s.apart = append(s.paths, late[2]), true
	return nil
}

// adrift reports whether the chain without its noise stays as far out, both from x and from beyond it.
// It does so from x alone if x lies in another mode.
func (s *survey) adrift(ctx context.Context, x []float64, distance func([]float64) float64) (bool, error) {
	const steps = 64
	if !s.hasShocks {
		return false, nil
	}
	centre := mapped(s.paths[0].coordinates(), func(c sample) float64 { return c.quantile(0.5) })
	states := cloud{x, plus(x, 9, plus(x, -1, centre))}
	var halfway []float64
	for step := range steps {
		probes, err := s.kernel.ProbeVector(ctx, states)
		if err != nil || slices.ContainsFunc(probes, undefined) {
			return false, err
		}
		if states = mapped(probes, s.nextCentre); step == steps/2 {
			halfway = mapped(states, distance)
		}
	}
	return halfway[1] > 5*halfway[0] && distance(states[0]) >= (1-1e-13)*halfway[0] && distance(states[1]) >= (1-1e-13)*halfway[1], nil
}

// covers reports whether the middle of the path lies within the range of a known one.
func (s *survey) covers(path cloud) bool {
	middle := mapped(path.coordinates(), func(c sample) float64 { return c.quantile(0.5) })
	return slices.ContainsFunc(s.paths, func(known cloud) bool {
		return !slices.ContainsFunc(upTo(len(middle)), func(i int) bool {
			below := func(x []float64) bool { return x[i] <= middle[i] }
			above := func(x []float64) bool { return x[i] >= middle[i] }
			return !slices.ContainsFunc(known, below) || !slices.ContainsFunc(known, above)
		})
	})
}
