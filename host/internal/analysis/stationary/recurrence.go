package stationary

import (
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// lampertiBound is the least 2·x·drift / variance that counts as too weak a pull. A stationary law needs less than -1
// (Lamperti, Journal of Mathematical Analysis and Applications 7, 1963). The margin for the survey's error is fitted.
const lampertiBound = -0.9

// CheckRecurrence refuses a scalar chain that, once far out, does not come back. No window
// would show that if getting there is rare, so it is read off the far field.
func CheckRecurrence(survey *markov.Survey) (notes markov.Notes, err error) {
	exponents, attracted := survey.LyapunovExponents(), len(survey.Attractors()) > 0
	for side, end := range survey.Reach {
		var reason string
		culprit, drifts, collapses := survey.FarFields[side], true, true
		for i := side; i < len(survey.FarFields); i += 2 {
			f := survey.FarFields[i]
			drifts, collapses = drifts && f.Lamperti > lampertiBound, collapses && f.Collapses
			if g := exponents[i]; math.Abs(g) <= markov.NoGrowth && f.Multiplies() {
				reason = "it is null recurrent: far out, ln|x| is a random walk without drift"
			} else if g > markov.NoGrowth {
				culprit, reason = f, fmt.Sprintf("it is explosive: far out, |x| grows by a factor of %.4g a step on average", math.Exp(g))
			}
		}
		if collapses {
			return notes, markov.Collapse(end)
		}
		if reason == "" && drifts {
			reason = "it is transient or null recurrent: toward " + markov.Infinities[side] + " nothing pulls it back strongly enough"
		}
		if reason == "" {
			continue
		}
		if attracted && markov.Finite(end) {
			notes.Warn(markov.Advice, "the result holds for a chain that starts %s %.3g, where it stays; from the other side it can escape to infinity. A state_space that leaves those states out says so",
				[2]string{"above", "below"}[side], end+0)
			continue
		}
		if attracted && !math.IsNaN(culprit.TurningPoint) {
			reason += fmt.Sprintf(" (from about x = %.2g on)", culprit.TurningPoint)
		}
		return notes, markov.Diagnose(markov.NoStationaryLaw,
			"the chain has no stationary law: %s. Bound the state with max or min, or set stationary = false and ask for a passage or a forecast", reason)
	}
	return notes, nil
}
