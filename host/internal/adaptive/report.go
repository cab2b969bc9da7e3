package adaptive

import (
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/describe"
	"github.com/ergodic-project/ergodic/host/result"
)

// reporter prefixes warnings with what they are about.
func (r *refiner) reporter(prefix string) describe.Reporter {
	return describe.Reporter{Tolerance: r.tolerance, Warn: func(format string, args ...any) {
		r.job.Warn("%s%s", prefix, fmt.Sprintf(format, args...))
	}}
}

// report writes the stationary law into the job's result.
func (s *stationary) report() {
	j, questions := s.job, s.job.Spec.Report.Questions
	out := &result.Stationary{Law: s.reporter("").Answer(&s.Subject, questions)}
	j.Result.States, j.Result.Stationary = s.op.Size(), out
	for _, x := range describe.GridPoints(s.Law) {
		out.InvarianceResidual = max(out.InvarianceResidual, result.Number(math.Abs(s.Law.Density(x)-s.image.Density(x))))
	}
	for regime := range int(j.Kernel.Traits.GetRegimes()) {
		out.Regimes = append(out.Regimes, s.regime(regime))
	}
	if s.Error > j.Spec.Method.Tolerance {
		j.MissTolerance("the error estimate %.2g misses the tolerance %g: %s", s.Error, j.Spec.Method.Tolerance, s.diagnosis())
	}
}

// regime describes the law of x given one regime.
func (s *stationary) regime(regime int) result.Regime {
	e := s.refiner.estimate(s.op.Mesh, s.balance.Stationary, regime)
	probability := e.Law.Mass()
	if probability <= s.Error {
		s.job.Warn("regime %d has no stationary probability to speak of, so no law of its own", regime)
		return result.Regime{Probability: max(0, probability), Law: describe.Nothing()}
	}
	if s.coarse != nil {
		e.Coarse = s.op.Law(s.coarse.Stationary, regime)
		e.Coarse.Scale(1 / e.Coarse.Mass())
	}
	e.Law.Scale(1 / probability)
	for i := range e.PanelErrors {
		e.PanelErrors[i] /= probability
	}
	for side := range e.Tails {
		e.Tails[side].Open, e.Tails[side].Escaped = s.Tails[side].Open, s.Tails[side].Escaped/probability
	}
	e.Error, e.Noise = min(2, 2*s.Error/probability), s.Noise/probability
	law := s.reporter(fmt.Sprintf("in regime %d, ", regime)).Answer(&e.Subject, s.job.Spec.Report.Questions)
	return result.Regime{Probability: probability, Law: law}
}
