package existence

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// A bound says that a tail is at least this heavy. The error is that of its rate.
type bound struct {
	tail.Class
	err float64
}

func boundedTails(n int) []bound { return slices.Repeat([]bound{{Class: tail.Bounded()}}, n) }

// raise takes the other bound if that is known and heavier.
func (b *bound) raise(other bound) {
	if other.Known() && other.Compare(b.Class) > 0 {
		*b = other
	}
}

// power returns the class of Y^p. A product is the exponential of a sum, so its class follows from [tail.Class.Plus].
func power(c tail.Class, p float64) tail.Class {
	if p == 1 {
		return c
	}
	return c.Log().Affine(0, p).Exp()
}

func product(a, b tail.Class) tail.Class { return a.Log().Plus(b.Log()).Exp() }

// carry returns the tail that the edge makes of the one at its start.
func (e edge) carry(from bound) bound {
	if from.Class == tail.Bounded() || e.Rough {
		return bound{Class: tail.Bounded()}
	}
	if from.Level == 1 && from.Power == 1 && e.Power == 1 && e.Tails[e.to%2].Index() > from.Rate {
		return from // a factor with more moments keeps a power tail: Breiman, Theory of Probability and its Applications 10 (1965)
	}
	own, raised := e.Tails[e.to%2], power(from.Class, e.Power)
	to := bound{raised.Affine(0, math.Exp(e.largest)), from.err / e.Power}
	switch {
	case own == tail.Bounded():
	case e.multiplies():
		to.Class = product(raised, own)
	case e.NoisePower == 0:
		to.Class = to.Plus(own)
	default:
		to.raise(bound{product(power(from.Class, e.NoisePower), own), from.err / e.NoisePower})
	}
	return to
}

// advance raises each of the next tails to what one step makes of the present ones.
func (g *graph) advance(next, present []bound) {
	for _, e := range g.edges {
		next[e.to].raise(e.carry(present[e.from]))
	}
	for _, e := range g.bursts {
		next[e.to].raise(bound{Class: present[e.from].Exp()})
	}
}

// settle advances the tails in place until they rest, or for so many rounds. Each round's are lower bounds.
func (g *graph) settle(tails []bound, rounds int) {
	for before := make([]bound, len(tails)); rounds > 0 && !slices.Equal(before, tails); rounds-- {
		copy(before, tails)
		g.advance(tails, tails)
	}
}

// fewRounds carries a power tail along every path. Only the rate of a light tail takes longer.
func (g *graph) fewRounds() int { return len(g.open) + 1 }

// manyRounds brings the rate of a normal tail to rest for a slope of up to 0.999. For a steeper one it leaves a lower bound.
const manyRounds = 20000

// shocks returns the tails of the steps that start in the interval and in the regimes, and whether they are all that there is.
func (g *graph) shocks(regimes []bool, interval [2]float64) (tails []bound, complete bool) {
	tails, complete = boundedTails(len(g.open)), true
	// A heaviest index that one sample alone has may be exceeded beside it.
	lone, found := make([]bool, len(tails)), make([]bool, len(regimes))
	for _, s := range g.survey.Steps {
		if !regimes[s.Regime] || !meets(s.From, interval) {
			continue
		}
		if found[s.Regime] = true; s.Skipped && interval[0] < interval[1] {
			complete = complete && s.Tails == [2]tail.Class{tail.Bounded(), tail.Bounded()}
			continue
		}
		for side, c := range s.Tails {
			state, single := 2*s.Next+side, s.From[0] == s.From[1] && interval[0] < interval[1]
			if complete = complete && c.Known(); c.Index() < tails[state].Index() {
				lone[state] = single
			} else if c.Index() == tails[state].Index() {
				lone[state] = lone[state] && single
			}
			if g.open[state] {
				tails[state].raise(bound{Class: c})
			}
		}
	}
	poles := slices.ContainsFunc(g.survey.Poles, func(x float64) bool { return interval[0] <= x && x <= interval[1] })
	return tails, complete && !poles && !slices.Contains(lone, true) && slices.Equal(found, regimes)
}

// meets reports whether a stretch overlaps the interval by more than an end, or holds it if that is a point.
func meets(stretch, interval [2]float64) bool {
	if interval[0] == interval[1] {
		return stretch[0] <= interval[0] && interval[0] <= stretch[1]
	}
	return stretch[0] < interval[1] && stretch[1] > interval[0]
}

// carriesAll reports whether the edges tell all that becomes of these tails.
func (g *graph) carriesAll(tails []bound) bool {
	// A rough move with a smaller power is a logarithm, which makes a light tail of a power. Fitted.
	const logarithmic = 0.01
	return !g.unread() && !slices.ContainsFunc(g.edges, func(e edge) bool {
		return e.Rough && (e.Power > 1 || e.Power > logarithmic && markov.Finite(tails[e.from].Index())) || !e.Tails[e.to%2].Known()
	})
}

// A region is where the chain can be.
type region struct {
	regimes  []bool
	interval [2]float64
}

func startOf(survey *markov.Survey, start markov.State) region {
	r := region{make([]bool, len(survey.FarFields)/2), [2]float64{start.X[0], start.X[0]}}
	if r.regimes[start.Regime] = true; start.Law == nil {
		return r
	}
	for regime := 0; regime < len(r.regimes) && start.Law.Switching; regime++ {
		_, given := start.Law.Law.(markov.SwitchingLaw).Given(regime)
		r.regimes[regime] = given != nil
	}
	r.interval = start.Law.Support
	return r
}

// sureStart is where a start with the given tails does have mass. A law's support only bounds that.
func sureStart(survey *markov.Survey, start markov.State, tails []bound) region {
	const outermost = 1e-6 // a quantile that every law resolves. Policy.
	r := startOf(survey, start)
	for side, p := range [2]float64{outermost, 1 - outermost} {
		if start.Law != nil && start.Law.Law != nil && heaviest(tails, side).Class == tail.Bounded() {
			r.interval[side] = lists.Clamp(start.Law.Quantile(0, p).Value, start.Law.Support[0], start.Law.Support[1])
		}
	}
	return r
}

// next returns the regimes one step on, and the interval stretched to the limit on each side on which a step is unbounded.
func (r region) next(survey *markov.Survey, limits [2]float64) region {
	next := region{make([]bool, len(r.regimes)), r.interval}
	for _, s := range survey.Steps {
		if !r.regimes[s.Regime] || !meets(s.From, r.interval) {
			continue
		}
		next.regimes[s.Next] = true
		for side, c := range s.Tails {
			if c.Known() && c != tail.Bounded() {
				next.interval[side] = limits[side]
			}
		}
	}
	return next
}

func infiniteEnds(interval [2]float64) [2]bool {
	return [2]bool{math.IsInf(interval[0], -1), math.IsInf(interval[1], 1)}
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
