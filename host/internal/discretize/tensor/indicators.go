package tensor

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// axisErrors are the L1 errors that one axis is to blame for.
type axisErrors struct {
	aliasing [spacings]float64
	// truncation is the error from each end of the window, and ratios that of the tail there.
	truncation, ratios [2]float64
	// gaps is the error from those around the breaks.
	gaps float64
}

// worse returns the larger of each error.
func (e axisErrors) worse(other axisErrors) axisErrors {
	for by := range e.aliasing {
		e.aliasing[by] = max(e.aliasing[by], other.aliasing[by])
	}
	for side := range e.truncation {
		if other.truncation[side] > e.truncation[side] {
			e.truncation[side], e.ratios[side] = other.truncation[side], other.ratios[side]
		}
	}
	e.gaps = max(e.gaps, other.gaps)
	return e
}

// indicators are the L1 errors that one grid shows by itself.
type indicators struct {
	axes []axisErrors
	// corners is due to the nodes left out, lost to other mass that the rows lack, solver to the residual, and rows to the plugin's rules over shared shocks.
	corners, lost, solver, rows float64
}

func (e *indicators) aliasing() float64 {
	return floats.Sum(lists.Map(e.axes, func(own axisErrors) float64 { return floats.Sum(own.aliasing[:]) }))
}

func (e *indicators) truncation() float64 {
	return e.corners + floats.Sum(lists.Map(e.axes, func(own axisErrors) float64 { return floats.Sum(own.truncation[:]) + own.gaps }))
}

func (e *indicators) total() float64 {
	return e.aliasing() + e.truncation() + e.lost + e.solver + e.rows
}

// times returns the indicators of a law that has so many times the errors. Only their sums are kept.
func (e *indicators) times(gain float64) *indicators {
	return &indicators{axes: []axisErrors{{aliasing: [spacings]float64{gain * e.aliasing()}}}, corners: gain * e.truncation(), lost: gain * e.lost, solver: gain * e.solver, rows: gain * e.rows}
}

// readIndicators reads the errors off the solution, given the mass that passes each end in a step. That counts
// returnTime times, and any other loss by the condition number. Mass beyond the window is missing there and in excess
// inside, so it counts twice. So does the law's part near the highest frequency, as there is taken to be as much beyond it.
func (a *approximation) readIndicators(outside []float64, returnTime float64) *indicators {
	image, masses := a.collect(a.images), a.array(a.masses)
	e := &indicators{
		corners: a.condition * math.Abs(floats.Sum(a.image)-floats.Sum(image)),
		lost:    a.condition * math.Abs(1-floats.Sum(a.image)-floats.Sum(outside)),
		solver:  a.condition * max(0, floats.Norm(lists.Plus(a.Measure, -1, image), 1)-math.Abs(1-floats.Sum(image))),
	}
	// A march adds them up over its steps.
	if e.rows = a.condition * float64(max(1, a.Steps)) * a.op.rowErrors(a.Measure); a.departure != nil {
		e.rows += a.departure.rows
	}
	for j, ax := range a.axes {
		var own axisErrors
		aliased, margin := make([]float64, len(ax.nodes)), masses.margin(j)
		for _, d := range a.regimes() {
			d, j := a.judged(d, j)
			high := d.array(d.masses).transform(j, ax.highPass()...)
			high.values = lists.Map(high.values, math.Abs)
			floats.Add(aliased, high.margin(j))
		}
		for n, s := range ax.segments {
			for k := s.first; k < s.first+s.count; k++ {
				shares := s.shares(ax.nodes[k])
				vec.AddScaled(own.aliasing[:], 2*aliased[k], shares[:])
			}
			for side, t := range s.tails(margin) {
				if n == side*(len(ax.segments)-1) {
					own.truncation[side], own.ratios[side] = 2*t.beyond()+returnTime*math.Abs(outside[2*j+side]), t.ratio
				} else {
					own.gaps += a.condition * t.beyond()
				}
			}
		}
		e.axes = append(e.axes, own)
	}
	return e
}
