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
	// scale is that of the candidate, and stride that of a step from the minorant's set.
	scale, stride float64
}

// Prove completes a certificate for a candidate law, and verifies it. The error says which step failed, and where.
func Prove(ctx context.Context, c *check.Certificate, candidate *piecewise.Law) (_ *check.Proof, err error) {
	s := &search{Certificate: c, candidate: candidate}
	c.Version, c.Candidate = check.Version, check.Measure{
		Edges:  candidate.Edges(),
		Series: lists.Map(candidate.Panels, func(p legendre.Panel) []float64 { return p.Series[:] }),
		Atoms:  lists.Map(candidate.Atoms, func(a markov.Atom) check.Atom { return check.Atom(a) }),
	}
	if s.law, err = step.ReadLaw(c.Next); err != nil {
		return nil, fmt.Errorf("the step cannot be read: %w", err)
	}
	if err := s.findEnvelope(); err != nil {
		return nil, err
	}
	if s.pieces, err = step.Pieces(s.law, s.window); err != nil {
		return nil, fmt.Errorf("the step cannot be read: %w", err)
	}
	if err := s.findMinorant(); err != nil {
		return nil, err
	}
	if err := s.findDrift(ctx); err != nil {
		return nil, err
	}
	return check.Verify(ctx, c)
}

// inflation is how many times V the function h is made to fall. The rest is slack for the checker's enclosures. Fitted.
const inflation = 2

// findEnvelope chooses the window, and slopes beyond it with which h falls there. If it can, V grows, which bounds the mean too.
func (s *search) findEnvelope() error {
	const doublings = 14
	space, edges := s.States(), s.Candidate.Edges
	s.H.Centre, s.scale = s.candidate.Scales()
	s.H.Centre = lists.Clamp(s.H.Centre, space.Lo, space.Hi)
	extent := max(s.H.Centre-edges[0], edges[len(edges)-1]-s.H.Centre)
	failure := errors.New("the chain is not shown to come back")
	// V stays below 2 on all but this share of the candidate. So a heavy tail weighs little in the residual.
	const rare = 1e-6
	body := max(s.scale, s.candidate.Quantile(1-rare)-s.H.Centre, s.H.Centre-s.candidate.Quantile(rare))
	for _, s.H.Growth = range [2]float64{1 / body, 0} {
		for reach := 1.25 * extent; reach < extent*(1<<doublings); reach *= 2 {
			s.window = interval{Lo: s.H.Centre - reach, Hi: s.H.Centre + reach}.Clamp(space.Lo, space.Hi)
			if failure = s.findSlopes(); failure == nil {
				return nil
			}
		}
	}
	return fmt.Errorf("no drift function was found: %w", failure)
}

// findSlopes solves for those with which h falls by just enough where each ray begins, and raises one if it does not go on so.
func (s *search) findSlopes() error {
	var rays [2]step.Ray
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
	ends, space := [2]float64{s.window.Lo, s.window.Hi}, s.States()
	for side, end := range ends {
		if end == [2]float64{space.Lo, space.Hi}[side] {
			continue
		}
		var err error
		rays[side] = step.Ray{Centre: s.H.Centre, Side: check.Sides[side], From: math.Abs(end - s.H.Centre)}
		if branches[side], err = step.Branches(s.law, rays[side].Values); err != nil {
			return fmt.Errorf("beyond x = %g %w", end, err)
		}
		gains[side][0], _ = worst(side, [2]float64{1, 0})
		gains[side][1], _ = worst(side, [2]float64{0, 1})
		needs[side] = inflation * (1 + s.H.Growth*rays[side].From)
		if math.IsNaN(gains[side][0] + gains[side][1]) {
			return fmt.Errorf("beyond x = %g the step may be undefined, or grow too fast. If the chain never gets there, set state_space", end)
		}
	}
	det := gains[0][0]*gains[1][1] - gains[0][1]*gains[1][0]
	least := [2]float64{(gains[0][1]*needs[1] - gains[1][1]*needs[0]) / det, (gains[1][0]*needs[0] - gains[0][0]*needs[1]) / det}
	failed := 0
	for _, factors := range [...][2]float64{{1, 1}, {2, 1}, {1, 2}} {
		s.H.Slopes = [2]float64{least[0] * factors[0], least[1] * factors[1]}
		failed = slices.IndexFunc([]int{0, 1}, func(side int) bool {
			first, slope := worst(side, s.H.Slopes)
			const share = 0.75 // of the need, so that rounding cannot matter
			return !(s.H.Slopes[side] >= 0 && first <= -share*needs[side] && slope <= -share*inflation*s.H.Growth) && branches[side] != nil
		})
		if failed < 0 {
			return nil
		}
	}
	if !(gains[1][1] < 0) {
		failed = 1
	}
	return fmt.Errorf("beyond x = %g, a step is not shown to bring the chain nearer on average", ends[failed])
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
			if box := c.Over(enclose.Point(centre)); c.Lo < c.Hi {
				stride += box.Weight.Hi * box.Spread.Hi
			}
		}
		if !(stride > 0) {
			stride = s.scale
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
		box := c.Over(enclose.Point(set.Middle()))
		for i := range cells + 1 {
			y := box.Location.Lo + box.Spread.Lo*min(body, c.Last())*(2*float64(i)/cells-1)
			m.Edges = append(m.Edges, lists.Clamp(lists.Clamp(y, c.Lo, c.Hi), s.window.Lo, s.window.Hi))
		}
		limits = append(limits, c.Lo, c.Hi)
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
