package remote

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/tail"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// validTails reports whether the survey's tails and moves name regimes that exist, and have usable rules.
func validTails(survey *wire.SurveyReply, regimes int) bool {
	badStep := func(t *wire.StepTails) bool { return int(max(t.GetRegime(), t.GetNextRegime())) >= regimes }
	badMove := func(m *wire.FarMove) bool {
		return int(m.GetNextRegime()) >= regimes || notSize(m.GetPower()) || notSize(m.GetNoisePower()) || len(m.GetFactors()) != len(m.GetWeights()) ||
			slices.ContainsFunc(m.GetFactors(), math.IsNaN) || slices.ContainsFunc(m.GetWeights(), notSize)
	}
	return !slices.ContainsFunc(survey.GetStepTails(), badStep) &&
		!slices.ContainsFunc(survey.GetFarFields(), func(f *wire.FarField) bool { return slices.ContainsFunc(f.GetMoves(), badMove) })
}

func tailsOf(below, above *wire.TailClass) (tails [2]tail.Class) {
	for side, c := range [2]*wire.TailClass{below, above} {
		tails[side] = tail.Class{Level: int(c.GetLevel()), Power: c.GetPower(), Rate: c.GetRate()}
	}
	return tails
}

func stepTailsOf(t *wire.StepTails) markov.StepTails {
	return markov.StepTails{
		Regime: int(t.GetRegime()), Next: int(t.GetNextRegime()), From: [2]float64{t.GetLower(), t.GetUpper()}, Tails: tailsOf(t.GetBelow(), t.GetAbove()),
		Skipped: t.GetSkipped(),
	}
}

func movesOf(f *wire.FarField) []markov.Move {
	return lists.Map(f.GetMoves(), func(m *wire.FarMove) markov.Move {
		return markov.Move{
			Next: int(m.GetNextRegime()), Power: m.GetPower(), NoisePower: m.GetNoisePower(), Rough: m.GetRough(),
			Factors: m.GetFactors(), Weights: m.GetWeights(), Tails: tailsOf(m.GetBelow(), m.GetAbove()),
		}
	})
}

func walkOf(w *wire.Walk) *markov.Walk {
	if w == nil {
		return nil
	}
	trend := func(t *wire.Trend) markov.Trend {
		return markov.Trend{Coefficient: t.GetCoefficient(), Power: t.GetPower(), Error: t.GetError()}
	}
	return &markov.Walk{Drift: trend(w.GetDrift()), Square: trend(w.GetSquare()), Fall: trend(w.GetFall())}
}

// SurveyCoordinates returns the survey of each coordinate of a vector kernel that is a chain
// by itself, and nil for the others. It is empty if the kernel does not tell.
func (k *Kernel) SurveyCoordinates(ctx context.Context) (surveys []*markov.Survey, err error) {
	if !k.traits.Shocks {
		return nil, nil
	}
	// A probe needs a state. Any will do.
	reply, err := k.vector().Probe(ctx, &wire.VectorProbeRequest{Kernel: k.Instance, States: slices.Repeat([]float64{1}, k.traits.Dimension), SurveyCoordinates: true})
	if err != nil {
		return nil, k.Explain(ctx, err)
	}
	surveys = make([]*markov.Survey, min(len(reply.GetCoordinates()), k.traits.Dimension))
	for i := range surveys {
		if own := reply.GetCoordinates()[i]; len(own.GetWells()) > 0 {
			if surveys[i], err = k.checkedSurvey(own); err != nil {
				return nil, err
			}
		}
	}
	return surveys, nil
}
