package panels

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// errorParts are the sources of the L1 error.
type errorParts struct {
	// discretization is what the panels miss, and propagation what that does to the rest through later steps.
	discretization, propagation float64
	truncation                  float64
	quadrature, rounding        float64
}

func (a *approximation) Verify(ctx context.Context, _ []discretize.Goal) (markov.Law, error) {
	g, law := a.g, a.law
	if g.near && a.Equation == discretize.Invariant && !slices.ContainsFunc(a.lingering, func(mass float64) bool { return mass != 0 }) {
		law.L1 = floats.Sum(law.PanelErrors) + a.Indicators().Beyond
		return switching{law, a}, nil
	}
	if err := a.checkResidual(ctx); err != nil {
		return nil, err
	}
	a.parts = errorParts{discretization: floats.Sum(law.PanelErrors), propagation: markov.Unrelated}
	companion, _ := g.Companion(ctx, 0)
	if v, err := a.Again(ctx, companion); err == nil {
		a.companion, law.Companion = v, g.law(v, piecewise.AllRegimes)
		a.parts.propagation = g.norm(lists.Plus(g.truncated(a.Measure, companionOrder), -1, v))
	}
	if err := a.excuseSingularPoints(ctx); err != nil {
		return nil, err
	}
	// No node comes nearer to a pole of the step than this, and what lies there may be thrown anywhere.
	law.Adrift += marginal.SamePlace * float64(len(g.Survey.Poles))
	if a.Equation == discretize.Marched {
		if a.Buildup != nil {
			a.disturb(ctx)
		}
		a.verifyMarch()
		if err := a.inheritErrors(ctx); err != nil {
			return nil, err
		}
	} else {
		a.verifyInvariant(ctx)
	}
	law.Returned, law.Disturbed = g.lawOrNil(a.returned, piecewise.AllRegimes), g.lawOrNil(a.disturbed, piecewise.AllRegimes)
	p := a.parts
	if law.L1, law.Noise = p.discretization+p.propagation+p.truncation+p.quadrature+p.rounding+g.startError(), p.quadrature+p.rounding; !(law.L1 < markov.Unrelated) {
		law.L1 = markov.Unrelated
	}
	// A law without a digit may be another altogether, however smooth it looks.
	if law.L1 >= 1 {
		law.Noise = law.L1
	}
	return switching{law, a}, nil
}

// residualMargin multiplies a residual that was measured on a finer mesh, which misses a part of it too. Fitted.
const residualMargin = 1.5

// checkResidual computes the measure once more, as the image of a step on panels half as wide.
// That shows what the moments missed, and raises the panels' errors accordingly.
func (a *approximation) checkResidual(ctx context.Context) error {
	halved := a.g.halved()
	image, err := a.stepAgain(ctx, halved)
	if err != nil {
		return err
	}
	a.compareWithHalves(halved, image)
	next := halved.law(image, piecewise.AllRegimes)
	for _, x := range marginal.Points(a.law.Measure) {
		a.invariance = max(a.invariance, math.Abs(a.law.Measure.Density(x)-next.Density(x)))
	}
	return nil
}

// stepAgain returns the right side of the measure's equation on the halved mesh.
func (a *approximation) stepAgain(ctx context.Context, halved mesh) (image []float64, err error) {
	g, before := a.g, a.Measure
	if a.Steps == 1 {
		image, _, err = g.firstStep(ctx, halved, *g.Start)
		return image, err
	} else if a.Steps > 1 {
		before = a.Earlier[len(a.Earlier)-1]
	}
	rows := g.derived.halves
	if rows == nil {
		if rows, err = g.assembler.rows(ctx, halved, g.quadrature, g.cells(), halved.targets()); err != nil {
			return nil, err
		} else if a.Steps < g.Steps {
			g.derived.halves = rows
		}
	}
	image, _ = halved.push(g.cells(), rows, before)
	if floats.Scale(1/cmp.Or(a.Growth, 1), image); a.Source == 0 {
		return image, nil
	}
	first, _, err := g.firstStep(ctx, halved, *g.Start)
	if err != nil {
		return nil, err
	}
	return lists.Plus(image, a.Source, first), nil
}

// compareWithHalves raises each panel's error to its gap from the same measure on the halved mesh.
func (a *approximation) compareWithHalves(halved mesh, image []float64) {
	g := a.g
	residuals := make([]float64, g.panels())
	for regime := range g.regimes {
		whole := g.law(a.Measure, regime).Panels
		for half, hi := range halved.edges[1:] {
			part := legendre.Panel{Lo: halved.edges[half], Hi: hi, Series: new(legendre.Block)}
			whole[half/2].Restrict(part.Series, part.Lo, part.Hi)
			gap := part.Moments()
			floats.Sub(gap[:], halved.moments(image, regime, half)[:])
			residuals[half/2] += legendre.Norm(&gap)
		}
	}
	for i, residual := range residuals {
		a.law.PanelErrors[i] = max(a.law.PanelErrors[i], residualMargin*residual)
	}
}

const (
	// marchMargin multiplies the gap to the companion of a march, whose earlier laws are resolved less well than its last. Fitted.
	marchMargin = 3
	// A step adds stepUlps of rounding, and placeUlps for each scale that the law lies from zero. Both are fitted.
	stepUlps, placeUlps = 40, 4
)

// verifyMarch gives the law its lost mass back in proportion, and counts that.
func (a *approximation) verifyMarch() {
	law, mass := a.law, a.law.Measure.Mass()
	if mass > 0.5 && law.Companion != nil {
		law.Companion.Scale(1 / law.Companion.Mass())
		law.Measure.Scale(1 / mass)
	}
	// What was lost at an end may by now be in any panel on that side, but at most doubles one.
	if a.lost != [2]float64{} && a.Steps > 1 {
		a.returned = slices.Clone(a.Measure)
		floats.Scale(law.Measure.Mass()/mass, a.returned)
		for i, shell := range law.Shell {
			lost := a.lost[0] + a.lost[1]
			if shell < 0 {
				lost = a.lost[0]
			} else if shell > 0 {
				lost = a.lost[1]
			}
			for regime := range a.g.regimes {
				if own := a.g.moments(a.returned, regime, i); lost > 0 {
					floats.Scale(1+min(1, lost/math.Abs(own[0])), own[:])
				}
			}
		}
	}
	// An error is remembered for about as many steps as a random walk takes to cross the law.
	centre, scale := law.Measure.Scales()
	memory := min(float64(a.Steps), 1+markov.Square(scale/a.g.Survey.Wells[0].Step))
	a.parts.propagation, a.parts.truncation = marchMargin*a.parts.propagation, 2*math.Abs(1-mass)
	if a.parts.rounding += memory * markov.Epsilon * (stepUlps + placeUlps*math.Abs(centre)/scale); a.Buildup == nil {
		a.parts.rounding += memory * a.g.quadrature
	}
}

func (a *approximation) Explain(obstacle error) error {
	return markov.Diagnose(markov.MissedTolerance, "%s%w", a.largestPart(), markov.Aside(obstacle))
}

func (a *approximation) largestPart() string {
	if a.g.startError() > a.law.L1/2 {
		return "the law that it starts from is known no better"
	} else if a.Equation == discretize.Marched {
		return "its law is singular, or travels too far or too long for one mesh"
	}
	p, worst := a.parts, floats.MaxIdx(a.law.PanelErrors)
	if a.representation() > a.g.Tolerance {
		p.rounding, p.quadrature = p.rounding+p.quadrature, 0 // the same rounding of x is what disturbs the quadrature
	}
	switch max(p.discretization, p.propagation, p.truncation, p.quadrature, p.rounding) {
	case p.truncation:
		return fmt.Sprintf("a tail is too heavy: mass remains beyond the window [%.3g, %.3g]", a.g.sides[0].end(), a.g.sides[1].end())
	case p.quadrature:
		return "the kernel cannot be integrated more accurately, and slow mixing or a singular density magnifies that"
	case p.rounding:
		return "floating-point rounding sets that floor, higher where the chain mixes slowly or lies far from zero against its spread"
	case p.propagation:
		return "the chain mixes so slowly that small errors shift mass between its parts; it may be reducible, with more than one stationary law"
	}
	at := (a.g.edges[worst] + a.g.edges[worst+1]) / 2
	if !a.g.splittable(worst) {
		return fmt.Sprintf("the density is singular near x = %.6g, closer than floating point can resolve; move that point to 0 if you can", at)
	}
	return fmt.Sprintf("the density is too rough near x = %.6g", at)
}
