package pilot

import (
	"context"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// visitsDrawn is the size of a sample of the visits. Fitted.
const visitsDrawn = 1 << 15

// Visits surveys the states that a chain with weights visits from a start, in paths of so many steps.
func Visits(ctx context.Context, kernel markov.Vector, start markov.State, steps int) (*Survey, error) {
	s := newSurvey(kernel)
	s.streams = uint64(visitsDrawn / steps)
	request := markov.Paths{Start: start, Steps: steps, Seed: seed, Streams: lists.Map(lists.Range(int(s.streams)), func(n int) uint64 { return uint64(n) })}
	var visits Cloud
	err := kernel.Simulate(ctx, request, func(part markov.Path) error {
		visits = slices.AppendSeq(visits, slices.Chunk(slices.Clone(part.States), len(start.X)))
		return nil
	})
	if err != nil {
		return nil, err
	}
	s.Paths = []Cloud{visits}
	s.Centre, s.Covariance = visits.Shape()
	return s, s.describeCoordinates(ctx, visits)
}
