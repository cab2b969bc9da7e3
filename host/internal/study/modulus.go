package study

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// cellsPerRound is how many cells the search for the largest modulus looks at, before it closes in.
const cellsPerRound = 128

// modulus returns the theorem's ℓ_k: the largest, over the cells, of the integral over y of the density's Hölder constant in x.
func modulus(ctx context.Context, k *remote.Kernel, edges []float64, theta float64) (result.Number, error) {
	last := len(edges) - 2
	of := func(cells []int, parts uint32) ([]float64, error) {
		request := &wire.ModulusRequest{Lower: edges[0], Upper: edges[last+1], Exponent: theta, Parts: parts}
		for _, cell := range cells {
			request.Lows, request.Highs = append(request.Lows, edges[cell]), append(request.Highs, edges[cell+1])
		}
		return k.Modulus(ctx, request)
	}
	var cells []int
	for _, jump := range k.Traits.GetJumps() {
		if i, _ := slices.BinarySearch(edges, jump); i > 0 && i <= last+1 {
			cells = append(cells, i-1, min(i, last))
		}
	}
	for from, to, stride := 0, last, 0; stride != 1; {
		stride = 1 + (to-from)/cellsPerRound
		for cell := from; cell < to; cell += stride {
			cells = append(cells, cell)
		}
		cells = append(cells, to)
		values, err := of(cells, 4)
		if err != nil {
			return 0, err
		}
		worst := cells[floats.MaxIdx(values)]
		cells, from, to = []int{worst}, max(0, worst-stride), min(last, worst+stride)
	}
	// A supremum that exists settles as the cell is sampled more closely; one that does not gains more each time.
	var sups [3]float64
	for i, parts := range [3]uint32{4, 16, 64} {
		values, err := of(cells, parts)
		if err != nil {
			return 0, err
		}
		sups[i] = values[0]
	}
	if gain := sups[2] - sups[1]; gain > 1e-3*sups[2] && gain > 0.9*(sups[1]-sups[0]) {
		return result.None(), nil
	}
	return result.Number(sups[2]), nil
}
