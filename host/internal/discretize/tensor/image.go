package tensor

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// Image returns the method for the law of a value of one step from a law. The model's kernel leads to that
// value as the first coordinate, beside zeros. So this is a forecast of one step, after which the chain does not go on.
func (m Model) Image(from markov.State) discretize.Method {
	return func(ctx context.Context, scope discretize.Scope) (_ discretize.Discretization, err error) {
		if m.Survey, err = pilot.Image(ctx, m.Kernel, from); err != nil {
			return nil, err
		}
		scope.Start, scope.Steps = &from, 1
		return (&problem{Model: m, Scope: scope, frame: m.Survey.Frame(false), isImage: true}).first(ctx)
	}
}

// A valueLaw is that of the first coordinate of an image.
type valueLaw struct{ markov.Law }

func (valueLaw) Dimension() int { return 1 }

func (v valueLaw) Error() float64 { return v.Summary(0).Error }

func (v valueLaw) Density(x []float64) markov.Figure { return v.Law.(*law).marginals[0].Density(x) }

func (v valueLaw) CDF(ctx context.Context, x []float64) markov.Figure {
	return v.Law.CDF(ctx, append(slices.Clip(x), slices.Repeat([]float64{math.MaxFloat32}, v.Law.Dimension()-1)...))
}
