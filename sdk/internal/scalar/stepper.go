package scalar

import (
	"errors"
	"math"

	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
)

// Scaled says that x' = Location(x) + Scale(x)·Innovation.
type Scaled struct {
	Location, Scale formula.Func
	Innovation      law.Law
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

func (s *stepper) next(x float64) (law.Law, error) {
	if f := s.chain.Scaled; f != nil && s.regime == 0 {
		s.state[0] = x
		if l := f.Innovation.AffineIn(&s.room, f.Location.At(s.state[:]...), f.Scale.At(s.state[:]...)); l.Err() == nil {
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
		z, shift, scale := &s.standard, part.Shift, part.Scale
		p.Median, p.Spread, p.Mean, p.Variance = shift+scale*z.Median, math.Abs(scale)*z.Spread, shift+scale*z.Mean, scale*scale*z.Variance
		if p.lo, p.hi = shift+scale*z.lo, shift+scale*z.hi; scale < 0 {
			p.lo, p.hi = p.hi, p.lo
		}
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
