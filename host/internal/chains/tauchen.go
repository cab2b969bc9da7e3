package chains

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const (
	tauchenWidth  = 3
	valuesPerCall = 1 << 20
)

func (m *model) tauchen(ctx context.Context) (*draft, error) {
	x, err := m.grid(ctx, cmp.Or(m.Spec.Chain.Width, tauchenWidth))
	if err != nil {
		return nil, err
	}
	d := &draft{x: x}
	if d.transition, err = m.nearest(ctx, x); err != nil {
		return nil, err
	}
	return d, d.settle()
}

// nearest returns the probability, from each state, that the kernel's next state is nearest to each other.
func (m *model) nearest(ctx context.Context, x []float64) (linalg.Matrix, error) {
	n, regimes := len(x), m.Kernel.Regimes()
	cuts := make([]float64, n-1)
	for i := range cuts {
		cuts[i] = x[i]/2 + x[i+1]/2
	}
	p, batch := linalg.NewMatrix(n*regimes, n*regimes), max(1, valuesPerCall/n)
	for move := range regimes * regimes {
		from, to := move/regimes, move%regimes
		for first := 0; first < n; first += batch {
			sources := x[first:min(n, first+batch)]
			var tails [2][]float64
			for side, quantity := range [2]wire.Quantity{wire.Quantity_QUANTITY_CDF, wire.Quantity_QUANTITY_SURVIVAL} {
				var err error
				request := &wire.EvaluateRequest{Quantity: quantity, Regime: uint32(from), NextRegime: uint32(to), X: sources, Y: cuts}
				if tails[side], err = m.Kernel.Evaluate(ctx, request); err != nil {
					return p, err
				}
			}
			for i := range sources {
				between(p.Row(from*n + first + i)[to*n:][:n], tails[0][i*(n-1):], tails[1][i*(n-1):])
			}
		}
	}
	for i := range p.Rows {
		total := floats.Sum(p.Row(i))
		if !(math.Abs(total-1) < 1e-6) {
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
