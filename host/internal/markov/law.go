package markov

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/result"
)

// Epsilon is the spacing of floating-point numbers at 1.
const Epsilon = 0x1p-52

// Digit is the factor by which one error is kept below another, so that it does not show in the first digit of
// their sum. TwoDigits is for one that is only roughly known itself. Both are policy.
const (
	Digit     = 10.0
	TwoDigits = 100.0
)

// ThreeDigits is the relative error above which a figure is too rough to stand without a word. Policy.
const ThreeDigits = 1e-3

// Finer returns the tolerance for what goes into other figures, which lose two digits of it. It stops at one that ordinary models still meet. Fitted.
func Finer(tolerance float64) float64 {
	const finest = 1e-11
	return max(tolerance/TwoDigits, min(tolerance, finest))
}

// Unrelated is the largest L1 distance between two laws.
const Unrelated = 2

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// Square returns v².
func Square(v float64) float64 { return v * v }

// An Atom is a point mass.
type Atom struct{ X, Mass float64 }

// Heaviest returns the n heaviest of some atoms, in order of place.
func Heaviest(atoms []Atom, n int) []Atom {
	atoms = slices.Clone(atoms)
	slices.SortStableFunc(atoms, func(a, b Atom) int { return cmp.Compare(b.Mass, a.Mass) })
	atoms = atoms[:min(len(atoms), n)]
	slices.SortFunc(atoms, func(a, b Atom) int { return cmp.Compare(a.X, b.X) })
	return atoms
}

// A Figure is a number with its error, or the reason why there is none.
type Figure struct {
	Value, Error float64
	// Size is what the error is relative to: for a mean, that of the absolute value.
	Size float64
	// Absent is empty, [DoesNotExist], [Unresolved] or [Diverges].
	Absent Cause
}

// A Law is a computed law of the state, which knows the error of each figure. It may be a [JointLaw] or a [SwitchingLaw].
type Law interface {
	// Dimension returns the number of coordinates, and Error the L1 distance to the true law, unless it is a [WeakLaw].
	Dimension() int
	Error() float64
	Summary(coordinate int) Summary
	Expect(ctx context.Context, f Func) Figure
	Density(x []float64) Figure
	CDF(ctx context.Context, x []float64) Figure
	Quantile(coordinate int, p float64) Figure
	// MeanDifference returns E|X - X'| for two independent draws of a coordinate.
	MeanDifference(ctx context.Context, coordinate int) Figure
	// Table tabulates the law of a coordinate for a plot.
	Table(coordinate int) *result.Grid
}

// A Summary is what is said unasked about the law of one coordinate.
type Summary struct {
	// Error is the L1 error of that law.
	Error float64
	// Powers holds the means of the first four powers of (x - Centre) / Scale.
	Centre, Scale float64
	Powers        [4]Figure
	// TailIndex holds κ for a side whose tail probability falls like |x|^-κ. Its value is NaN for any other.
	TailIndex [2]Figure
	Atoms     []Atom
	// AtomErrors holds the error of each atom's mass. If it is nil they are that of the law.
	AtomErrors []float64
}

// A JointLaw is the law of several coordinates.
type JointLaw interface {
	Law
	// Covariance returns that of a pair of coordinates, given the means of all.
	Covariance(pair [2]int, means []float64) Figure
	// JointTable tabulates the density of a pair for a plot.
	JointTable(pair [2]int) result.Joint
}

// ByMarginals reports whether the error of a law bounds only the L1 distance of each coordinate's own.
func ByMarginals(l Law) bool {
	own, ok := l.(interface{ ByMarginals() bool })
	return ok && own.ByMarginals()
}

// A SwitchingLaw is the law of x and its regime.
type SwitchingLaw interface {
	Law
	// Given returns the probability of a regime and the law of x within it. That is nil if the probability is lost in its error.
	Given(regime int) (float64, Law)
}
