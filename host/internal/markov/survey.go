package markov

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Survey is what probes at all magnitudes of x tell of a scalar chain.
type Survey struct {
	// Valid is where the kernel is defined, Image the hull of the supports of
	// the steps, and Reach an interval that the chain does not leave once it is near a well.
	Valid, Image, Reach [2]float64
	// Wells is never empty.
	Wells []Well
	// FarFields holds, for each regime, the lower side and then the upper.
	FarFields []FarField
	// Smooth is set if no step has an atom or a breakpoint, and Heavy if the stationary law may have a power tail.
	Smooth, Heavy bool
	// Steps is empty if the kernel does not know its tails. Poles holds the finite x near which a step grows without bound.
	Steps []StepTails
	Poles []float64
	// Traps is empty, or holds the ends of two intervals that do not overlap and that no step leaves.
	Traps []float64
	// FarMoves is set if the kernel gives laws, from which the moves of the far fields can be read. Otherwise it could only be sampled.
	FarMoves bool
	// Discrete is set if the steps from all the wells are atoms, and the kernel is a [Discrete] one.
	Discrete bool
}

// A Well is a place where the chain may linger or land.
type Well struct {
	// Width guesses that of the stationary law there, and Step is the spread of one step.
	Centre, Width, Step float64
	// Attracting is set if the drift points to the centre from both sides.
	Attracting bool
}

// A FarField is the chain's behaviour beyond every well on one side.
type FarField struct {
	// Probed is unset if that side is bounded.
	Probed bool
	// TurningPoint is where the drift stops pointing inward, or NaN.
	TurningPoint float64
	// LogGrowth is E ln|x'/x|, which is -∞ if x' can forget x, and SameSide is P(x' has the sign of x).
	LogGrowth, SameSide float64
	// Lamperti is 2·distance·drift / variance where steps are small against the distance from the wells, else NaN.
	Lamperti float64
	// Switches holds the probability of moving to each regime.
	Switches []float64
	// Collapses is set if the reach ends at a point to which the distance shrinks by a factor each step.
	Collapses bool
	// FactorMedian and FactorSpread describe x'/x.
	FactorMedian, FactorSpread float64
	// Moves is empty if the steps settle into no such form. Walk is nil unless they all change |x| by little, along trends that can be read.
	Moves []Move
	Walk  *Walk
}

const (
	// randomFactor is the spread of x'/x above which a step counts as multiplying x. Additive
	// noise gives about 1e-15 at the farthest probe. Fitted, between that and real models.
	randomFactor = 1e-3
	// NoGrowth is the E ln|x'/x| that counts as zero: the accuracy of the survey's quadrature. Fitted.
	NoGrowth = 1e-7
)

// Multiplies reports whether a step scales a large x by a random factor.
func (f FarField) Multiplies() bool { return f.FactorSpread > randomFactor }

// Support returns an interval that holds the stationary law, and on which the kernel is defined.
func (s *Survey) Support() (lo, hi float64) {
	return max(s.Valid[0], s.Image[0], s.Reach[0]), min(s.Valid[1], s.Image[1], s.Reach[1])
}

// Attractors returns the wells that draw the chain in.
func (s *Survey) Attractors() []Well {
	return slices.DeleteFunc(slices.Clone(s.Wells), func(w Well) bool { return !w.Attracting })
}

// LyapunovExponents returns the long-run average of ln|x'/x| from each far field. Far out the pair
// (regime, side) is a finite chain, and x is stable if the mean growth under it is
// negative (Brandt, Advances in Applied Probability 18, 1986).
func (s *Survey) LyapunovExponents() []float64 {
	n := len(s.FarFields)
	growth, moves := make([]float64, n), mat.NewDense(n, n, nil)
	for i, f := range s.FarFields {
		row := moves.RawRowView(i)
		// A chain that meets a bound or forgets x starts afresh. Any negative growth stands for that.
		if !f.Probed || math.IsInf(f.LogGrowth, -1) || len(f.Switches) != n/2 {
			growth[i], row[i] = -1, 1
			continue
		}
		// The lazy chain has the same averages, and no period.
		growth[i], row[i] = f.LogGrowth, 0.5
		for regime, p := range f.Switches {
			row[2*regime+i%2] += p * f.SameSide / 2
			row[2*regime+1-i%2] += p * max(0, 1-f.SameSide) / 2
		}
	}
	if slices.Max(growth) <= 0 {
		return growth
	}
	const squarings = 30 // a billion steps, the longest horizon that a model can name
	for range squarings {
		moves.Mul(moves, moves)
		for i := range n {
			floats.Scale(1/floats.Sum(moves.RawRowView(i)), moves.RawRowView(i))
		}
	}
	var mean mat.VecDense
	mean.MulVec(moves, mat.NewVecDense(n, growth))
	return mean.RawVector().Data
}
