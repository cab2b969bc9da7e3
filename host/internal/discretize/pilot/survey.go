// Package pilot locates the stationary law of a vector chain by probes and a pilot run of sample paths.
// It only places the first grid, and refuses a chain that has no such law: no figure of a result comes from it.
//
// A linear chain is placed by its moments. Any other is simulated until its paths mix, and then from far starts.
// These are experiments and no proofs: a mode or a way out that no path finds stays unknown.
package pilot

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

var errFlat = markov.Diagnose(markov.Unsuitable,
	"the stationary law has no joint density: it lies on a point, a line or a plane, because some combination of the coordinates gets no noise. "+
		"Leave out the coordinate that the others determine")

// ErrWells is the diagnosis of paths that do not mix.
var ErrWells = markov.Diagnose(markov.Undecided,
	"it is undecided whether the chain has no unique stationary law, or passes between its modes too rarely to weigh them: paths from different starts stay apart")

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
	// Way holds the states at some times up to one step after those of Paths, if the law is that after a number of steps.
	Way []Cloud
	// Apart is set if the paths did not mix.
	Apart bool
	// Probed holds typical states at which the kernel is defined.
	Probed      Cloud
	Coordinates []Coordinate

	kernel markov.Vector
	random *rand.Rand
	// streams counts the paths drawn so far.
	streams uint64
	// probes holds the steps from the probed states.
	probes []markov.VectorProbe
	// constant marks the axes on which the law has one value. It is nil if there is none.
	constant []bool
	// isImage is set if the chain does not go on from the law.
	isImage bool
	// start is nil unless the paths start from a law.
	start markov.Sampled
}

// seed is fixed, so that a model always gets the same grid. Any would do.
const seed = 7

func newSurvey(kernel markov.Vector) *Survey {
	traits := kernel.Traits()
	s := &Survey{kernel: kernel, random: rand.New(rand.NewPCG(seed, seed)), HasShocks: traits.Shocks, Loadings: small.Identity(traits.Dimension)}
	if traits.Loadings != nil {
		s.Loadings = small.FromRows(traits.Loadings, traits.Dimension)
	}
	return s
}

// Run surveys the stationary law of a kernel.
func Run(ctx context.Context, kernel markov.Vector) (*Survey, error) {
	s := newSurvey(kernel)
	start, probe, err := s.findStart(ctx, len(s.Loadings))
	if err == nil && len(probe.Shocks) > 0 {
		err = s.settleLinear(ctx, start, probe)
	}
	if err != nil {
		return nil, err
	}
	var transients []*transient
	if s.Linear != nil {
		err = s.sampleLinear(ctx)
	} else if err = s.runUntilMixed(ctx, start); err == nil {
		transients, err = s.startFarOut(ctx)
		s.Centre, s.Covariance = s.pooled().Shape()
	}
	if err != nil {
		return nil, err
	}
	if _, ok := s.Covariance.Cholesky(); !ok {
		return nil, s.Blame(errFlat)
	}
	if err := s.describeCoordinates(ctx, s.pooled(), s.pooled()); err != nil {
		return nil, err
	}
	// What happens beyond the limits does not matter, since the chain never gets there.
	for _, t := range transients {
		if slices.EqualFunc(t.start, s.Coordinates, func(x float64, c Coordinate) bool { return c.Limits[0] <= x && x <= c.Limits[1] }) {
			return nil, markov.Diagnose(markov.NoStationaryLaw, "%w", t)
		}
	}
	return s, nil
}

// Probes returns the steps from the probed states.
func (s *Survey) Probes() []markov.VectorProbe { return s.probes }

// Normal reports whether the law is known to be.
func (s *Survey) Normal() bool { return s.Linear != nil && s.Linear.normalShocks }

// Blame prefers the deeper cause of a failure, if the paths showed one.
func (s *Survey) Blame(err error) error {
	if s.Apart {
		return ErrWells
	}
	return err
}

func (s *Survey) pooled() Cloud { return slices.Concat(s.Paths...) }

func isRandom(z markov.Shock) bool { return z.Spread > 0 }

// findStart returns a state at which the kernel is defined, if it finds one. A path from any other will report why it is not.
// Zero is not the first choice, since a stock or a population that starts there stays there.
func (s *Survey) findStart(ctx context.Context, n int) ([]float64, markov.VectorProbe, error) {
	states := lists.Product(slices.Repeat([][]float64{{0.5, 1, 0, -1}}, n))
	probes, err := s.kernel.ProbeStates(ctx, states)
	if err != nil {
		return nil, markov.VectorProbe{}, err
	}
	// A state from which nothing is random may be a fixed point on the edge of the state space.
	i := max(0, slices.IndexFunc(probes, func(p markov.VectorProbe) bool {
		return len(p.Covariance) > 0 || slices.ContainsFunc(p.Shocks, isRandom)
	}))
	return states[i], probes[i], nil
}

// probe keeps the states at which the kernel is defined.
func (s *Survey) probe(ctx context.Context, states Cloud) (Cloud, []markov.VectorProbe, error) {
	probes, err := s.kernel.ProbeStates(ctx, states)
	defined := lists.Filter(lists.Range(len(probes)), func(k int) bool { return !probes[k].Undefined() })
	return lists.Map(defined, func(k int) []float64 { return states[k] }), lists.Map(defined, func(k int) markov.VectorProbe { return probes[k] }), err
}

// NextCentre returns where a step is centred.
func (s *Survey) NextCentre(p markov.VectorProbe) []float64 {
	return s.Loadings.Apply(lists.Map(p.Shocks, func(z markov.Shock) float64 { return z.Centre }))
}
