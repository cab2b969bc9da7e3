package tensor

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A tail is what lies beyond one end of a segment, judged by the last few nodes.
type tail struct {
	// edge is the last node's value, and ratio the factor from one node to the next.
	edge, ratio float64
}

func (t tail) beyond() float64 { return t.edge / (1 - t.ratio) }

// tails judges both ends of a segment, given a value for each node of the axis.
func (s *segment) tails(values []float64) (tails [2]tail) {
	own := slices.Clone(values[s.first:][:s.count])
	for side := range tails {
		if len(own) < 5 {
			tails[side] = tail{floats.Norm(own, 1), 0.5}
			continue
		}
		// Sums of neighbours cancel the ripple. The last node is left out, since the window's end distorts it.
		ratio := min(0.95, math.Sqrt(math.Abs(own[1]+own[2])/(math.Abs(own[3]+own[4])+1e-300)))
		tails[side] = tail{max(math.Abs(own[0]+own[1])*ratio/(1+ratio), math.Abs(own[1]+own[2])*ratio*ratio/(1+ratio)), ratio}
		slices.Reverse(own)
	}
	return tails
}

// beyond estimates the sum of the values that the grid would have beyond its segments.
func (g *grid) beyond(values []float64) (total float64) {
	for a, axis := range g.axes {
		margin := g.tensor(values).margin(a)
		for _, s := range axis.segments {
			tails := s.tails(margin)
			total += tails[0].beyond() + tails[1].beyond()
		}
	}
	return total
}

// axisErrors are the L1 errors that one axis is to blame for.
type axisErrors struct {
	ripple [resolutions]float64
	// truncated is the error from each end of the window, and gaps that from the gaps around the breaks.
	truncated [2]float64
	ratios    [2]float64
	gaps      float64
}

// indicators are the L1 errors that one level shows by itself.
type indicators struct {
	axes []axisErrors
	// corners is due to the nodes left out, lost to other mass that the rows lack, and solver to the residual.
	corners, lost, solver float64
}

func (e *indicators) ripple() float64 {
	return floats.Sum(lists.Map(e.axes, func(a axisErrors) float64 { return floats.Sum(a.ripple[:]) }))
}

func (e *indicators) truncated() float64 {
	return e.corners + floats.Sum(lists.Map(e.axes, func(a axisErrors) float64 { return floats.Sum(a.truncated[:]) + a.gaps }))
}

func (e *indicators) total() float64 { return e.ripple() + e.truncated() + e.lost + e.solver }

// readIndicators reads the errors off the solution. Each step's loss is magnified by the
// amplification, and what passes each end of the window by the return time.
func (lv *approximation) readIndicators(outside []float64, returnTime float64) *indicators {
	v, image, amplification := lv.Measure, lv.gather(lv.image), lv.amplification
	e := &indicators{
		corners: amplification * math.Abs(floats.Sum(lv.image)-floats.Sum(image)),
		lost:    amplification * math.Abs(1-floats.Sum(lv.image)-floats.Sum(outside)),
		solver:  amplification * max(0, floats.Norm(lists.Plus(v, -1, image), 1)-math.Abs(1-floats.Sum(image))),
	}
	for a, axis := range lv.axes {
		var own axisErrors
		ripple := lv.tensor(lv.masses).transform(a, axis.ripple()...)
		ripple.values = lists.Map(ripple.values, math.Abs)
		ripples, margin := ripple.margin(a), lv.tensor(lv.masses).margin(a)
		for i, s := range axis.segments {
			for k := s.first; k < s.first+s.count; k++ {
				shares := s.shares(axis.nodes[k])
				vec.AddScaled(own.ripple[:], 2*ripples[k], shares[:])
			}
			for side, t := range s.tails(margin) {
				if i == side*(len(axis.segments)-1) {
					own.truncated[side], own.ratios[side] = 2*t.beyond()+returnTime*math.Abs(outside[2*a+side]), t.ratio
				} else {
					own.gaps += amplification * t.beyond()
				}
			}
		}
		e.axes = append(e.axes, own)
	}
	return e
}
