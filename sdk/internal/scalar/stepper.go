package scalar

import (
	"errors"
	"math"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Scaled says that x' = location + scale·Innovation.
type Scaled struct {
	// At returns the two from one state, and eval sets them from many.
	At         func(state []float64) (location, scale float64)
	eval       func(locations, scales, xs []float64)
	Innovation law.Law
}

// NewScaled returns the form of a kernel that states it.
func NewScaled(step func(x float64) (location, scale float64), innovation law.Law) *Scaled {
	return &Scaled{func(state []float64) (float64, float64) { return step(state[0]) }, func(locations, scales, xs []float64) {
		for i, x := range xs {
			locations[i], scales[i] = step(x)
		}
	}, innovation}
}

// ReadForm notes whether a formula's steps are one law that is only moved and stretched, or moved and censored.
func (c *Chain) ReadForm(f formula.Law) {
	if location, scale, innovation, ok := f.LocationScale(); ok {
		c.Scaled = &Scaled{func(state []float64) (float64, float64) { return location.At(state...), scale.At(state...) }, func(locations, scales, xs []float64) {
			location.Eval(locations, xs)
			scale.Eval(scales, xs)
		}, law.Law(innovation)}
	}
	if !f.IsSet() {
		return
	}
	// One step shows the bounds only if it can reach them all, and if its draw has none that move with it.
	if slope, innovation, ok := f.Uncensored().Linear(); ok && wholeShape(law.Law(innovation)) != nil {
		if lo, hi := innovation.Support(); c.Scaled != nil || math.IsInf(lo, -1) && math.IsInf(hi, 1) {
			c.slope = &slope
		}
	}
}

// centralStep returns the step from x if every other is the same one, moved. An author may only claim that, but of a formula it is known.
// A censored draw with a kink has features where that meets a bound, which the host must ask about.
func (c *Chain) centralStep(x float64) *wire.LocationScale {
	if c.slope == nil || len(c.Jumps()) > 0 {
		return nil
	}
	step := c.LocationScale([]float64{x}, true)
	if step != nil {
		step.Slope = *c.slope
	}
	return step
}

// scaledParts is [Chain.alikeParts] by vector code. It returns nil unless every step is the whole shape of the innovation.
func (c *Chain) scaledParts(shifts, scales, xs []float64) *law.Part {
	s := c.Scaled
	// Vector code does not settle a tie at a threshold, and Jumps leaves out one on a bound.
	if s == nil || len(c.Jumps()) > 0 || fp.Finite(c.Lower) || fp.Finite(c.Upper) {
		return nil
	}
	z := wholeShape(s.Innovation)
	if z == nil {
		return nil
	}
	s.eval(shifts, scales, xs)
	for i, scale := range scales {
		if shifts[i], scales[i] = shifts[i]+scale*z.Shift, scale*z.Scale; !ordinary(shifts[i], scales[i]) {
			return nil
		}
	}
	return z
}

// ordinary reports whether a step is far from both overflow and a point mass.
func ordinary(shift, scale float64) bool {
	return math.Abs(shift) < fp.Huge && math.Abs(scale) < fp.Huge && math.Abs(scale) > 1/fp.Huge
}

// A sample summarises the step from x, whose support runs from lo to hi.
type sample struct {
	x float64
	table.Summary
	lo, hi float64
}

// A stepper takes the steps from many x, on one goroutine. Those of most kernels are one shape,
// moved and stretched, which it summarises once. A law that it returns is good until the next call.
type stepper struct {
	chain  *Chain
	regime int
	// rough is set once a summarised step has had an atom or a kink, and heavy once one has had a power tail.
	rough, heavy bool

	state [1]float64
	room  [1]law.Part
	// standard summarises shape, which is that of the last step that had just one.
	shape    law.Shape
	standard sample
}

// next is [Chain.Next], with short cuts for a step that has no fault.
func (s *stepper) next(x float64) (law.Law, error) {
	switch c := s.chain; {
	case s.regime != 0 || c.Regimes != 0 || c.Densities != nil || c.weights != nil:
	case c.Scaled != nil:
		s.state[0] = x
		location, scale := c.Scaled.At(s.state[:])
		if l := c.Scaled.Innovation.AffineIn(&s.room, location, scale); l.Err() == nil {
			return l, nil
		}
	default:
		if p, l := c.Transition(0, 0, x); p == 1 && l.Err() == nil {
			return l, nil
		}
	}
	return s.chain.Next(s.regime, x)
}

// wholeShape returns the part of a law that is one whole shape, and else nil.
func wholeShape(l law.Law) *law.Part {
	if parts := l.Parts(); len(parts) == 1 && len(l.Atoms()) == 0 && !parts[0].Clipped() {
		return &parts[0]
	}
	return nil
}

// summarize returns the step from x, and fills in its sample. One whose scale has overflowed is a fault.
func (s *stepper) summarize(p *sample, x float64) (law.Law, error) {
	l, err := s.next(x)
	if err != nil {
		return l, err
	}
	part := wholeShape(l)
	known := part != nil && part.Shape == s.shape
	if known {
		s.standard.move(p, part.Shift, part.Scale)
	} else {
		p.describe(l)
	}
	if p.x = x; !(p.lo <= p.hi) || !fp.Finite(p.Spread) {
		return l, fault.AtState(x, errors.New("the step is too large for floating point"))
	}
	if !known {
		s.learn(l, part)
	}
	return l, nil
}

// summarizeOnly is summarize without the law, which a scaled step of a known shape then need not make.
func (s *stepper) summarizeOnly(p *sample, x float64) error {
	if f := s.chain.Scaled; f != nil && s.regime == 0 {
		if z := wholeShape(f.Innovation); z != nil && z.Shape == s.shape {
			s.state[0], p.x = x, x
			shift, scale := f.At(s.state[:])
			if shift, scale = shift+scale*z.Shift, scale*z.Scale; ordinary(shift, scale) && s.standard.Spread < fp.Huge {
				s.standard.move(p, shift, scale)
				return nil
			}
		}
	}
	_, err := s.summarize(p, x)
	return err
}

// move makes another sample that of shift + scale·Z, for the Z that this one summarises.
func (p *sample) move(to *sample, shift, scale float64) {
	to.Median, to.Spread, to.Mean, to.Variance = shift+scale*p.Median, math.Abs(scale)*p.Spread, shift+scale*p.Mean, scale*scale*p.Variance
	if to.lo, to.hi = shift+scale*p.lo, shift+scale*p.hi; scale < 0 {
		to.lo, to.hi = to.hi, to.lo
	}
}

func (p *sample) describe(l law.Law) {
	p.Summary = l.Summary()
	p.lo, p.hi = l.Support()
}

// learn notes what a step shows of the kernel. Its part is nil unless it is one whole shape.
func (s *stepper) learn(l law.Law, part *law.Part) {
	s.rough = s.rough || len(l.Atoms()) > 0 || len(l.AppendBreaks(nil)) > 0 || l.Rough()
	s.heavy = s.heavy || l.PowerTail()
	if part != nil {
		s.shape = part.Shape
		s.standard.describe(law.Of(s.shape, 0, 1))
	}
}
