// Package nystrom is the adaptive method's fast path. Where the kernel is smooth
// and the law has one bump, the trapezoid rule on a sinh-mapped grid converges
// as fast as panels do, with one density value for each entry of the matrix.
//
// It either meets the tolerance or declines, and never refuses a model itself.
package nystrom

import (
	"context"
	"errors"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const (
	maxNodes    = 400
	maxAttempts = 5
)

// fits reports whether the grid is worth trying. If memory is short, panels say what they would need.
func (g grid) fits(memory limits.Memory) bool {
	n := float64(g.nodes())
	return n <= maxNodes && memory.Allow("", 56*n*n) == nil
}

// Solve fills in the stationary law and reports true, or leaves the job alone and reports false.
// If the model asks for more than moments, it returns the law as polynomials too.
func Solve(ctx context.Context, j *job.Job, survey *wire.SurveyReply) (law *piecewise.Law, solved bool, err error) {
	tolerance := j.Spec.Method.Tolerance
	g, ok := firstGrid(survey, tolerance)
	for attempt := 0; ok && attempt < maxAttempts && g.fits(j.Memory); attempt++ {
		s, err := solve(ctx, j.Kernel, g, survey.GetHeavy())
		if errors.As(err, new(*remote.Fault)) || s == nil && err == nil {
			return nil, false, nil // panels can tell whether the fault lies where the chain goes
		}
		if err != nil {
			return nil, false, err
		}
		next := g
		if goal := tolerance / 2; s.aliasing > goal {
			next.step *= max(0.5, min(0.9, math.Log(min(0.5, s.aliasing))/math.Log(goal/4)))
		}
		figures, warnings, short := s.moments(tolerance)
		for side := range next.reach {
			if short[side] || s.tails[side].MassBeyond() > tolerance/50 {
				next.reach[side] += g.widening()
			}
		}
		if next == g {
			return s.report(ctx, j, figures, warnings)
		}
		g = next
	}
	return nil, false, nil
}
