// Package existence decides by argument whether a stationary law, a mean or a mean passage time exists.
// No window can: a tail may begin beyond it, or end there.
//
// It takes from the survey the class of each step's tails, and the moves of the chain from a very large x. Far out the
// pair (regime, side) is a finite chain. Its closed classes decide whether the chain returns, by the drift criteria in
// Meyn and Tweedie, "Markov Chains and Stochastic Stability", 2009, chapter 11. Its cycles, and the shocks that enter
// it, give the tails of a law. Each tail is a lower bound, which proves that a mean does not exist, and where nothing
// was left out it is exact.
package existence

import (
	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// An Answer says whether something exists.
type Answer int

const (
	// Unknown is for want of an argument.
	Unknown Answer = iota
	// Exists is shown by argument.
	Exists
	// Absent is shown by argument.
	Absent
	// Borderline is so near the boundary between those that the error of the argument's numbers covers both.
	Borderline
	// Suspect has no argument either way, but whatever a window shows of divergence stands:
	// the kernel could only be sampled, or the figure is absent if the chain gets far out at all.
	Suspect
)

// A Verdict is an answer with its argument, in words for the user.
type Verdict struct {
	Answer
	Reason string
}

// exactly is the error below which two numbers that agree are taken to be equal, as the user's decimals meant
// them to be in an integrated GARCH. Fitted: it is above the error of a quadrature, and below that of a fitted trend.
const exactly = 1e-9

// exceeds compares a tail index with the order of a moment. At equality the integral diverges like a logarithm.
func exceeds(index, err, order float64) Answer {
	switch {
	case index-err > order:
		return Exists
	case index+err <= order || err < exactly*order:
		return Absent
	}
	return Borderline
}

// Withholds reports whether the figure is known to be infinite, or too nearly so to tell.
func (v Verdict) Withholds() bool { return v.Answer == Absent || v.Answer == Borderline }

// Resolve returns why a figure is absent, given what its computation found, and the end of a sentence on that.
func (v Verdict) Resolve(found markov.Cause) (absent markov.Cause, detail string) {
	switch {
	case v.Answer == Absent:
		return markov.DoesNotExist, ": " + v.Reason
	case v.Answer == Suspect && found == markov.Diverges:
		return markov.DoesNotExist, ", " + v.Reason
	case found == markov.Diverges, v.Answer == Borderline && found == "":
		return markov.Unresolved, ""
	}
	return found, ""
}

// sampled is the verdict on a kernel that tells too little.
var sampled = Verdict{Suspect, "as far as samples of the kernel show"}
