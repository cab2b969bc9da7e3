package existence

import (
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// Discounted returns the tails of Σ βⁿPⁿ from a start, for a constant β < 1. Over its mass, that
// is the stationary law of the chain which goes back to the start with the probability 1 - β in each step.
func Discounted(survey *markov.Survey, start markov.State, beta float64) *Tails {
	// A regime that the chain leaves for good counts too, which it does not for a stationary law.
	if len(survey.Steps) == 0 || !(beta > 0 && beta < 1) || slices.Contains(recurrentRegimes(survey), false) {
		return Weighted(survey, start)
	}
	restarted := *survey
	restarted.FarFields = lists.Map(survey.FarFields, func(f markov.FarField) markov.FarField {
		f.Moves = lists.Map(f.Moves, func(m markov.Move) markov.Move {
			m.Weights = lists.Map(m.Weights, func(w float64) float64 { return beta * w })
			return m
		})
		if len(f.Moves) > 0 {
			f.Moves = append(f.Moves, markov.Move{Next: start.Regime, Factors: []float64{1}, Weights: []float64{1 - beta}})
		}
		return f
	})
	elsewhere := start.X[0] < survey.Reach[0] || start.X[0] > survey.Reach[1]
	if elsewhere {
		restarted.Reach = startOf(survey, start).onward(survey, domainOf(survey)).interval
	}
	_, tails := Stationary(&restarted)
	if tails != nil && elsewhere {
		tails.exact = false // bounded steps may lead further
	}
	return tails
}

// Within returns the tails of a stable law on an interval, for a chain with weights or an end.
func Within(survey *markov.Survey, support [2]float64) *Tails {
	if markov.Finite(support[1] - support[0]) {
		none := boundedTails(len(survey.FarFields))
		return &Tails{rough: none, fine: func() []bound { return none }, exact: true}
	}
	t := Weighted(survey, markov.State{X: []float64{lists.Clamp(survey.Wells[0].Centre, support[0], support[1])}})
	for state := 0; t != nil && state < len(t.feared); state++ {
		if markov.Finite(support[state%2]) {
			t.feared[state] = t.rough[state]
		}
	}
	return t
}

// Sooner returns what still holds if the passage may also end in other ways.
func (t Times) Sooner() Times {
	for k := 1; k < len(t); k++ {
		if t[k].Answer != Exists {
			t[k] = Verdict{}
		}
	}
	return t
}

// Weighted returns what may be feared of the tails of a measure to which all steps from a start add with unknown weights: those of the first few.
// The weights may make them lighter or heavier, so nothing follows but that a mean which they deny is not to be believed.
func Weighted(survey *markov.Survey, start markov.State) *Tails {
	t := Forecast(survey, start, nil, len(survey.FarFields)+1)
	if t == nil {
		return nil
	}
	none := boundedTails(len(t.rough))
	return &Tails{rough: none, fine: func() []bound { return none }, feared: t.fine(), sampled: t.sampled}
}
