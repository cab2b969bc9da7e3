package check

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
)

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
	// A plan may try so many strips for each that it may keep. One that heeds the weights may have spareStrips more than twice the work.
	trialsPerStrip, spareStrips = 10, 5000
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
)

// heeds holds the shares of the weights that a plan tries to heed. Policy.
var heeds = [...]float64{1e-2, 1e-8, 1e-16}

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
	if !(rough*weight <= r.allowed) {
		rough = min(rough, r.closer(s.whole(), c.y, s.whole().rough(c.y), r.allowed/weight))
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
