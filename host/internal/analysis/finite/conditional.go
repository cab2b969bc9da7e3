package finite

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
)

const mostMoments = 4

// moments holds the mean of a law and then its central moments. One that does not exist is NaN.
type moments [mostMoments]float64

// existing returns the first so many, as far as they exist.
func (m moments) existing(wanted int) []float64 {
	if k := slices.IndexFunc(m[:wanted], math.IsNaN); k >= 0 {
		return m[:k]
	}
	return m[:wanted]
}

// momentTolerance is the quadrature error in the kernel's moments, a digit below what Newton's method aims for.
const momentTolerance = newtonTolerance / 10

// conditionalMoments returns the moments of the next state from each x, by [next regime][x].
func (m *model) conditionalMoments(ctx context.Context, regime int, x []float64) ([][]moments, error) {
	request, edges := markov.Projection{Tolerance: momentTolerance}, slabEdges(x[0], x[len(x)-1])
	for _, at := range x {
		request.Sources = append(request.Sources, markov.Cell{Lo: at, Hi: at, Regime: regime})
	}
	laws := make([][][]legendre.Panel, m.layers)
	for next := range laws {
		laws[next] = make([][]legendre.Panel, len(x))
		for i := range len(edges) - 1 {
			request.Targets = append(request.Targets, markov.Cell{Lo: edges[i], Hi: edges[i+1], Regime: next})
		}
	}
	err := m.kernel.Project(ctx, request, func(b markov.Block) {
		cell := request.Targets[b.Target]
		slab, moments := legendre.Panel{Lo: cell.Lo, Hi: cell.Hi, Series: new(legendre.Block)}, legendre.Block{}
		copy(moments[:mostMoments+1], b.Values)
		slab.AddMoments(&moments)
		laws[cell.Regime][b.Source] = append(laws[cell.Regime][b.Source], slab)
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
// A moment that has more than farShare there does not exist. All are fitted.
const farReach, farMass, farShare = 1e30, 1e-30, 1e-4

// slabEdges cuts [lo, hi] evenly, and each tail into slabs that grow threefold.
func slabEdges(lo, hi float64) []float64 {
	const inner, outer, growth = 64, 80, 3 // the outer slabs reach 1e36 spans
	step := (hi - lo) / inner
	edges := make([]float64, inner+1+2*outer)
	for i := range inner + 1 {
		edges[outer+i] = lo + float64(i)*step
	}
	for i := 1; i <= outer; i++ {
		edges[outer-i], edges[outer+inner+i] = edges[outer-i+1]-step, edges[outer+inner+i-1]+step
		step *= growth
	}
	return edges
}

func momentsOf(slabs []legendre.Panel, far float64) (out moments) {
	mass, origin, heaviest := 0.0, 0.0, 0.0
	for _, s := range slabs {
		if mass += s.Mass(); s.Mass() > heaviest {
			origin, heaviest = s.Lo/2+s.Hi/2, s.Mass()
		}
	}
	for k := range out {
		var sum, size, farSize float64
		for _, s := range slabs {
			part, masses := 0.0, s.NodeMasses()
			for n, y := range legendre.Nodes(s.Lo-origin, s.Hi-origin) {
				part += masses[n] * markov.Power{Degree: k + 1, Scale: 1}.Of(y)
			}
			sum, size = sum+part, size+math.Abs(part)
			if s.Mass() < farMass*mass || math.Abs(s.Lo/2+s.Hi/2-origin) > far {
				farSize += math.Abs(part)
			}
		}
		if out[k] = sum / mass; farSize > farShare*size && farSize > math.Pow(marginal.LeastMass*far, float64(k+1)) {
			out[k] = math.NaN()
		}
		if k == 0 {
			origin += out[0]
			out[0] = origin
		}
	}
	return out
}
