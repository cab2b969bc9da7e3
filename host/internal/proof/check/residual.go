package check

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
	"github.com/ergodic-project/ergodic/host/internal/proof/step"
)

// A residual finds where μP - μ may have mass within the window, and how much.
//
// The window is cut into a tree of cells. The density that a source sends is taken on the widest cell where it is a sum of strips, each an integral of an
// analytic function, so that Gauss's rule and interpolation in y have the errors that its size on discs allows. What is too small or too rough for that counts with its
// whole mass. How the cells and the strips are chosen affects only how close the bound is.
type residual struct {
	*Proof
	sources []*source
	// atoms holds the places of those of μP - μ, and gaps their masses.
	atoms []float64
	gaps  []disc
	ledger

	// These belong to one plan: the weight that it is made for, the error that one strip may have, its work so far, and where it stands.
	weight                 func(interval) float64
	allowed                float64
	work, trials, mostWork int
	at                     float64
}

// A ledger lists bounds on the absolute mass of a measure. Those that are lost have one step of the chain still to take.
type ledger struct{ landed, lost []entry }

type entry struct {
	where interval
	mass  float64
}

// weighed bounds the integral of a function f, given that Pf ≤ f + rise.
func (l ledger) weighed(f func(interval) interval, rise float64) (sum interval) {
	for _, e := range l.landed {
		sum = sum.Add(f(e.where).Times(e.mass))
	}
	for _, e := range l.lost {
		sum = sum.Add(f(e.where).Add(point(rise)).Times(e.mass))
	}
	return sum
}

func newResidual(p *Proof) (*residual, error) {
	r := &residual{Proof: p}
	for _, a := range p.candidate.atoms {
		r.addAtom(a.X, enclose.Exactly(-a.Mass))
		branches, _ := step.Branches(p.law, step.Over(point(a.X)))
		if err := r.addSources(source{x: point(a.X), atom: a.Mass}, branches); err != nil {
			return nil, err
		}
	}
	for _, panel := range p.candidate.panels {
		for _, piece := range p.pieces {
			if x := piece.X.Clamp(panel.x.Lo, panel.x.Hi); x.Lo < x.Hi {
				if err := r.addSources(source{x: x, panel: panel}, piece.Branches); err != nil {
					return nil, err
				}
			}
		}
	}
	for i, x := range r.atoms {
		r.landed = append(r.landed, entry{point(x), r.gaps[i].Most()})
	}
	return r, nil
}

func (r *residual) addAtom(x float64, mass disc) {
	if i := slices.Index(r.atoms, x); i >= 0 {
		r.gaps[i] = r.gaps[i].Add(mass)
	} else {
		r.atoms, r.gaps = append(r.atoms, x), append(r.gaps, mass)
	}
}

func (r *residual) lose(s source) {
	mass := math.Abs(s.atom)
	if s.panel != nil {
		mass = s.panel.mass(s.x)
	}
	r.lost = append(r.lost, entry{s.x, mass})
}

// addSources takes a part of the candidate, and the forms that the step may have there.
func (r *residual) addSources(s source, branches []step.Law) error {
	if len(branches) != 1 || s.panel != nil && s.panel.thin() {
		r.lose(s)
		return nil
	}
	whole := s.x
	for _, component := range branches[0] {
		pieces, err := step.Pieces(component, whole)
		for i := 0; i < len(pieces) && err == nil; i++ {
			if s.x = pieces[i].X; len(pieces[i].Branches) != 1 {
				r.lose(s)
			} else {
				err = r.addArcs(s, pieces[i].Branches[0])
			}
		}
		if err != nil {
			return fmt.Errorf("from x = %g: %w", s.x.Middle(), err)
		}
	}
	return nil
}

// An atom that cannot be placed is given up if it has less mass than this. Policy.
const slightAtom = 1e-3

func (r *residual) addArcs(s source, arcs step.Arcs) error {
	for i := range arcs.List {
		s.Arc, s.slope = &arcs.List[i], arcs.List[i].Map.Slope()
		if s.Rise != 0 || s.panel != nil && !s.Map.Constant() {
			r.sources = append(r.sources, s.traced())
			continue
		}
		y, mass := s.Map.Over(s.x), s.massOn(s.x)
		switch budget := mostStrips; {
		case y.Lo != y.Hi && !(mass < slightAtom):
			return fmt.Errorf("the step has an atom near %g, which is not shown to be a float", y.Middle())
		case y.Lo != y.Hi:
			r.landed = append(r.landed, entry{y, mass})
		case s.panel != nil:
			r.addAtom(y.Lo, s.panel.mean(s.Weight, s.x, anyWeight.Hi, &budget).Disc())
		default:
			r.addAtom(y.Lo, anyWeight.Meet(s.Weight.On(s.x.Disc(), disc{}).Interval()).Disc().Times(s.atom))
		}
	}
	return arcs.Err
}

// sum evaluates a plan, given the values at a cell's nodes of the polynomial that the cells above it have left.
// The mean of |q| for a polynomial q is at most the root of that of q², which the nodes give exactly.
func (r *residual) sum(ctx context.Context, c *cell, values []disc, l *ledger) {
	rule, lo, hi := enclose.Interpolation(), enclose.Exactly(c.y.Lo), enclose.Exactly(c.y.Hi)
	own := slices.IndexFunc(r.candidate.panels, func(p *panel) bool { return holds(p.x, c.y) })
	ys := make([]disc, len(rule.Nodes))
	for j, t := range rule.Nodes {
		ys[j] = enclose.Along(lo, hi, t)
	}
	for i := 0; i < len(c.strips) && ctx.Err() == nil; i++ {
		c.strips[i].addTo(values, ys)
	}
	var squares interval
	for j, y := range ys {
		// A leaf counts all its gap to the candidate. Any other cell counts the radii, and hands on the centres.
		counted := values[j].Radius
		if c.parts == nil {
			if own >= 0 {
				values[j] = values[j].Sub(r.candidate.panels[own].at(y))
			}
			counted = values[j].Most()
		}
		squares, values[j].Radius = squares.Add(point(counted).Square().Mul(rule.Weights[j].Interval())), 0
	}
	l.landed = append(l.landed, entry{c.y, c.err.Add(squares.Sqrt().Mul(c.y.Width())).Hi})
	for _, part := range c.parts {
		r.sum(ctx, part, enclose.Restrict(values, c.y, part.y), l)
	}
}

// beyond bounds the integral of a function against what one step takes out of the window.
func (p *Proof) beyond(f *step.Func) (sum interval) {
	window, space := span(p.H.Edges), p.States()
	if window.Lo == space.Lo {
		window.Lo = math.Inf(-1)
	}
	if window.Hi == space.Hi {
		window.Hi = math.Inf(1)
	}
	outside := []*step.Func{f.Outside(window)}
	bound := func(x interval, mass float64) interval {
		most, _ := p.most(x, math.MaxFloat64, func(r *step.Region) float64 { return Mean(p.law, r, outside, near(leastAllowed/mass, fewRounds)) })
		return point(most).Times(mass)
	}
	// closer halves a part of a panel for as long as that halves its bound.
	var closer func(of *panel, x interval, whole interval) interval
	closer = func(of *panel, x interval, whole interval) interval {
		halves, ok := x.Halves()
		if !ok || whole.Hi <= leastAllowed {
			return whole
		}
		first, second := bound(halves[0], of.closeMass(halves[0])), bound(halves[1], of.closeMass(halves[1]))
		if both := first.Add(second); !(both.Hi < whole.Hi/2) {
			return both
		}
		return closer(of, halves[0], first).Add(closer(of, halves[1], second))
	}
	for _, panel := range p.candidate.panels {
		sum = sum.Add(closer(panel, panel.x, bound(panel.x, panel.closeMass(panel.x))))
	}
	for _, a := range p.candidate.atoms {
		sum = sum.Add(bound(point(a.X), math.Abs(a.Mass)))
	}
	return sum
}
