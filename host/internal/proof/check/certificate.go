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

// Version is that of the certificate's format.
const Version = 1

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
	Space     [2]*float64 `json:"state_space"`
	Candidate Measure     `json:"candidate"`
	Minorant  Minorant    `json:"minorant"`
	H         Drift       `json:"h"`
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

// A Proof is a certificate that holds.
type Proof struct {
	// Bound is on the L1 distance from the candidate to the stationary law.
	Bound float64

	*Certificate
	law       step.Law
	pieces    []step.Piece[step.Law]
	h         broken
	candidate measure
	// regenerated encloses ν(h). residual bounds |μP - μ|(h), and excess how far the mass of μ lies from 1.
	regenerated      interval
	residual, excess float64
}

// Verify returns the proof, or says which part fails and where. It does not look at the claim.
func Verify(ctx context.Context, c *Certificate) (p *Proof, err error) {
	if err := c.wellFormed(); err != nil {
		return nil, err
	}
	p = &Proof{Certificate: c, h: c.H.broken(), candidate: newMeasure(c.Candidate)}
	if p.law, err = step.ReadLaw(c.Next); err == nil {
		p.pieces, err = step.Pieces(p.law, span(c.H.Edges))
	}
	if err != nil {
		return nil, fmt.Errorf("the step cannot be read: %w", err)
	}
	if err := p.checkMinorant(); err != nil {
		return nil, fmt.Errorf("the minorant fails: %w", err)
	}
	if err := p.checkDrift(ctx); err != nil {
		return nil, fmt.Errorf("the drift inequality fails: %w", err)
	}
	if p.residual, err = p.boundResidual(ctx); err != nil {
		return nil, fmt.Errorf("the residual cannot be bounded: %w", err)
	}
	p.excess = p.candidate.below(math.Inf(1)).Sub(point(1)).Most()
	if p.Bound = point(p.residual).Times(2).Add(point(p.excess)).Hi; !(p.Bound <= math.MaxFloat64) {
		return nil, errors.New("the residual cannot be bounded: it overflows")
	}
	return p, nil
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
	case c.Version != Version:
		return fmt.Errorf("the certificate has the version %d, but this release reads %d", c.Version, Version)
	case c.Steps < 1:
		return errors.New("steps must be at least 1")
	case !rising(h.Edges, len(h.Values)) || !holds(c.States(), span(h.Edges)) || !slices.Contains(h.Edges, h.Centre):
		return errors.New("h needs rising edges within the state space, its centre among them, and values for each cell")
	case !(min(h.Slopes[0], h.Slopes[1], h.Growth, h.Level) >= 0):
		return errors.New("the slopes, the level and the growth of h must not be negative")
	case !c.Candidate.within(span(h.Edges), enclose.Degree+1):
		return fmt.Errorf("the candidate needs rising edges within those of h, and up to %d terms for each cell", enclose.Degree+1)
	case !c.Minorant.within(span(h.Edges), 1) || !(set.Lo < set.Hi) || !slices.Contains(h.Edges, set.Lo) || !slices.Contains(h.Edges, set.Hi):
		return errors.New("the minorant needs rising edges within those of h, a height for each cell, and a set between two edges of h")
	}
	return nil
}
