package discretize

import "context"

// An Operator is a transition matrix P. It is also [Explicit], [Implicit] or [Sparse].
//
// Its unknowns come in cells: a mass, followed by any moments that give it a shape.
type Operator interface {
	// One returns the function 1, which is 1 on a mass and 0 on a shape. Its length is the number of unknowns.
	One() []float64
	// Push returns the measure vP, and Pull the function Pu.
	Push(v []float64) []float64
	Pull(u []float64) []float64
	// Ends lists the ways out of the window. What takes them is missing from P.
	Ends() []End
}

// An End is one side of the window, or another way in which the chain ends.
type End struct {
	// Leak is the probability of a step across it, as a function of the state.
	Leak []float64
	// Absorbing is set if the scope ends the chain here, and Open if the state space goes on and the window may grow.
	Absorbing, Open bool
	// Trapping is set for the one that takes the states from which no absorbing end can be reached. No step leads on from those.
	Trapping bool
	// At is the x at which a scalar window ends.
	At float64
	// Nearest, if it is set, gives the mass that lies next to this end for a state in a given cell.
	Nearest func(unknown int) int
}

// An Explicit operator is small enough to factor.
type Explicit interface {
	Operator
	// Entries passes visit the nonzero runs of P: from unknown i to those from j on.
	Entries(visit func(i, j int, values []float64))
	// Slow lists, in order, the masses that hold the slow dynamics. From the other unknowns the chain soon reaches one.
	Slow() []int
}

// An Implicit operator can only be applied.
type Implicit interface {
	Operator
	Krylov() Krylov
}

// A Sparse operator has few entries in a row, and its own way to solve with them.
type Sparse interface {
	Operator
	// Factor returns the invariant vector and the resolvent. If the scope ends the chain, there is no such vector, and all that leaks ends it.
	Factor(ctx context.Context) ([]float64, Resolvent, error)
}

// A Discountable operator is a sparse one that can be had with every entry times a factor. What that takes from its mass ends the chain.
type Discountable interface {
	Discounted(factor float64) Sparse
}

// Krylov holds what an iterative solver needs to know.
type Krylov struct {
	// Guess is a probability vector near the invariant one.
	Guess []float64
	// Scales, unless nil, divide the unknowns, so that the length of a vector bounds its L1 norm.
	Scales []float64
	// Residual is the length that is enough for the invariant vector. A solve that is given none takes it relative to its right-hand side.
	Residual float64
	// Basis bounds the vectors that are kept, and Products the work of one solve.
	Basis, Products int
}

// A Resolvent is I - P, ready to be solved. For a chain that never ends, each
// result is the one that is orthogonal to the invariant vector or to [Operator.One].
//
// An iterative one stops at the given residual, or when the context ends.
type Resolvent interface {
	// Response returns Σ rPⁿ over n ≥ 0. If the chain never ends, r must have mass
	// zero, and the sum is how far the stationary law moves if r is added at every step.
	Response(ctx context.Context, r []float64, residual float64) []float64
	// Poisson returns Σ Pⁿf, which solves u - Pu = f; if the chain never ends, for f less its stationary mean.
	Poisson(ctx context.Context, f []float64, residual float64) []float64
}
