package chains

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const mostMoments = 4

// moments holds the mean of a law and then its central moments. One that does not exist is NaN.
type moments [mostMoments]float64

// A slab is the part of a law in one interval, as its first Legendre moments.
type slab struct {
	centre, half float64
	legendre     [mostMoments + 1]float64
}

// conditionalMoments returns the moments of the next state from each x, by [next regime][x].
func (m *model) conditionalMoments(ctx context.Context, regime int, x []float64) ([][]moments, error) {
	request, edges := &wire.ProjectRequest{Tolerance: 1e-14}, slabEdges(x[0], x[len(x)-1])
	for _, at := range x {
		request.Sources = append(request.Sources, &wire.Cell{Lower: at, Upper: at, Regime: uint32(regime)})
	}
	laws := make([][][]slab, m.Kernel.Regimes())
	for next := range laws {
		laws[next] = make([][]slab, len(x))
		for i := range len(edges) - 1 {
			request.Targets = append(request.Targets, &wire.Cell{Lower: edges[i], Upper: edges[i+1], Regime: uint32(next)})
		}
	}
	err := m.Kernel.Project(ctx, request, func(source, target int, values []float64, _ float64) {
		cell := request.GetTargets()[target]
		s := slab{centre: cell.GetLower()/2 + cell.GetUpper()/2, half: (cell.GetUpper() - cell.GetLower()) / 2}
		copy(s.legendre[:], values)
		laws[cell.GetRegime()][source] = append(laws[cell.GetRegime()][source], s)
	})
	all := make([][]moments, len(laws))
	for next := range laws {
		for _, slabs := range laws[next] {
			all[next] = append(all[next], momentsOf(slabs, farReach*(x[len(x)-1]-x[0])))
		}
	}
	return all, err
}

// Slabs beyond farReach spans of the grid, or with less than farMass, are where a kernel's tails are cut off.
const farReach, farMass = 1e30, 1e-30

// slabEdges cuts [lo, hi] evenly, and each tail into slabs that grow threefold.
func slabEdges(lo, hi float64) []float64 {
	const inner, outer = 64, 80
	step := (hi - lo) / inner
	edges := make([]float64, inner+1+2*outer)
	for i := range inner + 1 {
		edges[outer+i] = lo + float64(i)*step
	}
	for i := 1; i <= outer; i++ {
		edges[outer-i], edges[outer+inner+i] = edges[outer-i+1]-step, edges[outer+inner+i-1]+step
		step *= 3
	}
	return edges
}

func momentsOf(slabs []slab, far float64) (out moments) {
	mass, origin, heaviest := 0.0, 0.0, 0.0
	for _, s := range slabs {
		if mass += s.legendre[0]; s.legendre[0] > heaviest {
			origin, heaviest = s.centre, s.legendre[0]
		}
	}
	for k := range out {
		var sum, size, farSize float64
		for _, s := range slabs {
			part := s.power(k+1, origin)
			sum, size = sum+part, size+math.Abs(part)
			if s.legendre[0] < farMass*mass || math.Abs(s.centre-origin) > far {
				farSize += math.Abs(part)
			}
		}
		if out[k] = sum / mass; farSize > 1e-4*size && farSize > math.Pow(1e-36*far, float64(k+1)) {
			out[k] = math.NaN()
		}
		if k == 0 {
			origin += out[0]
			out[0] = origin
		}
	}
	return out
}

var slabNodes, slabWeights = quad.Gauss(mostMoments + 1)

// power returns the integral of (y - origin)^k over the slab. The Gauss rule is exact for that degree.
func (s slab) power(k int, origin float64) (sum float64) {
	series := s.legendre
	for degree := range series {
		series[degree] *= float64(2*degree+1) / 2
	}
	for i, t := range slabNodes {
		sum += slabWeights[i] * quad.Series(series[:], t) * math.Pow(s.centre-origin+s.half*t, float64(k))
	}
	return sum
}
