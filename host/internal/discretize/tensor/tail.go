package tensor

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A tail is what lies beyond one end of a segment, taken as a geometric series.
type tail struct {
	// edge is its first term, and ratio the factor from one node to the next.
	edge, ratio float64
}

func (t tail) beyond() float64 { return t.edge / (1 - t.ratio) }

const (
	// tailNodes are read at each end: the last, and two pairs.
	tailNodes = 5
	// slowestRatio keeps a tail that does not fall at 20 times its first term. A segment too short to read gets unknownRatio. Both are fitted.
	slowestRatio, unknownRatio = 0.95, 0.5
)

// tails judges both ends of a segment, given a value for each node of the axis. Aliasing alternates
// in sign, so it reads sums of neighbours. The ratio leaves out the last node, which the window's end distorts.
func (s *segment) tails(values []float64) (tails [2]tail) {
	own := slices.Clone(values[s.first:][:s.count])
	if len(own) < tailNodes {
		whole := tail{floats.Norm(own, 1), unknownRatio}
		return [2]tail{whole, whole}
	}
	pair := func(k int) float64 { return math.Abs(own[k] + own[k+1]) }
	for side := range tails {
		ratio := min(slowestRatio, math.Sqrt(pair(1)/(pair(tailNodes-2)+tiny)))
		tails[side] = tail{max(pair(0)*ratio/(1+ratio), pair(1)*ratio*ratio/(1+ratio)), ratio}
		slices.Reverse(own)
	}
	return tails
}

// beyond estimates the sum of the values that the grid would have beyond its segments.
func (g *grid) beyond(values []float64) (total float64) {
	for j, ax := range g.axes {
		margin := g.array(values).margin(j)
		for _, s := range ax.segments {
			tails := s.tails(margin)
			total += tails[0].beyond() + tails[1].beyond()
		}
	}
	return total
}
