package solve

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An iteration solves with I - P + 1⊗z by GMRES, for a probability vector z. The last term lifts the
// eigenvalue 0 to 1 and leaves the others (Kemeny, "Generalization of a fundamental matrix", Linear
// Algebra and its Applications 38, 1981). It also brings what leaves the window back as z.
type iteration struct {
	op discretize.Operator
	discretize.Krylov
	// invariant is nil if the chain ends. There is no third term then.
	invariant []float64
}

func (it *iteration) gmres(residual float64, rhs []float64) linalg.GMRES {
	return linalg.GMRES{Target: cmp.Or(residual, it.Residual*floats.Norm(rhs, 2)), Restart: it.Basis, Products: it.Products}
}

// left improves x toward x(I - P + 1⊗z) = r.
func (it *iteration) left(ctx context.Context, x, r, z []float64, residual float64) []float64 {
	one, scales := it.op.One(), it.Scales
	if scales == nil {
		scales = slices.Repeat([]float64{1}, len(one))
	}
	x = lists.Over(x, scales)
	it.gmres(residual, r).Solve(ctx, func(scaled []float64) []float64 {
		v := lists.Times(scaled, scales)
		image := it.op.Push(v)
		floats.SubTo(image, v, image)
		if z != nil {
			vec.AddScaled(image, vec.Dot(v, one), z)
		}
		floats.Div(image, scales)
		return image
	}, x, lists.Over(r, scales))
	return lists.Times(x, scales)
}

func (it *iteration) findInvariant(ctx context.Context) []float64 {
	it.invariant = it.left(ctx, it.Guess, it.Guess, it.Guess, it.Residual)
	floats.Scale(1/vec.Dot(it.invariant, it.op.One()), it.invariant)
	return it.invariant
}

func (it *iteration) Response(ctx context.Context, r []float64, residual float64) []float64 {
	return it.left(ctx, make([]float64, len(r)), r, it.invariant, residual)
}

func (it *iteration) Poisson(ctx context.Context, f []float64, residual float64) []float64 {
	one, u := it.op.One(), make([]float64, len(f))
	it.gmres(residual, f).Solve(ctx, func(u []float64) []float64 {
		image := lists.Plus(u, -1, it.op.Pull(u))
		if it.invariant != nil {
			vec.AddScaled(image, vec.Dot(it.invariant, u), one)
		}
		return image
	}, u, centred(slices.Clone(f), it.invariant, one))
	return u
}
