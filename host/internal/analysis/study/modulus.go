package study

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/result"
)

// cellsPerRound is how many cells the search for the largest modulus looks at, before it closes in.
const cellsPerRound = 128

// A cell is sampled in firstParts parts, and then in that many times more. The supremum is infinite if
// it still gains more than settled of itself, and undiminished of the gain before. All are fitted.
const firstParts, settled, undiminished = 4, 1e-3, 0.9

// modulus returns the theorem's ℓ_k: the largest, over the cells, of the integral over y of the density's Hölder constant in x.
func modulus(ctx context.Context, k Kernel, edges []float64, theta float64) (result.Number, error) {
	last := len(edges) - 2
	of := func(cells []int, parts int) ([]float64, error) {
		request := markov.Infima{Window: [2]float64{edges[0], edges[last+1]}}
		for _, cell := range cells {
			request.Lows, request.Highs = append(request.Lows, edges[cell]), append(request.Highs, edges[cell+1])
		}
		return k.Modulus(ctx, request, theta, parts)
	}
	var cells []int
	for _, jump := range k.Traits().Jumps[0] {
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
		values, err := of(cells, firstParts)
		if err != nil {
			return 0, err
		}
		worst := cells[floats.MaxIdx(values)]
		cells, from, to = []int{worst}, max(0, worst-stride), min(last, worst+stride)
	}
	// A supremum that exists settles as the cell is sampled more closely; one that does not gains more each time.
	var sups [3]float64
	for i, parts := range [3]int{firstParts, firstParts * firstParts, firstParts * firstParts * firstParts} {
		values, err := of(cells, parts)
		if err != nil {
			return 0, err
		}
		sups[i] = values[0]
	}
	if gain := sups[2] - sups[1]; gain > settled*sups[2] && gain > undiminished*(sups[1]-sups[0]) {
		return result.None(), nil
	}
	return result.Number(sups[2]), nil
}
