package pilot

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// A Frame holds the grid's coordinates u = Forth·(x - Origin), with x = Origin + Back·u.
//
// It is chosen so that the law is uncorrelated in u, while the coordinates of the next
// u stay independent given x: each row of the operator is then one tensor product.
type Frame struct {
	Forth, Back small.Matrix
	Origin      []float64
	// Eigen is set if an axis lies along an eigenvector of a linear chain. No axis then follows the limits of a coordinate.
	Eigen bool
}

// ToGrid returns u.
func (f *Frame) ToGrid(x []float64) []float64 { return f.Forth.Apply(lists.Plus(x, -1, f.Origin)) }

// ToState returns x.
func (f *Frame) ToState(u []float64) []float64 { return lists.Plus(f.Origin, 1, f.Back.Apply(u)) }

// Along reports whether axis i is coordinate i itself.
func (f *Frame) Along(i int) bool { return small.IsUnit(f.Back[i], i) }

// The determinant of its correlations is the squared share of its box that a law fills. Below roundEnough the axes
// are turned. With lags or general shocks, unturned axes let states share factors, which is worth more grid lines. Both are fitted.
const roundEnough, roundEnoughToShare = 0.75, 0.2

// Frame returns the frame for the law. Without align its axes are the shocks.
func (s *Survey) Frame(align bool) *Frame {
	n := len(s.Centre)
	loadings, spreads := s.Loadings, s.spreads()
	if !s.HasShocks {
		// The grid must resolve the density itself, so the density should be round too.
		factor, ok := s.meanNoise().Cholesky()
		if align = align && ok && !slices.ContainsFunc(s.Coordinates, Coordinate.needsAxis); align {
			loadings, spreads = factor, slices.Repeat([]float64{1}, n)
		}
	}
	mix, covariance, threshold := small.Identity(n), loadings.Inverse().Congruence(s.Covariance), roundEnough
	if slices.ContainsFunc(s.Coordinates, func(c Coordinate) bool { return c.kind == general || c.lagOf >= 0 }) {
		threshold = roundEnoughToShare
	}
	if align && s.constant == nil && covariance.Correlation().Det() < threshold {
		mix = s.decorrelate(covariance, spreads, lists.Range(n))
	}
	return s.frameOf(mix, loadings)
}

func (s *Survey) spreads() []float64 {
	return lists.Map(s.Coordinates, func(c Coordinate) float64 { return c.spread })
}

// frameOf returns the frame whose axes are mixtures of the shocks with the given loadings.
func (s *Survey) frameOf(mix, loadings small.Matrix) *Frame {
	n := len(mix)
	f := &Frame{Forth: mix.Times(loadings.Inverse()), Back: loadings.Times(mix.Inverse()), Origin: make([]float64, n)}
	for i, c := range s.Coordinates {
		if small.IsUnit(f.Forth[i], i) {
			f.Back[i] = small.Identity(n)[i]
		}
		// Breaks and atoms must keep their last digits, so they are not shifted.
		if !c.needsAxis() && len(c.Atoms) == 0 && s.constant == nil {
			f.Origin[i] = s.Centre[s.Root(i)]
		}
	}
	return f
}

// meanNoise is the typical covariance of one step, for a kernel without shocks.
func (s *Survey) meanNoise() small.Matrix {
	noise := small.Zero(len(s.Centre), len(s.Centre))
	for _, p := range s.probes {
		noise.Add(1/float64(len(s.probes)), s.noise(p))
	}
	return noise
}

func (s *Survey) noise(p markov.VectorProbe) small.Matrix {
	return small.FromRows(p.Covariance, len(s.Centre))
}

// StepWidth is the standard deviation along an axis, given the others, of one of the narrower steps of a kernel without shocks.
func (s *Survey) StepWidth(f *Frame, axis int) float64 {
	const narrower = 0.2 // the share of the steps that it leaves to refinement. Fitted.
	return Sorted(lists.Map(s.probes, func(p markov.VectorProbe) float64 {
		return 1 / math.Sqrt(f.Forth.Congruence(s.noise(p)).Inverse()[axis][axis])
	})).Quantile(narrower)
}

// decorrelate returns mixtures among some of the shocks that are uncorrelated under the given stationary covariance, as far as they can
// be while independent given x. Any shock may be regressed on deterministic ones, which only shifts it. Homoscedastic
// ones stay independent if they are uncorrelated, so their stationary and conditional covariances are diagonalized
// at once, by a Cholesky factor and a rotation (Golub and Van Loan, "Matrix Computations", section 8.7).
func (s *Survey) decorrelate(covariance small.Matrix, spreads []float64, among []int) small.Matrix {
	all := lists.Range(len(covariance))
	which := func(keep func(c Coordinate) bool) []int {
		return lists.Filter(among, func(i int) bool { return keep(s.Coordinates[i]) })
	}
	mix := small.Identity(len(all))
	regress := func(rows, on []int) {
		if len(rows) == 0 || len(on) == 0 {
			return
		}
		for r, weights := range covariance.Pick(rows, on).Times(covariance.Pick(on, on).Inverse()) {
			for k, weight := range weights {
				mix[rows[r]][on[k]] = -weight
			}
		}
	}
	free := which(func(c Coordinate) bool { return c.kind != general && !c.needsAxis() })
	regress(which(func(c Coordinate) bool { return c.kind == general && !c.needsAxis() }), which(Coordinate.Noiseless))
	regress(free, which(func(c Coordinate) bool { return c.Noiseless() && c.needsAxis() }))
	if len(free) < 2 {
		return mix
	}
	rows := mix.Pick(free, all)
	factor, ok := rows.Congruence(covariance).Cholesky()
	if !ok {
		return mix
	}
	rows = factor.Inverse().Times(rows)
	if noise := rows.Times(small.Diagonal(spreads)).Pick(lists.Range(len(free)), free); floats.Norm(noise.Flat(), 1) > 0 {
		if rotation, ok := noise.LeftSingularVectors(); ok {
			rows = rotation.Times(rows)
		}
	}
	// A weight that should be zero must be so exactly, or a plugin takes two axes to depend on each other.
	const rounding = 1e-14 // of a unit variance: some dozens of ulps. Fitted.
	for k, i := range free {
		for other, weight := range rows[k] {
			if math.Abs(weight)*math.Sqrt(covariance[other][other]) < rounding {
				rows[k][other] = 0
			}
		}
		mix[i] = rows[k]
	}
	return mix
}
