// Package markov holds the plain types that the numerical packages share: a
// kernel and what it tells, a law, a figure with its error, and a diagnosis.
//
// A measure is a row vector and a function a column: μP is the law one step
// after μ, and Pf the mean of f one step ahead.
package markov

import (
	"context"
	"errors"
)

// A Kernel is the transition law P(x, dy) of a chain. It is also a [Scalar] or a [Vector].
// Every method asks about many states at once, since a kernel may live in another process.
type Kernel interface {
	Traits() Traits
	// Simulate passes the consecutive parts of sample paths to use.
	Simulate(ctx context.Context, paths Paths, use func(Path) error) error
}

// A Scalar is a kernel on the line, with or without regimes.
type Scalar interface {
	Kernel
	// Survey says where the chain can settle, and what it does far from there.
	Survey(ctx context.Context) (*Survey, error)
	// Probe summarises the step from each x.
	Probe(ctx context.Context, regime int, xs []float64) ([]Probe, error)
	// Project passes each nonzero block of a Galerkin matrix to use, in any order.
	Project(ctx context.Context, request Projection, use func(Block)) error
	// Evaluate returns the density, or a tail probability, of the steps on a product grid.
	Evaluate(ctx context.Context, request Evaluation) (Rows, error)
}

// A Vector is a kernel in two or three dimensions.
type Vector interface {
	Kernel
	// ProbeStates locates the step from each state.
	ProbeStates(ctx context.Context, states [][]float64) ([]VectorProbe, error)
	// ProjectStates passes use the mean of every test function one step after each state, in order.
	ProjectStates(ctx context.Context, request VectorProjection, use func(*TensorRows) error) error
}

// ErrUndefined matches the error of a kernel that has no law at a state, as opposed to one that broke down.
var ErrUndefined = errors.New("the kernel is not defined there")

// Traits are the facts about a kernel that cost nothing to state.
type Traits struct {
	// Dimension counts the real coordinates of the state. Regimes is zero for a kernel without them.
	Dimension, Regimes int
	// Space holds the ends of a scalar state space.
	Space [2]float64
	// Jumps holds, for each coordinate, the values at which the step jumps or bends.
	Jumps [][]float64
	// Linear is nil unless a scalar kernel declares itself so.
	Linear *Linear
	// Shocks is set if a vector step is Loadings·z, for z independent given x. Otherwise there is only a joint density.
	Shocks bool
	// Loadings is by rows, and nil for the identity.
	Loadings []float64
	// Shared is set if the z are independent only given some shocks that they share, and Nested if two of those have a density.
	Shared, Nested bool
	// Unread marks the coordinates on which the step is known not to depend. It may be nil.
	Unread []bool
	// SharesShocks is set if a named shock is one draw in all the coordinates, and RepeatsALaw if Go code gives two of them the very same law.
	SharesShocks, RepeatsALaw bool
	// Weighted is set if each step counts with a weight, so that the kernel's mass need not be 1. What that lacks of 1 goes
	// to [Traits.Ending], and is negative for a greater mass. Surveys and the places of probes are of the chain without weights.
	Weighted bool
}

// Ending returns the target of a [Projection] that takes what a weighted kernel lacks. It must be the last.
func (t Traits) Ending() Cell { return Cell{Regime: t.Layers()} }

// Layers returns the number of copies of the space of x that make up the state space: one for each regime, or one.
func (t Traits) Layers() int { return max(1, t.Regimes) }

// Dependent reports whether regimes or shared shocks tie the z of a vector step together. A probe then describes each by itself.
func (t Traits) Dependent() bool { return t.Shared || t.Regimes > 0 }

// Linear describes x' = Slope·x + an innovation, by the moments of that.
type Linear struct{ Slope, Mean, Variance float64 }

// A State is a point of the state space. Regime is zero for a kernel without regimes.
type State struct {
	X      []float64
	Regime int
	// Law is nil unless the state is a random start. X and Regime are then typical of it.
	Law *Initial
}

// An Initial is a computed law from which a chain starts.
type Initial struct {
	Law
	// Switching is set if it is a law of the regime too. Support holds its states.
	Switching bool
	Support   [2]float64
}

// A Sampled law is one of a vector, from which paths can start.
type Sampled interface {
	// Sample returns so many states that are spread as it is, and Support an interval that holds a coordinate.
	Sample(n int) []State
	Support(coordinate int) [2]float64
}

// Paths asks for a sample path for each stream. A seed and a stream always give the same path.
type Paths struct {
	Start   State
	Steps   int
	Seed    uint64
	Streams []uint64
}

// A Path holds consecutive states after the start: the coordinates of each in turn, and their regimes if there are any.
type Path struct {
	States  []float64
	Regimes []uint32
}
