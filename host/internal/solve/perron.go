package solve

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Dominant is the Perron root λ of an operator with no negative weights, as Growth, with the probability vector v for which vP = λv.
type Dominant struct {
	discretize.Solution
	// Function is the h with Ph = λh and vh = 1.
	Function []float64
}

// The inverse iteration. All are fitted, and change only its cost.
const (
	// With each shift it takes up to stepsPerShift, and then moves the shift nearer by up to shiftGain.
	stepsPerShift, shiftGain, mostShifts = 12, 30, 40
	// The last shift lies lastGap above the root, so that each of lastSteps takes that share off what is left of the other eigenvectors, in far tails too.
	lastGap, lastSteps = 1e-7, 7
)

// Perron finds the dominant eigenvalue by inverse iteration (Wielandt, 1944; see Ipsen, SIAM Review 39, 1997).
// A shift s lies above the root exactly if Σ (P/s)ⁿ1 is positive, so no other eigenvalue can draw it.
func Perron(ctx context.Context, op discretize.Operator) (p Dominant, err error) {
	one := op.One()
	v := lists.Map(one, func(u float64) float64 { return u / floats.Sum(one) })
	shift, above := firstShift(op, v), math.Inf(1)
	for shifts := 0; shifts < mostShifts && shift > 0; shifts++ {
		r, err := Killed(ctx, discounted(op, 1/shift))
		if err != nil && !errors.Is(err, markov.DoesNotExist) {
			return p, err
		}
		if err != nil || !Positive(r.Poisson(ctx, one, 0), one) {
			shift = min(2*shift, (shift+above)/2)
			continue
		}
		above = shift
		root, change := 0.0, math.Inf(1)
		for range stepsPerShift {
			v = r.Response(ctx, v, 0)
			mass := vec.Dot(v, one)
			floats.Scale(1/mass, v)
			before := root
			if root = shift * (1 - 1/mass); math.Abs(root-before) <= markov.Epsilon*root {
				change = 0
				break
			}
			change = math.Abs(root - before)
		}
		if shift-root < 2*lastGap*root {
			return dominant(ctx, op, r, v), context.Cause(ctx)
		}
		shift = max(0, root) + max(lastGap*root, min(markov.TwoDigits*change, (shift-max(0, root))/shiftGain))
	}
	return p, cmp.Or(context.Cause(ctx), discretize.ErrNoRoot)
}

// firstShift returns the largest mass of a step, which no root exceeds. That is far too high where weights
// rise without bound, so it is then twice the growth of v in the last of some steps.
func firstShift(op discretize.Operator, v []float64) float64 {
	const steps = 64 // fitted: a guess that is too low is doubled
	largest, logGrowth := slices.Max(lists.Times(op.Pull(op.One()), op.One()))*(1+lastGap), 0.0
	if !(largest > heavyStep) {
		return largest
	}
	for k := range 2 * steps {
		v = op.Push(v)
		norm := floats.Norm(v, 1)
		if !(norm > 0) {
			return largest
		}
		if floats.Scale(1/norm, v); k >= steps {
			logGrowth += math.Log(norm) / steps
		}
	}
	return min(largest, 2*math.Exp(logGrowth))
}

// Positive reports whether the mean of a function is positive on every cell.
func Positive(u, one []float64) bool {
	return !slices.ContainsFunc(lists.Range(len(u)), func(i int) bool { return one[i] != 0 && !(u[i] > 0) })
}

// dominant finishes the iteration with the resolvent r of a shift that is next to the root.
func dominant(ctx context.Context, op discretize.Operator, r discretize.Resolvent, v []float64) Dominant {
	one, h := op.One(), op.One()
	for range lastSteps {
		v, h = r.Response(ctx, v, 0), r.Poisson(ctx, h, 0)
		floats.Scale(1/vec.Dot(v, one), v)
		floats.Scale(1/vec.Dot(v, h), h)
	}
	return Dominant{Function: h, Solution: discretize.Solution{
		Equation: discretize.Invariant, Measure: v, Growth: vec.Dot(op.Push(v), h), Resolvent: deflated{r, v, h, one}, Compared: true,
		Again: func(ctx context.Context, companion discretize.Discretization) ([]float64, error) {
			again, err := Perron(ctx, companion)
			return again.Measure, err
		},
	}}
}

// A deflated resolvent leaves out the dominant eigenvectors v and h.
type deflated struct {
	shifted   discretize.Resolvent
	v, h, one []float64
}

func (d deflated) Response(ctx context.Context, r []float64, residual float64) []float64 {
	return centred(d.shifted.Response(ctx, centred(slices.Clone(r), d.h, d.v), residual), d.one, d.v)
}

func (d deflated) Poisson(ctx context.Context, f []float64, residual float64) []float64 {
	return centred(d.shifted.Poisson(ctx, centred(slices.Clone(f), d.v, d.h), residual), d.v, d.h)
}

// discounted returns an operator times a factor. What that takes from its mass ends the chain.
func discounted(op discretize.Operator, factor float64) discretize.Operator {
	s := scaled{op, factor}
	switch op := op.(type) {
	case discretize.Discountable:
		return op.Discounted(factor)
	case discretize.Explicit:
		return scaledEntries{s, op}
	}
	return scaledProducts{s, op.(discretize.Implicit)}
}

type scaled struct {
	discretize.Operator
	factor float64
}

func (s scaled) times(v []float64) []float64 {
	return lists.Map(v, func(value float64) float64 { return s.factor * value })
}
func (s scaled) Push(v []float64) []float64 { return s.times(s.Operator.Push(v)) }
func (s scaled) Pull(u []float64) []float64 { return s.times(s.Operator.Pull(u)) }

func (s scaled) Ends() []discretize.End {
	return []discretize.End{{Leak: lists.Plus(s.One(), -1, s.Pull(s.One())), Absorbing: true}}
}

type scaledEntries struct {
	scaled
	of discretize.Explicit
}

func (s scaledEntries) Slow() []int { return s.of.Slow() }

func (s scaledEntries) Entries(visit func(i, j int, values []float64)) {
	s.of.Entries(func(i, j int, values []float64) { visit(i, j, s.times(values)) })
}

type scaledProducts struct {
	scaled
	of discretize.Implicit
}

func (s scaledProducts) Krylov() discretize.Krylov { return s.of.Krylov() }
