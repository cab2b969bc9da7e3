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

// A cell is an interval of y, with its strips and its two parts. err bounds the mass that the strips leave out or get wrong.
type cell struct {
	y      interval
	strips []*strip
	err    interval
	parts  []*cell
	// shifted belongs to the root: it bounds what is wrong with the sources that are taken without their shocks.
	shifted []entry
}

// These bound the work to some seconds. A strip's error has as many digits as let a plan fit. All are policy.
const (
	mostStrips               = 80_000
	mostDigits, leastAllowed = 15, 1e-15
	// A source is taken without its shock if that errs by no more than so many strips, which its ridge would take.
	stripsPerRidge = 1000
	// A strip is halved so often at most, and is good enough with this share of its mass as its error.
	mostHalvings, closeEnough = 60, 2e-13
	// A strip is halved, and not the cell, if its middle alone would leave this much room in the error, on a disc of y that is larger by a share.
	roomForX, roomInY = 10, 0.125
	// A cell of this relative width only encloses the end of a curve. At the absolute width, discs near their floor.
	sliver, thinnest = 2e-13, 1e-130
	// On a cell that takes strips, no weight varies by more than this factor.
	mostVariation = 32
	// A source whose curve turns is halved while that spans this share of the cell.
	turning = 0.25
	// An atom that cannot be placed is given up if it has less mass than this.
	slightAtom = 1e-3
)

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

// within returns the ledger of the closest plan for h that fits. If little more work lets it heed the weights too, it does.
func (r *residual) within(ctx context.Context, h func(interval) interval) (ledger, error) {
	try := func(heed float64) *cell {
		r.work, r.trials, r.weight = 0, 0, func(y interval) float64 {
			sum := h(y)
			for _, w := range r.weights {
				sum = sum.Add(w.over(y).Times(heed))
			}
			return sum.Hi
		}
		root, sources := &cell{y: span(r.H.Edges)}, slices.Clone(r.sources)
		for i, s := range sources {
			if flat, difference := s.noiseless(root.y); flat != nil && (ledger{landed: difference}).weighed(func(y interval) interval { return point(r.weight(y)) }, 0).Hi <= stripsPerRidge*r.allowed {
				sources[i], root.shifted = flat, append(root.shifted, difference...)
			}
		}
		if !r.plan(ctx, root, sources) {
			return nil
		}
		return root
	}
	r.mostWork = mostStrips
	var root *cell
	// The first try is the closest, and those after it halve the range of digits.
	for fits, fails, digits := 0, mostDigits+1, mostDigits; fails > fits+1 && ctx.Err() == nil; digits = (fits + fails) / 2 {
		r.allowed = math.Pow10(-digits)
		if closer := try(0); closer != nil {
			root, fits = closer, digits
		} else {
			fails = digits
		}
	}
	if root == nil {
		return ledger{}, errors.Join(context.Cause(ctx), fmt.Errorf("near y = %g the step has more detail than %d strips can hold", r.at, mostStrips))
	}
	r.mostWork = min(mostStrips, 2*max(r.work, r.trials/trialsPerStrip)+spareStrips)
	for i := 0; i < len(heeds) && r.weights != nil && r.allowed == leastAllowed; i++ {
		if closer := try(heeds[i]); closer != nil {
			root = closer
			break
		}
	}
	l := ledger{slices.Concat(r.landed, root.shifted), r.lost}
	r.sum(ctx, root, make([]disc, enclose.Degree+1), &l)
	return l, context.Cause(ctx)
}

// heeds holds the shares of the weights that a plan tries to heed, with up to spareStrips more than twice the work. Policy.
var heeds = [...]float64{1e-2, 1e-8, 1e-16}

const spareStrips = 5000

// A plan may try so many strips for each that it may keep. Policy.
const trialsPerStrip = 10

func (r *residual) spent() bool { return r.work > r.mostWork || r.trials > trialsPerStrip*r.mostWork }

// plan takes into a cell the sources that it can, and leaves the others to its parts. It reports whether the work that is allowed suffices.
func (r *residual) plan(ctx context.Context, c *cell, sources []*source) bool {
	var left []*source
	var cuts []float64
	for _, p := range r.candidate.panels {
		if p.x.Hi > c.y.Lo && p.x.Lo < c.y.Hi {
			cuts = append(cuts, p.x.Lo, p.x.Hi)
		}
	}
	halves, divisible := c.y.Halves()
	divisible = divisible && c.y.Width().Hi > max(sliver*c.y.Most(), thinnest)
	weight, even := r.weight(c.y), true
	for _, w := range r.weights {
		values := w.w.Over(c.y)
		even = even && values.Hi <= mostVariation*(1+values.Lo+w.b)
	}
	for sources = slices.Clone(sources); len(sources) > 0; {
		s := sources[len(sources)-1]
		sources = sources[:len(sources)-1]
		whole, within := s.across(c.y)
		if whole == nil {
			continue
		}
		strips, err := c.strips, c.err
		if (even || !divisible) && r.take(c, whole, weight, within == nil && divisible, divisible, 0) {
			continue
		}
		if c.strips, c.err = strips, err; within != nil && within.rise == 0 && !within.Y.Constant() && !(within.all.Hi-within.all.Lo <= turning*(c.y.Hi-c.y.Lo)) && even && s.split() != nil {
			if sources, r.work = append(sources, s.halves...), r.work+1; r.spent() {
				return false
			}
			continue
		}
		if left = append(left, s); within != nil && (within.rise != 0 || within.Y.Constant() || s.panel == nil) {
			cuts = append(cuts, within.ends[0].Lo, within.ends[0].Hi, within.ends[1].Lo, within.ends[1].Hi)
		}
	}
	r.work, r.at = r.work+1+len(c.strips), c.y.Lo
	if cuts = slices.DeleteFunc(cuts, func(y float64) bool { return !(y > c.y.Lo && y < c.y.Hi) }); len(cuts) > 0 {
		slices.Sort(cuts)
		halves[0].Hi, halves[1].Lo = cuts[len(cuts)/2], cuts[len(cuts)/2]
	} else if left == nil {
		return !r.spent()
	}
	c.parts = []*cell{{y: halves[0]}, {y: halves[1]}}
	return !r.spent() && ctx.Err() == nil && r.plan(ctx, c.parts[0], left) && r.plan(ctx, c.parts[1], left)
}

// take adds a strip to a cell, where the weight is at most the given one. It reports false if the cell is to be cut.
func (r *residual) take(c *cell, s *strip, weight float64, analytic, divisible bool, halvings int) bool {
	rough := s.rough(c.y)
	r.trials++
	if !(rough*weight <= r.allowed) && divisible {
		if !analytic || halvings == mostHalvings || r.spent() {
			return false
		}
		around, whole := enclose.Around(c.y), interval{Hi: 1}
		ruleError := func(t, y disc) float64 { return c.y.Width().Times(s.most(t, y)).Times(2 * enclose.RuleError).Hi }
		enough := max(r.allowed/weight, closeEnough*rough)
		if err := ruleError(enclose.Around(whole), around); err <= enough {
			c.strips, c.err = append(c.strips, s), c.err.Add(point(err))
			return true
		} else if s.single() || !s.endless() && !(roomForX*ruleError(enclose.Exactly(whole.Middle()), around.Widened(roomInY*around.Radius)) <= enough) {
			return false
		}
		parts, ok := s.parts(c.y)
		return ok && r.take(c, parts[0], weight, true, true, halvings+1) && r.take(c, parts[1], weight, true, true, halvings+1)
	}
	if !divisible {
		rough = r.closer(s, c.y, rough, r.allowed/weight)
	}
	c.err = c.err.Add(point(rough))
	return true
}

// closer lowers the rough bound of a whole source on a sliver, by halving the source while that helps.
func (r *residual) closer(s *strip, y interval, rough, allowed float64) float64 {
	if r.trials++; rough <= allowed || r.spent() || s.split() == nil {
		return rough
	}
	first, second := s.halves[0].whole(), s.halves[1].whole()
	a, b := first.rough(y), second.rough(y)
	if a+b < worthwhile*rough {
		a, b = r.closer(first, y, a, allowed), r.closer(second, y, b, allowed)
	}
	return min(rough, point(a).Add(point(b)).Hi)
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
