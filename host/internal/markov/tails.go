package markov

import (
	"context"

	"github.com/ergodic-project/ergodic/sdk/tail"
)

// StepTails says that from each x in an interval of one regime, the chain can move to the next with tails at least this heavy.
type StepTails struct {
	Regime, Next int
	From         [2]float64
	Tails        [2]tail.Class
	// Skipped is set if the interval seems to lie in a gap that no step lands in, or to be left for good.
	Skipped bool
}

// A Move is one way to step from a very large x: to A·|x|^Power + Z·|x|^NoisePower, in the next regime.
type Move struct {
	Next int
	// Power is 0 for a move that forgets x. If NoisePower equals it, there is no Z.
	Power, NoisePower float64
	// Rough is set if only the sign of A is known, and on which side of 1 the power lies.
	Rough bool
	// Factors and Weights are a quadrature rule for A. The weights add up to the probability of the move.
	Factors, Weights []float64
	// Tails holds those of Z, or else of A.
	Tails [2]tail.Class
}

// A Trend is (Coefficient ± Error)·|x|^Power, for a large x.
type Trend struct{ Coefficient, Power, Error float64 }

// A Walk describes moves that change a large |x| by little: the mean of
// that change and of its square, and the vanishing probability of a jump back.
type Walk struct{ Drift, Square, Fall Trend }

// A Growing is a [Func] that knows how fast it grows toward each infinity of a coordinate.
type Growing interface {
	Reads(coordinate int) bool
	Growth(coordinate int) (lower, upper tail.Growth)
}

// An Observer is a kernel that leads from the state to a value made of it, always in regime 0. It has no survey.
type Observer interface {
	Scalar
	// Escapes lists the ways in which the value can be large, if the state in one regime has the given support and tails.
	Escapes(ctx context.Context, regime int, support [2]float64, tails [2]tail.Class) ([]Escape, error)
}

// An Escape is one such way, with the tails that it makes.
type Escape struct {
	// At is an infinity, or a point at which the density of the state is taken to be positive. It is NaN for the draws alone.
	At    float64
	Tails [2]tail.Class
	// OutgrowsPowers is set unless the value grows at most like a power of the state.
	OutgrowsPowers bool
}
