package solve

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Sparse is the resolvent of a sparse operator whose unknowns are points on a line. Once it is factored, Measure and Function are safe for concurrent use.
//
// A chain is eliminated from the outside in, which keeps a band as it is. If that is too dear, or the operator has negative
// entries, GMRES solves it, preconditioned by the elimination of a chain that is near it.
type Sparse struct {
	// P is the operator, and Chain a matrix of probabilities: the same one, or one near it.
	P, Chain *linalg.Sparse
	// Exit is the probability that the chain ends, from each unknown. If Renews is set it goes on from Centre instead.
	Exit   []float64
	Renews bool
	Centre int
	// X holds the places of the unknowns. Scales divide the residuals of a measure, so that a far tail counts.
	X, Scales []float64
	// Tolerance is the relative residual of a solve for all the digits that are wanted.
	Tolerance float64
	// Fills says that a complete elimination is known to be too dear, as it was on a coarser mesh.
	Fills bool

	// Invariant is set by Factor if the chain renews, and Solved says whether its iteration converged.
	Invariant []float64
	Solved    bool

	residual   float64
	order      []int32
	factors    atomic.Pointer[linalg.Elimination]
	completing sync.Once
}

// The work of a solve. All are fitted.
const (
	// An elimination is tried with firstBudget products for each entry. That of the operator itself, which keeps every digit
	// of a tail, gets exactBudget more. If quickProducts of GMRES are not enough, it is tried again with lastBudget: some seconds.
	firstBudget, exactBudget, lastBudget = 24, 3e8, 3e9
	quickProducts, mostProducts          = 80, 4000
	// A hub is entered from hubFactor times as many states as the average.
	hubFactor = 32
	// GMRES keeps so many vectors, and fewer but at least leastBasis if they would hold more numbers than basisRoom.
	mostBasis, leastBasis, basisRoom = 80, 20, 1 << 24
	// The centre moves to the heaviest state if it has less than lightCentre of that one's mass, at most maxCentres times.
	lightCentre, maxCentres = 1e-6, 4
	// Rounding may keep a slow chain from its tolerance. A residual of enoughDigits still counts as a solution.
	enoughDigits = 1e-7
)

// Complete reports whether the chain is eliminated with all its fill, and Direct whether that is the operator itself.
func (s *Sparse) Complete() bool { return s.factors.Load().Complete }
func (s *Sparse) Direct() bool   { return s.P == s.Chain && s.Complete() }

func (s *Sparse) eliminate(ctx context.Context, budget float64) *linalg.Elimination {
	return linalg.EliminateSparse(ctx, s.Chain, s.Exit, s.order, s.Renews, budget)
}

func (s *Sparse) arrange(ctx context.Context) *linalg.Elimination {
	nearness := lists.Map(s.X, func(x float64) float64 { return -math.Abs(x - s.X[s.Centre]) })
	// A state that many lead to, as a restart is, would fill all their rows if it went early.
	entering, many := make([]int32, len(s.X)), hubFactor*len(s.Chain.Columns)/len(s.X)
	for _, j := range s.Chain.Columns {
		if entering[j]++; int(entering[j]) > many {
			nearness[j] = 0
		}
	}
	nearness[s.Centre] = 1
	s.order = lists.Order(nearness)
	budget := firstBudget * float64(len(s.Chain.Columns))
	if s.P == s.Chain {
		budget += exactBudget
	}
	var e *linalg.Elimination
	if !s.Fills {
		e = s.eliminate(ctx, budget)
	}
	if e == nil {
		e = linalg.GaussSeidel(s.Chain, s.Exit, s.order, s.Renews)
	}
	s.factors.Store(e)
	return e
}

// Factor prepares the solves. For a chain that renews it finds the invariant vector too, from a guess that may be nil.
func (s *Sparse) Factor(ctx context.Context, guess []float64) error {
	for range maxCentres {
		switch stuck := s.arrange(ctx).Stuck; {
		case stuck >= 0 && !s.Renews:
			return markov.Diagnose(markov.DoesNotExist, "from x = %.6g the chain ends too rarely to compute", s.X[stuck])
		case stuck >= 0:
			s.Centre = stuck
			continue
		case !s.Renews:
			return context.Cause(ctx)
		}
		start := make([]float64, len(s.X))
		start[s.Centre] = 1
		v, solved := s.solve(ctx, true, guess, start, s.Scales, s.Tolerance)
		floats.Scale(1/floats.Sum(v), v)
		heaviest := floats.MaxIdx(v)
		if s.Invariant, s.Solved = v, solved; markov.Finite(floats.Sum(v)) && (!s.Direct() || v[s.Centre] >= lightCentre*v[heaviest]) {
			return context.Cause(ctx)
		}
		s.Centre = heaviest
	}
	return cmp.Or(context.Cause(ctx), markov.Diagnose(markov.Undecided, "it is undecided whether the chain has one stationary law: its parts reach each other too rarely for floating point, if at all"))
}

// solve returns the solution of x(I - P) = b if left is set, and else of (I - P)x = b, and whether its residual over the scales is within
// a digit of the relative tolerance, or has enoughDigits. For a chain that renews the matrix has the term 1⊗Centre too, as an [iteration] has.
func (s *Sparse) solve(ctx context.Context, left bool, guess, b, scales []float64, tolerance float64) (x []float64, solved bool) {
	precondition, multiply := (*linalg.Elimination).Right, s.P.Right
	if left {
		precondition, multiply = (*linalg.Elimination).Left, s.P.Left
	}
	apply := func(x []float64) []float64 {
		image := multiply(x)
		floats.SubTo(image, x, image)
		if s.Renews && left {
			image[s.Centre] += floats.Sum(x)
		} else if s.Renews {
			floats.AddConst(x[s.Centre], image)
		}
		return image
	}
	if x = make([]float64, len(b)); guess != nil {
		copy(x, guess)
	}
	norm := func(v []float64) float64 { return math.Sqrt(vec.Dot(v, v)) }
	residual := func() []float64 {
		r := apply(x)
		return floats.DivTo(r, floats.SubTo(r, b, r), scales)
	}
	r, basis := lists.Over(b, scales), max(leastBasis, min(mostBasis, basisRoom/len(b)))
	size := norm(r)
	target := tolerance * size
	if guess != nil {
		if r = residual(); !left {
			target = tolerance * min(size, norm(r))
		}
	}
	scratch, room := make([]float64, len(b)), make([]float64, len(b))
	for stage := 0; ; stage++ {
		e, y := s.factors.Load(), make([]float64, len(b))
		if s.Direct() {
			copy(x, b)
			precondition(e, x, room)
			return x, true
		}
		correction := func(y []float64) []float64 {
			vec.Multiply(scratch, y, scales)
			precondition(e, scratch, room)
			return scratch
		}
		met := linalg.GMRES{Target: target, Restart: basis, Products: [...]int{quickProducts, mostProducts}[stage]}.Solve(ctx, func(y []float64) []float64 {
			image := apply(correction(y))
			floats.Div(image, scales)
			return image
		}, y, r)
		if vec.AddScaled(x, 1, correction(y)); met {
			return x, true
		}
		if r = residual(); stage > 0 || norm(r) <= markov.Digit*max(target, markov.Epsilon*norm(lists.Over(x, scales))) {
			return x, norm(r) <= markov.Digit*max(target, enoughDigits*size)
		}
		s.completing.Do(func() {
			if e.Complete {
				return
			}
			if complete := s.eliminate(ctx, lastBudget); complete != nil && complete.Stuck < 0 {
				s.factors.Store(complete)
			}
		})
	}
}

// Measure is Response to a relative residual. It reports whether that was nearly met.
func (s *Sparse) Measure(ctx context.Context, r []float64, tolerance float64) ([]float64, bool) {
	x, solved := s.solve(ctx, true, nil, r, s.Scales, tolerance)
	if s.Renews {
		vec.AddScaled(x, -floats.Sum(x), s.Invariant)
	}
	return x, solved
}

// Function is Poisson, but for a constant, from a guess that may be nil, until the residual has fallen by the tolerance.
// That is measured against the size of f in each place. It reports whether it was nearly met.
func (s *Sparse) Function(ctx context.Context, f, guess []float64, tolerance float64) ([]float64, bool) {
	f, typical := slices.Clone(f), 0.0
	if s.Renews {
		floats.AddConst(-vec.Dot(s.Invariant, f), f)
		for i, mass := range s.Invariant {
			typical += math.Abs(mass * f[i])
		}
	}
	typical = cmp.Or(typical, floats.Norm(f, math.Inf(1)), 1)
	return s.solve(ctx, false, guess, f, lists.Map(f, func(v float64) float64 { return typical + math.Abs(v) }), tolerance)
}

func (s *Sparse) Response(ctx context.Context, r []float64, _ float64) []float64 {
	x, _ := s.Measure(ctx, r, s.Tolerance)
	if size := floats.Norm(r, 1); !s.Direct() && !s.Renews && size > 0 {
		s.residual = max(s.residual, floats.Distance(lists.Plus(x, -1, s.P.Left(x)), r, 1)/size)
	}
	return x
}

// Residual returns the largest that Response has left for a chain that ends, in L1 and relative to its source.
func (s *Sparse) Residual() float64 { return s.residual }

// Poisson returns no numbers if it fails.
func (s *Sparse) Poisson(ctx context.Context, f []float64, _ float64) []float64 {
	u, solved := s.Function(ctx, f, nil, s.Tolerance)
	if !solved {
		floats.AddConst(math.NaN(), u)
	} else if s.Renews {
		floats.AddConst(-vec.Dot(s.Invariant, u), u)
	}
	return u
}
