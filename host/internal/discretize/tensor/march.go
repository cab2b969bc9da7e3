package tensor

import (
	"math"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// coverMarch widens a first plan so that it holds the law at each stage of the march, to about the given error.
// No node is left out, since a march does not keep to the last law's ellipsoid.
func (p *problem) coverMarch(first *plan, aim float64) {
	first.slack = math.Inf(1)
	for _, stage := range p.Survey.Way {
		cloud := pilot.Cloud(lists.Map(stage, p.frame.ToGrid))
		for j, l := range first.layouts {
			values := cloud.Coordinate(j)
			// A stage with little spread still needs the nodes that interpolate there.
			reach := max(math.Sqrt(2*math.Log(1/aim))*values.Spread(), leastReach*taper*l.step)
			l.window = [2]float64{
				min(l.window[0], max(values.Median()-reach, l.limits[0]+l.gap)), max(l.window[1], min(values.Median()+reach, l.limits[1]-l.gap)),
			}
		}
	}
}

// leastReach is in tapers. Fitted: a cardinal function is below 1e-5 beyond.
const leastReach = 4

// examineMarch reads the indicators of a march. That has counted its losses, and solves no system.
func (a *approximation) examineMarch() {
	a.setImage(a.spread(a.Measure))
	a.condition = 1
	a.indicators = a.readIndicators(a.Lost, 2)
}
