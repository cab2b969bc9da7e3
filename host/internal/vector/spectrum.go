package vector

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic-project/ergodic/host/internal/describe"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// spectrumWork bounds the multiplications spent on the eigenvalues of one grid.
const spectrumWork = 2e11

// A spectrum is the leading eigenvalues on one grid, with how much they still changed.
type spectrum struct {
	values []complex128
	change float64
}

// reportSpectrum computes eigenvalues on ever finer and wider grids, until two agree. Eigenfunctions reach further than the law.
func (s *solution) reportSpectrum(ctx context.Context) error {
	count, lv := s.job.Spec.Report.Eigenvalues, s.level
	best, err := s.spectrum(ctx, lv, count)
	doubt := 2.0
	for round := 0; err == nil && round < 4 && doubt > s.tolerance; round++ {
		p := lv.plan.deeper()
		if s.afford(lv, p, 1) != nil && round > 0 {
			break
		}
		s.job.Progress("eigenvalues on %s nodes", describeSizes(p.sizes()))
		if lv, err = s.solveOn(ctx, p, 0.37*float64(round+1), lv, max(s.tolerance, s.estimate)/100); err != nil {
			return err
		}
		before := best
		best, err = s.spectrum(ctx, lv, count)
		if doubt = linalg.Separation(best.values, before.values) + best.change; best.change > doubt/2 {
			break // the iteration is to blame, not the grid
		}
	}
	if err != nil {
		return err
	}
	describe.Spectrum(s.job.Result.Stationary, best.values, doubt)
	if doubt > s.tolerance {
		s.job.MissTolerance("the eigenvalues are known only to %.1g: ask for fewer, since the later ones are ill-conditioned, or raise the tolerance", doubt)
	}
	return nil
}

// deeper returns a plan that is a little finer and wider.
func (p plan) deeper() plan {
	const factor = 1.13
	p = p.clone()
	for _, a := range p.distinct() {
		l := p.layouts[a]
		nodes := l.size() * (factor - 1) / 2
		l.widen(0, nodes)
		l.widen(1, nodes)
		l.refine([resolutions]float64{factor, factor, factor})
	}
	return p
}

// spectrum iterates on a whole subspace, since independent coordinates with
// equal persistence repeat an eigenvalue, and one Krylov sequence would find it once.
func (r *refiner) spectrum(ctx context.Context, lv *level, count int) (out spectrum, err error) {
	// In L²(π) the eigenvalues of a nearly reversible chain are well conditioned.
	weights := mapped(lv.gather(lv.masses), func(m float64) float64 { return math.Sqrt(math.Abs(m) + 1e-13/float64(len(lv.active))) })
	size := min(2*count+4, len(weights))
	if err := r.job.Memory.Allow("the eigenvalues", need(lv.plan, lv.op.stored)+24*float64(size*len(weights))); err != nil {
		return out, err
	}
	step := func(v []float64) []float64 { return over(lv.gather(lv.op.push(times(v, weights))), weights) }
	basis := lv.polynomials(weights, size)
	cost := float64(size) * (lv.op.work + 8*float64(size*len(weights)))
	for done, next := 0, 1; ; done++ {
		if ctx.Err() != nil {
			return out, context.Cause(ctx)
		}
		images := mapped(basis, step)
		if done == next {
			values := ritzValues(basis, images, count)
			out, next = spectrum{values, linalg.Separation(values, out.values)}, 2*next+1
			if out.change <= r.tolerance/10 || done > 2 && float64(next)*cost > spectrumWork || next > 1<<14 {
				out.change, out.values[0] = max(out.change, cmplx.Abs(values[0]-1)), 1
				return out, nil
			}
		}
		basis = nil
		for _, v := range images {
			basis = extended(basis, v)
		}
	}
}

// extended adds v to an orthonormal basis, unless it lies in its span.
func extended(basis [][]float64, v []float64) [][]float64 {
	before := linalg.Length(v)
	if length := linalg.Orthogonalize(v, basis)[len(basis)]; length > 1e-13*before {
		scale(v, 1/length)
		return append(basis, v)
	}
	return basis
}

// polynomials returns an orthonormal basis of the law times the polynomials of
// lowest degree, at least size of them. The leading eigenfunctions lie near their span.
func (lv *level) polynomials(weights []float64, size int) [][]float64 {
	// The nodes' numbers stand in for the coordinates, since they stay small in a heavy tail.
	places := mapped(upTo(len(lv.axes)), func(own int) []float64 {
		return lv.gather(lv.spread(0, func(sofar float64, a, k int) float64 {
			if a == own {
				return float64(k - len(lv.axes[a].nodes)/2)
			}
			return sofar
		}))
	})
	basis := extended(nil, slices.Clone(weights))
	// Multiplying the polynomials that came from later axes only yields each monomial once.
	firsts := make([]int, len(places))
	for end := 0; len(basis) < size && len(basis) > end; {
		end = len(basis)
		for a, place := range places {
			first := firsts[a]
			firsts[a] = len(basis)
			for _, v := range basis[first:end] {
				basis = extended(basis, times(v, place))
			}
		}
	}
	return basis
}

// ritzValues returns the leading eigenvalues of a map on a subspace, given the images of its basis. Those beyond its dimension are zero.
func ritzValues(basis, images [][]float64, count int) []complex128 {
	values := make([]complex128, count)
	var eigen mat.Eigen
	projected := matrix(mapped(basis, func(b []float64) []float64 {
		return mapped(images, func(image []float64) float64 { return vec.Dot(b, image) })
	}))
	if !eigen.Factorize(projected.dense(), mat.EigenNone) {
		return values
	}
	all := eigen.Values(nil)
	slices.SortFunc(all, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(b), cmplx.Abs(a)) })
	// Moduli that all but agree count as equal, so that their order is the same on every grid.
	for first, k := 0, 1; k <= len(all); k++ {
		if k == len(all) || cmplx.Abs(all[k]) < (1-1e-5)*cmplx.Abs(all[k-1]) {
			slices.SortFunc(all[first:k], func(a, b complex128) int { return cmp.Or(cmp.Compare(real(b), real(a)), cmp.Compare(imag(b), imag(a))) })
			first = k
		}
	}
	copy(values, all)
	return values
}
