package check

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
	"github.com/ergodic-project/ergodic/host/internal/proof/step"
)

// A residual bounds |μP - μ|(h).
//
// The line of y is cut into cells. On each, the density of μP is a sum over strips, each an integral over x of an analytic function, so
// Gauss's rule and interpolation in y have the errors that its size on discs allows. What is too small or too rough for that counts with its
// whole mass. How the cells and the strips are chosen affects only how close the bound is.
type residual struct {
	*Proof
	sources  []*source
	halvings int
	// lost is what counts in full, apart from the cells.
	lost interval

	// These belong to one plan: its goal for the error, its cells and their strips, and where it stands.
	goal   float64
	cells  []cell
	strips int
	at     float64
}

// A cell is an interval of y with its strips. err bounds the weighted mass that they leave out or get wrong.
type cell struct {
	y      interval
	strips []strip
	err    interval
}

// These bound the work to about a second. The goal starts at firstGoal, and is loosened by goalStep until a plan fits. All are policy.
const (
	mostSources, mostStrips       = 5000, 60_000
	firstGoal, goalStep, lastGoal = 1e-10, 30, 10
	// A part or a cell is halved so often at most, and a strip is good enough with this share of its mass as its error.
	mostHalvings, closeEnough = 45, 2e-12
	// A part is halved, and not the cell, if its middle alone would leave this much room.
	roomForX = 10
	// A cell of this relative width only encloses the end of a curve.
	sliver = 2e-13
)

// costOfLosing bounds the weight of a mass after one step, as Ph ≤ h + ν(h).
func (r *residual) costOfLosing(x interval, mass float64) float64 {
	return r.h.over(x).Add(r.regenerated).Times(mass).Hi
}

func (r *residual) lose(x interval, mass float64) {
	r.lost = r.lost.Add(point(r.costOfLosing(x, mass)))
}

func (p *Proof) boundResidual(ctx context.Context) (float64, error) {
	r := &residual{Proof: p}
	add := func(s source, branches []step.Law, mass float64) {
		if len(branches) != 1 || s.panel != nil && s.panel.thin() {
			r.lose(s.x, mass)
			return
		}
		for _, s.Component = range branches[0] {
			r.addSource(s)
		}
	}
	for _, panel := range p.candidate.panels {
		for _, piece := range p.pieces {
			if x := piece.X.Clamp(panel.x.Lo, panel.x.Hi); x.Lo < x.Hi {
				add(source{x: x, panel: panel}, piece.Branches, panel.mass(x))
			}
		}
	}
	for _, a := range p.candidate.atoms {
		branches, _ := step.Branches(p.law, step.Over(point(a.X)))
		add(source{x: point(a.X), atom: a.Mass}, branches, math.Abs(a.Mass))
	}
	edges := r.edges()
	for r.goal = firstGoal; !r.plan(ctx, edges); r.goal *= goalStep {
		if r.goal > lastGoal || ctx.Err() != nil {
			return 0, errors.Join(context.Cause(ctx), fmt.Errorf("near y = %g the step has more detail than %d strips can hold", r.at, mostStrips))
		}
	}
	return r.sum(ctx), context.Cause(ctx)
}

// edges returns those of the candidate, the limits, the ends of the curves, and others outward until little passes the last. That is lost.
func (r *residual) edges() []float64 {
	edges := slices.Clone(r.Candidate.Edges)
	for _, s := range r.sources {
		edges = s.edges(append(edges, s.Lo, s.Hi))
	}
	edges = slices.DeleteFunc(edges, func(y float64) bool { return !(math.Abs(y) <= math.MaxFloat64) })
	slices.Sort(edges)
	const doublings = 16
	for round := 0; ; round++ {
		// Beyond the edges h is at most its envelope at the farther one, plus the steeper slope times the excess.
		all, slope := span(edges), max(r.H.Slopes[0], r.H.Slopes[1])
		level := all.Sub(point(r.H.Centre)).Abs().Times(slope).Add(point(r.H.Level))
		var beyond interval
		for _, s := range r.sources {
			for side, end := range [2]float64{all.Lo, all.Hi} {
				probability, excess := s.whole.box.Beyond(Sides[side], end)
				beyond = beyond.Add(probability.Mul(level).Add(excess.Times(slope)).Mul(s.whole.box.Weight).Times(s.whole.mass))
			}
		}
		if beyond.Hi <= lostMass || round == doublings {
			r.lost = r.lost.Add(beyond)
			return slices.Compact(edges)
		}
		edges = slices.Concat([]float64{all.Lo - (all.Hi-all.Lo)/2}, edges, []float64{all.Hi + (all.Hi-all.Lo)/2})
	}
}

// plan reports whether the goal can be met with the work that is allowed.
func (r *residual) plan(ctx context.Context, edges []float64) bool {
	r.cells, r.strips = nil, 0
	var cover func(y interval, allowed float64, halvings int) bool
	cover = func(y interval, allowed float64, halvings int) bool {
		c := cell{y: y}
		halves, divisible := y.Halves()
		for _, s := range r.sources {
			if !c.take(s, r.h.over(y.Clamp(s.Lo, s.Hi)).Hi, allowed, divisible && halvings < mostHalvings) {
				r.strips++
				return cover(halves[0], allowed/2, halvings+1) && cover(halves[1], allowed/2, halvings+1)
			}
		}
		r.cells, r.strips, r.at = append(r.cells, c), r.strips+1+len(c.strips), y.Lo
		return r.strips <= mostStrips && ctx.Err() == nil
	}
	for i := range len(edges) - 1 {
		if !cover(span(edges[i:i+2]), r.goal/float64(len(edges)*len(r.sources)), 0) {
			return false
		}
	}
	return true
}

// take adds what a source sends to the cell, where h is at most the weight. It reports false if the cell is to be halved.
func (c *cell) take(s *source, weight, allowed float64, divisible bool) bool {
	whole, known := strip{part: s.whole}, true
	for _, k := range s.curves {
		switch all := k.all; {
		case c.y.Lo >= all.Hi && k.inward < 0, c.y.Hi <= all.Lo && k.inward > 0:
			return true
		case c.y.Lo >= all.Hi, c.y.Hi <= all.Lo:
		case k.rise != 0 && c.y.Lo >= min(k.ends[0].Hi, k.ends[1].Hi) && c.y.Hi <= max(k.ends[0].Lo, k.ends[1].Lo):
			// The support lies before the preimage of y if it lies above a curve that rises.
			whole.curves[int(k.inward*k.rise+1)/2] = k
		default:
			known = false
		}
	}
	if !known && s.smaller != nil {
		return c.take(s.smaller[0], weight, allowed/2, divisible) && c.take(s.smaller[1], weight, allowed/2, divisible)
	}
	around, width := enclose.Around(c.y), c.y.Width()
	known = known && width.Hi > sliver*c.y.Most()
	var add func(s strip, allowed float64, halvings int) bool
	add = func(s strip, allowed float64, halvings int) bool {
		box, mass := s.box, point(s.mass)
		if s.cut() {
			box, mass = s.whole.box, s.t.Width().Times(s.whole.mass)
		}
		rough := box.Density(c.y).Mul(width).Clamp(0, 1).Mul(box.Weight).Mul(mass).Times(weight)
		if rough.Hi > allowed && known && halvings < mostHalvings && len(c.strips) < mostStrips {
			most, middle := s.most(around)
			err, enough := width.Times(most).Times(2*enclose.RuleError).Times(weight), max(allowed, closeEnough*rough.Hi)
			switch {
			case err.Hi <= enough:
				c.strips, c.err = append(c.strips, s), c.err.Add(err)
				return true
			case s.panel != nil && width.Hi*middle*2*enclose.RuleError*weight*roomForX <= enough:
				return add(strip{s.half(0), s.curves}, allowed/2, halvings+1) && add(strip{s.half(1), s.curves}, allowed/2, halvings+1)
			case divisible:
				return false
			}
		}
		c.err = c.err.Add(rough)
		return true
	}
	return add(whole, allowed, 0)
}

// sum evaluates the plan. The mean of |q| for the interpolant q is at most the root of that of q², which the nodes give exactly.
func (r *residual) sum(ctx context.Context) float64 {
	total, rule, atoms := r.lost, enclose.Interpolation(), slices.Clone(r.candidate.atoms)
	gaps := make([]disc, len(atoms))
	for i, a := range atoms {
		gaps[i] = enclose.Exactly(-a.Mass)
	}
	for _, c := range r.cells {
		lo, hi := enclose.Exactly(c.y.Lo), enclose.Exactly(c.y.Hi)
		own := slices.IndexFunc(r.candidate.panels, func(p *panel) bool { return holds(p.x, c.y) })
		var squares interval
		for j := 0; j < len(rule.Nodes) && ctx.Err() == nil; j++ {
			var gap disc
			y := enclose.Along(lo, hi, rule.Nodes[j])
			if own >= 0 {
				gap = r.candidate.panels[own].at(y).Neg()
			}
			for _, s := range c.strips {
				landing := c.y.Clamp(s.Lo, s.Hi)
				if landing == c.y {
					gap = gap.Add(s.density(y))
					continue
				}
				i := slices.IndexFunc(atoms, func(a Atom) bool { return a.X == landing.Lo })
				if i < 0 {
					i, atoms, gaps = len(atoms), append(atoms, Atom{X: landing.Lo}), append(gaps, disc{})
				}
				gaps[i] = gaps[i].Add(s.density(y).Mul(rule.Weights[j]).Mul(hi.Sub(lo)))
			}
			squares = squares.Add(point(gap.Most()).Square().Mul(rule.Weights[j].Interval()))
		}
		total = total.Add(c.err).Add(squares.Sqrt().Mul(c.y.Width()).Times(r.h.over(c.y).Hi))
	}
	for i, a := range atoms {
		total = total.Add(r.h.at(a.X).Times(gaps[i].Most()))
	}
	return total.Hi
}
