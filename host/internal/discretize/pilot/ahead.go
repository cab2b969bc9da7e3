package pilot

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// ErrEarly is the diagnosis of a law that lies on a slanted line or plane.
var ErrEarly = markov.Diagnose(markov.Unsuitable, "the law has no joint density yet, since noise has not reached every combination of the coordinates: ask for more steps")

// All of these are fitted.
const (
	// A look ahead draws about so many states, on between these many paths.
	statesAhead, fewestPaths, mostPaths = 1 << 19, 64, 2048
	// It keeps the states at so many times, which are geometrically spaced.
	stages = 24
)

// longestAhead is the most steps that [Ahead] follows.
const longestAhead = statesAhead / fewestPaths

// Ahead surveys the law so many steps after a start. The chain need not have a stationary one.
func Ahead(ctx context.Context, kernel markov.Vector, start markov.State, steps int) (*Survey, error) {
	s := newSurvey(kernel)
	steps = min(steps, longestAhead)
	times := lists.Range(min(steps, markov.MaxDimension) + 1)[1:]
	for k := range stages {
		times = append(times, int(math.Round(math.Pow(float64(steps), float64(k)/(stages-1)))))
	}
	// One more step shows where the last law would leave a grid, by which its tails are judged.
	times = append(slices.Compact(slices.Sorted(slices.Values(times))), steps+1)
	s.Way = make([]Cloud, len(times))
	starts, err := s.simulateFrom(ctx, start, steps+1, max(fewestPaths, min(statesAhead/steps, mostPaths)*s.firstSteps()/stepsByShocks), func(step int, x []float64) {
		if stage, kept := slices.BinarySearch(times, step); kept {
			s.Way[stage] = append(s.Way[stage], slices.Clone(x))
		}
	})
	if err != nil {
		return nil, err
	}
	way := s.Way[:len(times)-1]
	s.Paths = way[len(way)-1:]
	s.Centre, s.Covariance = s.Paths[0].Shape()
	atoms := s.findConstants(way, s.Way[len(way)])
	if atoms == nil {
		err = s.followLinear(ctx, starts, steps)
	}
	if err != nil {
		return nil, err
	}
	// A constant that keeps changing would need an atom for every step.
	changes := func(values []float64) bool { return len(lists.Distinct(values)) > markov.MaxDimension }
	if _, ok := s.Covariance.Cholesky(); !ok || len(way) < steps && slices.ContainsFunc(atoms, changes) {
		return nil, ErrEarly
	}
	visited := slices.Concat(way...)
	if err := s.describeCoordinates(ctx, visited, visited); err != nil {
		return nil, err
	}
	s.addAtoms(atoms)
	return s, nil
}

// Image surveys the law one step after another, by a kernel that leads to another space.
func Image(ctx context.Context, kernel markov.Vector, start markov.State) (*Survey, error) {
	s, values := newSurvey(kernel), Cloud{}
	starts, err := s.simulateFrom(ctx, start, 1, mostPaths, func(_ int, x []float64) { values = append(values, slices.Clone(x)) })
	if err != nil {
		return nil, err
	}
	// A value that recurs in each of several paths is an atom.
	s.isImage, s.Way, s.Paths = true, []Cloud{values}, slices.Collect(slices.Chunk(values, mostPaths/parallelPaths+1))
	s.Centre, s.Covariance = values.Shape()
	atoms := s.findConstants(s.Way, values)
	if _, ok := s.Covariance.Cholesky(); !ok {
		return nil, markov.Diagnose(markov.Unresolved, "the value is nearly always the same, and samples show too little of the rest of its law")
	}
	if err := s.describeCoordinates(ctx, starts, values); err != nil {
		return nil, err
	}
	s.addAtoms(atoms)
	return s, nil
}

// simulateFrom passes use each state of so many paths, with its step. It returns their starts, which are drawn if the start is a law.
func (s *Survey) simulateFrom(ctx context.Context, start markov.State, steps, paths int, use func(step int, x []float64)) (starts Cloud, err error) {
	from := []markov.State{start}
	if start.Law != nil {
		s.start = start.Law.Law.(markov.Sampled)
		from = s.start.Sample(paths)
	}
	drawn := 0
	for _, state := range from {
		if starts = append(starts, state.X); start.Law == nil || !start.Law.Switching {
			state.Regime = start.Regime
		}
		request := markov.Paths{Start: state, Steps: steps, Seed: seed}
		for ; len(request.Streams) < paths/len(from); s.streams++ {
			request.Streams = append(request.Streams, s.streams)
		}
		if err := s.kernel.Simulate(ctx, request, func(part markov.Path) error {
			for x := range slices.Chunk(part.States, len(state.X)) {
				use(drawn%steps+1, x)
				drawn++
			}
			return nil
		}); err != nil {
			return nil, err
		}
	}
	return starts, nil
}

// followLinear gives a linear chain the moments that follow from those of its starts. Its memory is at most the steps.
func (s *Survey) followLinear(ctx context.Context, starts Cloud, steps int) error {
	start := starts[0]
	probes, err := s.kernel.ProbeStates(ctx, starts[:1])
	if err != nil || len(probes[0].Shocks) == 0 {
		return err
	}
	l, noise, err := s.findLinear(ctx, start, probes[0])
	if l == nil {
		return err
	}
	intercept := lists.Plus(s.NextCentre(probes[0]), -1, l.Slope.Apply(start))
	centre, covariance := start, small.Zero(len(start), len(start))
	if len(starts) > 1 {
		centre, covariance = starts.Shape()
		l.normalShocks = false
	}
	for range steps {
		centre, covariance = lists.Plus(intercept, 1, l.Slope.Apply(centre)), l.Slope.Congruence(covariance)
		covariance.Add(1, noise)
	}
	if !markov.Finite(floats.Norm(covariance.Flat(), 1)) {
		return errors.New("the law overflows: ask for fewer steps")
	}
	l.Radius = min(l.Radius, 1-1/float64(steps))
	s.Linear, s.Centre, s.Covariance = l, centre, covariance
	return nil
}
