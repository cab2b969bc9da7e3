package existence

import (
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// Forecast returns the tails of the law some steps after a start. No cycle has had time to
// make a power tail, so under at most linear growth it has every moment that one step has.
// A start that is a law has the given tails.
func Forecast(survey *markov.Survey, start markov.State, from *Tails, steps int) *Tails {
	if len(survey.Steps) == 0 {
		return nil
	}
	g := newGraph(survey, slices.Repeat([]bool{true}, len(survey.FarFields)/2), infiniteEnds(domainOf(survey)))
	g.initial = from.atStart(start, len(g.open))
	// Bounded steps may carry the chain to heavier ones. The bounds are exact if they stay the same when it is taken to get everywhere.
	everywhere := domainOf(survey)
	if at := startOf(survey, start).interval; survey.Reach[0] <= at[0] && at[1] <= survey.Reach[1] {
		everywhere = survey.Reach
	}
	rounds := 2 * g.fewRounds()
	least, _ := g.march(sureStart(survey, start, g.initial), steps, rounds, nil)
	most, exact := g.march(startOf(survey, start), steps, rounds, &everywhere)
	exact = exact && (start.Law == nil && steps == 1 || g.carriesAll(most) && g.carriesAll(g.initial)) && (start.Law == nil || from != nil && from.exact) && slices.EqualFunc(least, most, func(a, b bound) bool { return a.Index() == b.Index() })
	return &Tails{rough: least, feared: feared(survey, start, g.initial, steps), exact: exact, sampled: !survey.FarMoves, fine: sync.OnceValue(func() []bound {
		fine, _ := g.march(sureStart(survey, start, g.initial), steps, manyRounds, nil)
		return fine
	})}
}

// atStart returns the tails of a start in each of so many far states.
func (t *Tails) atStart(start markov.State, states int) []bound {
	tails := boundedTails(states)
	if t != nil && start.Law.Switching {
		copy(tails, t.fine())
	} else if t != nil {
		copy(tails[2*start.Regime:], t.fine())
	}
	return tails
}

// feared returns the tails if each step that outgrows every power of x is exp|x|, or nil if there is none. Twice in a row
// that leaves no moment even to a normal law, though the mass that shows it may be far too small for a float.
func feared(survey *markov.Survey, start markov.State, initial []bound, steps int) []bound {
	const outgrows = 1e3       // the factor at the last state at which the step is finite. Fitted, as in the survey.
	const nearOverflow = 1e100 // no step that grows like a small power gets there from the states of a survey. Derived.
	bursts, sides := []edge(nil), infiniteEnds(domainOf(survey))
	for from, f := range survey.FarFields {
		overflows := f.Probed && markov.Finite(survey.Valid[from%2]) && math.Abs(f.FactorMedian)+f.FactorSpread > outgrows
		// Where the steps overflow before the far field begins, only their image shows it.
		for side, end := range survey.Image {
			if !f.Probed && markov.Finite(survey.Valid[from%2]) && math.Abs(end) > nearOverflow && markov.Finite(end) {
				sides[from%2], sides[side], bursts = true, true, append(bursts, edge{from: from, to: from - from%2 + side})
			}
		}
		if !overflows || len(f.Moves) > 0 && !slices.ContainsFunc(f.Moves, func(m markov.Move) bool { return m.Rough }) {
			continue
		}
		sides[from%2] = true
		for regime, switches := range f.Switches {
			for flip, p := range [2]float64{f.SameSide, 1 - f.SameSide} {
				if switches*p > exactly {
					bursts = append(bursts, edge{from: from, to: 2*regime + (from+flip)%2})
				}
			}
		}
	}
	if bursts == nil {
		return nil
	}
	g := newGraph(survey, slices.Repeat([]bool{true}, len(survey.FarFields)/2), sides)
	g.bursts, g.initial = bursts, initial
	tails, _ := g.march(startOf(survey, start), steps, 2*g.fewRounds(), nil)
	return tails
}

// march follows the tails for the steps, or for so many rounds if by then they only grow heavier. After the first
// step the chain is in the given interval, or else where it surely gets to. It reports whether the indices are final.
func (g *graph) march(r region, steps, rounds int, interval *[2]float64) (tails []bound, complete bool) {
	tails, complete = boundedTails(len(g.open)), true
	copy(tails, g.initial)
	for step := range steps {
		next, known := g.shocks(r.regimes, r.interval)
		g.advance(next, tails)
		after := r.next(g.survey, domainOf(g.survey))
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
