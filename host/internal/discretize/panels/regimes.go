package panels

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
)

// A switching law is that of x over all regimes, which can also be had for each.
type switching struct {
	*marginal.Law
	of *approximation
}

func (s switching) Piecewise(regime int) *piecewise.Law { return s.of.g.law(s.of.Measure, regime) }

// Given divides by the regime's probability, which is itself uncertain, so the L1 error counts twice.
func (s switching) Given(regime int) (float64, markov.Law) {
	a := s.of
	l := a.g.marginal(a.Measure, regime, a.decays)
	probability := l.Measure.Mass()
	if probability <= s.L1 {
		return max(0, probability), nil
	}
	given := func(v []float64) *piecewise.Law {
		other := a.g.lawOrNil(v, regime)
		if other != nil {
			other.Scale(1 / other.Mass())
		}
		return other
	}
	l.Companion, l.Returned, l.Disturbed = given(a.companion), given(a.returned), given(a.disturbed)
	l.Measure.Scale(1 / probability)
	floats.Scale(1/probability, l.PanelErrors)
	for side, tail := range s.Tails {
		l.Tails[side].Open, l.Tails[side].Escaped, l.Tails[side].Blur = tail.Open, tail.Escaped/probability, tail.Blur/probability
		floats.Scale(1/probability, l.Tails[side].Masses)
		floats.Scale(1/probability, l.Tails[side].Errors)
		// Any regime may follow a rare landing. A power tail is inherited only as far as the regime has a share in it.
		for _, e := range tail.Excursions[:len(tail.Far(math.Abs))] {
			e.Mass /= probability
			l.Tails[side].Excursions = append(l.Tails[side].Excursions, e)
		}
		l.Tails[side].Inherit(&tail, a.g.window(side), probability)
	}
	l.L1, l.Noise = min(markov.Unrelated, 2*s.L1/probability), s.Noise/probability
	return probability, l
}
