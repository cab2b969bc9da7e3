package minorant

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/internal/scalar"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const (
	// Fitted: this bounds the work, which grows with the square of the parts.
	maxParts = 64
	// Fitted: the quotient has kinks at places that nothing names, so each span gets this many Gauss rules. More are slower and more exact.
	splits = 4
)

// Modulus returns for each cell ∫ max |p(s, y) - p(t, y)| / |s - t|^exponent dy, over s and t on a lattice in the cell.
// It estimates from below the Hölder constant in the scheme's error bound.
func Modulus(ctx context.Context, chain *scalar.Chain, request *wire.ModulusRequest) (*wire.ModulusReply, error) {
	lows, highs, parts := request.GetLows(), request.GetHighs(), int(request.GetParts())
	if len(lows) != len(highs) || parts < 1 || parts > maxParts {
		return nil, fmt.Errorf("a modulus needs two ends for each cell, and 1 to %d parts", maxParts)
	}
	reply := &wire.ModulusReply{Values: make([]float64, len(lows))}
	return reply, parallel.For(ctx, len(lows), func(i int) error {
		reply.Values[i] = modulus(chain, max(lows[i], chain.Lower), min(highs[i], chain.Upper), request)
		return nil
	})
}

func modulus(chain *scalar.Chain, lo, hi float64, request *wire.ModulusRequest) (integral float64) {
	var l layout
	var points []*interval
	parts := float64(request.GetParts())
	for k := 0.0; k <= parts && lo < hi; k++ {
		// The upper end is not in the cell, and the kernel may jump there.
		x := lo + (hi-lo)*min(k/parts, 1-inset)
		if at, _ := intervals(chain, x, x); len(at) == 1 {
			points = append(points, at[0])
			l.add(at[0].first)
		}
	}
	var y, weights []float64
	for _, s := range l.cover(nil, request.GetLower(), request.GetUpper()) {
		half := (s.hi - s.lo) / (2 * splits)
		for k := range splits * order {
			y, weights = append(y, s.lo+half*(float64(2*(k/order)+1)+legendre.Nodes[k%order])), append(weights, half*legendre.Weights[k%order])
		}
	}
	densities := len(y)
	for _, p := range points {
		for _, atom := range p.first.Atoms() {
			if !slices.Contains(y[densities:], atom.At) {
				y, weights = append(y, atom.At), append(weights, 1)
			}
		}
	}
	largest, values := make([]float64, len(y)), make([][]float64, len(points))
	for a, p := range points {
		values[a] = make([]float64, len(y))
		p.from(values[a][:densities], p.lo, y[:densities])
		p.atoms = true
		p.from(values[a][densities:], p.lo, y[densities:])
		for b, q := range points[:a] {
			factor := math.Pow(p.lo-q.lo, -request.GetExponent())
			for j := range y {
				if quotient := factor * math.Abs(values[a][j]-values[b][j]); quotient > largest[j] {
					largest[j] = quotient
				}
			}
		}
	}
	for j, w := range weights {
		integral += w * largest[j]
	}
	return integral
}
