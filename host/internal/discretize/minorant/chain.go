package minorant

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// A minorant is the matrix Q on a partition.
type minorant interface {
	push(v []float64) []float64
	pull(u []float64) []float64
	// size returns its memory.
	size() markov.Bytes
	// find returns the cell that holds a state, or -1, and middles each coordinate of each cell's middle.
	find(x []float64) int
	middles() [][]float64
}

// A chain is the finite chain B. It is a discretization but for Examine.
type chain struct {
	q minorant
	markov.Resources
	anchor int
	// guess is a probability vector near the invariant one, and one the function 1.
	guess, one []float64
}

func newChain(q minorant, resources markov.Resources, anchor int, guess []float64) chain {
	if !toProbabilities(guess) {
		guess[anchor] = 1
	}
	return chain{q, resources, anchor, guess, slices.Repeat([]float64{1}, len(guess))}
}

// toProbabilities clears negative entries and scales the rest to add up to 1. It reports false if none is left.
func toProbabilities(v []float64) bool {
	for i, x := range v {
		if !(x > 0) {
			v[i] = 0
		}
	}
	sum := floats.Sum(v)
	for i := 0; i < len(v) && sum > 0; i++ {
		v[i] /= sum
	}
	return sum > 0
}

func (c *chain) One() []float64       { return c.one }
func (*chain) Ends() []discretize.End { return nil }

func (c *chain) Push(v []float64) []float64 {
	image, _ := c.step(v)
	return image
}

// step returns vB, and the mass that went to the anchor.
func (c *chain) step(v []float64) (image []float64, lost float64) {
	image = c.q.push(v)
	for i, mass := range v {
		lost += mass - image[i]
	}
	image[c.anchor] += lost
	return image, lost
}

// Pull uses Bu = Q(u - a) + a, where a is the value of u at the anchor.
func (c *chain) Pull(u []float64) []float64 {
	return lists.Plus(c.q.pull(lists.Plus(u, -u[c.anchor], c.one)), u[c.anchor], c.one)
}

func (c *chain) Project(f markov.Func) []float64 {
	u := make([]float64, len(c.one))
	f.Eval(u, c.q.middles()...)
	return u
}

func (c *chain) Weigh(v []float64, f markov.Func) []float64 { return lists.Times(v, c.Project(f)) }

// Step goes to the anchor from outside the window.
func (c *chain) Step(_ context.Context, from markov.State) (v, lost []float64, err error) {
	v = make([]float64, len(c.one))
	if cell := c.q.find(from.X); cell >= 0 {
		v[cell] = 1
		return c.Push(v), nil, nil
	}
	v[c.anchor] = 1
	return v, nil, nil
}

func (*chain) Companion(context.Context, int) (discretize.Discretization, error) { return nil, nil }

func (*chain) Refine(context.Context, []discretize.Goal, float64) (discretize.Discretization, error) {
	return nil, nil
}

// All of these are fitted.
const (
	// GMRES keeps up to longestBasis vectors, and no fewer than shortestBasis however short memory is.
	longestBasis, shortestBasis, maxRestarts = 300, 20, 30
	// It aims at krylovTolerance, and counts as converged at enoughResidual. Both are relative.
	krylovTolerance, enoughResidual = 1e-11, 1e-8
	// Elimination takes no time up to smallChain cells, and seconds at largestElimination.
	smallChain, largestElimination = 200, 3000
	// A chain that loses less than this a step may be nearly decomposable, and then a small residual proves little.
	rareReturn = 1e-7
)

// spare returns whether so many numbers fit beside the operator, and the one that follows it for the residual.
func (c *chain) spare(floats int) bool {
	return c.Allow("", 2*c.q.size()+markov.Floats(float64(floats))) == nil
}

func (c *chain) Krylov() discretize.Krylov {
	n := len(c.one)
	basis := min(n, longestBasis)
	for basis > shortestBasis && !c.spare(n*(basis+shortestBasis/2)) {
		basis /= 2
	}
	return discretize.Krylov{Guess: c.guess, Residual: krylovTolerance * floats.Norm(c.guess, 2), Basis: basis, Products: maxRestarts * basis}
}

// polish makes the iteration's result a probability vector, by elimination if that is cheap or needed.
func (c *chain) polish(ctx context.Context, s discretize.Solution) (notes markov.Notes, err error) {
	if s.Equation != discretize.Invariant {
		return notes, markov.Diagnose(markov.Unsuitable, "the minorant method measures its error against a stationary law")
	}
	pi, n := s.Measure, len(s.Measure)
	positive := toProbabilities(pi)
	image, lost := c.step(pi)
	residual := floats.Distance(image, pi, 2) / floats.Norm(c.guess, 2)
	converged := positive && residual < enoughResidual
	if n <= smallChain || (!converged || lost < rareReturn) && n <= largestElimination && c.spare(3*n*n) {
		b := linalg.NewMatrix(n, n)
		c.rows(ctx, func(i int, row []float64) { copy(b.Row(i), row) })
		// Rounding may have cut the chain in two.
		if exact, err := solve.Stochastic(ctx, b); err == nil {
			converged = copy(pi, exact) > 0
		}
	}
	if !converged {
		notes.Miss("the invariant vector of the %d cells was found only to a residual of %.1g, since the chain mixes very slowly: use fewer cells, or the adaptive method", n, residual)
	}
	return notes, context.Cause(ctx)
}

// leastEntry is below the rounding of the polynomials that an entry comes from. Fitted.
const leastEntry = 1e-20

// rows passes each row of B to use, without the rounding that would make an entry negative.
func (c *chain) rows(ctx context.Context, use func(i int, row []float64)) {
	unit := make([]float64, len(c.one))
	for i := 0; i < len(unit) && ctx.Err() == nil; i++ {
		unit[i] = 1
		row := c.q.push(unit)
		unit[i] = 0
		for j, v := range row {
			if v < leastEntry {
				row[j] = 0
			}
		}
		if lost := 1 - floats.Sum(row); lost > roundingMass/markov.Digit {
			row[c.anchor] += lost
		} else {
			toProbabilities(row)
		}
		use(i, row)
	}
}

// largestKept is the most cells whose matrix is put into a result.
const largestKept = 5000

// Matrix returns B with its last state, which stands for all that lies outside the window, or else a warning.
func (c *chain) Matrix(ctx context.Context) (m *result.Matrix, notes markov.Notes) {
	const message = "the matrix of %d cells is left out of the results: it is kept for at most %d cells, and within the memory limit"
	// A full matrix takes 12 bytes an entry, and as much again while it grows.
	if n := len(c.one); n > largestKept || !c.spare(3*n*n) {
		notes.Warn(markov.Advice, message, n, largestKept)
		return nil, notes
	}
	m = &result.Matrix{RowStart: []int{0}}
	c.rows(ctx, func(_ int, row []float64) {
		for j, v := range row {
			if v > 0 {
				m.Columns, m.Values = append(m.Columns, int32(j)), append(m.Values, v)
			}
		}
		m.RowStart = append(m.RowStart, len(m.Values))
	})
	m.Columns, m.Values = append(m.Columns, int32(c.anchor)), append(m.Values, 1)
	m.RowStart = append(m.RowStart, len(m.Values))
	return m, notes
}

// measured is the part of an approximation that the line and the plane share.
type measured struct {
	defect, l1, invariance float64
	notes                  markov.Notes
}

func (m *measured) Defect() float64 { return m.defect }
func (m *measured) Error() float64  { return m.l1 }

func (m *measured) Indicators() discretize.Indicators {
	return discretize.Indicators{Invariance: m.invariance}
}

func (*measured) Explain(error) error {
	return markov.Diagnose(markov.MissedTolerance, "the minorant method's error falls only in proportion to the mesh")
}

// exact is a figure of the scheme's law as such.
func exact(value float64) markov.Figure { return markov.Figure{Value: value, Size: math.Inf(1)} }

// noTails are the tail indices of a law on a window.
var noTails = [2]markov.Figure{{Value: math.NaN()}, {Value: math.NaN()}}
