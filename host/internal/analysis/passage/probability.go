package passage

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An escape is what is known of the paths that do not end within the window.
type escape struct {
	// ending is the probability of ending, from each state. It is nil if that may be 1 from all.
	ending []float64
	// comeback overstates the probability of leaving the window and ending later, and away is that of leaving for good.
	comeback, away float64
	// reach holds the states out to which the window has to go, to tell more.
	reach []float64
}

// These say when paths that leave the window stay away. All are fitted.
const (
	// The outer part of a window starts at 1 / outerPart of its extent.
	outerPart = marginal.ShellGrowth * marginal.ShellGrowth
	// The probability of ending from there must be below seldom. Its multiple by a digit then covers a fall as slow as x^-0.1.
	seldom = 1e-3
	// A probability below least has only absolute digits. At the default tolerance they end where a plugin's tables begin to lose theirs.
	least = 1e-20
)

// followEscapes asks, for each open end, whether what passes it can come back.
func (a *answer) followEscapes(ctx context.Context) error {
	wanders := a.Known[0].Answer == existence.Suspect && math.Abs(a.ever[strayed]) > a.Tolerance
	if wanders || a.ever[trapped] != 0 {
		a.ending = a.resolvent.Poisson(ctx, a.leaks[ended], 0)
	}
	for k, end := range a.on.Ends() {
		flux, share := math.Abs(a.lost[k]+vec.Dot(a.visits[0], end.Leak)), 1.0
		if fateOf(end) != strayed || flux == 0 {
			continue
		}
		var err error
		if d, ok := a.on.(discretize.Drifting); ok && end.Open && wanders {
			share, err = d.Returning(ctx, k, a.visits[0], a.ending)
		} else if end.Open && wanders && a.Kernel != nil {
			share, err = a.returning(ctx, k, end.At, flux)
		}
		if err != nil {
			return err
		}
		if a.comeback += flux * share; share < 1 {
			a.away += flux * (1 - share)
		}
	}
	return nil
}

// returning overstates the probability of ending, for a path that has left the window on one side. It does so through the window's
// outer part, where that probability is known, or by one long step: the two ways of light and of heavy tails (Asmussen and Albrecher,
// "Ruin Probabilities", 2010, chapters 4 and 10). The first needs steps that do not change further out.
func (a *answer) returning(ctx context.Context, side int, end, flux float64) (share float64, err error) {
	sign, one, xs := float64(2*side-1), a.on.One(), a.on.Project(markov.Power{Degree: 1, Scale: 1})
	w := marginal.Window{Side: side, Centre: lists.Clamp(a.Start.X[0], a.Inside[0], a.Inside[1]), End: end, Bound: a.Inside[side]}
	inner, time := w.Centre+(end-w.Centre)/outerPart, 0.0
	for i, x := range xs {
		if one[i] != 0 && sign*(x-inner) >= 0 {
			share, time = max(share, math.Abs(a.ending[i])), time+math.Abs(a.visits[0][i])/flux
		}
	}
	if !(share < seldom && time > 0) {
		return 1, nil
	}
	settled, err := marginal.Settled(ctx, a.Kernel, marginal.Window{Side: side, Centre: w.Centre, End: inner, Bound: w.Bound})
	if a.Landmarks != nil && sign*(a.Landmarks()[side]-inner) > 0 && !(sign*settled > sign*a.Landmarks()[side]) {
		settled = a.Landmarks()[side]
	}
	if err != nil || !math.IsNaN(settled) {
		a.reach = append(a.reach, w.Centre+2*outerPart*(settled-w.Centre))
		return 1, err
	}
	jumps, err := marginal.Falls(ctx, a.Kernel, w, inner, time)
	if err == nil && a.Kernel.Traits().Weighted {
		var hazard float64
		hazard, err = a.hazardBeyond(ctx, w, time)
		jumps += hazard
	}
	if share = min(1, markov.Digit*share+jumps); flux*share > a.Tolerance*a.size()/markov.Digit && share > least {
		a.reach = append(a.reach, w.Centre+outerPart*(end-w.Centre))
	}
	return share, err
}

// hazardBeyond overstates the probability of ending by the weights beyond a window, for a path that spends the given time in its outer part and goes on at that pace.
func (a *answer) hazardBeyond(ctx context.Context, w marginal.Window, time float64) (sum float64, err error) {
	const doublings = 40
	xs := lists.Map(lists.Range(doublings), func(k int) float64 { return w.Centre + math.Ldexp(w.End-w.Centre, k) })
	for regime := 0; regime < a.Kernel.Traits().Layers() && err == nil; regime++ {
		var probes []markov.Probe
		probes, err = a.Kernel.Probe(ctx, regime, xs)
		for k, p := range probes {
			if p.Fault == nil {
				sum += p.Ending * math.Ldexp(2*time, k)
			}
		}
	}
	return sum, err
}

// mayNeverEnd reports whether some paths have been found not to end.
func (a *answer) mayNeverEnd() bool { return a.away > 0 || a.ever[trapped] != 0 }

// mayEnd reports whether the paths with a law may yet add to the probability of ending.
func (a *answer) mayEnd(law []float64) bool {
	return a.ending == nil || math.Abs(vec.Dot(law, a.ending)) > a.Tolerance*a.size()/markov.Digit
}

// size returns what the error of the probability of ending is relative to.
func (a *answer) size() float64 { return max(least, math.Abs(a.ever[ended])) }

func (a *answer) escapeGoals() (goals []discretize.Goal) {
	for _, x := range a.reach {
		goals = append(goals, discretize.Goal{Of: a.examined[0], Aim: discretize.Reach, X: []float64{x}})
	}
	if a.ending != nil {
		goals = append(goals, discretize.Goal{Of: a.examined[0], Aim: discretize.Pairing, Pair: [2][]float64{a.visits[0], a.ending}, Tolerance: a.Tolerance * a.size()})
	}
	return goals
}

// verifyProbability returns the excess that refinement can mend.
func (a *answer) verifyProbability(ctx context.Context) (excess float64) {
	f, indicators := &a.probability, a.examined[0].Indicators()
	if !a.mayNeverEnd() {
		switch *f = (markov.Figure{Value: 1, Error: a.comeback, Size: 1}); {
		case a.Sure:
			f.Error = 0
		case !(a.gap(func(x *exit) float64 { return x.moments[0] }) < a.sizes()[0]):
			// Ringing lets a path out of any trap, if it is given the time. So a time without a digit vouches for no end.
			f.Absent = markov.Unresolved
		case a.comeback > 0 && a.Known[0].Answer == existence.Exists && a.endsFromAll(ctx):
			f.Error = 0
		}
		return 0
	}
	*f = markov.Figure{Value: lists.Clamp(a.ever[ended], 0, 1), Size: a.size()}
	gap := a.gap(func(x *exit) float64 { return x.ever[ended] })
	f.Error = gap + a.comeback + indicators.Misplaced + a.entryError() + (rounding+indicators.Unresolved)*f.Size
	return gap / f.Size / a.Tolerance
}

// entryError returns what the errors of the operator's entries do to the probability of ending.
func (a *answer) entryError() float64 {
	if entries := a.examined[0].Indicators().Entries; entries != nil {
		return entries(a.ending, 1, a.size())
	}
	return 0
}

// endsFromAll reports whether the passage can end from every state. A trap beyond the window would need a threshold there.
func (a *answer) endsFromAll(ctx context.Context) bool {
	const aboveRinging = 1e-9 // fitted
	one, ends := a.on.One(), a.on.Ends()
	if !solve.Positive(lists.Plus(a.resolvent.Poisson(ctx, a.leaks[ended], 0), -aboveRinging, one), one) {
		return false
	}
	return a.Kernel != nil && !slices.ContainsFunc(a.Kernel.Traits().Jumps[0], func(x float64) bool {
		return x >= a.Inside[0] && x < ends[0].At && ends[0].Open || x <= a.Inside[1] && x > ends[1].At && ends[1].Open
	})
}

// addProbability gives it with a warning if it misses the tolerance, since it comes unasked.
func (p *Passage) addProbability(a *answer) {
	f := a.probability
	switch {
	case f.Absent != "" || !(f.Error < markov.ThreeDigits):
		f.Value, f.Error, a.probability.Absent, p.Figures.Absent["probability"] = math.NaN(), math.NaN(), markov.Unresolved, result.Unresolved
		p.Warn(markov.Unresolved, "the probability that passage %s ever ends cannot be resolved: the chain may stay away for very long, or for ever", a.Name)
	case f.Error > warnedExcess*a.Tolerance*f.Size:
		p.Warn(markov.Imprecise, "the probability that passage %s ever ends is known only to about ±%.1g", a.Name, f.Error)
	}
	p.Figures.Probability, p.Figures.Errors.Probability = new(result.Number(f.Value)), new(result.Number(f.Error))
}
