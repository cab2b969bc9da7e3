package check

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
)

// A limit is one of a strip's integral. It is a number, unless it moves with y.
type limit struct {
	at    float64
	moves func(y disc) disc
}

func (l limit) on(y disc) disc {
	if l.moves == nil {
		return enclose.Exactly(l.at)
	}
	return l.moves(y)
}

// A strip is a part of the density that a source sends to the y of one cell: an integral along the curve Map(x, z) = y, over x or else over z.
// From an atom, or by a flat arc, that curve is one point: the first limit.
type strip struct {
	*source
	overShock bool
	limits    [2]limit
}

func (s *source) single() bool { return s.panel == nil || s.Rise == 0 }

func (s *source) whole() *strip {
	return &strip{source: s, limits: [2]limit{{at: s.x.Lo}, {at: s.x.Hi}}}
}

// across returns the strip that holds all that a source sends to a cell. It reports a curve if that ends or turns within the cell, and nothing if the cell is not reached.
func (s *source) across(y interval) (whole *strip, within *curve) {
	var cut [2]*curve
	for _, k := range s.curves {
		switch all := k.all; {
		case s.Rise == 0 && k.rise == 0 && y.Lo <= all.Hi && y.Hi >= all.Lo:
			// The point may not move after all, and then even an end of the cell has mass.
			within = k
		case y.Lo >= all.Hi && k.inward < 0, y.Hi <= all.Lo && k.inward > 0:
			return nil, nil
		case y.Lo >= all.Hi, y.Hi <= all.Lo:
		case k.rise != 0 && y.Lo >= min(k.ends[0].Hi, k.ends[1].Hi) && y.Hi <= max(k.ends[0].Lo, k.ends[1].Lo):
			// The support lies before the preimage of y if it lies above a curve that rises.
			cut[int(k.inward*k.rise+1)/2] = k
		case within == nil || k.rise == 0:
			within = k
		}
	}
	whole = s.whole()
	if within != nil {
		return whole, within
	}
	whole.overShock = s.prefersShock(y)
	for i, k := range cut {
		switch end := enclose.Exactly(whole.limits[i].at); {
		case k != nil && whole.overShock:
			whole.limits[i].moves = func(y disc) disc { return k.Z.On(s.preimage(k.Y, k.slope, y, disc{}), disc{}) }
		case k != nil:
			whole.limits[i].moves = func(y disc) disc { return s.preimage(k.Y, k.slope, y, disc{}) }
		case whole.overShock:
			whole.limits[i].moves = func(y disc) disc { return s.Inverse.On(end, y) }
		}
		if k != nil && whole.overShock && k.Z.Constant() && k.Z.Over(s.x).Lo == k.Z.Over(s.x).Hi {
			whole.limits[i] = limit{at: k.Z.Over(s.x).Lo}
		}
	}
	return whole, nil
}

// A step is narrow if a source spans this many of its shocks. Fitted.
const narrow = 20

// prefersShock reports whether Map is one-to-one in x, and the integrand in x has a pole or a narrow peak nearby: at a fold, or on the ridge of a narrow step.
func (s *source) prefersShock(y interval) bool {
	if s.single() {
		return false
	}
	fold := slices.ContainsFunc(s.curves, func(k *curve) bool {
		width := k.all.Hi - k.all.Lo
		return k.Fold && k.rise != 0 && y.Lo < k.all.Hi+width && y.Hi > k.all.Lo-width
	})
	z := s.Shocks(s.x, y)
	ridge := z.Lo < 0 && z.Hi > 0 && z.Hi-z.Lo > narrow && s.Last() > narrow && s.riseOn(s.slope, z.Disc()) != 0
	return (fold || ridge) && s.slope.Across(s.x, z).Sign() != 0
}

// rough bounds the mass that it sends to a cell.
func (s *strip) rough(y interval) float64 {
	spans := s.spans(y)
	x, own := s.x, spans[0].Hull(spans[1])
	if !s.overShock {
		x = x.Meet(own)
	}
	mass := interval{Hi: s.massOn(x)}
	if s.Rise == 0 && s.panel == nil {
		return mass.Hi
	}
	// The share of the mass that lands in the cell is bounded by changing the variable x, or z, or neither.
	z, chance, share := enclose.Whole, 1.0, interval{Hi: 1}
	if s.Rise != 0 {
		if z = s.Shocks(x, y); s.overShock {
			z = z.Meet(own)
		}
		chance, share.Hi = s.Chances(x, z, y)
	}
	if s.panel != nil {
		share = share.Meet(interval{Hi: y.Width().Div(s.slope.Across(x, z).Abs().Mul(x.Width())).Times(chance).Hi})
	}
	return mass.Mul(share).Hi
}

// node returns the variable at a share t of the way between two limits, and the factor for the length. Over x, that takes in all that does not depend on y.
func (s *strip) node(lo, hi, t disc) (at, factor disc) {
	if at, factor = lo, enclose.Exactly(1); !s.single() {
		// From the middle, the radii of both limits weigh alike.
		factor = hi.Sub(lo)
		at = lo.Add(hi).Times(0.5).Add(factor.Mul(t.Sub(enclose.Exactly(0.5))))
	}
	if s.Rise != 0 {
		factor = factor.Mul(s.Norm).Times(s.Rise)
	}
	if !s.overShock {
		factor = factor.Mul(s.emitted(at))
	}
	return at, factor
}

// emitted returns the candidate's density or mass at x, times the arc's weight.
func (s *source) emitted(x disc) disc {
	if s.panel == nil {
		return s.Weight.On(x, disc{}).Times(s.atom)
	}
	return s.Weight.On(x, disc{}).Mul(s.panel.at(x))
}

// integrand returns it at a node, given the shock's shape or a bound of that.
func (s *strip) integrand(at, factor, y disc, shape func(z disc) disc) disc {
	switch {
	case s.Rise == 0:
		return factor.Mul(s.slope.On(at, disc{}).Reciprocal()).Times(s.curves[0].rise)
	case s.overShock:
		x := s.preimage(s.Map, s.slope, y, at)
		return factor.Mul(s.emitted(x)).Mul(s.slope.On(x, at).Reciprocal().Neg()).Mul(shape(at))
	}
	return factor.Mul(s.Stretch.On(at, y)).Mul(shape(s.Inverse.On(at, y)))
}

// most bounds the integrand on discs of t and y. It is NaN or infinite unless that is analytic there.
func (s *strip) most(t, y disc) float64 {
	at, factor := s.node(s.limits[0].on(y), s.limits[1].on(y), t)
	return s.integrand(at, factor, y, func(z disc) disc { return disc{Radius: s.Most(z)} }).Most()
}

// addTo adds the value of Gauss's rule at each y.
func (s *strip) addTo(sums, ys []disc) {
	rule, shape, moves := enclose.Quadrature(), s.Shape, s.limits[0].moves != nil || s.limits[1].moves != nil
	if s.single() {
		rule = enclose.Rule{Nodes: []disc{{}}, Weights: []disc{enclose.Exactly(1)}}
	}
	nodes := make([][2]disc, len(rule.Nodes))
	for j, y := range ys {
		if j == 0 || moves {
			lo, hi := s.limits[0].on(y), s.limits[1].on(y)
			for i, t := range rule.Nodes {
				at, factor := s.node(lo, hi, t)
				nodes[i] = [2]disc{at, factor.Mul(rule.Weights[i])}
			}
		}
		for _, node := range nodes {
			sums[j] = sums[j].Add(s.integrand(node[0], node[1], y, shape))
		}
	}
}

// endless reports whether a limit is infinite.
func (s *strip) endless() bool { return math.IsInf(s.limits[0].at, 0) || math.IsInf(s.limits[1].at, 0) }

// spans encloses each limit for the y of a cell.
func (s *strip) spans(y interval) (spans [2]interval) {
	for i, l := range s.limits {
		if spans[i] = point(l.at); l.moves != nil {
			spans[i] = l.moves(y.Disc()).Interval()
		}
	}
	return spans
}

// parts cuts it in two, at a number that lies between its limits for every y of a cell. It reports false if they lie apart by less than a quarter of their motion.
func (s *strip) parts(y interval) (parts [2]*strip, ok bool) {
	spans := s.spans(y)
	a, b := spans[0], spans[1]
	gap := interval{Lo: min(a.Hi, b.Hi), Hi: max(a.Lo, b.Lo)}
	cut, first, second := limit{at: gap.Middle()}, *s, *s
	if math.IsInf(gap.Hi, 1) {
		cut.at = max(s.Last(), 2*gap.Lo)
	} else if math.IsInf(gap.Lo, -1) {
		cut.at = min(-s.Last(), 2*gap.Hi)
	}
	first.limits[1], second.limits[0] = cut, cut
	return [2]*strip{&first, &second}, gap.Lo < cut.at && cut.at < gap.Hi && (s.endless() || 4*(gap.Hi-gap.Lo) > max(a.Hi-a.Lo, b.Hi-b.Lo))
}
