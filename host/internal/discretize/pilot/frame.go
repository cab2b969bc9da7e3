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
// It is chosen so that the law is round in u, while the coordinates of the next
// u stay independent given x: each row of the operator is then one tensor product.
type Frame struct {
	Forth, Back small.Matrix
	Origin      []float64
}

// ToGrid returns u.
func (f *Frame) ToGrid(x []float64) []float64 { return f.Forth.Apply(lists.Plus(x, -1, f.Origin)) }

// ToState returns x.
func (f *Frame) ToState(u []float64) []float64 { return lists.Plus(f.Origin, 1, f.Back.Apply(u)) }

// Along reports whether axis i is coordinate i itself.
func (f *Frame) Along(i int) bool { return small.IsUnit(f.Back[i], i) }

// Frame returns the frame for the law. Without align its axes are the shocks.
func (s *Survey) Frame(align bool) *Frame {
	all := lists.Range(len(s.Centre))
	loadings, spreads := s.Loadings, lists.Map(s.Coordinates, func(c Coordinate) float64 { return c.spread })
	if !s.HasShocks {
		// The grid must resolve the density itself, so the density should be round too.
		root, ok := s.meanNoise().Cholesky()
		if align = align && ok && !slices.ContainsFunc(all, func(i int) bool { return s.Coordinates[i].pinned() }); align {
			loadings, spreads = root, slices.Repeat([]float64{1}, len(all))
		}
	}
	unload := loadings.Inverse()
	mix, covariance := small.Identity(len(all)), unload.Congruence(s.Covariance)
	// The determinant of the correlations is the squared share of its box that a law fills.
	// Axes along the coordinates let states share factors, which is worth some more grid lines.
	roundEnough := 0.75
	if slices.ContainsFunc(s.Coordinates, func(c Coordinate) bool { return c.kind == general || c.lagOf >= 0 }) {
		roundEnough = 0.2
	}
	if align && covariance.Correlation().Det() < roundEnough {
		mix = s.alignment(covariance, spreads)
	}
	f := &Frame{Forth: mix.Times(unload), Back: loadings.Times(mix.Inverse()), Origin: slices.Clone(s.Centre)}
	for _, i := range all {
		if small.IsUnit(f.Forth[i], i) {
			f.Back[i] = small.Identity(len(all))[i]
		}
		// Breaks and atoms must keep their last digits.
		if f.Origin[i] = s.Centre[s.Root(i)]; s.Coordinates[i].pinned() || len(s.Coordinates[i].Atoms) > 0 {
			f.Origin[i] = 0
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

// StepWidth is the standard deviation along axis a of one of the narrower steps, for a kernel without shocks.
func (s *Survey) StepWidth(f *Frame, a int) float64 {
	return Sorted(lists.Map(s.probes, func(p markov.VectorProbe) float64 {
		return 1 / math.Sqrt(f.Forth.Congruence(s.noise(p)).Inverse()[a][a])
	})).Quantile(0.2)
}

// alignment returns mixtures of the shocks that are uncorrelated under the given
// stationary covariance, as far as they can be while independent given x.
func (s *Survey) alignment(covariance small.Matrix, spreads []float64) small.Matrix {
	all := lists.Range(len(covariance))
	which := func(keep func(c *Coordinate) bool) []int {
		return lists.Filter(all, func(i int) bool { return keep(&s.Coordinates[i]) })
	}
	mix := small.Identity(len(all))
	// Adding a plain function of x to a shock only shifts it.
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
	free := which(func(c *Coordinate) bool { return c.kind != general && !c.pinned() })
	regress(which(func(c *Coordinate) bool { return c.kind == general && !c.pinned() }), which(func(c *Coordinate) bool { return c.kind == plain }))
	regress(free, which(func(c *Coordinate) bool { return c.kind == plain && c.pinned() }))
	if len(free) < 2 {
		return mix
	}
	// Any rotation of whitened coordinates is white, and one of them makes the normal shocks uncorrelated too.
	rows := mix.Pick(free, all)
	root, ok := rows.Congruence(covariance).Cholesky()
	if !ok {
		return mix
	}
	rows = root.Inverse().Times(rows)
	if noise := rows.Times(small.Diagonal(spreads)).Pick(lists.Range(len(free)), free); floats.Norm(noise.Flat(), 1) > 0 {
		if rotation, ok := noise.LeftSingularVectors(); ok {
			rows = rotation.Times(rows)
		}
	}
	for k, i := range free {
		for other, weight := range rows[k] {
			if math.Abs(weight)*math.Sqrt(covariance[other][other]) < 1e-14 {
				rows[k][other] = 0
			}
		}
		mix[i] = rows[k]
	}
	return mix
}
