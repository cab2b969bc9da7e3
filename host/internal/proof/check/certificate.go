// Package check verifies a certificate: that a chain has exactly one stationary law, and how near a candidate lies to it.
// It knows nothing of how the certificate was found. docs/proof.md states the theorem.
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

type (
	interval = enclose.Interval
	disc     = enclose.Disc
)

var point = enclose.Point

// Version is that of the certificate's format. The first had no open ends, no outer function and no weights.
const Version = 2

// A Certificate is all that a proof needs.
type Certificate struct {
	Version int    `json:"certificate_version"`
	Model   string `json:"model"`
	// Claim is the bound on the L1 distance that it is said to prove.
	Claim float64 `json:"l1_bound"`
	// Next is the law of one step. The chain is seen every so many Steps.
	Next  step.Formula `json:"next"`
	Steps int          `json:"steps"`
	// Space holds the ends of the state space. One is nil if there is none.
	Space [2]*float64 `json:"state_space"`
	// An end that is Open is no state.
	Open      [2]bool `json:"open,omitzero"`
	Candidate Measure `json:"candidate"`
	// Kept, unless it is nil, narrows the part of the candidate that the theorem is applied to. The rest counts with its whole mass.
	Kept     *[2]float64 `json:"kept,omitempty"`
	Minorant Minorant    `json:"minorant"`
	H        Drift       `json:"h"`
	// If there is an Outer function, h is its W plus its b times H, which then has no slopes and has to fall only between its edges.
	Outer *Lyapunov `json:"outer,omitempty"`
	// Each of the Weights bounds the means of the functions that its V dominates.
	Weights []Lyapunov `json:"weights,omitempty"`
}

// A Measure has atoms, and between each two edges the density Σ Series[k]·P_k(t), as t runs over [-1, 1].
type Measure struct {
	Edges  []float64   `json:"edges"`
	Series [][]float64 `json:"series"`
	Atoms  []Atom      `json:"atoms"`
}

// An Atom is a point mass.
type Atom struct {
	X    float64 `json:"x"`
	Mass float64 `json:"mass"`
}

// A Minorant is a measure ν that lies below the step from every state of a set. Each of its series is one number.
type Minorant struct {
	Set [2]float64 `json:"set"`
	Measure
}

// A Drift is a function h that is linear between each two edges, with the given values at their ends. On an edge it has the value of the cell that begins there, or on the last of the one that ends.
// Beyond the edges it is its envelope, Level + Slopes[side]·|x - Centre|. It is to fall by V(x) = 1 + Growth·|x - Centre| in a step.
type Drift struct {
	Edges  []float64    `json:"edges"`
	Values [][2]float64 `json:"values"`
	Centre float64      `json:"centre"`
	Level  float64      `json:"level"`
	Slopes [2]float64   `json:"slopes"`
	Growth float64      `json:"growth"`
}

// Sides holds the direction of each.
var Sides = [2]float64{-1, 1}

// States returns the state space.
func (c *Certificate) States() interval {
	space := enclose.Whole
	if c.Space[0] != nil {
		space.Lo = *c.Space[0]
	}
	if c.Space[1] != nil {
		space.Hi = *c.Space[1]
	}
	return space
}

// Interval writes the state space, with a round bracket at an end that is open or infinite.
func (c *Certificate) Interval() string {
	brackets := map[bool]string{false: "[]", true: "()"}
	return fmt.Sprintf("%c%g, %g%c", brackets[c.Open[0] || c.Space[0] == nil][0], c.States().Lo, c.States().Hi, brackets[c.Open[1] || c.Space[1] == nil][1])
}

// A Proof is a certificate that holds.
type Proof struct {
	// Bound is on the L1 distance from the candidate to the stationary law.
	Bound float64

	*Certificate
	law    step.Law
	pieces []step.Piece[step.Law]
	h      broken
	// candidate is μ: the part of the certificate's that is kept, and lies in the window.
	candidate measure
	// regenerated encloses ν(H), and excess bounds how far the mass of μ lies from 1.
	regenerated interval
	excess      float64
	// outer is W = 0 and b = 1 if the certificate has none.
	outer   weight
	weights []weight
}

// Verify returns the proof, or says which part fails and where. It does not look at the claim.
func Verify(ctx context.Context, c *Certificate) (p *Proof, err error) {
	if err := c.wellFormed(); err != nil {
		return nil, err
	}
	p = &Proof{Certificate: c, h: c.H.broken(), outer: weight{b: 1}}
	if p.law, err = step.ReadLaw(c.Next); err == nil {
		p.pieces, err = step.Window(p.law, span(c.H.Edges))
	}
	if err != nil {
		return nil, fmt.Errorf("the step cannot be read: %w", err)
	}
	if err := p.checkMinorant(); err != nil {
		return nil, fmt.Errorf("the minorant fails: %w", err)
	}
	for i, l := range c.Weights {
		w, err := c.checkLyapunov(ctx, p.law, l, false)
		if p.weights = append(p.weights, w); err != nil {
			return nil, WeightError{i, fmt.Errorf("the drift inequality of weight %d fails: %w", i+1, err)}
		}
	}
	if err := p.checkDrift(ctx); err != nil {
		return nil, fmt.Errorf("the drift inequality fails: %w", err)
	}
	if err := p.boundDistances(ctx); err != nil {
		return nil, fmt.Errorf("the residual cannot be bounded: %w", err)
	}
	return p, nil
}

// boundDistances applies the theorem to h, and to W + b·h for each weight, which has π(V) ≤ b.
func (p *Proof) boundDistances(ctx context.Context) error {
	var dropped interval
	kept := span(p.H.Edges)
	if p.Kept != nil {
		kept = kept.Clamp(p.Kept[0], max(p.Kept[0], p.Kept[1])).Clamp(kept.Lo, kept.Hi)
	}
	p.candidate, dropped = newMeasure(p.Candidate, kept)
	p.excess = p.candidate.below(math.Inf(1)).Sub(point(1)).Most()
	r, err := newResidual(p)
	if err != nil {
		return err
	}
	l, err := r.within(ctx, func(y interval) interval { return p.h.over(y).Times(p.outer.b).Add(p.outer.over(y)) })
	if err != nil {
		return err
	}
	of := func(w weight) interval { return l.weighed(w.over, w.b).Add(p.beyond(w.w)) }
	residual := l.weighed(p.h.over, p.regenerated.Hi).Add(p.beyond(step.Cone(p.H.Centre, p.H.Level, p.H.Slopes))).Times(p.outer.b)
	if p.Outer != nil {
		residual = residual.Add(of(p.outer))
	}
	// With δ = excess + residual, that is also δ + residual.
	twice := residual.Times(2).Add(point(p.excess))
	for i, w := range p.weights {
		p.weights[i].distance = twice.Times(w.b).Add(of(w)).Hi
	}
	if p.Bound = twice.Add(dropped).Hi; !(p.Bound <= math.MaxFloat64) {
		return errors.New("it overflows")
	}
	return nil
}

func span(edges []float64) interval { return interval{Lo: edges[0], Hi: edges[len(edges)-1]} }

func holds(outer, inner interval) bool { return outer.Lo <= inner.Lo && inner.Hi <= outer.Hi }

// rising reports whether there are edges for so many cells, each above the last.
func rising(edges []float64, cells int) bool {
	for i := 1; i < len(edges); i++ {
		if !(edges[i-1] < edges[i]) {
			return false
		}
	}
	return cells > 0 && len(edges) == cells+1
}

// within reports whether a measure is well formed, with series of at most so many terms, and lies in an interval.
func (m Measure) within(outer interval, terms int) bool {
	return rising(m.Edges, len(m.Series)) && holds(outer, span(m.Edges)) &&
		!slices.ContainsFunc(m.Series, func(s []float64) bool { return len(s) == 0 || len(s) > terms }) &&
		!slices.ContainsFunc(m.Atoms, func(a Atom) bool { return !holds(outer, point(a.X)) })
}

func (c *Certificate) wellFormed() error {
	h, set := c.H, interval{Lo: c.Minorant.Set[0], Hi: c.Minorant.Set[1]}
	switch {
	case c.Version < 1 || c.Version > Version:
		return fmt.Errorf("the certificate has the version %d, but this release reads 1 to %d", c.Version, Version)
	case c.Steps < 1:
		return errors.New("steps must be at least 1")
	case !rising(h.Edges, len(h.Values)) || !holds(c.States(), span(h.Edges)) || !slices.Contains(h.Edges, h.Centre):
		return errors.New("h needs rising edges within the state space, its centre among them, and values for each cell")
	case !(min(h.Slopes[0], h.Slopes[1], h.Growth, h.Level) >= 0):
		return errors.New("the slopes, the level and the growth of h must not be negative")
	case c.Outer != nil && (max(h.Slopes[0], h.Slopes[1], h.Growth) > 0 || len(c.Outer.Edges) == 0 || !holds(span(h.Edges), span(c.Outer.Edges))):
		return errors.New("with an outer function, h must have no slopes and no growth, and edges that reach as far")
	case c.Open[0] && (c.Space[0] == nil || *c.Space[0] == h.Edges[0]) || c.Open[1] && (c.Space[1] == nil || *c.Space[1] == h.Edges[len(h.Values)]):
		return errors.New("an open end of the state space must be a number beyond the edges of h")
	case !c.Candidate.within(c.States(), enclose.Degree+1):
		return fmt.Errorf("the candidate needs rising edges within the state space, and up to %d terms for each cell", enclose.Degree+1)
	case !c.Minorant.within(span(h.Edges), 1) || !(set.Lo < set.Hi) || !slices.Contains(h.Edges, set.Lo) || !slices.Contains(h.Edges, set.Hi):
		return errors.New("the minorant needs rising edges within those of h, a height for each cell, and a set between two edges of h")
	}
	return nil
}
