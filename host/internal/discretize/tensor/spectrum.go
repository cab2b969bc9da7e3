package tensor

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// spectrumWork bounds the multiplications spent on the eigenvalues of one grid.
const spectrumWork = 2e11

// Spaces returns L²(π) with a start for subspace iteration. Independent coordinates
// with equal persistence repeat an eigenvalue, and one Krylov sequence would find it once.
func (lv *approximation) Spaces(count int) ([]discretize.Space, error) {
	n := float64(len(lv.active))
	scales := lists.Map(lv.Measure, func(m float64) float64 { return math.Sqrt(math.Abs(m) + 1e-13/n) })
	size := min(float64(2*count+4), n)
	if err := lv.Allow("the eigenvalues", need(lv.plan, lv.op.stored)+markov.Floats(3*size*n)); err != nil {
		return nil, err
	}
	steps := min(1<<14, spectrumWork/(size*(lv.op.work+8*size*n)))
	return []discretize.Space{{Scales: scales, Start: lv.polynomials(scales, int(size)), Steps: int(steps)}}, nil
}

// polynomials returns an orthonormal basis of the law times the polynomials of
// lowest degree, at least size of them. The leading eigenfunctions lie near their span.
func (lv *level) polynomials(scales []float64, size int) (basis linalg.Basis) {
	// The nodes' numbers stand in for the coordinates, since they stay small in a heavy tail.
	places := lists.Map(lists.Range(len(lv.axes)), func(own int) []float64 {
		return lv.gather(lv.spread(0, func(sofar float64, a, k int) float64 {
			if a == own {
				return float64(k - len(lv.axes[a].nodes)/2)
			}
			return sofar
		}))
	})
	basis.Extend(slices.Clone(scales))
	// Multiplying the polynomials that came from later axes only yields each monomial once.
	firsts := make([]int, len(places))
	for end := 0; len(basis) < size && len(basis) > end; {
		end = len(basis)
		for a, place := range places {
			first := firsts[a]
			firsts[a] = len(basis)
			for _, v := range basis[first:end] {
				basis.Extend(lists.Times(v, place))
			}
		}
	}
	return basis
}
