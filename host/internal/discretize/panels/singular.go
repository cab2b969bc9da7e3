package panels

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// excuseSingularPoints leaves out of the L1 error where the mass lies within a panel that is only some hundred ulps wide.
// Floating point cannot tell that. A figure that asks about such a place still gets the panel's error.
//
// What counts is what that shape does to later steps: at most the panel's error, moved from one of its ends to the other.
func (a *approximation) excuseSingularPoints(ctx context.Context) error {
	// A law with more such panels is rough, not singular at points. Fitted.
	const most = 64
	g := a.g
	narrow := lists.Filter(lists.Range(g.panels()), func(i int) bool { return !g.splittable(i) && a.law.PanelErrors[i] > 0 })
	if len(narrow) > most {
		return nil
	}
	for _, i := range narrow {
		felt := 0.0
		for regime := 0; regime < g.regimes && a.Steps != 1; regime++ {
			ends := []markov.Cell{{Lo: math.Nextafter(g.edges[i], g.edges[i+1]), Regime: regime}, {Lo: math.Nextafter(g.edges[i+1], g.edges[i]), Regime: regime}}
			ends[0].Hi, ends[1].Hi = ends[0].Lo, ends[1].Lo
			moved, _, err := g.stepOnto(ctx, g.mesh, ends, []float64{1, -1})
			if err != nil {
				return err
			}
			if a.Equation == discretize.Invariant {
				felt = max(felt, g.norm(a.Resolvent.Response(ctx, moved, 0)))
			} else {
				felt = max(felt, float64(a.Steps-1)*g.norm(moved))
			}
		}
		own := max(a.law.PanelErrors[i], a.earlier[i].Error)
		a.parts.discretization -= a.law.PanelErrors[i] - min(a.law.PanelErrors[i], own*felt)
	}
	return nil
}

// findLingering finds the mass that is lacking in each panel that ends a grading toward a singular point.
//
// Near zero a population may take ever longer to recover. A polynomial lets it out too soon, and so does every companion.
// But the masses at geometric distances from the point are right, and the rest of their series is what belongs in that panel.
func (a *approximation) findLingering() {
	// The masses are read over two steps of this factor: far enough to be clear of the last panel's ringing. Fitted.
	const stride = gradedParts * gradedParts
	law := a.law.Measure
	a.lingering = make([]float64, len(law.Panels))
	for i, p := range law.Panels {
		for side, at := range [2]float64{p.Lo, p.Hi} {
			toward := 2*side - 1
			within := func(from, to float64) (mass float64) {
				for _, q := range law.Panels {
					mass += q.MassWithin(min(at+from, at+to), max(at+from, at+to))
				}
				return mass
			}
			if a.g.depths[panelEnd{at, toward}] < 2 || a.decays[i].Ratio < singularRatio {
				continue
			}
			width := -float64(toward) * (p.Hi - p.Lo)
			near, far := within(width, stride*width), within(stride*width, stride*stride*width)
			if near > marginal.LeastMass && far > marginal.LeastMass {
				a.lingering[i] = max(0, marginal.Series{far * far / near, far, near}.Remainder()/2-p.Mass())
				a.law.PanelErrors[i] += lingeringMargin * a.lingering[i]
			}
		}
	}
}

// lingeringMargin covers a series that falls ever more slowly. Fitted.
const lingeringMargin = 3

// addLingering puts the lacking mass into the law that bounds what the window does.
func (a *approximation) addLingering() {
	total := lingeringMargin * floats.Sum(a.lingering)
	if total == 0 {
		return
	}
	if a.returned == nil {
		a.returned = slices.Clone(a.Measure)
	}
	for i, lacking := range a.lingering {
		for regime := range a.g.regimes {
			a.g.moments(a.returned, regime, i)[0] += lingeringMargin * lacking / float64(a.g.regimes)
		}
	}
	floats.Scale(1/(1+total), a.returned)
}
