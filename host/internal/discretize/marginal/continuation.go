package marginal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/sdk/quad"
)

const (
	// A tail is continued to this distance. Derived: its square is finite.
	farthestContinued = 1e150
	// The mean of a function over a shell is taken to this relative tolerance. Fitted: it is below the error of any tail's mass.
	shellTolerance = 1e-11
	// An estimate that drifts by δ a shell may go on for this many. Fitted: it covers a next term that falls like x^-0.1.
	driftShells = 10
	// So many shells with a kink are integrated adaptively. A function with more oscillates, and is only bounded. Fitted.
	mostKinks = 4
)

// addContinued is [Tail.Add] for any function. Extrapolating the terms of an integral takes g to go on as it does
// in the window, but it may level off or set in further out. So the tail's masses are continued too, and g is read there.
func (l *Law) addContinued(to *markov.Figure, side int, terms Series, g func(float64) float64) {
	var part markov.Figure
	l.Tails[side].Add(&part, terms, g(l.Tails[side].Outer))
	if own, departure, ok := l.continued(side, terms, g); ok {
		if part.Error += departure; part.Absent != "" || own.Absent != "" || !(part.Error <= own.Error) {
			part = own
		}
	}
	if to.Value, to.Error = to.Value+part.Value, to.Error+part.Error; part.Absent != "" {
		to.Absent = part.Absent
	}
}

// continued returns the integral of g over a power tail, which takes over from the shell where the
// result is steadiest. The departure is what it would change by if g went on as at the window's end.
func (l *Law) continued(side int, terms Series, g func(float64) float64) (f markov.Figure, departure float64, ok bool) {
	t, n := &l.Tails[side], len(terms)
	kappa := t.Index()
	if !(kappa.Value > 0) {
		return f, 0, false
	}
	if kappa.Error *= driftShells; math.Abs(t.Known.Value-kappa.Value) <= kappa.Error+t.Known.Error && t.Known.Error < kappa.Error {
		kappa = t.Known
	}
	means, gaps := l.shellMeans(side, kappa.Value, g)
	if len(means) <= n {
		return f, 0, false
	}
	regular := slices.Clone(means)
	for j := n; j < len(regular); j++ {
		if regular[j] = regular[j-1] * (means[n-1] / means[n-2]); !markov.Finite(regular[j]) {
			regular[j] = 0
		}
	}
	rests, heavier := t.rests(means, kappa.Value), t.rests(means, kappa.Value-kappa.Error)
	if math.IsInf(rests[0], 1) {
		return markov.Figure{Error: math.Inf(1), Absent: markov.Diverges}, 0, true
	}
	unsure, assumed := t.rests(gaps, kappa.Value), t.rests(regular, kappa.Value)
	estimates := floats.CumSum(make([]float64, n), terms)
	floats.Add(estimates, rests)
	f.Error, departure = math.Inf(1), math.Abs(assumed[n-1]-rests[n-1])
	for j := 1; j+2 < n; j++ {
		err := driftShells*(math.Abs(estimates[j]-estimates[j-1])+math.Abs(estimates[j+1]-estimates[j])) + math.Abs(heavier[j]-rests[j]) + unsure[j]
		if err < f.Error && t.Resolved(j) {
			f.Value, f.Error, departure = estimates[j], err, 2*math.Abs(assumed[j]-rests[j])
		}
	}
	return f, departure, true
}

var shellNodes, shellWeights = quad.Gauss(legendre.Order)

// shellMeans returns the mean of g over each shell under a density that falls like x^-(κ+1), and its
// error. They go on beyond the window for as long as g is a number.
func (l *Law) shellMeans(side int, kappa float64, g func(float64) float64) (means, gaps []float64) {
	edge := func(shell int) float64 { // the inner one
		if side == 0 {
			return l.Measure.Panels[slices.IndexFunc(l.Shell, func(j int) bool { return j > -shell })].Lo
		}
		return l.Measure.Panels[slices.IndexFunc(l.Shell, func(j int) bool { return j >= shell })].Lo
	}
	growth := l.Tails[side].Growth
	distance := (edge(2) - edge(1)) / (growth - 1)
	centre, width := edge(1)-distance, math.Log(growth)
	weighted := func(u float64) float64 {
		return g(centre+distance*math.Exp(u)) * math.Exp(-kappa*u) * kappa / -math.Expm1(-kappa*width)
	}
	gauss := func(lo, hi float64) (sum float64) {
		for i, node := range shellNodes {
			sum += shellWeights[i] * (hi - lo) / 2 * weighted(lo+(hi-lo)*(1+node)/2)
		}
		return sum
	}
	for kinks := 0; math.Abs(distance) < farthestContinued; distance *= growth {
		mean := gauss(0, width/2) + gauss(width/2, width)
		gap := math.Abs(mean - gauss(0, width))
		if gap > shellTolerance*math.Abs(mean) && kinks < mostKinks {
			kinks++
			mean, gap = quad.Integrate(weighted, 0, width, shellTolerance)
		}
		if !markov.Finite(mean + gap) {
			break
		}
		means, gaps = append(means, mean), append(gaps, max(gap, shellTolerance*math.Abs(mean)))
	}
	return means, gaps
}

// rests returns, for each shell of the window, the integral beyond it under a power tail that has its mass. They are +Inf if that diverges.
func (t *Tail) rests(means []float64, kappa float64) []float64 {
	n, fall := len(means), math.Pow(t.Growth, -kappa)
	// rest is the integral beyond a shell, over that shell's mass. Beyond the last mean the terms keep their ratio.
	rest := 0.0
	if ratio := fall * means[n-1] / means[n-2]; math.Abs(ratio) < 1-levelRatio {
		rest = means[n-1] * ratio / (1 - ratio)
	} else if math.Abs(means[n-1])*math.Pow(fall, float64(n)) > markov.Epsilon*floats.Norm(means[:len(t.Masses)], math.Inf(1))*math.Pow(fall, float64(len(t.Masses))) {
		return slices.Repeat([]float64{math.Inf(1)}, len(t.Masses))
	}
	rests := make([]float64, len(t.Masses))
	for j := n - 2; j >= 0; j-- {
		if rest = fall * (means[j+1] + rest); j < len(rests) {
			rests[j] = t.Masses[j] * rest
		}
	}
	return rests
}
