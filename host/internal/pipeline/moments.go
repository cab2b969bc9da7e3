package pipeline

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/polynomial"
	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// rawMoments finds those of each coordinate that is a chain by itself, once and only if they are asked for.
// They only add digits, so a failure leaves the figures as they were.
func (m *Model) rawMoments(s surveyed, find func(context.Context, polynomial.Line) (polynomial.Moments, error)) describe.RawMoments {
	var found [markov.MaxDimension]*polynomial.Moments
	return func(ctx context.Context, coordinate, regime int) []markov.Figure {
		if found[coordinate] == nil {
			line := polynomial.Line{Kernel: m.kernel, Coordinate: coordinate, Survey: s.scalar}
			if coordinate < len(s.lines) {
				line.Survey = s.lines[coordinate]
			}
			moments, err := find(ctx, line)
			if err != nil {
				return nil
			}
			found[coordinate] = &moments
		}
		return found[coordinate].Given(regime)
	}
}
