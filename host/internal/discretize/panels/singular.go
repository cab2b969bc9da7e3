package panels

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// excuseSingularPoints leaves out of the L1 error where the mass lies within a panel that is only some hundred ulps wide.
// Floating point cannot tell that. A figure that asks about such a place still gets the panel's error.
//
// What counts is what that shape does to later steps: at most the panel's error, moved from one of its ends to the other.
func (a *approximation) excuseSingularPoints(ctx context.Context) error {
	// A law with more such panels is rough, not singular at points. Fitted.
	const most = 64
	// A plugin's table is flat within some thousand ulps of a singular point, so there no residual shows. That counts for a panel that is slight against the law. Both are fitted.
	const coarse, slight = 1e-12, 1e-4
	g := a.g
	_, scale := a.law.Measure.Scales()
	narrow := lists.Filter(lists.Range(g.panels()), func(i int) bool {
		width := g.edges[i+1] - g.edges[i]
		return a.law.Measure.Panels[i].Mass() != 0 && (!g.splittable(i) || width < min(coarse*math.Abs(g.edges[i]), slight*scale))
	})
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
		own := max(a.law.PanelErrors[i], math.Abs(a.law.Measure.Panels[i].Mass()))
		later := min(own, max(own, a.earlier[i].Error)*felt)
		a.parts.discretization += later - a.law.PanelErrors[i]
		a.law.PanelErrors[i], a.law.Adrift = own, a.law.Adrift+later
	}
	return nil
}

// findLingering finds the mass that is lacking in each panel that ends a grading toward a singular point.
//
// Near zero a population may take ever longer to recover. A polynomial lets it out too soon, and so does every companion.
// But the masses at geometric distances from the point are right, and the rest of their series is what belongs in that panel.
func (a *approximation) findLingering() {
	// Nearer to the body of the law the masses are no series yet, and the panel's own error is the larger. Fitted.
	const deep = 1e-6
	panels, extent := a.law.Measure.Panels, a.g.Survey.Wells[0].Width
	a.lingering = make([]float64, len(panels))
	for i, p := range panels {
		for side, at := range [2]float64{p.Lo, p.Hi} {
			if a.g.depths[panelEnd{at, 2*side - 1}] > 1 && a.decays[i].Ratio >= singularRatio && p.Hi-p.Lo < deep*extent {
				// The remainder is twice the geometric sum.
				a.lingering[i] = max(0, a.law.Toward(at, float64(1-2*side)*(p.Hi-p.Lo), func(float64) float64 { return 1 }).Remainder()/2-math.Abs(p.Mass()))
				a.law.PanelErrors[i] += lingeringMargin * a.lingering[i]
			}
		}
	}
}

// blurTails finds what the panels at a pole of the step may send to the tails in error. A density that
// should vanish there, but rings or is cut off by a plugin's table, makes a power tail of its own.
func (a *approximation) blurTails() {
	for _, pole := range a.g.Survey.Poles {
		for i, p := range a.law.Measure.Panels {
			// A polynomial errs at its ends by up to its order times its mean error.
			doubt, flat := float64(legendre.Order)*a.law.PanelErrors[i]+markov.Epsilon, math.Abs(p.Density(pole))*(p.Hi-p.Lo)
			if max(p.Lo-pole, pole-p.Hi) <= narrowest(pole) && flat < markov.TwoDigits*doubt {
				a.law.Tails[0].Blur += flat
				a.law.Tails[1].Blur += flat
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
