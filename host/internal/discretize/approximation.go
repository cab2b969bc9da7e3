package discretize

import (
	"context"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An Equation is what a measure v solves, where μ is the law one step after the scope's start.
type Equation int

const (
	// Invariant is λv = vP with mass 1, where λ is 1 unless the chain can end.
	Invariant Equation = iota
	// Marched is v = μPⁿ.
	Marched
	// Occupation is v = μ + vP, or the like for another source, for a chain that ends.
	Occupation
)

// A Solution is a measure on a discretization, with how it was found.
type Solution struct {
	Equation Equation
	// Measure may be polished in place by [Discretization.Examine], if it came from an iteration.
	Measure []float64
	// Resolvent is nil for a marched measure.
	Resolvent Resolvent
	// Steps, Earlier, Times and Lost belong to a marched measure. Earlier holds laws on the way,
	// the one before the last step last, Times their steps, and Lost the mass that passed each end.
	// An occupation measure has Lost too, for the step from the start, and may have Earlier.
	Steps   int
	Earlier [][]float64
	Times   []int
	Lost    []float64
	// Buildup is set for a march so long that its powers are made to conserve mass, and no loss shows the errors of the entries.
	// It returns how far the measure moves if r, of mass zero, is added at each step, for up to twice as many.
	Buildup func(ctx context.Context, r []float64) []float64
	// Growth is the λ of an invariant measure of a chain that can end, and otherwise 0. The resolvent is that of P / λ.
	Growth float64
	// Source is 0 unless an occupation measure has been scaled to the mass 1, to be judged as a law. It is the factor.
	Source float64
	// Compared asks that figures be judged by the companions, where there is a dearer way too.
	Compared bool
	// Again solves the same equation on a companion.
	Again func(ctx context.Context, companion Discretization) ([]float64, error)
}

// Visits returns the sum of the laws from which a march has taken its steps. Each earlier one stands for its whole leap.
func (s *Solution) Visits() []float64 {
	visits := make([]float64, len(s.Measure))
	for k, until := range append(slices.Clip(s.Times), s.Steps)[1:] {
		vec.AddScaled(visits, float64(until-s.Times[k]), s.Earlier[k])
	}
	return visits
}

// An Approximation is a solution that its discretization has judged.
type Approximation interface {
	// Verify estimates the error by means that did not guide the refinement,
	// and returns the law, which can answer at least the goals.
	Verify(ctx context.Context, goals []Goal) (markov.Law, error)
	Indicators() Indicators
	// Explain says, after Verify, what keeps the error up. The obstacle is why refinement
	// stopped, or nil. Any cause but [markov.MissedTolerance] means that the law is worthless.
	Explain(obstacle error) error
}

// Indicators are what one discretization shows of an error.
type Indicators struct {
	// Beyond estimates the measure's mass beyond the open ends. It is infinite if that grows with the window.
	Beyond float64
	// Waiting estimates the integral over that mass of the time that it takes to come back.
	Waiting float64
	// Misplaced is the mass that the measure's next step puts in the wrong place, where the companions cannot show that.
	Misplaced float64
	// Entries returns how far the errors of the operator's own entries move a sum over the visits of an occupation measure. It takes the
	// mean of that sum from each state, what a step across an absorbing end adds to it, and its size. It may be nil.
	Entries func(onward []float64, atExit, size float64) float64
	// Invariance is the largest gap between a stationary density and its image. Verify sets it.
	Invariance float64
	// Unresolved is the relative error of the mass of visits that the Poisson equation shows, or that they inherit from a start.
	Unresolved float64
	// Period is that of a stationary chain on a lattice, or 0.
	Period int
}

// A Spectral approximation of the stationary law knows where to look for eigenvalues.
type Spectral interface {
	// Spaces returns the space for so many eigenvalues, and then any others in which they must come out the same.
	Spaces(count int) ([]Space, error)
}

// A Space is a set of measures with an inner product.
type Space struct {
	// Scales divide the unknowns. Those with a scale of zero are left out.
	Scales []float64
	// Start, unless it is nil, holds scaled vectors near the leading eigenvectors, and Steps bounds the iteration from them.
	Start [][]float64
	Steps int
	// Reflects is set if mass that leaves the window may stay in its cell. At a node from which most steps leave, that would be a trap with an eigenvalue near 1.
	Reflects bool
}

// A Goal is something about an approximation that refinement must make accurate.
type Goal struct {
	Of        Approximation
	Aim       Aim
	Tolerance float64
	// F, P and X are the arguments of the aims that have one.
	F markov.Func
	P float64
	X []float64
	// Integrated is set for a quantile that only bounds a mean, as on the Lorenz curve.
	Integrated bool
	// Pair holds the measure and the function of a pairing.
	Pair [2][]float64
}

// An Aim is a kind of goal.
type Aim int

const (
	// L1 is the measure in that norm; for one that is no probability, relative to its own size in each place.
	L1 Aim = iota
	// Window is the share of the measure that lies beyond the open ends.
	Window
	// Everywhere is all that has any mass, tails included, as eigenfunctions need. It counts only while there is an excess.
	Everywhere

	// Pairing is the integral of a function under a measure, where each solves an equation that is adjoint to the other's.
	// Its error is the product of theirs (Becker and Rannacher, Acta Numerica 10, 2001).
	Pairing
	// Reach is a window that goes out to X.
	Reach

	// The other aims are figures that a small L1 error does not secure. They get limited effort.

	// Moments is the first four, with the tail indices.
	Moments
	// TailIndices is those alone.
	TailIndices
	// Expectation is the mean of F.
	Expectation
	// Quantile is the one at P.
	Quantile
	// Density is the one at X.
	Density
	// CDF is the one at X, or a table of it if X is nil.
	CDF
)
