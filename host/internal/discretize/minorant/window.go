package minorant

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// These choose what the user left out of a partition. They are the product's policy.
const (
	// The number of cells is a multiple of fewestChosen, up to mostChosen. A convolution costs so little that it may have more.
	fewestChosen, mostChosen, mostChosenConvolution = 1000, 8000, 100_000
	// chosenError is the L1 error that a chosen mesh aims at.
	chosenError = 0.005
	// A window cuts off between these masses on each side. A tail counts tailCost times as much as a mesh in units of the scale.
	thinnestTail, thickestTail, tailCost = 1e-8, 0.1, 100
)

// Edges returns the partition. If that leaves the mesh open, it is so many times coarser than a solve would choose.
func (l *Line) Edges(ctx context.Context, kernel markov.Scalar, coarser int) ([]float64, error) {
	// Each wider window costs resolution, so a heavy tail is cut sooner than a light one.
	r, traits := &l.reference, kernel.Traits()
	s, best := markov.Suggestion{Centre: r.centre, Scale: r.scale}, math.Inf(1)
	for tail := thinnestTail; tail < thickestTail; tail *= 10 {
		lo, hi := r.windowFor(traits.Space, tail)
		if cost := (hi-lo)/(r.scale*mostChosen) + tailCost*tail; cost < best {
			best, s.Window = cost, [2]float64{lo, hi}
		}
	}
	if l.Anchor != nil {
		s.Window = [2]float64{min(s.Window[0], l.Anchor[0]), max(s.Window[1], l.Anchor[0]+r.scale/markov.TwoDigits)}
	}
	const upperQuartile = 0.75 // a typical state, which is seldom an atom
	probes, err := kernel.Probe(ctx, 0, []float64{r.Quantile(upperQuartile)})
	if err != nil {
		return nil, err
	}
	step, most := r.scale, float64(mostChosen)
	if spread := probes[0].Spread; spread > 0 {
		step = min(step, spread)
	}
	if traits.Linear != nil {
		most = mostChosenConvolution
	}
	// A normal step loses mesh / (step·√2π) of its mass, and the chain remembers that for about (scale / step)² steps.
	const loss = 0.4
	mesh := chosenError / loss * step * (step / r.scale) * (step / r.scale)
	s.Cells = fewestChosen * int(math.Ceil(max(fewestChosen, min(most, (s.Window[1]-s.Window[0])/mesh))/fewestChosen)) / coarser
	return l.Partition.Edges(ctx, s)
}

// windowFor returns round ends, within the state space, that leave out at most the given mass on each side.
func (r *reference) windowFor(space [2]float64, tail float64) (lo, hi float64) {
	const leastUnits = 8 // so rounding widens the window by at most a quarter
	lo, hi = r.Quantile(tail), r.Quantile(1-tail)
	if lo == hi {
		lo, hi = lo-r.scale, hi+r.scale
	}
	exponent := int(math.Floor(math.Log10((hi - lo) / leastUnits)))
	unit := math.Pow(10, float64(exponent))
	// Going through the decimal form gives the number that a user would write.
	round := func(units float64) float64 {
		v, _ := strconv.ParseFloat(fmt.Sprintf("%.0fe%d", units, exponent), 64)
		return v + 0
	}
	return max(space[0], min(lo, round(math.Floor(lo/unit)))), min(space[1], max(hi, round(math.Ceil(hi/unit))))
}

// placeAnchor returns the point that takes the lost mass, and its cell.
func (l *Line) placeAnchor(t *tree) (x float64, cell int, err error) {
	lo, hi := t.window()
	if x = lo/2 + hi/2; l.Anchor != nil {
		x = l.Anchor[0]
	}
	if x < lo || x >= hi {
		return 0, 0, fmt.Errorf("the anchor %g lies outside the partition's window [%g, %g): move it inside, or widen the window", x, lo, hi)
	}
	if space := l.Kernel.Traits().Space; x < space[0] || x > space[1] {
		return 0, 0, fmt.Errorf("the partition's midpoint %g, which is the anchor, lies outside the state space [%g, %g]: move the window, or set the method's anchor", x, space[0], space[1])
	}
	return x, cellFrom(t.edges, x), nil
}

// cellFrom returns the cell of a point in the window. One on an edge belongs
// to the cell on its right, even if rounding has put the edge just above it.
func cellFrom(edges []float64, x float64) int {
	last := len(edges) - 2
	cell := (&tree{edges: edges}).cellOf(x)
	width := edges[cell+1] - edges[cell]
	if slack := markov.Digit*evenCells*width + edgeUlps/2*markov.Epsilon*max(math.Abs(edges[0]), math.Abs(edges[last+1])); edges[cell+1]-x <= min(slack, width/markov.TwoDigits) {
		return min(cell+1, last)
	}
	return cell
}
