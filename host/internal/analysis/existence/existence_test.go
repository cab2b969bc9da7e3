package existence

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

var (
	normal   = tail.Class{Power: 2, Rate: 0.5}
	halfLine = [2]float64{0, math.Inf(1)}
)

// chain is on the half line, with the same shock in every step.
func chain(shock tail.Class, walk *markov.Walk, moves ...markov.Move) *markov.Survey {
	tails := [2]tail.Class{tail.Bounded(), shock}
	for i := range moves {
		moves[i].Tails = tails
	}
	return &markov.Survey{
		Valid: halfLine, Reach: halfLine, FarMoves: true,
		Steps: []markov.StepTails{{From: halfLine, Tails: tails}}, FarFields: []markov.FarField{{}, {Moves: moves, Walk: walk}},
	}
}

func move(probability, factor, power float64) markov.Move {
	return markov.Move{Power: power, Factors: []float64{factor}, Weights: []float64{probability}}
}

// walk has steps of variance 1, the drift c·x^power, and resets with the probability fall/x.
func walk(shock tail.Class, c, power, fall float64) *markov.Survey {
	w := &markov.Walk{Drift: markov.Trend{Coefficient: c, Power: power}, Square: markov.Trend{Coefficient: 1}, Fall: markov.Trend{Coefficient: fall, Power: -1}}
	return chain(shock, w, move(1, 1, 1))
}

func TestTheIndexOfTheStationaryLaw(t *testing.T) {
	const none = -1
	for name, c := range map[string]struct {
		survey *markov.Survey
		index  float64
	}{
		"a contraction keeps the shock's":      {chain(powerClass(3), nil, move(1, 0.5, 1)), 3},
		"and a light one light":                {chain(normal, nil, move(1, 0.5, 1)), math.Inf(1)},
		"Kesten's, where 4^k/5 + 4^-k·4/5 = 1": {chain(normal, nil, move(0.2, 4, 1), move(0.8, 0.25, 1)), 1},
		"growth with resets":                   {chain(normal, nil, move(0.125, 2, 1), move(0.875, 0, 0)), 3},
		"a queue loses one power":              {walk(powerClass(3.5), -1, 0, 0), 2.5},
		"a stronger pull loses less":           {walk(powerClass(3.5), -1, 0.5, 0), 3},
		"Lamperti's, 2c - 1":                   {walk(normal, -2, -1, 0), 3},
		"resets that thin out":                 {walk(normal, 1, 0, 1.5), 0.5},
		"too few resets":                       {walk(normal, 1, 0, 1), none},
		"too weak a pull":                      {walk(normal, -0.49, -1, 0), none},
		"a queue whose shock has no mean":      {walk(powerClass(1), -1e9, 0, 0), none},
		"a shock with no logarithmic mean":     {chain(powerClass(1).Exp(), nil, move(1, 0.5, 1)), none},
		"a random walk in ln x":                {chain(normal, nil, move(0.5, 2, 1), move(0.5, 0.5, 1)), none},
		"a square, however small":              {chain(normal, nil, move(1, 1e-30, 2)), none},
		"a root, however large":                {chain(powerClass(2), nil, move(1, 1e30, 0.9)), 2},
	} {
		verdict, tails := Stationary(c.survey)
		if want := map[bool]Answer{true: Absent, false: Exists}[c.index == none]; verdict.Answer != want {
			t.Errorf("%s: the verdict is %+v, want %d", name, verdict, want)
		} else if index := tails.Known().TailIndex[1]; c.index != none && index.Value != c.index {
			markovtest.Covers(t, name, index.Value, index.Error, c.index, 1e-8)
		}
	}
}

func TestWithoutAnArgumentThereIsNoClaim(t *testing.T) {
	near := walk(normal, -0.5, -1, 0)
	near.FarFields[1].Walk.Drift.Error = 1e-4
	for name, c := range map[string]struct {
		survey *markov.Survey
		want   Answer
	}{
		"a far field with no form": {chain(normal, nil), Unknown},
		"a walk with no trend":     {chain(normal, nil, move(1, 1, 1)), Unknown},
		"a pull on the boundary":   {near, Borderline},
		"a kernel with no classes": {&markov.Survey{}, Suspect},
	} {
		verdict, tails := Stationary(c.survey)
		if verdict.Answer != c.want || tails.Known().Returns {
			t.Errorf("%s: the verdict is %+v, want %d", name, verdict, c.want)
		}
		want := map[bool]markov.Cause{true: markov.DoesNotExist, false: markov.Unresolved}[c.want == Suspect]
		if absent, _ := tails.Moment(4).Resolve(markov.Diverges); absent != want {
			t.Errorf("%s: a moment that grows with the window is %q, want %q", name, absent, want)
		}
	}
}

// The law of x' = 0.6·x + a standard normal has the variance 1/0.64, and after two steps 1.36.
func TestTheRateOfANormalTail(t *testing.T) {
	survey := chain(normal, nil, move(1, 0.6, 1))
	_, stationary := Stationary(survey)
	for variance, tails := range map[float64]*Tails{1 / 0.64: stationary, 1.36: Forecast(survey, markov.State{X: []float64{1}}, nil, 2)} {
		for share, want := range map[float64]Answer{0.999: Unknown, 1: Borderline, 1.001: Absent} {
			g := tail.Growth{Critical: tail.Class{Power: 2, Rate: share / (2 * variance)}, Attained: true, Sharp: true}
			if v := tails.toward(1, g); v.Answer != want {
				t.Errorf("with the variance %g, exp(%g x²/2σ²) gets %+v", variance, share, v)
			}
		}
	}
}

func TestAForecastHasTheMomentsOfOneStep(t *testing.T) {
	start := markov.State{X: []float64{1}}
	if v := Forecast(chain(normal, nil, move(0.2, 4, 1), move(0.8, 0.25, 1)), start, nil, 1e9).Moment(4); v.Answer != Exists {
		t.Errorf("under a random factor the fourth moment gets %+v", v)
	}
	for steps, want := range map[int]float64{1: 8, 3: 2} {
		if got := Forecast(chain(powerClass(8), nil, move(1, 1, 2)), start, nil, steps).Known().TailIndex[1].Value; got != want {
			t.Errorf("%d squarings leave the index %g, want %g", steps-1, got, want)
		}
	}
}

func TestTheMomentsOfAPassage(t *testing.T) {
	for name, c := range map[string]struct {
		survey *markov.Survey
		upper  float64
		want   [2]Answer
	}{
		"a jump with no variance":      {walk(powerClass(1.8), -1, 0, 0), math.Inf(1), [2]Answer{Exists, Absent}},
		"the same, with an upper exit": {walk(powerClass(1.8), -1, 0, 0), 1e9, [2]Answer{Exists, Exists}},
		"the same, under contraction":  {chain(powerClass(0.5), nil, move(1, 0.5, 1)), math.Inf(1), [2]Answer{Exists, Exists}},
		"a far region that explodes":   {chain(normal, nil, move(1, 1e-9, 3)), math.Inf(1), [2]Answer{Absent, Absent}},
		"which may be out of reach":    {chain(tail.Bounded(), nil, move(1, 1e-9, 3)), math.Inf(1), [2]Answer{Suspect, Suspect}},
	} {
		if got := Passage(c.survey, markov.State{X: []float64{2}}, nil, [2]float64{1, c.upper}); got[1].Answer != c.want[0] || got[2].Answer != c.want[1] {
			t.Errorf("%s: the verdicts are %+v, want %v", name, got, c.want)
		}
	}
}
