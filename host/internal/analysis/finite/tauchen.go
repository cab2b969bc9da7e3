package finite

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

const (
	// tauchenWidth is the default, as in the paper.
	tauchenWidth = 3
	// valuesPerCall keeps the replies of a large chain near 8 MB.
	valuesPerCall = 1 << 20
	// massError is how far from 1 the mass of a step may be before the kernel is to blame.
	massError = 1e-6
)

// tauchen rounds the next state to the nearest of evenly spaced values (Tauchen, Economics Letters 20, 1986).
func (m *model) tauchen(ctx context.Context) (*draft, error) {
	x, err := m.grid(ctx, cmp.Or(m.Width, tauchenWidth))
	if err != nil {
		return nil, err
	}
	d := &draft{x: x}
	if d.transition, err = m.nearest(ctx, x); err != nil {
		return nil, err
	}
	return d, d.settle(ctx)
}

// nearest returns the probability, from each state, that the kernel's next state is nearest to each other.
func (m *model) nearest(ctx context.Context, x []float64) (linalg.Matrix, error) {
	n, regimes := len(x), m.layers
	cuts, below, above := lists.Midpoints(x), make([]float64, n-1), make([]float64, n-1)
	p, batch := linalg.NewMatrix(n*regimes, n*regimes), max(1, valuesPerCall/n)
	for move := range regimes * regimes {
		from, to := move/regimes, move%regimes
		for first := 0; first < n; first += batch {
			sources := x[first:min(n, first+batch)]
			var tails [2]markov.Rows
			for side, quantity := range [2]markov.Quantity{markov.CDF, markov.Survival} {
				var err error
				if tails[side], err = m.kernel.Evaluate(ctx, markov.Evaluation{Quantity: quantity, Regime: from, NextRegime: to, X: sources, Y: cuts}); err != nil {
					return p, err
				}
			}
			for i := range sources {
				tails[0].Fill(below, i, 0)
				tails[1].Fill(above, i, 0)
				between(p.Row(from*n + first + i)[to*n:][:n], below, above)
			}
		}
	}
	for i := range p.Rows {
		total := floats.Sum(p.Row(i))
		if !(math.Abs(total-1) < massError) {
			return p, fmt.Errorf("the law of the next state from x = %g has mass %.9g, not 1: mend the kernel, or use a smaller width", x[i%n], total)
		}
		normalise(p.Row(i))
	}
	return p, nil
}

// between takes each cell's mass from the smaller tail, so that small probabilities keep their digits.
func between(masses, below, above []float64) {
	last := len(masses) - 1
	masses[0], masses[last] = below[0], above[last-1]
	for k := 1; k < last; k++ {
		if below[k] < above[k-1] {
			masses[k] = max(0, below[k]-below[k-1])
		} else {
			masses[k] = max(0, above[k-1]-above[k])
		}
	}
}

// normalise divides, since a product with the reciprocal can leave an entry above 1.
func normalise(weights []float64) {
	total := floats.SumCompensated(weights)
	for i := range weights {
		weights[i] /= total
	}
}
