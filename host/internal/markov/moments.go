package markov

import "context"

// Moments holds the means of the powers 0 to 4 of a number. The size of each is the mean of its absolute value.
type Moments [5]Figure

// StepMoments are those of y / Unit, over the steps from one state into one regime. Unit is zero if there is no law at that state.
type StepMoments struct {
	Unit float64
	Moments
}

// A MomentKernel gives the moments of single steps, if its survey has [Survey.FarMoves].
type MomentKernel interface {
	Kernel
	Readable
	// Moments returns them for each x and next regime. The coordinate of a vector must be a chain by itself.
	Moments(ctx context.Context, coordinate, regime int, xs []float64) ([][]StepMoments, error)
}
