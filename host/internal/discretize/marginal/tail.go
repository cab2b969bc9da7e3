package marginal

import (
	"math"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// LeastMass is the smallest tail mass that a plugin's tables carry with some relative accuracy.
const LeastMass = 1e-36

// A Tail is how a law continues beyond its core on one side.
type Tail struct {
	// Open is set if the law goes on beyond the window, and Heavy if it may do so as a power.
	Open, Heavy bool
	// Light is set if it is known to be no power, and Bounded if it ends within the window.
	Light, Bounded bool
	// Unsettled is set if the steps change beyond the window, or too near its end.
	Unsettled bool
	// Bound is how far it may go on.
	Bound float64
	// Known is the index that an argument gives: +Inf for a tail that is lighter than any power, and 0 if there is no argument.
	Known markov.Figure
	// Growth is the factor between the distances of consecutive shells.
	Growth float64
	// Masses and Errors hold the mass and the L1 error of each shell.
	Masses, Errors Series
	// Blur is the mass that any shell may owe to an error elsewhere.
	Blur float64
	// Escaped bounds the mass beyond the window by other means, or is +Inf. Outer is as far as that mass matters.
	Escaped, Outer float64
	// Excursions holds the time spent beyond the window by the mass that steps over its end, if that was followed.
	Excursions []Excursion
}

// Beyond estimates from above the integral beyond the window of a function with
// the given integrals over the shells and the given value at Outer.
func (t *Tail) Beyond(terms Series, outer float64) float64 {
	if !t.Open {
		return 0
	}
	remainder := terms.Remainder()
	// The last shell of a heavy tail can be nearly empty, if only steps from beyond it would fill it.
	if n := len(terms); t.Heavy && n > 3 && terms[n-2] != 0 {
		remainder = max(remainder, terms[:n-1].Remainder()*min(1, math.Abs(terms[n-2]/terms[n-3])))
	}
	if bound := t.Escaped * math.Abs(outer); bound < remainder {
		return bound
	}
	return remainder
}

// MassBeyond estimates the mass beyond the window from above.
func (t *Tail) MassBeyond() float64 {
	far, fall := t.FarSum(func(float64) float64 { return 1 }), t.SlowFall()
	if fall == 0 {
		return max(t.Beyond(t.Masses, 1), far)
	}
	// As in [Series.Remainder] it is twice the geometric sum, here from the outer shell that makes it largest.
	last := 0.0
	for _, mass := range t.Masses[len(t.Masses)/2:] {
		last = max(fall*last, math.Abs(mass))
	}
	return max(2*last*fall/(1-fall), far)
}

// SlowFall returns the factor between the masses of the shells, if an argument gives an index below 1 and the shells show it. Otherwise
// it returns 0. Such a tail takes hundreds of shells, and the window's end inflates the last ones by more than they fall.
func (t *Tail) SlowFall() float64 {
	if kappa := t.Known.Value; kappa > 0 && kappa < 1 && math.Abs(t.Index().Value/kappa-1) < sameIndex {
		return math.Pow(t.Growth, -kappa)
	}
	return 0
}

// Resolved reports whether shell j is known to a digit against the next one's mass.
// Ringing on panels that grow geometrically would otherwise pass for a power tail.
func (t *Tail) Resolved(j int) bool {
	return t.Errors == nil || t.Errors[j] <= t.Masses[min(j+1, len(t.Masses)-1)]/markov.Digit
}

// steadyIndex is the relative drift of κ from shell to shell below which a tail counts as a
// power. Fitted: a lognormal tail drifts by more until its mass is below LeastMass.
const steadyIndex = 0.005

// sameIndex is the relative gap up to which an index seen in the window may be the known one, which it nears slowly. Fitted.
const sameIndex = 10 * steadyIndex

// Index returns κ where the tail probability falls like x^-κ. Its value is NaN for any other tail.
func (t *Tail) Index() markov.Figure {
	none := markov.Figure{Value: math.NaN(), Absent: markov.Unresolved}
	if t.Light {
		none.Absent = markov.DoesNotExist
	}
	if !t.Open || !t.Heavy || t.Unsettled {
		return none
	}
	masses := append(make(Series, 0, fewShells), t.Masses...)
	for j := range masses {
		if !t.Resolved(j) {
			masses[j] = math.NaN()
		}
	}
	ratio, drift := masses.Ratio()
	perShell := math.Log(t.Growth)
	kappa := markov.Figure{Value: -math.Log(ratio) / perShell, Error: 2 * drift / perShell}
	if kappa.Size = kappa.Value; !(kappa.Value > 0 && kappa.Error < steadyIndex*kappa.Value*min(1, perShell)) {
		return none
	}
	// A power that is known to end beyond the window, at a cap or for want of steps, must not be continued.
	if t.Known.Value-t.Known.Error > kappa.Value*(1+sameIndex) {
		return none
	}
	return kappa
}

// An index that drifts by δ a shell may go on for indexShells of them, and a tail that a plugin has continued has an index of five digits. Both are fitted.
const indexShells, indexNoise = 10, 3e-5

// StatedIndex is Index with an error that holds, not the drift alone. Under a factor (ln x)^a the
// index is off by a/j at shell j and drifts by a/j², so the drift counts once for each shell.
func (t *Tail) StatedIndex() markov.Figure {
	kappa := t.Index()
	if t.Blur > 0 && kappa.Value > 0 {
		sharp := *t
		sharp.Errors = lists.Map(t.Errors, func(err float64) float64 { return err + t.Blur/steadyIndex })
		if !(math.Abs(sharp.Index().Value-kappa.Value) < steadyIndex*kappa.Value) {
			return markov.Figure{Value: math.NaN(), Absent: markov.Unresolved}
		}
	}
	kappa.Error = float64(max(indexShells, len(t.Masses)))*kappa.Error + indexNoise*kappa.Value
	return kappa
}

// These say when the terms of an integral over a power tail do not sum. All are fitted.
const (
	// SteadyRatio is the drift below which a ratio counts as settled.
	SteadyRatio = 0.01
	// A ratio within levelRatio of 1 counts as 1, if its drift is under levelDrift plus its distance from 1.
	levelRatio, levelDrift = 1e-5, 1e-3
	// explosiveRatio between two shells is a function that outgrows every power that matters.
	explosiveRatio = 1e3
)

func (s Series) diverges() bool {
	ratio, drift := s.Ratio()
	last := len(s) - 2
	return drift < SteadyRatio && ratio > 1-levelRatio-2*drift && drift < levelDrift+math.Abs(ratio-1) ||
		!(math.Abs(s[last]) <= explosiveRatio*math.Abs(s[last-1]))
}

// Add adds the tail's part of an integral, given by shell and by the integrand at Outer.
func (t *Tail) Add(to *markov.Figure, terms Series, outer float64) {
	var sum, uncertainty float64
	for j, term := range terms {
		if sum += term; t.Open && math.Abs(t.Masses[j]) < LeastMass {
			uncertainty += math.Abs(term)
		}
	}
	if len(terms) > 0 && terms[len(terms)-1] != 0 {
		uncertainty += t.Beyond(terms, outer)
	}
	if t.Index().Value > 0 {
		if terms.diverges() {
			to.Absent = markov.Diverges
		}
		if extrapolated, u := terms.Extrapolated(); u < max(uncertainty, math.Abs(extrapolated-sum)) {
			sum, uncertainty = extrapolated, u
		}
	}
	to.Value, to.Error = to.Value+sum, to.Error+uncertainty
}

// Distorted reports whether panel i lies so near the end of a heavy tail that cutting the tail off shapes
// it: in the last two shells, or within four digits of the last one's mass. Fitted.
func (l *Law) Distorted(i int) bool {
	const fourDigits = 1e-4
	side, j := 0, -l.Shell[i]-1
	if j < 0 {
		side, j = 1, l.Shell[i]-1
	}
	tail := &l.Tails[side]
	if n := len(tail.Masses); j >= 0 && tail.Open && tail.Heavy {
		return j >= n-2 || fourDigits*math.Abs(tail.Masses[j]) < math.Abs(tail.Masses[n-1])
	}
	return false
}

// OnLine returns the law itself, for the laws that embed it.
func (l *Law) OnLine() *Law { return l }
