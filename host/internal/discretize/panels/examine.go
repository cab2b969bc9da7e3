package panels

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An approximation is a measure on a mesh, with the error that each panel and each tail shows.
type approximation struct {
	g *galerkin
	discretize.Solution
	law    *marginal.Law
	decays []legendre.Decay
	// earlier holds each panel's worst decay among the laws before a marched one.
	earlier []legendre.Decay
	// lost is the mass that passes each end: in one step, or on the whole way of a marched measure.
	lost [2]float64
	// timeLeft is the longest mean time to a passage's end from each tail.
	timeLeft [2]float64
	// lingering holds the mass that each panel lacks at a singular point.
	lingering []float64
	// leastVisits is the mass below which the measure holds only the noise of the plugin's tables.
	leastVisits float64
	// endless is set if an occupation measure grows with the window.
	endless bool

	// The rest is set by Verify.
	companion, returned, disturbed []float64
	parts                          errorParts
	invariance                     float64
}

func errorsOf(decays []legendre.Decay) []float64 {
	return lists.Map(decays, func(d legendre.Decay) float64 { return d.Error })
}

// outerShare is how far beyond the window the mass out there is taken to lie, as a share of its extent. Fitted for light tails.
const outerShare = 0.5

// marginal returns the part of v in one regime or all, with the given panel errors.
func (g *galerkin) marginal(v []float64, regime int, decays []legendre.Decay) *marginal.Law {
	l := &marginal.Law{Measure: g.law(v, regime), PanelErrors: errorsOf(decays)}
	for i, s := range g.sides {
		l.Tails[i] = marginal.Tail{Known: g.TailIndex[i], Open: s.open(), Bounded: !s.open(), Bound: s.bound, Heavy: g.Survey.Heavy, Light: !g.Survey.Heavy || markov.Finite(g.Kernel.Traits().Space[i]), Growth: growth, Escaped: math.Inf(1), Outer: s.end() + outerShare*(s.end()-s.centre)}
		if g.Start != nil && !g.Survey.Smooth {
			l.Tails[i].Bound = s.end() // the survey tells how far the stationary law reaches, but not this one
		}
	}
	l.SetSettledShells([2][]float64{g.sides[0].shells, g.sides[1].shells}, g.settled)
	return l
}

func (g *galerkin) Examine(ctx context.Context, s discretize.Solution) (discretize.Approximation, error) {
	a := &approximation{g: g, Solution: s, decays: g.decays(s.Measure), earlier: make([]legendre.Decay, g.panels())}
	a.law = g.marginal(s.Measure, piecewise.AllRegimes, a.decays)
	if s.Equation != discretize.Marched {
		a.findLingering()
	}
	a.blurTails()
	a.leastVisits = marginal.LeastMass * a.law.Measure.Mass()
	for _, v := range s.Earlier {
		for i, d := range g.decays(v) {
			if d.Error > a.earlier[i].Error {
				a.earlier[i] = d
			}
		}
	}
	for side := range a.lost {
		if a.lost[side] = math.Abs(vec.Dot(s.Measure, g.leaks[side])) / cmp.Or(s.Growth, 1); s.Equation == discretize.Marched {
			a.lost[side] = s.Lost[side]
		} else if s.Lost != nil {
			a.lost[side] += s.Lost[side]
		}
		if tail := &a.law.Tails[side]; s.Equation != discretize.Occupation {
			// No quadrature gets near enough to a pole of the step to see all that it throws out. And a power goes on where the plugin's tables end.
			goesOn := a.lost[side] > 0 || len(g.Survey.Poles) > 0 || tail.Index().Value > 0 && math.Abs(tail.Masses[len(tail.Masses)-1]) < marginal.LeastMass
			tail.Open, tail.Escaped = tail.Open && goesOn, a.escaped(side)
		}
	}
	if s.Equation == discretize.Occupation {
		a.findTimesLeft(ctx)
		a.boundSteepEnds()
	}
	g.Progress("%d unknowns, error about %.0e", g.size(), a.roughError())
	if err := a.checkEnds(ctx); err != nil {
		return nil, err
	}
	if err := a.checkCollapse(); err != nil {
		return nil, err
	}
	return a, a.followExcursions(ctx)
}

// weight is what a panel's error counts: 1 for a probability law, and relative to its mass where that is larger.
// A rare exit hangs on the few visits near the ends, however many there are elsewhere.
func (a *approximation) weight(i int) float64 {
	// If the mean time is infinite, only its quantiles are left, and they need the shells near the start alone. Fitted.
	const nearShells = 6
	if shell := a.law.Shell[i]; a.endless && max(shell, -shell) > nearShells {
		return 0
	}
	return 1 / max(1, math.Abs(a.law.Measure.Panels[i].Mass()), a.leastVisits)
}

func (a *approximation) weights() []float64 { return lists.Map(lists.Range(a.g.panels()), a.weight) }

// roughError is the error that the panels show by themselves.
func (a *approximation) roughError() float64 { return floats.Dot(a.weights(), a.law.PanelErrors) }

// An excursion beyond a light tail's end lasts at most shortestExcursion steps,
// and excursionPerStep more for each step's worth of the window. Both are fitted.
const shortestExcursion, excursionPerStep = 100, 10

// escaped bounds the mass beyond a light tail's end. A marched law has lost it. A stationary
// one has the flux over the end times the length of an excursion, and a digit of the last panel's error.
func (a *approximation) escaped(side int) float64 {
	switch {
	case a.g.Survey.Heavy:
		return math.Inf(1)
	case a.Equation == discretize.Marched:
		return a.lost[side]
	}
	step := slices.MinFunc(a.g.Survey.Wells, func(a, b markov.Well) int { return cmp.Compare(a.Step, b.Step) }).Step
	return a.lost[side]*(shortestExcursion+excursionPerStep*a.g.sides[side].extent()/step) + a.law.PanelErrors[side*(a.g.panels()-1)]/markov.Digit
}

// findTimesLeft fills in timeLeft, where the window ends some paths.
func (a *approximation) findTimesLeft(ctx context.Context) {
	var times []float64
	for i, shell := range a.law.Shell {
		if side := max(0, min(1, shell)); shell != 0 && a.g.sides[side].open() && a.lost[side] > 0 {
			if times == nil {
				times = a.Resolvent.Poisson(ctx, a.g.one, 0)
			}
			for regime := range a.g.regimes {
				a.timeLeft[side] = max(a.timeLeft[side], a.g.moments(times, regime, i)[0])
			}
		}
	}
}

// absorbs reports whether the chain is meant to end on a side of the window.
func (g *galerkin) absorbs(side int) bool { return g.absorbing[side] && !g.sides[side].open() }

// strayed overstates the share of a passage's visits that are lost where the window ends its paths on one side. They lose all the time that was left.
func (a *approximation) strayed(side int) float64 {
	if a.g.absorbs(side) || a.lost[side] == 0 {
		return 0
	}
	ended := math.Abs(vec.Dot(a.Measure, a.g.leaks[ending])) + vec.Dot(a.Measure, a.g.leaks[trap])
	const margin = 4 // a second moment feels twice the share, and the way back adds to the time. Fitted.
	return margin * a.lost[side] * max(1/(a.lost[0]+a.lost[1]+ended), a.timeLeft[side]/max(1, math.Abs(a.law.Measure.Mass())))
}

func (a *approximation) Indicators() discretize.Indicators {
	beyond, waiting := a.law.Tails[0].MassBeyond()+a.law.Tails[1].MassBeyond()+lingeringMargin*floats.Sum(a.lingering), 0.0
	if a.Equation == discretize.Occupation {
		beyond += (a.strayed(0) + a.strayed(1)) * math.Abs(a.law.Measure.Mass())
	}
	if a.endless {
		beyond = math.Inf(1)
	}
	for _, tail := range a.law.Tails {
		for k, mass := range tail.Far(func(float64) float64 { return 1 }) {
			waiting += mass * tail.Excursions[k].Return
		}
	}
	return discretize.Indicators{Beyond: beyond, Waiting: waiting, Misplaced: tableFloor * math.Abs(a.law.Measure.Mass()), Unresolved: a.g.startError(), Entries: a.entryError, Invariance: a.invariance}
}
