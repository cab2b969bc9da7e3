package tensor

import (
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

const (
	// The eigenvalues of one grid get so many multiplications, and so many steps. They are the product's policy.
	spectrumWork, spectrumSteps = 2e11, 1 << 14
	// The subspace has spareVectors more than twice the count, since the first eigenvalue beyond it sets the rate. Fitted.
	spareVectors = 4
	// An iteration holds the start, the basis and its image.
	bases = 3
)

// Spaces returns L²(π) with a start for subspace iteration. Independent coordinates
// with equal persistence repeat an eigenvalue, and one Krylov sequence would find it once.
func (a *approximation) Spaces(count int) ([]discretize.Space, error) {
	n, scales := float64(len(a.active)), rootMasses(a.Measure, leastError)
	size := min(float64(2*count+spareVectors), n)
	if err := a.Allow("the eigenvalues", need(a.plan, a.op.stored)+markov.Floats(bases*size*n)); err != nil {
		return nil, err
	}
	steps := min(spectrumSteps, spectrumWork/(size*(a.op.work+memoryBound*size*n)))
	return []discretize.Space{{Scales: scales, Start: a.orthogonalPolynomials(scales, int(size)), Steps: int(steps)}}, nil
}

// orthogonalPolynomials returns a basis of the law times the polynomials of lowest degree, at least size of them. A
// linear chain maps the polynomials of each degree to themselves, and the leading eigenfunctions of others lie near them.
func (c *collocation) orthogonalPolynomials(scales []float64, size int) (basis linalg.Basis) {
	// The nodes' numbers stand in for the coordinates, since they stay small in a heavy tail.
	places := lists.Map(lists.Range(len(c.axes)), func(own int) []float64 {
		return c.gather(c.fold(0, func(sofar float64, j, k int) float64 {
			if j == own {
				return float64(k - len(c.axes[j].nodes)/2)
			}
			return sofar
		}))
	})
	basis.Extend(slices.Clone(scales))
	// Multiplying the polynomials that came from later axes only yields each monomial once.
	firsts := make([]int, len(places))
	for end := 0; len(basis) < size && len(basis) > end; {
		end = len(basis)
		for j, place := range places {
			first := firsts[j]
			firsts[j] = len(basis)
			for _, v := range basis[first:end] {
				basis.Extend(lists.Times(v, place))
			}
		}
	}
	return basis
}
