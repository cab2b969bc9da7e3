// Package search looks for the minorant and the function h of a certificate. Nothing in it is trusted: package check verifies what it finds.
package search

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/proof/check"
	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
	"github.com/ergodic-project/ergodic/host/internal/proof/step"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

type interval = enclose.Interval

// A search fills in a certificate that has its chain.
type search struct {
	*check.Certificate
	candidate *piecewise.Law
	law       step.Law
	// window is where h is tabulated, and pieces covers it.
	window interval
	pieces []step.Piece[step.Law]
	// body is how far from the centre all but a rare part of the candidate lies, and extent the greater of how far all does on each side. stride is the size of a step from the minorant's set.
	body, extent, stride float64
	extents              [2]float64
	// slices holds those of each shock for the rows of a step that is not affine.
	slices map[*step.Shock][]*step.Slice
}

// Prove completes a certificate for a candidate law, with weights for the moments and for some functions, and verifies it. The error says which step failed, and where.
func Prove(ctx context.Context, c *check.Certificate, candidate *piecewise.Law, functions []step.Formula) (_ *check.Proof, err error) {
	s := &search{Certificate: c, candidate: candidate, slices: map[*step.Shock][]*step.Slice{}}
	c.Version, c.Candidate = check.Version, check.Measure{
		Edges:  candidate.Edges(),
		Series: lists.Map(candidate.Panels, func(p legendre.Panel) []float64 { return p.Series[:] }),
		Atoms:  lists.Map(candidate.Atoms, func(a markov.Atom) check.Atom { return check.Atom(a) }),
	}
	if s.law, err = step.ReadLaw(c.Next); err != nil {
		return nil, fmt.Errorf("the step cannot be read: %w", err)
	}
	centre, scale := candidate.Scales()
	s.H.Centre = lists.Clamp(centre, c.States().Lo, c.States().Hi)
	s.body = max(scale, min(candidate.Quantile(1-rare)-s.H.Centre, mostScales*scale), min(s.H.Centre-candidate.Quantile(rare), mostScales*scale))
	s.extents = [2]float64{s.extentToward(0), s.extentToward(1)}
	s.extent = max(s.body, s.extents[0], s.extents[1])
	s.Kept = &[2]float64{s.H.Centre - (1+sliver)*s.extents[0], s.H.Centre + (1+sliver)*s.extents[1]}
	s.openEnds()
	// An affine step is known to more digits beyond the window if h is a line there.
	if !s.law.Affine() || s.Open != [2]bool{} || !s.findEnvelope() || s.findWithin(ctx) != nil {
		s.H.Slopes = [2]float64{}
		if err := s.findOuter(ctx); err != nil {
			return nil, err
		}
		s.placeWindow()
		if err := s.findWithin(ctx); err != nil {
			return nil, err
		}
	}
	for s.findWeights(functions); ; {
		p, err := check.Verify(ctx, c)
		failed, ok := errors.AsType[check.WeightError](err)
		if !ok {
			return p, err
		}
		c.Weights = slices.Delete(c.Weights, failed.Index, failed.Index+1)
	}
}

// A sliver of a length is more than its rounding.
const sliver = 1e-9

// The body leaves out this share of the candidate on each side, but has at most so many of its scales. Fitted.
const rare, mostScales = 0.01, 8

// findWithin finds the minorant, and h in the window.
func (s *search) findWithin(ctx context.Context) (err error) {
	if s.pieces, err = step.Window(s.law, s.window); err != nil {
		return fmt.Errorf("the step cannot be read: %w", err)
	} else if err := s.findMinorant(); err != nil {
		return err
	}
	return s.findDrift(ctx)
}

// inflation is how many times as much as is needed a drift function is made to fall. The rest is slack for the checker's enclosures. Fitted.
const inflation = 2

// findEnvelope chooses the window, and slopes beyond it with which h falls there.
func (s *search) findEnvelope() bool {
	for reach := margin; reach < 1<<farthest; reach *= 2 {
		if s.window = s.reaching(reach); s.findSlopes() {
			return !s.scaleVanishes()
		}
	}
	return false
}

// scaleVanishes reports whether that of some component may, within the window.
func (s *search) scaleVanishes() bool {
	pieces, _ := step.Pieces(s.law, s.window)
	return slices.ContainsFunc(pieces, func(p step.Piece[step.Law]) bool {
		return slices.ContainsFunc(slices.Concat(p.Branches...), func(c step.Component) bool { return c.Over(p.X).Sign == 0 })
	})
}

// findSlopes solves for those with which h falls by just enough where each ray begins, and raises one if it does not go on so.
func (s *search) findSlopes() bool {
	var rays [2]check.Ray
	var branches [2][]step.Law
	gains, needs := [2][2]float64{{-1, 0}, {0, -1}}, [2]float64{}
	// worst returns what the step adds to h, over all its branches.
	worst := func(side int, slopes [2]float64) (first, slope float64) {
		first, slope = math.Inf(-1), math.Inf(-1)
		for _, l := range branches[side] {
			a, b := check.Outward(l, rays[side], slopes)
			first, slope = max(first, a.Hi), max(slope, b.Hi)
		}
		return first, slope
	}
	for side, end := range [2]float64{s.window.Lo, s.window.Hi} {
		if s.Space[side] != nil && end == *s.Space[side] {
			continue
		}
		rays[side] = check.NewRay(s.H.Centre, side, end)
		if branches[side], _ = step.Branches(s.law, rays[side].Values); branches[side] == nil {
			return false
		}
		gains[side][0], _ = worst(side, [2]float64{1, 0})
		gains[side][1], _ = worst(side, [2]float64{0, 1})
		needs[side] = inflation
	}
	least := balance(gains, needs)
	return slices.ContainsFunc([][2]float64{{1, 1}, {2, 1}, {1, 2}}, func(factors [2]float64) bool {
		s.H.Slopes = [2]float64{least[0] * factors[0], least[1] * factors[1]}
		return !slices.ContainsFunc([]int{0, 1}, func(side int) bool {
			first, slope := worst(side, s.H.Slopes)
			const share = 0.75 // of the need, so that rounding cannot matter
			return !(s.H.Slopes[side] >= 0 && first <= -share*needs[side] && slope <= 0) && branches[side] != nil
		})
	})
}

// lawAt returns the branches of the step next to x, on a side.
func (s *search) lawAt(x, side float64) []step.Law {
	i := slices.IndexFunc(s.pieces, func(p step.Piece[step.Law]) bool { return p.X.Hi > x || p.X.Hi == x && side < 0 })
	if i < 0 {
		i = len(s.pieces) - 1
	}
	return s.pieces[i].Branches
}

// findMinorant takes, of sets of several widths around several quantiles, the one from which the chain starts afresh most often.
func (s *search) findMinorant() error {
	best := 0.0
	for _, p := range [...]float64{0.5, 0.3, 0.7, 0.1, 0.9} {
		centre := lists.Clamp(s.candidate.Quantile(p), s.window.Lo, s.window.Hi)
		stride := 0.0
		for _, c := range s.lawAt(centre, 1)[0] {
			x := enclose.Point(centre)
			if arcs, _ := step.Branches(c, step.Over(x)); len(arcs) == 1 && arcs[0].Err != nil {
				return fmt.Errorf("the step cannot be read: at x = %g %w", centre, arcs[0].Err)
			} else if !c.Affine {
				// A step may be flat for the usual shocks, and move only for large ones.
				const large = 4
				width := func(z float64) float64 { return c.Map.Across(x, c.Support().Clamp(-z, z)).Width().Hi / (2 * z) }
				stride += c.Weight.Over(x).Hi * max(width(1), min(width(large), s.body))
			} else if c.Lo < c.Hi {
				stride += c.Weight.Over(x).Hi * c.Over(x).Spread.Hi
			}
		}
		if !(stride > sliver*s.body) {
			stride = s.body
		}
		for half := 4 * stride; half > stride/64; half /= 2 {
			set := interval{Lo: centre - half, Hi: centre + half}.Clamp(s.window.Lo, s.window.Hi)
			minorant, mass := s.minorantOn(set)
			below, _ := s.candidate.Split(math.Nextafter(set.Lo, math.Inf(-1)))
			upTo, _ := s.candidate.Split(set.Hi)
			if rate := mass * (upTo - below); rate > best {
				best, s.Minorant, s.stride = rate, minorant, stride
			}
		}
	}
	if best == 0 {
		return fmt.Errorf("no minorant was found: near x = %g, the steps from neighbouring states are not shown to overlap", s.H.Centre)
	}
	return nil
}

// minorantOn lays cells over the body of each component.
func (s *search) minorantOn(set interval) (m check.Minorant, mass float64) {
	const cells, body, safety = 32, 4, 1 - 1e-9
	floor := check.NewFloor(s.pieces, set)
	m.Set = [2]float64{set.Lo, set.Hi}
	var limits []float64
	for _, c := range s.lawAt(set.Middle(), 1)[0] {
		x := enclose.Point(set.Middle())
		for i := range cells + 1 {
			y := c.Map.Across(x, enclose.Point(min(body, c.Last())*(2*float64(i)/cells-1)).Clamp(c.Support().Lo, math.Inf(1))).Middle()
			m.Edges = append(m.Edges, lists.Clamp(y, s.window.Lo, s.window.Hi))
		}
		limits = append(limits, s.atomsOf(c, x)...)
	}
	m.Edges = lists.Distinct(lists.Filter(m.Edges, markov.Finite), m.Set[:])
	for i, hi := range m.Edges[1:] {
		height := safety * floor.Density(interval{Lo: m.Edges[i], Hi: hi})
		if !(height > 0) {
			height = 0
		}
		m.Series, mass = append(m.Series, []float64{height}), mass+height*(hi-m.Edges[i])
	}
	for _, x := range lists.Distinct(limits) {
		if own := safety * floor.Mass(lists.Clamp(x, s.window.Lo, s.window.Hi)); own > 0 && x >= s.window.Lo && x <= s.window.Hi {
			m.Atoms, mass = append(m.Atoms, check.Atom{X: x, Mass: own}), mass+own
		}
	}
	return m, mass
}

// atomsOf returns where a component may have an atom that does not move with x.
func (s *search) atomsOf(c step.Component, x interval) (places []float64) {
	if c.Affine {
		return lists.Filter([]float64{c.Lo, c.Hi}, markov.Finite)
	}
	branches, _ := step.Branches(c, step.Over(x))
	for _, arcs := range branches {
		for _, a := range arcs.List {
			if a.Map.Constant() && markov.Finite(a.Map.Over(x).Lo) {
				places = append(places, a.Map.Over(x).Lo)
			}
		}
	}
	return places
}
