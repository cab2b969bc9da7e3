package existence

import (
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// Stationary says whether the chain comes back from far out soon enough to have a stationary law, and what tails that has.
func Stationary(survey *markov.Survey) (Verdict, *Tails) {
	if len(survey.Steps) == 0 {
		return sampled, nil
	}
	regimes := recurrentRegimes(survey)
	g := newGraph(survey, regimes, infiniteEnds(survey.Reach))
	tails, exact := g.shocks(regimes, survey.Reach)
	g.settle(tails, g.fewRounds())
	entering, verdict := slices.Clone(tails), Verdict{Answer: Exists}
	var longRun Verdict
	if g.unread() {
		verdict.Answer = Unknown
	}
	for _, c := range g.classes(func(edge) bool { return true }) {
		if _, balanced := c.gauge(); !balanced {
			c.raise(tails, bound{Class: tail.Class{Level: 2, Power: 1, Rate: anyRate}})
		} else if !c.all(func(e edge) bool { return e.Power <= 1 }) {
			exact = false // a power and its root may undo each other
		}
		if !c.closed {
			continue
		}
		x := g.excursion(c, entering)
		switch answer := x.hasMoment(1); {
		case answer == Absent:
			return Verdict{Absent, x.reason}, nil
		case answer == Borderline:
			verdict = Verdict{Borderline, "toward " + c.infinity() + " its drift is too near the least that would bring it back"}
		case answer == Unknown && verdict.Answer == Exists:
			verdict.Answer = Unknown
		case answer == Exists && x.pace > 0 && markov.Finite(x.index):
			// An excursion lingers at each height for |x|^θ steps, which takes θ off the index of its height.
			c.raise(tails, bound{powerClass((x.index - 1) * x.pace), x.err*x.pace + 4*markov.Epsilon*x.index*x.pace})
			// Its sum of x is its height to the power 1 + θ, unless the sign alternates. The long-run variance is that of this sum.
			if c.all(func(e edge) bool { return e.from%2 == e.to%2 }) {
				longRun = graver(longRun, Verdict{exceeds(x.index*x.pace, x.err*x.pace, 2*(1+x.pace)), "the chain takes so long to come back from far out that the autocorrelations do not add up"})
			}
		}
	}
	loose := false
	for _, c := range g.classes(func(e edge) bool { return e.Power == 1 }) {
		b, sure := c.kestenIndex()
		c.raise(tails, b)
		g.addClimbs(c, tails, entering)
		exact, loose = exact && sure, loose || !sure && b.err > 0
	}
	g.settle(tails, g.fewRounds())
	if !survey.FarMoves {
		verdict = sampled
	}
	return verdict, &Tails{
		rough: tails, exact: exact && verdict.Answer == Exists && g.carriesAll(tails), sampled: !survey.FarMoves, loose: loose, longRun: longRun,
		known: discretize.Known{Returns: verdict.Answer == Exists, MayConnect: func(a, b markov.State) bool { return mayConnect(survey, a, b) }},
		fine: sync.OnceValue(func() []bound {
			fine := slices.Clone(tails)
			g.settle(fine, manyRounds)
			return fine
		}),
	}
}

// anyRate stands for a rate that is not known: a tail is at least as heavy as this.
const anyRate = math.MaxFloat64

func (c class) raise(tails []bound, to bound) {
	for _, state := range c.states {
		tails[state].raise(to)
	}
}

// addClimbs gives an exponential tail to each state in which the chain can walk outward, since n such steps cost only a factor each.
// Bounded steps lead outward if the chain gets far out with no unbounded shock.
func (g *graph) addClimbs(c class, tails, entering []bound) {
	for _, e := range c.edges {
		walk := g.survey.FarFields[e.from].Walk
		if !e.walks() || e.from != e.to || c.closed && (walk == nil || walk.Drift.Power > 0) {
			continue
		}
		if own := e.Tails[e.to%2]; own.Known() && own != tail.Bounded() && own.Rate < 1/markov.Epsilon/markov.Epsilon || entering[e.to].Class == tail.Bounded() {
			tails[e.to].raise(bound{Class: tail.Class{Power: 1, Rate: anyRate}})
		}
	}
}

// regimeLinks returns which regimes lead to which, from the states in the interval.
func regimeLinks(survey *markov.Survey, interval [2]float64) [][]bool {
	var links [][2]int
	for _, s := range survey.Steps {
		if meets(s.From, interval) {
			links = append(links, [2]int{s.Regime, s.Next})
		}
	}
	return closure(len(survey.FarFields)/2, links)
}

// recurrentRegimes marks those that lead back from wherever they lead.
func recurrentRegimes(survey *markov.Survey) []bool {
	leads := regimeLinks(survey, survey.Reach)
	recurrent := make([]bool, len(leads))
	for i := range leads {
		recurrent[i] = true
		for j := range leads {
			recurrent[i] = recurrent[i] && (!leads[i][j] || leads[j][i])
		}
	}
	return recurrent
}

// mayConnect reports whether a step from one of two states is unbounded toward the other. If
// a discretization does not connect them, the probability may then only have underflowed.
func mayConnect(survey *markov.Survey, a, b markov.State) bool {
	leads := func(from, to markov.State) bool {
		r := startOf(survey, from).onward(survey, survey.Valid)
		return r.regimes[to.Regime] && r.interval[0] <= to.X[0] && to.X[0] <= r.interval[1]
	}
	return leads(a, b) || leads(b, a)
}
