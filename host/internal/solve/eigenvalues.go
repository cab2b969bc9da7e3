package solve

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Spectrum is the leading eigenvalues of a transition operator, by falling modulus.
type Spectrum struct {
	Values []complex128
	// Change is how far they moved in the last stage of the iteration.
	Change float64
	// Conditions holds the factor by which each feels an error in the operator. It is large near a repeated root.
	Conditions []float64
}

// unrelated is the largest distance between two points of the unit disc.
const unrelated = 2

// Separation returns the largest distance between two lists of eigenvalues.
func Separation(a, b []complex128) (worst float64) {
	if len(a) != len(b) {
		return unrelated
	}
	for i := range a {
		worst = max(worst, cmplx.Abs(a[i]-b[i]))
	}
	return worst
}

// Eigenvalues returns the leading ones of the operator on a space, once they change by at most the
// tolerance or the work runs out. Both iterations are in Saad, "Numerical Methods for Large Eigenvalue Problems" (2011).
func Eigenvalues(ctx context.Context, p *Powers, space discretize.Space, count int, tolerance float64) Spectrum {
	kept := lists.Filter(lists.Range(len(space.Scales)), func(i int) bool { return space.Scales[i] > 0 })
	push := p.op.Push
	if space.Reflects {
		push = p.Step
	}
	step := func(scaled []float64) []float64 {
		v := make([]float64, len(space.Scales))
		for k, i := range kept {
			v[i] = scaled[k] * space.Scales[i]
		}
		v = push(v)
		return lists.Map(kept, func(i int) float64 { return v[i] / space.Scales[i] })
	}
	r := &rayleighRitz{count: count, tolerance: tolerance}
	if space.Start != nil {
		r.subspace(ctx, step, space.Start, space.Steps)
	} else {
		r.arnoldi(ctx, step, len(kept))
	}
	if r.Values == nil {
		return Spectrum{make([]complex128, count), unrelated, make([]float64, count)}
	}
	r.Conditions = conditions(r.projection, r.Values)
	r.Change, r.Values[0] = max(r.Change, cmplx.Abs(r.Values[0]-1)), 1
	return r.Spectrum
}

// rayleighRitz follows the eigenvalues of an operator's projection on a growing or turning subspace.
type rayleighRitz struct {
	Spectrum
	count     int
	tolerance float64
	// projection is the one that gave the values.
	projection mat.Matrix
}

const (
	// Moduli within tieMargin tolerances count as equal, so that 1 precedes -1 and a pair
	// keeps its order on every mesh; but never if they differ by more than widestTie. Both are fitted.
	tieMargin = 100
	widestTie = 1e-5
)

// update takes the Ritz values of a projection, and reports whether they have settled. Those beyond its size are zero.
func (r *rayleighRitz) update(projection mat.Matrix) (settled bool) {
	var eigen mat.Eigen
	if !eigen.Factorize(projection, mat.EigenNone) {
		r.Change = unrelated
		return false
	}
	all := eigen.Values(nil)
	slices.SortFunc(all, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(b), cmplx.Abs(a)) })
	for first, k := 0, 1; k <= len(all); k++ {
		if k == len(all) || cmplx.Abs(all[first])-cmplx.Abs(all[k]) > min(widestTie, tieMargin*r.tolerance) {
			slices.SortFunc(all[first:k], func(a, b complex128) int { return cmp.Or(cmp.Compare(real(b), real(a)), cmp.Compare(imag(b), imag(a))) })
			first = k
		}
	}
	values := make([]complex128, r.count)
	copy(values, all)
	r.Values, r.Change, r.projection = values, Separation(values, r.Values), projection
	return r.Change <= r.tolerance
}

// conditions returns 1 / |y*x| for the unit left and right eigenvectors of each of the values
// (Wilkinson, "The Algebraic Eigenvalue Problem", 1965, chapter 2), and 0 for one that is not the matrix's.
func conditions(m mat.Matrix, values []complex128) []float64 {
	var eigen mat.Eigen
	var left, right mat.CDense
	out := make([]float64, len(values))
	if !eigen.Factorize(m, mat.EigenBoth) {
		return slices.Repeat([]float64{math.Inf(1)}, len(values))
	}
	eigen.LeftVectorsTo(&left)
	eigen.VectorsTo(&right)
	all := eigen.Values(nil)
	for k, z := range values[:min(len(values), len(all))] {
		j, overlap := floats.MinIdx(lists.Map(all, func(other complex128) float64 { return cmplx.Abs(other - z) })), 0i
		for i := range all {
			overlap += cmplx.Conj(left.At(i, j)) * right.At(i, j)
		}
		out[k] = 1 / cmplx.Abs(overlap)
	}
	return out
}

const (
	// The Krylov space starts with spareVectors more than twice the count, and grows by half up to
	// largestBasis, where the dense eigenvalue problem takes about a second. Both are fitted.
	spareVectors = 24
	largestBasis = 480
)

// arnoldi grows a Krylov space from a random vector. It separates clustered eigenvalues well, but finds a repeated one once.
func (r *rayleighRitz) arnoldi(ctx context.Context, step linalg.Map, n int) {
	random, limit := rand.New(rand.NewPCG(1, 2)), min(n, largestBasis)
	hessenberg := mat.NewDense(limit+1, limit, nil)
	var basis linalg.Basis
	for size, next := 0, min(limit, 2*r.count+spareVectors); ctx.Err() == nil; {
		for len(basis) == size { // at the start, or the space so far is invariant
			basis.Extend(lists.Map(make([]float64, n), func(float64) float64 { return random.NormFloat64() }))
		}
		for i, c := range basis.ExtendExactly(step(basis[size])) {
			hessenberg.Set(i, size, c)
		}
		if size++; size < next {
			continue
		}
		if settled := r.update(hessenberg.Slice(0, size, 0, size)); settled || size == limit {
			if size == n {
				r.Change = 0
			}
			return
		}
		next = min(limit, size+size/2)
	}
}

// subspace iterates on all the start's vectors at once. It finds repeated eigenvalues, and keeps few vectors.
func (r *rayleighRitz) subspace(ctx context.Context, step linalg.Map, basis linalg.Basis, steps int) {
	for done, next := 0, 1; ctx.Err() == nil; done++ {
		images := lists.Map(basis, step)
		if done == next {
			projection := mat.NewDense(len(basis), len(basis), nil)
			projection.Apply(func(i, j int, _ float64) float64 { return vec.Dot(basis[i], images[j]) }, projection)
			if next = 2*next + 1; r.update(projection) || done > 1 && next > steps {
				return
			}
		}
		basis = nil
		for _, v := range images {
			basis.Extend(v)
		}
	}
}
