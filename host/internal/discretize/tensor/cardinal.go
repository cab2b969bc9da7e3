package tensor

import (
	"math"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// The cardinal function is sinc(t)·exp(-t²/(2·taper²)), as in the regularized sampling formula (Qian, Proceedings of the
// American Mathematical Society 131, 2003). Like sinc it interpolates smooth functions with about two nodes a wavelength,
// but errors stay local and rows are banded. Having no panel edges, it needs no finer rule however narrow the kernel is.
//
// Its spectrum is the band [-π, π], smoothed by a normal law of deviation 1 / taper.
const (
	// A longer taper resolves more, and widens the rows. Fitted.
	taper = 4.5
	// Beyond so many nodes the function is about leastError. Derived.
	support = 32
)

// cardinals sets dst[k] to the cardinal function at t - k.
func cardinals(dst []float64, t float64) {
	nearest := math.Round(t)
	sine := math.Sin(math.Pi*(t-nearest)) / math.Pi
	if int(nearest)%2 != 0 {
		sine = -sine
	}
	for k := range dst {
		dst[k] = float64(k)
	}
	vec.Gaussian(dst, dst, t, taper, 1)
	for k := range dst {
		if gap := t - float64(k); gap != 0 {
			dst[k] *= sine / gap
		}
		sine = -sine
	}
}

// normalSpacing is the h at which the cardinal functions resolve a standard normal law to about e^-folds. The law's
// spectrum has the variance h², the smoothing adds 1 / taper², and at π the result is exp(-π² / 2(h² + 1 / taper²)).
func normalSpacing(folds float64) float64 {
	const finestSquare = 0.04 // the formula gives zero at 100 folds, which no finer grid would reach. Fitted.
	return math.Sqrt(max(finestSquare, math.Pi*math.Pi/(2*folds)-1/(taper*taper)))
}

// highPass returns, for each node, the weights of a filter whose response is exp(-taper²·(ω - π)²/2), but
// for its sign. That is about the share of each frequency that the cardinal functions get wrong.
func (ax *axis) highPass() []markov.Band {
	bands := make([]markov.Band, len(ax.nodes))
	for _, s := range ax.segments {
		for k := range s.count {
			first, end := max(0, k-support), min(s.count, k+support+1)
			bands[s.first+k] = markov.Band{First: s.first + first, Values: lists.Map(lists.Range(end-first), func(n int) float64 {
				z := float64(first+n-k) / taper
				return float64(1-2*((first+n)%2)) * math.Exp(-z*z/2) / (taper * math.Sqrt(2*math.Pi))
			})}
		}
	}
	return bands
}
