package chains

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
)

// largestForGTH is the size up to which the slower elimination, which never cancels, is tried first.
const largestForGTH = 400

// settle finds the chain's stationary vector.
func (d *draft) settle() error {
	p := d.transition
	if p.Rows > largestForGTH {
		if d.stationary = byLU(p); d.stationary != nil {
			return nil
		}
	}
	gth, err := linalg.Eliminate(withJumps(p, 0))
	if d.reducible = errors.As(err, new(*linalg.ReducibleError)); d.reducible {
		gth, err = linalg.Eliminate(withJumps(p, 1e-200))
	}
	if err == nil {
		d.stationary = gth.Stationary()
	}
	return err
}

// withJumps returns a copy of p with a constant added to every entry.
func withJumps(p linalg.Matrix, jump float64) linalg.Matrix {
	p.Data = slices.Clone(p.Data)
	floats.AddConst(jump, p.Data)
	return p
}

// byLU solves π·(P - I - U) = -u, where u is uniform and each row of U is u. It returns nil if rounding spoils the answer.
func byLU(p linalg.Matrix) []float64 {
	share := 1 / float64(p.Rows)
	a := withJumps(p, -share)
	for i := range a.Rows {
		a.Row(i)[i]--
	}
	lu, err := linalg.Factor(a)
	if err != nil {
		return nil
	}
	pi := slices.Repeat([]float64{-share}, p.Rows)
	lu.SolveLeft(linalg.AsRow(pi))
	correction := p.Left(pi)
	floats.Sub(correction, pi)
	if lu.SolveLeft(linalg.AsRow(correction)); !(floats.Norm(correction, 1) < 1e-10) {
		return nil
	}
	for i := range pi {
		pi[i] = max(0, pi[i]-correction[i])
	}
	normalise(pi)
	return pi
}
