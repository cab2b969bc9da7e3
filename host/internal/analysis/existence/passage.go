package existence

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// Times holds the verdicts on a passage: whether every excursion ends, whether its time has a mean, and a variance.
type Times [3]Verdict

// Passage judges the time to leave an interval. It lacks a moment if the chain can get far out within
// the interval, and an excursion there lacks it. A start that is a law has the given tails.
func Passage(survey *markov.Survey, start markov.State, from *Tails, inside [2]float64) (verdicts Times) {
	if survey == nil || len(survey.Steps) == 0 || !survey.FarMoves {
		v := Verdict{Suspect, "since the chain can wander off and stay inside for very long or for ever, " + sampled.Reason}
		return Times{v, v, v}
	}
	domain := domainOf(survey)
	inside = [2]float64{max(inside[0], domain[0]), min(inside[1], domain[1])}
	// A moment is absent by where the chain surely gets to, and exists by where it might.
	initial := from.atStart(start, len(survey.FarFields))
	surely := sureStart(survey, start, initial).onward(survey, inside)
	verdicts = surely.excursions(survey, initial, inside)
	possible := region{slices.Repeat([]bool{true}, len(surely.regimes)), inside}.excursions(survey, initial, inside)
	for k, v := range possible {
		if k == 0 {
			verdicts[k] = v // the visits themselves show whether the chain gets far out
		} else if verdicts[k].Answer == Exists && (v.Answer != Exists || start.Law != nil && (from == nil || !from.exact)) {
			verdicts[k].Answer = Unknown
		}
	}
	return verdicts
}

// LeavesAnyTime reports whether every step from within an interval is unbounded toward one of its ends.
func LeavesAnyTime(survey *markov.Survey, inside [2]float64) bool {
	if survey == nil || !survey.FarMoves || len(survey.Traps) > 0 {
		return false
	}
	steps := lists.Filter(survey.Steps, func(s markov.StepTails) bool { return meets(s.From, inside) })
	return len(steps) > 0 && !slices.ContainsFunc(steps, func(s markov.StepTails) bool {
		passes := func(side int) bool {
			return markov.Finite(inside[side]) && s.Tails[side].Known() && s.Tails[side] != tail.Bounded()
		}
		return !passes(0) && !passes(1)
	})
}

// domainOf returns the interval on which the kernel is defined. An end that is only where the steps overflow counts as infinite.
func domainOf(survey *markov.Survey) [2]float64 {
	domain := survey.Valid
	for i, f := range survey.FarFields {
		if len(f.Moves) > 0 {
			domain[i%2] = math.Inf(2*(i%2) - 1)
		}
	}
	return domain
}

// gravity lists the answers so that a later one, for any part of a chain, holds for the whole.
var gravity = []Answer{Exists, Unknown, Suspect, Borderline, Absent}

func graver(a, b Verdict) Verdict {
	if slices.Index(gravity, b.Answer) > slices.Index(gravity, a.Answer) {
		return b
	}
	return a
}

// excursions says whether all those from the region that stay inside end, have a mean, and a variance.
func (r region) excursions(survey *markov.Survey, initial []bound, inside [2]float64) (verdicts Times) {
	g := newGraph(survey, r.regimes, infiniteEnds(inside))
	entering, complete := g.shocks(r.regimes, r.interval)
	for state, b := range initial {
		if g.open[state] {
			entering[state].raise(b)
		}
	}
	g.settle(entering, g.fewRounds())
	for k := range verdicts {
		if !g.unread() && (complete || k == 0) {
			verdicts[k].Answer = Exists
		}
	}
	for _, c := range g.classes(func(edge) bool { return true }) {
		if !c.closed {
			continue
		}
		x := g.excursion(c, entering)
		entered := slices.ContainsFunc(c.states, func(state int) bool { return entering[state].Class != tail.Bounded() })
		ends := Verdict{Answer: Exists}
		if math.IsNaN(x.index) || x.bounded {
			ends.Answer = Borderline
		} else if x.index <= x.err {
			ends.Answer = Suspect
		}
		verdicts[0] = graver(verdicts[0], ends)
		for k := 1; k < len(verdicts); k++ {
			v := Verdict{x.hasMoment(float64(k)), "the chain can wander off toward " + c.infinity() + ", and stay inside for very long or for ever"}
			if !entered && v.Answer == Absent {
				v = Verdict{Suspect, "since " + v.Reason}
			} else if !entered && v.Answer == Borderline {
				v.Answer = Unknown
			}
			verdicts[k] = graver(verdicts[k], v)
		}
	}
	return verdicts
}
