package panels

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// checkEnds looks at the mass near each end of the window. Any truncated
// chain has an invariant vector; one that escapes keeps it at the end however far that goes.
func (a *approximation) checkEnds(ctx context.Context) error {
	for i, s := range a.g.sides {
		if !s.open() {
			if err := a.g.checkBound(ctx, i, a.certainLoss(i)); err != nil {
				return err
			}
			a.law.Tails[i].Open = a.g.sides[i].open()
			continue
		}
		piles, err := a.pilesUp(ctx, i)
		if err != nil {
			return err
		}
		if a.endless = a.endless || piles; piles && a.Equation == discretize.Invariant {
			if a.Growth != 0 {
				return markov.Diagnose(markov.Undecided, "it is undecided whether its shape settles: the mass keeps moving toward %s as the window grows, and has reached x = %.2g", markov.Infinities[i], s.end())
			}
			cause, claim := markov.NoStationaryLaw, "the chain has no stationary law: it is transient or null recurrent, as far as samples of the kernel show"
			if a.g.Survey.FarMoves {
				cause, claim = markov.Undecided, "it is undecided whether the chain has a stationary law"
			}
			return markov.Diagnose(cause, "%s. Its mass keeps moving toward %s as the window grows, and has reached x = %.2g", claim, markov.Infinities[i], s.end())
		}
	}
	return nil
}

// These tell a leak from the ringing of a law that is not yet resolved. All are fitted.
const (
	// ringingGain is the flux that ringing can fake, over the panels' error times the largest leak.
	ringingGain = 10
	// A law whose error stays above roughlyResolved on more than manyPanels is torn by a leak of more than that.
	roughlyResolved, manyPanels = 0.01, 40
)

// certainLoss returns the share of the measure that surely passes an end.
func (a *approximation) certainLoss(side int) float64 {
	ringing := floats.Sum(a.law.PanelErrors) + floats.Sum(errorsOf(a.earlier))
	if a.Equation == discretize.Invariant && ringing > roughlyResolved && a.g.panels() > manyPanels {
		return a.lost[side] - roughlyResolved
	}
	mass := max(1, a.law.Measure.Mass())
	if a.Equation != discretize.Invariant && ringing > roughlyResolved*mass {
		return 0
	}
	return (a.lost[side] - ringingGain*ringing*slices.Max(a.g.leaks[side])) / mass
}

// Mass piles up if the last shell has more than pileShare of it, and the
// window is hopelessSteps steps or hopelessShells shells wide. All are fitted.
const pileShare, hopelessSteps, hopelessShells = 1e-3, 1e5, 60

// pilesUp reports whether the masses still do not fall off toward a very distant end of the window.
func (a *approximation) pilesUp(ctx context.Context, i int) (bool, error) {
	g, masses := a.g, a.law.Tails[i].Masses
	// A chain that a large x shrinks on average does come back, however slowly its tail falls.
	returns := g.Returns || g.Inside == nil && g.Survey.FarFields[i].Multiplies() && g.exponents[i] < -markov.NoGrowth
	if a.Equation == discretize.Marched || markov.Finite(g.sides[i].bound) || returns {
		return false, nil
	}
	n := len(masses)
	if n < 4 || math.Abs(masses[n-1]) < pileShare*math.Abs(a.law.Measure.Mass()) || math.Abs(masses[n-1]+masses[n-2]) < marginal.SlowRatio*math.Abs(masses[n-3]+masses[n-4]) {
		return false, nil
	}
	probes, err := g.Kernel.Probe(ctx, 0, []float64{g.sides[i].end()})
	if err != nil {
		return false, err
	}
	return g.sides[i].extent() > hopelessSteps*probes[0].Spread || n > hopelessShells, nil
}

// A loss below this share of the tolerance is left alone, as a thousand steps of it do no harm.
const harmlessLoss = 1e-3

// checkBound refuses a chain that steps over an end of the window which cannot move, and frees one that can.
func (g *galerkin) checkBound(ctx context.Context, i int, lost float64) error {
	s, space, harmless := &g.sides[i], g.Kernel.Traits().Space, lost <= harmlessLoss*g.Tolerance
	if g.absorbing[i] || harmless && (s.bound == space[i] || !g.overshoots(ctx, i)) {
		return nil
	}
	if s.bound == space[i] {
		return markov.Diagnose(markov.BadKernel,
			"the chain leaves its state space [%g, %g], with probability %.2g a step: widen state_space, or keep the chain inside with max, min or truncate", space[0], space[1], lost)
	}
	// The likeliest distances come first, since the first fault is the one that is shown.
	const leastUnit = 1e-3
	unit := max(math.Abs(s.bound), g.Survey.Wells[0].Step, leastUnit)
	probes, err := g.probe(ctx, lists.Map([]float64{-1, 0, -3, 1, 3}, func(magnitude float64) float64 { return s.bound + s.sign*math.Pow(10, magnitude)*unit }))
	if err != nil {
		return err
	}
	if k := slices.IndexFunc(probes, func(p markov.Probe) bool { return p.Fault != nil }); k >= 0 && harmless {
		return nil
	} else if k >= 0 {
		return fmt.Errorf("%w; and the chain does step beyond x = %.6g", probes[k].Fault, s.bound)
	}
	// The survey underestimated how far the kernel reaches, so the next mesh may go further.
	if s.bound = space[i]; g.Inside != nil && s.sign*g.Inside[i] < s.sign*s.bound {
		s.bound, g.absorbing[i] = g.Inside[i], true
	}
	return nil
}

// overshoots reports whether a step from an end of the leakiest cell passes a bound by more than rounding. However
// little mass goes that way, an eigenvalue or an extreme quantile may feel it.
func (g *galerkin) overshoots(ctx context.Context, side int) bool {
	leaks := lists.Map(lists.Range(g.cellCount()), func(cell int) float64 { return g.on(g.leaks[side], cell)[0] })
	if slices.Max(leaks) <= 0 {
		return false
	}
	s, c := g.sides[side], g.cell(floats.MaxIdx(leaks))
	probes, _ := g.Kernel.Probe(ctx, c.Regime, []float64{math.Nextafter(c.Lo, c.Hi), c.Lo/2 + c.Hi/2, math.Nextafter(c.Hi, c.Lo)})
	return slices.ContainsFunc(probes, func(p markov.Probe) bool {
		return p.Fault == nil && s.sign*(p.Support[side]-s.bound) > sameEdge*max(math.Abs(s.bound), s.extent())
	})
}

// A panel that has most of the mass and is unresolved to a digit has collapsed once it is narrower than this share of a well. Fitted.
const collapsedWidth = 1e-60

// checkCollapse refuses a stationary law that shrinks onto one point which is not an atom of the kernel.
func (a *approximation) checkCollapse() error {
	for i, p := range a.law.Measure.Panels {
		if a.Equation == discretize.Invariant && p.Mass() > 0.5 && (!a.g.splittable(i) || p.Hi-p.Lo < collapsedWidth*min(1, a.g.Survey.Wells[0].Width)) && a.law.PanelErrors[i] > 1/markov.Digit {
			unit := math.Sqrt(collapsedWidth)
			return markov.Collapse(math.Round(p.Lo/unit) * unit)
		}
	}
	return nil
}

const (
	// maxShells is where a window stops growing for a trap or a passage: 3^40 is 1e19 widths.
	maxShells = 40
	// A class with a leak above leastLeak is closed only by the window. That then grows by trapStride shells. Both are fitted.
	leastLeak, trapStride = 1e-30, 4
	// nearlyAll is the leak of a cell whose steps all land beyond the window.
	nearlyAll = 0.99
)

// Recover extends the window if a closed class is closed only because its way out lies beyond it.
func (g *galerkin) Recover(ctx context.Context, failure error) (discretize.Discretization, error) {
	if errors.Is(failure, discretize.ErrNoRoot) {
		return g.retryHalved(ctx, failure)
	}
	var reducible *linalg.ReducibleError
	if !errors.As(failure, &reducible) && !errors.Is(failure, linalg.ErrSingular) {
		return nil, failure
	}
	next, widened := g.successor(), false
	for i, s := range g.sides {
		leaks := func(cell int) bool { return g.on(g.leaks[i], cell)[0] > leastLeak }
		trapped := reducible != nil && slices.ContainsFunc(reducible.States, leaks) || slices.Max(g.leaks[i]) > nearlyAll
		if trapped && s.open() && len(s.shells) < maxShells {
			next.extend(i, trapStride)
			widened = true
		}
	}
	if widened {
		return next, next.assemble(ctx)
	}
	return nil, g.disconnected(reducible)
}

// disconnected returns the diagnosis of a mesh that has several closed classes. Those need not be known.
func (g *galerkin) disconnected(reducible *linalg.ReducibleError) error {
	cells := [2]int{0, g.cellCount() - 1}
	if reducible != nil {
		cells = [2]int{reducible.States[0], reducible.States[len(reducible.States)-1]}
	}
	var states [2]markov.State
	var places [2]string
	for i, cell := range cells {
		c := g.cell(cell)
		states[i] = markov.State{X: []float64{(c.Lo + c.Hi) / 2}, Regime: c.Regime}
		if places[i] = fmt.Sprintf("x = %.3g", states[i].X[0]); g.regimes > 1 {
			places[i] += fmt.Sprintf(" in regime %d", c.Regime)
		}
	}
	between := "some states and the others"
	if reducible != nil {
		between = fmt.Sprintf("the states around %s and those around %s", places[0], places[1])
	}
	const verdict, remedy = "the chain has more than one stationary law, so none is unique", "Solve each part on its own, with a state_space"
	switch {
	case g.MayConnect == nil:
		return markov.Diagnose(markov.ManyStationaryLaws, verdict+": it never moves between %s, or too rarely to compute. "+remedy, between)
	// A cell whose steps the quadrature has lost only seems to be closed.
	case g.MayConnect(states[0], states[1]) || max(g.defect(cells[0]), g.defect(cells[1])) > roughlyResolved:
		return markov.Diagnose(markov.Undecided, "it is undecided which stationary law the chain has: it moves between %s too rarely to compute. "+remedy, between)
	}
	return markov.Diagnose(markov.ManyStationaryLaws, verdict+": it never moves between %s. "+remedy, between)
}
