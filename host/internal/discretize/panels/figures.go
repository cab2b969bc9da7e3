package panels

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// These are the relative errors that figures are refined to, in tolerances. They are the product's policy.
const (
	varianceTolerances, kurtosisTolerances = 10, 100
	expectationTolerances                  = 0.25
	// A density gets this, or a digit more where it is small against the law's peak.
	densityTolerances = 100
	// The tail beyond a quantile that is rarer than extremeTail gets this, and at least four digits.
	tailTolerances, extremeTail, fourDigits = 100, 1e-3, 1e-4
)

// markFigures adds what the figures need that a small L1 error does not secure.
func (m *marks) markFigures(goals []discretize.Goal) {
	tolerance := m.g.Tolerance
	for _, goal := range goals {
		switch goal.Aim {
		case discretize.Moments:
			centre, scale := m.law.Measure.Scales()
			m.markTailIndex(0)
			m.markTailIndex(1)
			m.markIntegral(markov.Power{Degree: 2, Centre: centre, Scale: scale}.Of, varianceTolerances*tolerance)
			m.markIntegral(markov.Power{Degree: 4, Centre: centre, Scale: scale}.Of, kurtosisTolerances*tolerance)
		case discretize.TailIndices:
			m.markTailIndex(0)
			m.markTailIndex(1)
		case discretize.Expectation:
			m.markIntegral(func(x float64) float64 { return goal.F.At(x) }, expectationTolerances*tolerance)
		case discretize.Quantile:
			if tail := min(goal.P, 1-goal.P); tail < extremeTail {
				m.markQuantile(goal.P, tail*min(fourDigits, tailTolerances*tolerance))
			}
		case discretize.Density:
			if f, i := m.law.Density(goal.X), m.law.Measure.Find(goal.X[0]); f.Error > densityTolerances*tolerance*max(f.Value, f.Size/markov.Digit) {
				m.split[i] = m.split[i] || m.g.splittable(i)
			}
		}
	}
}

// leastFelt is the share of a panel's error that even a smooth function feels, through the steps that follow. Fitted.
const leastFelt = 0.01

// markIntegral refines until the integral of |g| is known to the relative tolerance, or a power tail takes over.
func (m *marks) markIntegral(g func(float64) float64, tolerance float64) {
	law := m.law
	size := func(x float64) float64 {
		const largest = 1e300 // which a sum over a panel does not overflow
		if v := math.Abs(g(x)); !math.IsNaN(v) {
			return min(v, largest)
		}
		return 0
	}
	parts := law.Measure.GaussSums(size)
	peaks, total := make([]float64, len(parts)), 0.0
	first, last := law.Trusted()
	for i, p := range law.Measure.Panels {
		if math.Abs(p.Mass())+law.PanelErrors[i] < leastFelt*marginal.LeastMass || i < first-1 || i > last+1 || law.Distorted(i) {
			continue
		}
		for _, x := range legendre.Nodes(p.Lo, p.Hi) {
			peaks[i] = max(peaks[i], size(x))
		}
		// An unresolved panel's own ringing, times a steep g, must not pass for the answer.
		if law.PanelErrors[i]*peaks[i] < math.Abs(parts[i]) {
			total += math.Abs(parts[i])
		}
	}
	if total == 0 {
		total = m.g.Tolerance * slices.Max(peaks)
	}
	_, series := law.ByShell(parts)
	for side, tail := range law.Tails {
		m.extendOver(&tail, size, tolerance*total/markov.Digit)
		// Beyond an unresolved shell there would only be more of its ringing.
		if n := len(tail.Masses); n > 0 && tail.Masses[n-1] > max(marginal.LeastMass, tail.Errors[n-1]) && math.IsNaN(tail.Index().Value) {
			m.extendUntil(side, series[side], tail.Beyond(series[side], size(tail.Outer)), tolerance*total/markov.Digit)
		}
	}
	weights := make([]float64, len(parts))
	for i, p := range law.Measure.Panels {
		// A smooth g feels only the square of a panel's relative error.
		if peaks[i] > 0 && law.PanelErrors[i] > 0 {
			relative := law.PanelErrors[i] * peaks[i] / math.Abs(parts[i])
			weights[i] = (legendre.Roughness(size, p.Lo, p.Hi) + peaks[i]*min(1, leastFelt+relative)) / total
		}
	}
	m.markLargest(law.PanelErrors, weights, tolerance)
}

// These say how far a tail that may be a power is followed. All are fitted.
const (
	// An index is refined to three digits. Below barelyMean it gets meanDigits, to tell whether the mean exists.
	barelyMean, meanDigits = 1.01, 1e-5
	// Below leanedOn the moments are extrapolated with it, so it gets the variance's digits, up to bestIndex.
	leanedOn, bestIndex = 8, 1e-7
	// A shell whose relative error is below sharpShell needs no more panels.
	sharpShell = 1e-11
	// A tail is followed for tailShells shells. One whose index no argument gives goes on below the least mass, for a few shells, to deepestMass.
	tailShells, deepShells, deepestMass = 44, 24, 1e-80
	// One round adds shells until the mass has fallen by about e^foldsPerRound.
	foldsPerRound = 30
)

// markTailIndex follows a tail that may be a power until its index has settled, or it has turned out light.
func (m *marks) markTailIndex(side int) {
	tail := &m.law.Tails[side]
	masses, n := tail.Masses, len(tail.Masses)
	// No moment leans on an index that is high: by an argument, or as the visits show, whose index is not reported.
	steep := func(j int) bool {
		return j > 0 && math.Abs(masses[j])+tail.Errors[j] < masses[j-1]*math.Pow(growth, -2*leanedOn)
	}
	if !tail.Open || !tail.Heavy || n == 0 || tail.Known.Value > 2*leanedOn || m.Equation == discretize.Occupation && slices.ContainsFunc(lists.Range(n), steep) {
		return
	}
	// The first two unresolved shells are split, in the panels that have a tenth of their error. The others may be their echo.
	unresolved := 0
	for j := 0; j+2 < n && math.Abs(masses[j]) > marginal.LeastMass && unresolved < 2; j++ {
		if tail.Resolved(j) || tail.Errors[j] < sharpShell*math.Abs(masses[j]) {
			continue
		}
		unresolved++
		for i, shell := range m.law.Shell {
			m.split[i] = m.split[i] || shell == (2*side-1)*(j+1) && m.law.PanelErrors[i] > tail.Errors[j]/markov.Digit
		}
	}
	kappa, goal := tail.Index(), markov.ThreeDigits
	if kappa.Value < barelyMean {
		goal = meanDigits
	} else if kappa.Value < leanedOn {
		goal = max(bestIndex, varianceTolerances*m.g.Tolerance)
	}
	reach := math.Abs(masses[n-1])
	informative := reach > marginal.LeastMass || kappa.Value > 0 && tail.Known.Value == 0 && reach > deepestMass && n < deepShells
	if settled := kappa.Error < goal*kappa.Value; !settled && n < tailShells && informative && unresolved == 0 && m.g.canExtend(side) {
		m.extendBy(side, foldsPerRound/math.Log1p(math.Abs(masses[max(0, n-2)])/reach))
	}
}

// markQuantile resolves the tail beyond an extreme quantile to the given mass, as far as a plugin's tables have six digits.
func (m *marks) markQuantile(probability, goal float64) {
	const sixDigits = 1e-6
	goal = max(goal, marginal.LeastMass/sixDigits)
	at, side := m.law.Measure.Find(m.law.Measure.Quantile(probability)), 0
	if probability > 0.5 {
		side = 1
	}
	weights := make([]float64, len(m.split))
	for i := range weights {
		if (i-at)*(2*side-1) >= -1 {
			weights[i] = 1
		}
	}
	m.markLargest(m.law.PanelErrors, weights, goal)
	m.extendUntil(side, m.law.Tails[side].Masses, m.law.Tails[side].MassBeyond(), goal)
}
