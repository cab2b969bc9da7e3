package discretize

import "github.com/ergodic-project/ergodic/host/internal/markov"

// Known is what has been shown by argument before anything is solved. The zero value knows nothing.
type Known struct {
	// Returns is set if the chain comes back from far out in a finite mean time, however much mass a window holds near its end.
	Returns bool
	// TailIndex holds κ for a tail of the law that falls like |x|^-κ, and +Inf for a lighter one. Otherwise it is not positive.
	TailIndex [2]markov.Figure
	// MayConnect reports whether the chain may get from one of two states to the other, however rarely. It may be nil.
	MayConnect func(a, b markov.State) bool
}
