// Package discretize says what it is to make a kernel finite. Each package below it is one way.
//
// An analysis sees only a [Discretization]. It solves one of three linear
// equations there, hands the [Solution] back to be judged, and says by [Goal]s
// what must become more accurate. So a new question works on every
// discretization, and a new discretization answers every question.
package discretize

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// A Discretization is a kernel made finite, at one resolution. It does not change.
// Measures and functions are vectors on it, and their dot product is the integral.
type Discretization interface {
	Operator
	// Project returns a function as a vector.
	Project(f markov.Func) []float64
	// Weigh returns the measure f·v.
	Weigh(v []float64, f markov.Func) []float64
	// Step returns the law one step after a state or after the scope's start, and the mass that passes each of the ends.
	Step(ctx context.Context, from markov.State) (v, lost []float64, err error)
	// Companion returns the k-th other discretization of about this accuracy, or nil after the last.
	// As with an embedded Runge-Kutta pair, the gap between their answers estimates the error.
	Companion(ctx context.Context, k int) (Discretization, error)
	// Examine says where the residual of a solution is large.
	Examine(ctx context.Context, s Solution) (Approximation, error)
	// Refine returns one that is finer where the goals need it, or nil if they need nothing.
	// Excess is zero until the answer is verified, and then its error over its tolerance.
	// An error of cause [markov.Exhausted] says why there is no finer one.
	Refine(ctx context.Context, goals []Goal, excess float64) (Discretization, error)
}

// A Recoverer is a discretization that can be to blame for a failed solve.
type Recoverer interface {
	// Recover returns one on which to try again, or else the failure in the user's terms.
	Recover(ctx context.Context, failure error) (Discretization, error)
}

// ErrNoRoot is the failure to find a Perron root. A discretization that rings can be to blame for it.
var ErrNoRoot = markov.Diagnose(markov.Undecided, "no dominant eigenvalue was found. "+
	"That happens if the mass dies out in a bounded number of steps, if it grows ever faster, or if the weights differ too much for floating point")

// A Fallback may answer less than the methods before it. If it says so, its answer stands only where it is clearly the better.
type Fallback interface{ IsFallback() bool }

// A Drifting discretization can tell by itself what becomes of the paths that leave its window.
type Drifting interface {
	// Returning overstates the probability of ending after leaving through one of the ends, given the visits and the probability of ending within the window.
	Returning(ctx context.Context, end int, visits, ending []float64) (float64, error)
}

// A Weak discretization finds laws in the Wasserstein metric, which has a tolerance of its own.
type Weak interface{ Tolerance() float64 }

// ToleranceOn returns the tolerance that an answer on d has to meet, given that of the L1 metric.
func ToleranceOn(d Discretization, l1 float64) float64 {
	if weak, ok := d.(Weak); ok {
		return weak.Tolerance()
	}
	return l1
}

// A Method returns the first discretization for a scope, or an error of cause [markov.Unsuitable].
// It returns neither if what the methods before it found is to stand.
type Method func(ctx context.Context, scope Scope) (Discretization, error)

// A Scope says where the chain has to be followed, and how closely.
type Scope struct {
	Tolerance float64
	// Start is nil for the stationary law.
	Start *markov.State
	// Steps is 0 unless the chain is followed for only so many.
	Steps int
	// Inside is nil unless the chain can end: when a scalar one leaves that interval, or by its weights.
	// Without a start, the measure that is sought is then the dominant eigenvector.
	Inside *[2]float64
	Known
	// Like is nil, or where refinement ended for the same model with other parameters. Its own method
	// starts from there, and the others pass. Near is set if the two are so alike that no figure
	// will be taken to be better than it was there. Verification may then leave out what it found there.
	Like Movable
	Near bool
}

// A Movable discretization can be the first one for a neighbouring model.
type Movable interface {
	Discretization
	Movable()
}

// Is returns the method that starts from a given discretization.
func Is(d Discretization) Method {
	return func(context.Context, Scope) (Discretization, error) { return d, nil }
}
