package existence

import (
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// Forecast returns the tails of the law some steps after a start. No cycle has had time to
// make a power tail, so under at most linear growth it has every moment that one step has.
func Forecast(survey *markov.Survey, start markov.State, steps int) *Tails {
	if survey == nil || len(survey.Steps) == 0 {
		return nil
	}
	g := newGraph(survey, slices.Repeat([]bool{true}, len(survey.FarFields)/2), infiniteEnds(survey.Valid))
	// Bounded steps may carry the chain to heavier ones. The bounds are exact if they stay the same when it is taken to get everywhere.
	everywhere := survey.Valid
	if survey.Reach[0] <= start.X[0] && start.X[0] <= survey.Reach[1] {
		everywhere = survey.Reach
	}
	rounds := 2 * g.fewRounds()
	least, _ := g.march(startOf(survey, start), steps, rounds, nil)
	most, exact := g.march(startOf(survey, start), steps, rounds, &everywhere)
	exact = exact && (steps == 1 || g.carriesAll(most)) && slices.EqualFunc(least, most, func(a, b bound) bool { return a.Index() == b.Index() })
	return &Tails{rough: least, exact: exact, sampled: !survey.FarMoves, fine: sync.OnceValue(func() []bound {
		fine, _ := g.march(startOf(survey, start), steps, manyRounds, nil)
		return fine
	})}
}

// march follows the tails for the steps, or for so many rounds if by then they only grow heavier. After the first
// step the chain is in the given interval, or else where it surely gets to. It reports whether the indices are final.
func (g *graph) march(r region, steps, rounds int, interval *[2]float64) (tails []bound, complete bool) {
	tails, complete = boundedTails(len(g.open)), true
	for step := range steps {
		next, known := g.shocks(r.regimes, r.interval)
		g.advance(next, tails)
		after := r.next(g.survey, g.survey.Valid)
		if complete = complete && known; interval != nil {
			after.interval = *interval
		}
		if step >= rounds && step < steps-1 {
			rising, resting := slices.Equal(after.regimes, r.regimes), true
			for i := range next {
				rising, resting = rising && next[i].Compare(tails[i].Class) >= 0, resting && next[i].Index() == tails[i].Index()
			}
			if !rising {
				return boundedTails(len(next)), false
			}
			return next, complete && resting
		}
		tails, r = next, after
	}
	return tails, complete
}

// onward returns where the chain surely gets to in any number of steps, within the limits.
func (r region) onward(survey *markov.Survey, limits [2]float64) region {
	for range len(r.regimes) + len(limits) {
		next := r.next(survey, limits)
		for i, was := range r.regimes {
			next.regimes[i] = next.regimes[i] || was
		}
		r = next
	}
	return r
}

// Passage says whether the time to leave an interval has a mean, and a variance. It lacks them
// if the chain can get far out within the interval, and an excursion there lacks them.
func Passage(survey *markov.Survey, start markov.State, inside [2]float64) (verdicts [2]Verdict) {
	if survey == nil || len(survey.Steps) == 0 || !survey.FarMoves {
		v := Verdict{Suspect, "since the chain can wander off and stay inside for very long or for ever, " + sampled.Reason}
		return [2]Verdict{v, v}
	}
	inside = [2]float64{max(inside[0], survey.Valid[0]), min(inside[1], survey.Valid[1])}
	for side := range inside {
		if f := survey.FarFields[side]; len(f.Moves) > 0 && inside[side] == survey.Valid[side] {
			inside[side] = infinities[side] // the domain ends only by overflow
		}
	}
	r := startOf(survey, start).onward(survey, inside)
	g := newGraph(survey, r.regimes, infiniteEnds(inside))
	entering, complete := g.shocks(r.regimes, r.interval)
	g.settle(entering, g.fewRounds())
	for k := range verdicts {
		if complete && r.interval == inside && !g.unread() {
			verdicts[k].Answer = Exists
		}
	}
	for _, c := range g.classes(func(edge) bool { return true }) {
		if !c.closed {
			continue
		}
		x := g.excursion(c, entering)
		entered := slices.ContainsFunc(c.states, func(state int) bool { return entering[state] != boundedTails(1)[0] })
		for k := range verdicts {
			v := Verdict{x.hasMoment(float64(k + 1)), "the chain can wander off toward " + c.infinity() + ", and stay inside for very long or for ever"}
			if !entered && v.Answer == Absent {
				v = Verdict{Suspect, "since " + v.Reason}
			} else if !entered && v.Answer == Borderline {
				v.Answer = Unknown
			}
			if gravity := []Answer{Exists, Unknown, Suspect, Borderline, Absent}; slices.Index(gravity, v.Answer) > slices.Index(gravity, verdicts[k].Answer) {
				verdicts[k] = v
			}
		}
	}
	return verdicts
}

var infinities = [2]float64{math.Inf(-1), math.Inf(1)}
