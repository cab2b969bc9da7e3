// Package minorant is the scheme of Hervé and Ledoux, "State-discretization of V-geometrically
// ergodic Markov chains and convergence to the stationary distribution", on the line and in the plane.
//
// Cut a window into cells X_i, and let p_i(y) be the infimum of p(t, y) over t
// in X_i. The matrix Q holds the integrals of p_i over the cells, and B is Q with each row's
// lost mass in the column of an anchor. With πB = π the result is the density
// Σ π_i p_i on the window, and an atom on the anchor, the defect, for what that lacks.
//
// The user chooses the partition, so there is nothing to refine. The paper's bound has
// constants too large to use, so the error is measured against a reference solution.
package minorant

import "github.com/ergodic-project/ergodic/host/internal/markov"

// A Model is a kernel to discretize.
type Model struct {
	Kernel    markov.Minorized
	Partition markov.Partition
	// Anchor has a number for each coordinate, or is nil for the middle of the window.
	Anchor []float64
	markov.Resources
}

// A Law is the scheme's result. Its figures have no errors of their own: those are their distances from the reference's.
type Law interface {
	markov.Law
	Defect() float64
	// Remarks says what spoils the result or the given quantiles, and what would help.
	Remarks(quantiles []float64) markov.Notes
}

const (
	// largeError is the L1 error from which on a result is not left without comment.
	largeError = 0.1
	// kinkMargin covers the quadrature of the distance to the reference, which has kinks where the densities cross. Fitted.
	kinkMargin = 1.03
	// roundingMass is what rounding leaves of a sum of masses that should be 1.
	roundingMass = 1e-13
)
