package solve

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

const (
	// allSlowUpTo is the number of states up to which GTH elimination alone takes under 10 ms. Fitted.
	allSlowUpTo = 400
	// trustedCorrection is the largest step of iterative refinement that leaves an LU solution ten digits.
	trustedCorrection = 1e-10
	// A chain that seems to take more than longestMixing steps to forget a uniform start may have a pivot that is only
	// rounding. LU then gives a whole well no mass, and no residual shows that. Fitted, three digits below 1 / (states·ulp).
	longestMixing = 1e9
)

// A stochastic matrix is an operator with no shapes and no ends.
type stochastic struct {
	linalg.Matrix
	slow []int
}

func (s stochastic) One() []float64             { return slices.Repeat([]float64{1}, s.Rows) }
func (s stochastic) Push(v []float64) []float64 { return s.Left(v) }
func (s stochastic) Pull(u []float64) []float64 { return s.Right(u) }
func (s stochastic) Ends() []discretize.End     { return nil }
func (s stochastic) Slow() []int                { return s.slow }

func (s stochastic) Entries(visit func(i, j int, values []float64)) {
	for i := range s.Rows {
		visit(i, 0, s.Row(i))
	}
}

// Stochastic returns the invariant vector of a finite chain. A large one is first
// censored to the one state that is most often entered, which leaves all the work to LU.
func Stochastic(ctx context.Context, p linalg.Matrix) ([]float64, error) {
	if p.Rows > allSlowUpTo {
		op := stochastic{Matrix: p}
		op.slow = []int{floats.MaxIdx(p.Left(p.Left(op.One())))}
		if s, err := Invariant(ctx, op); err == nil {
			correction := s.Resolvent.Response(ctx, lists.Plus(p.Left(s.Measure), -1, s.Measure), 0)
			mixing := s.Resolvent.Response(ctx, lists.Map(s.Measure, func(mass float64) float64 { return 1/float64(p.Rows) - mass }), 0)
			if floats.Norm(correction, 1) < trustedCorrection && floats.Norm(mixing, 1) < longestMixing && floats.Min(s.Measure) > -trustedCorrection {
				return lists.Map(s.Measure, func(mass float64) float64 { return max(0, mass) }), nil
			}
		}
	}
	s, err := Invariant(ctx, stochastic{p, lists.Range(p.Rows)})
	return s.Measure, err
}
