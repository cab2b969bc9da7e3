package pilot

import (
	"context"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// visitsDrawn is the size of a sample of the visits. Fitted.
const visitsDrawn = 1 << 15

// Visits surveys the states that a chain with weights visits from a start, in paths of so many steps.
func Visits(ctx context.Context, kernel markov.Vector, start markov.State, steps int) (*Survey, error) {
	s := newSurvey(kernel)
	var visits Cloud
	_, err := s.simulateFrom(ctx, start, steps, visitsDrawn/steps, func(_ int, x []float64) { visits = append(visits, slices.Clone(x)) })
	if err != nil {
		return nil, err
	}
	s.Paths = []Cloud{visits}
	s.Centre, s.Covariance = visits.Shape()
	return s, s.describeCoordinates(ctx, visits, visits)
}
