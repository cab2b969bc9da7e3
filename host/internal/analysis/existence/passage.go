package existence

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// Passage says whether the time to leave an interval has a mean, and a variance. It lacks them
// if the chain can get far out within the interval, and an excursion there lacks them.
func Passage(survey *markov.Survey, start markov.State, inside [2]float64) (verdicts [2]Verdict) {
	if survey == nil || len(survey.Steps) == 0 || !survey.FarMoves {
		v := Verdict{Suspect, "since the chain can wander off and stay inside for very long or for ever, " + sampled.Reason}
		return [2]Verdict{v, v}
	}
	domain := domainOf(survey)
	inside = [2]float64{max(inside[0], domain[0]), min(inside[1], domain[1])}
	// A moment is absent by where the chain surely gets to, and exists by where it might.
	surely := startOf(survey, start).onward(survey, inside)
	verdicts = surely.excursions(survey, inside)
	possible := region{slices.Repeat([]bool{true}, len(surely.regimes)), inside}.excursions(survey, inside)
	for k, v := range possible {
		if verdicts[k].Answer == Exists && v.Answer != Exists {
			verdicts[k].Answer = Unknown
		}
	}
	return verdicts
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

// excursions says whether all those from the region that stay inside have a mean, and a variance.
func (r region) excursions(survey *markov.Survey, inside [2]float64) (verdicts [2]Verdict) {
	g := newGraph(survey, r.regimes, infiniteEnds(inside))
	entering, complete := g.shocks(r.regimes, r.interval)
	if g.settle(entering, g.fewRounds()); complete && !g.unread() {
		verdicts[0].Answer, verdicts[1].Answer = Exists, Exists
	}
	for _, c := range g.classes(func(edge) bool { return true }) {
		if !c.closed {
			continue
		}
		x := g.excursion(c, entering)
		entered := slices.ContainsFunc(c.states, func(state int) bool { return entering[state].Class != tail.Bounded() })
		for k := range verdicts {
			v := Verdict{x.hasMoment(float64(k + 1)), "the chain can wander off toward " + c.infinity() + ", and stay inside for very long or for ever"}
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
