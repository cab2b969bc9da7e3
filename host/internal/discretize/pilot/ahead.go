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

var errEarly = markov.Diagnose(markov.Unsuitable, "the law has no joint density yet, since noise has not reached every combination of the coordinates: ask for more steps")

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
	var times []int
	for k := range stages {
		times = append(times, int(math.Round(math.Pow(float64(steps), float64(k)/(stages-1)))))
	}
	// One more step shows where the last law would leave a grid, by which its tails are judged.
	times = append(slices.Compact(times), steps+1)
	s.Way = make([]Cloud, len(times))
	request := markov.Paths{Start: start, Steps: steps + 1, Seed: seed}
	for ; s.streams < uint64(max(fewestPaths, min(statesAhead/steps, mostPaths)*s.firstSteps()/stepsByShocks)); s.streams++ {
		request.Streams = append(request.Streams, s.streams)
	}
	drawn := 0
	err := kernel.Simulate(ctx, request, func(part markov.Path) error {
		for x := range slices.Chunk(part.States, len(start.X)) {
			if stage, kept := slices.BinarySearch(times, drawn%(steps+1)+1); kept {
				s.Way[stage] = append(s.Way[stage], slices.Clone(x))
			}
			drawn++
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	s.Paths = []Cloud{s.Way[len(times)-2]}
	if slices.ContainsFunc(s.Paths[0].coordinates(), func(values Sample) bool { return values.Spread() == 0 }) {
		return nil, errEarly
	}
	s.Centre, s.Covariance = s.Paths[0].Shape()
	if err := s.followLinear(ctx, start.X, steps); err != nil {
		return nil, err
	}
	if _, ok := s.Covariance.Cholesky(); !ok {
		return nil, errEarly
	}
	return s, s.describeCoordinates(ctx, slices.Concat(s.Way[:len(times)-1]...))
}

// followLinear gives a linear chain its exact moments. Its memory is at most the steps.
func (s *Survey) followLinear(ctx context.Context, start []float64, steps int) error {
	probes, err := s.kernel.ProbeStates(ctx, [][]float64{start})
	if err != nil || len(probes[0].Shocks) == 0 {
		return err
	}
	l, noise, err := s.findLinear(ctx, start, probes[0])
	if l == nil {
		return err
	}
	intercept := lists.Plus(s.NextCentre(probes[0]), -1, l.Slope.Apply(start))
	centre, covariance := start, small.Zero(len(start), len(start))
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
