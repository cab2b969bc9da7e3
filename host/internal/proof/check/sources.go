package check

import (
	"math"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
	"github.com/ergodic-project/ergodic/host/internal/proof/step"
)

// A source is one arc of the step from a part of the candidate: an interval of a panel, or an atom.
type source struct {
	*step.Arc
	x interval
	// panel is nil for an atom, and atom is its mass.
	panel *panel
	atom  float64
	// mass bounds the absolute mass that takes the arc's component.
	mass float64
	// disc has room for the preimages of the disc around a cell, and slope is the derivative of Map in x.
	disc  disc
	slope *step.Func
	// curves holds the finite ends of the support.
	curves []*curve
	halves []*source
}

// A curve is one end of the support, y = Y(x). If it has a rise, it rises or falls on the disc of its source.
type curve struct {
	step.End
	slope *step.Func
	// inward is the side of the curve on which the support lies, and rise the sign of its slope.
	inward, rise float64
	// ends holds its values at those of the source, and all those on it.
	ends [2]interval
	all  interval
}

// The slope of a function on a disc must be this many radii from zero, for its inverse to be of use. Policy: any positive number is sound.
const steep = 0.5

// riseOn returns the sign of a slope that is steep on the source's disc, or 0.
func (s *source) riseOn(slope *step.Func, z disc) float64 {
	if d := slope.On(s.disc, z); d.Least() > steep*d.Radius {
		return math.Copysign(1, d.Centre)
	}
	return 0
}

// traced completes a source that has its arc and its part of the candidate.
func (s source) traced() *source {
	s.curves, s.halves, s.mass = nil, nil, s.massOn(s.x)
	s.disc = enclose.Around(s.x).Widened(s.x.Hi - s.x.Lo)
	for i, end := range s.Ends {
		if !end.Y.Finite() {
			continue
		}
		c := &curve{End: end, inward: -Sides[i] * math.Copysign(1, s.Rise+0.5), slope: end.Y.Slope(), all: end.Y.Over(s.x)}
		if c.ends = [2]interval{end.Y.Over(point(s.x.Lo)), end.Y.Over(point(s.x.Hi))}; s.panel != nil {
			c.rise = s.riseOn(c.slope, disc{})
		}
		if c.rise != 0 {
			c.all = c.ends[0].Hull(c.ends[1])
		}
		s.curves = append(s.curves, c)
	}
	return &s
}

// anyWeight holds that of every arc: one that stands for both signs of the shock has twice its component's.
var anyWeight = interval{Hi: 2}

func (s *source) massOn(x interval) float64 {
	mass := math.Abs(s.atom)
	if s.panel != nil {
		mass = s.panel.mass(x)
	}
	return anyWeight.Meet(s.Weight.Over(x)).Times(mass).Hi
}

// split returns its halves, or nil.
func (s *source) split() []*source {
	for xs, ok := s.x.Halves(); ok && len(s.halves) < len(xs); {
		half := *s
		half.x = xs[len(s.halves)]
		s.halves = append(s.halves, half.traced())
	}
	return s.halves
}

// noiseless returns the source without its shock, and what bounds the difference of what the two send. It returns nil unless the shock only shifts that.
// A density of total variation T and mass m, shifted by d, changes by at most min(T·d, 2m). Cauchy's estimate on a disc of 3/2 times the radius gives T ≤ 6·most.
func (s *source) noiseless(window interval) (flat *source, difference []entry) {
	own := *s
	if own.Arc = s.Noiseless(); own.Arc == nil || s.panel == nil {
		return nil, nil
	}
	own.slope = own.Map.Slope()
	around := s.x.Disc().Widened(s.x.Disc().Radius / 2)
	variation := point(own.emitted(around).Mul(own.slope.On(around, disc{}).Reciprocal()).Most()).Times(6).Div(s.Stretch.Over(s.x).Abs())
	for near, far := 0.0, 1.0; !math.IsInf(near, 1); near, far = far, 2*far {
		reach := s.Map.Across(s.x, enclose.Within(far))
		if holds(reach, window) || far > s.Last() {
			far, reach = math.Inf(1), window
		}
		_, chance, _ := s.Tail(1, point(near))
		difference = append(difference, entry{reach.Clamp(window.Lo, window.Hi), point(min(variation.Times(far).Hi, 2*s.mass)).Mul(chance).Times(2).Hi})
	}
	return own.traced(), difference
}

// preimage encloses the x in the source's disc with f(x, z) = y. Where the real part of the slope has at least some size, f is one-to-one, and the image of
// a disc of radius r around a guess covers that of r times that size around the guess's image.
func (s *source) preimage(f, slope *step.Func, y, z disc) disc {
	x, _ := step.Newton(f, slope, true, s.disc.Centre, z.Centre, y.Centre)
	least := slope.On(s.disc, z).Least()
	found := enclose.Exactly(x).Widened(f.On(enclose.Exactly(x), z).Sub(y).Most() / least)
	if !(least > 0 && found.Sub(enclose.Exactly(s.disc.Centre)).Most() < s.disc.Radius) {
		return enclose.Exactly(math.NaN())
	}
	return found
}
