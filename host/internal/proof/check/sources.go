package check

import (
	"math"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
	"github.com/ergodic-project/ergodic/host/internal/proof/step"
)

// A source is one component of the step from a part of the candidate: an interval of a panel, or an atom.
type source struct {
	step.Component
	x interval
	// panel is nil for an atom, and atom is its mass.
	panel *panel
	atom  float64
	// curves holds the ends of the support, and whole is the root of the source's parts.
	curves []*curve
	whole  *part
	// smaller holds its halves, if some curve is not shown to be one-to-one on it.
	smaller []*source
}

// A curve is one end of the support, y = f(x). If it has a rise, it rises or falls on a disc around its source.
type curve struct {
	f, slope *step.Func
	// inward is the side of the curve on which the support lies, and rise the sign of its slope.
	inward, rise float64
	// ends holds its values at those of the source, and all those on it.
	ends [2]interval
	all  interval
	// On the disc the real part of the slope has at least the size least, so f is one-to-one there.
	disc  disc
	least float64
}

// preimage encloses the x with f(x) = y. The image of a disc of radius r around a guess covers that of radius least·r around the guess's image.
func (c *curve) preimage(y disc) disc {
	const steps, settled = 8, 1e-9 // of Newton's method, whose next step is the square of the last
	x := c.disc.Centre
	for range steps {
		move := (y.Centre - c.f.On(enclose.Exactly(x)).Centre) / c.slope.On(enclose.Exactly(x)).Centre
		if x += move; math.Abs(move) <= settled*c.disc.Radius {
			break
		}
	}
	found := disc{Centre: x, Radius: point(c.f.On(enclose.Exactly(x)).Sub(y).Most()).Div(point(c.least)).Hi}
	if !(found.Sub(enclose.Exactly(c.disc.Centre)).Most() < c.disc.Radius) {
		return enclose.Exactly(math.NaN())
	}
	return found
}

// lostMass is the weighted mass at which a part of the candidate is given up: it counts in full. Policy.
const lostMass = 1e-13

// addSource halves a source until its scale has one sign.
func (r *residual) addSource(s source) {
	s.whole = newPart(&s, 0, 1)
	if s.whole.box.Sign != 0 {
		r.sources = append(r.sources, r.trace(&s))
	} else if halves, ok := r.halves(&s); !ok {
		r.lose(s.x, s.whole.mass)
	} else {
		for _, s.x = range halves {
			r.addSource(s)
		}
	}
}

func (r *residual) halves(s *source) ([2]interval, bool) {
	halves, ok := s.x.Halves()
	r.halvings++
	return halves, ok && r.costOfLosing(s.x, s.whole.mass) > lostMass && r.halvings < mostSources
}

// trace finds the curves of a source, and halves it until they are one-to-one.
func (r *residual) trace(s *source) *source {
	ready := true
	for end, z := range [2]float64{s.Support().Lo, s.Support().Hi} {
		if math.IsInf(z, 0) {
			continue
		}
		c := &curve{f: s.At(z), inward: -Sides[end] * s.whole.box.Sign}
		c.ends, c.all = [2]interval{c.f.Over(point(s.x.Lo)), c.f.Over(point(s.x.Hi))}, c.f.Over(s.x)
		if s.curves = append(s.curves, c); s.panel == nil || c.f.Constant() {
			continue
		}
		// The disc has room for the preimages of the disc around a cell.
		c.slope, c.disc = c.f.Slope(), enclose.Around(s.x).Widened(s.x.Hi-s.x.Lo)
		if slope := c.slope.On(c.disc); slope.Least() > slope.Radius/2 {
			c.least, c.rise, c.all = slope.Least(), math.Copysign(1, slope.Centre), c.ends[0].Hull(c.ends[1])
		}
		ready = ready && c.rise != 0
	}
	if ready {
		return s
	}
	for halves, ok := r.halves(s); ok && len(s.smaller) < len(halves); {
		half := &source{Component: s.Component, x: halves[len(s.smaller)], panel: s.panel}
		half.whole = newPart(half, 0, 1)
		half.whole.box.Sign = s.whole.box.Sign
		s.smaller = append(s.smaller, r.trace(half))
	}
	return s
}

// edges appends the values of the curves at the ends of the smallest sources.
func (s *source) edges(edges []float64) []float64 {
	for _, half := range s.smaller {
		edges = half.edges(edges)
	}
	for i := 0; i < len(s.curves) && s.smaller == nil; i++ {
		c := s.curves[i]
		edges = append(edges, c.ends[0].Lo, c.ends[0].Hi, c.ends[1].Lo, c.ends[1].Hi)
	}
	return edges
}

// A part is the share of a source from t[0] to t[1]. What it holds is for a source that no curve cuts.
type part struct {
	*source
	t   interval
	box step.Box
	// mass bounds the absolute mass of the candidate there, whatever the component's weight.
	mass float64
	// The rest is filled in when it is needed.
	halves [2]*part
	around *[2]emitter
	nodes  []emitter
}

func newPart(s *source, from, to float64) *part {
	p := &part{source: s, t: interval{Lo: from, Hi: to}, mass: math.Abs(s.atom)}
	x := point(s.x.Lo).Add(p.t.Mul(s.x.Width())).Clamp(s.x.Lo, s.x.Hi)
	if p.box = s.Over(x); s.panel != nil {
		p.mass = s.panel.mass(x)
	}
	return p
}

func (p *part) half(k int) *part {
	if ts := [3]float64{p.t.Lo, p.t.Middle(), p.t.Hi}; p.halves[k] == nil {
		p.halves[k] = newPart(p.source, ts[k], ts[k+1])
	}
	return p.halves[k]
}

// An emitter is the step from one x. Its density at y is height·Shape((y - location)·inverse).
type emitter struct{ height, location, inverse disc }

// emitter returns that at a share t of the way from lo to hi, for a rule on the part.
func (p *part) emitter(lo, hi, t disc) emitter {
	x, mass := enclose.Exactly(p.x.Lo), enclose.Exactly(p.atom)
	if p.panel != nil {
		x = enclose.Along(lo, hi, t)
		mass = p.panel.at(x).Mul(hi.Sub(lo)).Mul(p.t.Width().Disc())
	}
	inverse := p.Scale.On(x).Reciprocal()
	return emitter{mass.Mul(p.Weight.On(x)).Mul(p.Norm).Mul(inverse).Times(p.whole.box.Sign), p.Location.On(x), inverse}
}

// emitters returns those at the nodes of the rule, with its weights.
func (p *part) emitters(lo, hi disc) (all []emitter) {
	if p.panel == nil {
		return []emitter{p.emitter(lo, hi, disc{})}
	}
	rule := enclose.Quadrature()
	for i, t := range rule.Nodes {
		e := p.emitter(lo, hi, enclose.Along(enclose.Exactly(p.t.Lo), enclose.Exactly(p.t.Hi), t))
		e.height = e.height.Mul(rule.Weights[i])
		all = append(all, e)
	}
	return all
}

// A strip is what a part sends to the y of one cell. It begins and ends on these curves, or where they are nil at the ends of the source.
type strip struct {
	*part
	curves [2]*curve
}

func (s strip) cut() bool { return s.curves != [2]*curve{} }

func (s strip) ends(y disc) (lo, hi disc) {
	ends := [2]disc{enclose.Exactly(s.x.Lo), enclose.Exactly(s.x.Hi)}
	for k, c := range s.curves {
		if c != nil {
			ends[k] = c.preimage(y)
		}
	}
	return ends[0], ends[1]
}

// most bounds the integrand on a disc of y: around the whole part, and at its middle alone.
func (s strip) most(y disc) (whole, middle float64) {
	around := s.around
	if around == nil || s.cut() {
		lo, hi := s.ends(y)
		if around = &([2]emitter{s.emitter(lo, hi, enclose.Around(s.t)), s.emitter(lo, hi, enclose.Exactly(s.t.Middle()))}); !s.cut() {
			s.around = around
		}
	}
	most := func(e emitter) float64 { return e.height.Times(s.Most(y.Sub(e.location).Mul(e.inverse))).Most() }
	return most(around[0]), most(around[1])
}

// density returns the rule's value at y.
func (s strip) density(y disc) (sum disc) {
	nodes := s.nodes
	if nodes == nil || s.cut() {
		if nodes = s.emitters(s.ends(y)); !s.cut() {
			s.nodes = nodes
		}
	}
	for _, e := range nodes {
		sum = sum.Add(e.height.Mul(s.Shape(y.Sub(e.location).Mul(e.inverse))))
	}
	return sum
}
