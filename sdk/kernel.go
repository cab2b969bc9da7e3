package sdk

import (
	"math/rand/v2"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// A Kernel is a Markov chain on the line, given by its transition density.
//
// That is enough to solve it: the SDK finds the mass, the jumps and the kinks
// numerically. Each optional interface in this package that the kernel also
// implements makes this faster or more accurate.
type Kernel interface {
	// Density returns the density of moving from x to y, and 0 outside the support.
	Density(x, y float64) float64
}

// A LawKernel is a Markov chain on the line, given by the law of its next state.
// Of the optional interfaces it needs at most [Bounded], [Jumper], [Featured], [Linear], [Scaled], [Minorant] and [Drifter].
type LawKernel interface {
	Next(x float64) dist.Law
}

// A RegimeKernel is a Markov chain on a finite set of regimes times the line.
// It may also implement [Bounded], [Jumper] and [Featured].
type RegimeKernel interface {
	// Regimes returns the number of regimes, which are numbered from 0.
	Regimes() int
	// Transition returns the probability of moving from one regime to another at x,
	// and the law of the next x given that move.
	Transition(from, to int, x float64) (probability float64, next dist.Law)
}

// Bounded is a kernel whose state stays within an interval. Its ends may be infinite.
type Bounded interface {
	StateSpace() (lo, hi float64)
}

// A Jumper names the values of x at which the kernel jumps or bends, such as a threshold.
type Jumper interface {
	Jumps() []float64
}

// Linear is a kernel of the form x' = slope·x + innovation, with an innovation
// that does not depend on x. It may decline by reporting false.
type Linear interface {
	Linear() (slope float64, innovation dist.Law, ok bool)
}

// Scaled is a [LawKernel] of the form x' = location + scale·innovation, with an innovation that does not depend on x.
// Most of its steps then need no law of their own.
type Scaled interface {
	Scaled() (step func(x float64) (location, scale float64), innovation dist.Law)
}

// Minorant is a kernel that knows the infimum of its density over an interval of x.
type Minorant interface {
	// Infimum returns the infimum of the density of moving from t to y, over t in [lo, hi].
	Infimum(lo, hi, y float64) float64
}

// A Drifter supplies the function V ≥ 1 of a drift inequality PV ≤ δV + M, for `ergodic study`.
type Drifter interface {
	Drift(x float64) float64
}

// A Provable kernel states its step as a formula, which a proof then encloses in its place.
type Provable interface {
	// Recursion returns the law of the next state, written as in HCL in x and the names of the kernel's arguments,
	// such as "rho * x + innovation". One step of the kernel is so many steps of that formula.
	Recursion() (next string, steps int)
}

// A Batcher is a [Kernel] that evaluates many densities at once.
type Batcher interface {
	// Densities sets dst[i] = Density(x, y[i]).
	Densities(dst []float64, x float64, y []float64)
}

// Cumulative is a [Kernel] that knows its distribution function.
type Cumulative interface {
	// CDF returns the probability of moving from x to y or below, atoms included.
	CDF(x, y float64) float64
}

// Supported is a [Kernel] that knows where its density can be positive.
type Supported interface {
	Support(x float64) (lo, hi float64)
}

// Piecewise is a [Kernel] that names the y at which its density jumps, bends or is singular.
type Piecewise interface {
	Breakpoints(x float64) []float64
}

// Atomic is a [Kernel] whose next state has point masses. They may move with x.
// Together with the density they must have mass 1.
type Atomic interface {
	Atoms(x float64) []dist.Atom
}

// A Locator is a [Kernel] that knows roughly where its density lies, which spares a search.
type Locator interface {
	Locate(x float64) (centre, scale float64)
}

// Tailed is a [Kernel] that knows how fast the tails of its density fall. A mean
// that does not exist is then refused, however far out the tail begins.
type Tailed interface {
	Tails(x float64) (lower, upper tail.Class)
}

// A Sampler is a [Kernel] that draws its next state, using r alone for randomness.
type Sampler interface {
	Sample(r *rand.Rand, x float64) float64
}
