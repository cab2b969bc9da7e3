package minorant

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

const (
	// Elimination is the first choice up to smallChain cells, and the last resort up to largestElimination.
	smallChain         = 200
	largestElimination = 3000
	longestBasis       = 300
	maxRestarts        = 30
	krylovTolerance    = 1e-11
	// largestKept is the most cells whose matrix is put into a result.
	largestKept = 5000
)

// A chain is the finite chain on the cells: Q, with each row's lost mass added in the anchor's column.
type chain struct {
	q      *operator
	anchor int
}

// step sets dst to v·B, and returns the mass that went to the anchor.
func (c chain) step(dst, v []float64) (lost float64) {
	c.q.apply(dst, v)
	for i, mass := range v {
		lost += mass - dst[i]
	}
	dst[c.anchor] += lost
	return lost
}

// rows passes each row of B to use, without the rounding that would make an entry negative.
func (c chain) rows(ctx context.Context, use func(i int, row []float64)) error {
	unit, row := make([]float64, c.q.cells()), make([]float64, c.q.cells())
	for i := 0; i < len(unit) && ctx.Err() == nil; i++ {
		unit[i] = 1
		c.q.apply(row, unit)
		unit[i] = 0
		for j, v := range row {
			if v < 1e-20 {
				row[j] = 0
			}
		}
		if lost := 1 - floats.Sum(row); lost > 1e-14 {
			row[c.anchor] += lost
		} else {
			toProbabilities(row)
		}
		use(i, row)
	}
	return context.Cause(ctx)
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

// invariant returns π with π·B = π, starting from a guess that it overwrites.
func (c chain) invariant(ctx context.Context, j *job.Job, guess []float64) ([]float64, error) {
	n := len(guess)
	if n <= smallChain {
		if pi, err := c.eliminate(ctx); pi != nil || err != nil {
			return pi, err
		}
	}
	if !toProbabilities(guess) {
		guess[c.anchor] = 1
	}
	steps := min(n, longestBasis)
	for steps > 20 && allowMemory(j, n, 2*c.q.bytes+8*float64(n*(steps+10))) != nil {
		steps /= 2
	}
	// π solves π - π·B + (Σπ) guess = guess. The last term lifts the eigenvalue 0 to 1, and leaves the others.
	pi := slices.Clone(guess)
	size := linalg.Length(guess)
	residual, err := linalg.GMRES{Target: krylovTolerance * size, Restart: steps, Products: maxRestarts * steps}.Solve(ctx, func(v []float64) []float64 {
		image := make([]float64, n)
		c.step(image, v)
		for i, mass := range v {
			image[i] = mass - image[i]
		}
		vec.AddScaled(image, floats.Sum(v), guess)
		return image
	}, pi, guess)
	if residual /= size; err != nil {
		return nil, err
	}
	converged := toProbabilities(pi) && residual < 1e-8
	// A chain that seldom returns to the anchor may be nearly decomposable, and then a small residual proves little.
	doubtful := !converged || c.step(guess, pi) < 1e-7
	if doubtful && n > smallChain && n <= largestElimination && allowMemory(j, n, 2*c.q.bytes+8*float64(n*n)) == nil {
		if exact, err := c.eliminate(ctx); exact != nil || err != nil {
			return exact, err
		}
	}
	if !converged {
		j.MissTolerance("the invariant vector of the %d cells was found only to a residual of %.1g, since the chain mixes very slowly: use fewer cells, or the adaptive method", n, residual)
	}
	return pi, nil
}

// eliminate returns the invariant vector by GTH elimination, or nil if rounding has cut the chain in two.
func (c chain) eliminate(ctx context.Context) (pi []float64, err error) {
	b := linalg.NewMatrix(c.q.cells(), c.q.cells())
	if err := c.rows(ctx, func(i int, row []float64) { copy(b.Row(i), row) }); err != nil {
		return nil, err
	}
	if eliminated, err := linalg.Eliminate(b); err == nil {
		pi = eliminated.Stationary()
	}
	return pi, nil
}

// matrix returns B with its last state, which stands for all that lies outside the window.
func (c chain) matrix(ctx context.Context) (*result.Matrix, error) {
	m := &result.Matrix{RowStart: []int{0}}
	err := c.rows(ctx, func(_ int, row []float64) {
		for j, v := range row {
			if v > 0 {
				m.Columns, m.Values = append(m.Columns, int32(j)), append(m.Values, v)
			}
		}
		m.RowStart = append(m.RowStart, len(m.Values))
	})
	m.Columns, m.Values = append(m.Columns, int32(c.anchor)), append(m.Values, 1)
	m.RowStart = append(m.RowStart, len(m.Values))
	return m, err
}
