package vector

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/scalar"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// trialValues are given to a coordinate to see whether another's law depends on it. Any that are
// spread over the magnitudes and avoid round numbers would do. The kernel's own jumps are added.
var trialValues = []float64{0.731, -1.37, 7.13, -53.7, 1.31e-7, 1.73e9, -1.13e9, 1.37e100, -1.71e100}

func typicalState(variables int) []float64 { return slices.Repeat(trialValues[:1], variables) }

// surveyCoordinates surveys each coordinate whose step depends on no other, and is thus a chain on the line. The others get an empty survey.
func (c *Chain) surveyCoordinates(ctx context.Context) (surveys []*wire.SurveyReply) {
	for i := 0; i < c.Dimension && c.HasLines(); i++ {
		survey := &wire.SurveyReply{}
		if c.standsAlone(i) {
			if found, err := c.Line(i).Survey(ctx); err == nil {
				survey = found
			}
		}
		surveys = append(surveys, survey)
	}
	return surveys
}

// HasLines reports whether a coordinate can be a chain by itself.
func (c *Chain) HasLines() bool { return c.Moves != nil && c.Loadings == nil && c.Regimes == 0 }

// Line returns the chain of a coordinate whose step depends on no other.
func (c *Chain) Line(i int) *scalar.Chain {
	return &scalar.Chain{
		Lower: math.Inf(-1), Upper: math.Inf(1), Jumps: sync.OnceValue(func() []float64 { return slices.Sorted(slices.Values(c.jumps(i))) }),
		Transition: func(_, _ int, x float64) (float64, law.Law) { return 1, c.stepOf(i, x, i, x) },
	}
}

func (c *Chain) jumps(coordinate int) []float64 {
	if c.Jumps == nil {
		return nil
	}
	return c.Jumps(coordinate)
}

// stepOf returns the law of coordinate i from the state with the two given coordinates, and any others at a trial value.
func (c *Chain) stepOf(i int, own float64, j int, other float64) law.Law {
	x, next := typicalState(c.Dimension), make([]dist.Law, c.Dimension)
	x[i], x[j] = own, other
	c.Moves[0].Marginals(next, x)
	return law.Law(next[i])
}

// standsAlone reports whether no trial of another coordinate changes the step of coordinate i.
func (c *Chain) standsAlone(i int) bool {
	trials := func(coordinate int) []float64 {
		const beside, most = 1e-9, 8 // just clear of a jump, for the first few: each pair of trials costs a step
		values := slices.Clone(trialValues)
		jumps := c.jumps(coordinate)
		for _, jump := range jumps[:min(len(jumps), most)] {
			step := beside * max(1, math.Abs(jump))
			values = append(values, jump-step, jump+step)
		}
		return values
	}
	owns := trials(i)
	for j := range c.Dimension {
		if j == i {
			continue
		}
		others := trials(j)
		for _, own := range owns {
			step := c.stepOf(i, own, i, own)
			if slices.ContainsFunc(others, func(other float64) bool {
				trial := c.stepOf(i, own, j, other)
				return !slices.Equal(step.Parts(), trial.Parts()) || !slices.Equal(step.Atoms(), trial.Atoms())
			}) {
				return false
			}
		}
	}
	return true
}
