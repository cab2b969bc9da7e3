package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/proof/check"
	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
	"github.com/ergodic-project/ergodic/host/internal/proof/search"
	"github.com/ergodic-project/ergodic/host/internal/proof/step"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// reportedLaw solves for the stationary law. A proof multiplies its residual by the time that the chain takes to start afresh, so it gets more digits if it can.
func (m *Model) reportedLaw(ctx context.Context, s surveyed) (*stationary.Law, error) {
	questions, tolerance := m.questions(m.spec.Report.Questions), m.spec.Method.Tolerance
	if m.spec.Method.Prove && s.scalar != nil && m.kernel.Traits().Regimes == 0 {
		if law, err := m.adaptiveLaw(ctx, s, questions, markov.Finer(tolerance)); err == nil && law.Misses == nil {
			return law, nil
		}
	}
	return m.adaptiveLaw(ctx, s, questions, tolerance)
}

// addProof takes the stationary law, or nil. Without a proof the figures stand, and the model falls short.
func (m *Model) addProof(ctx context.Context, law *stationary.Law) {
	m.Progress("looking for a proof")
	var functions []step.Formula
	for _, e := range m.spec.Report.Expect {
		functions = append(functions, formulaOf(e.Value.Wire(new(eval.Places))))
	}
	p, err := m.prove(ctx, law, functions)
	if err == nil && p.Bound >= 1 {
		err = fmt.Errorf("the residual cannot be bounded: the L1 bound would be %.2g, which says nothing", p.Bound)
	}
	if err != nil {
		m.notes.Misses = append([]error{markov.Diagnose(markov.NoProof, "no proof was found: %w", err)}, m.notes.Misses...)
		return
	}
	enclosure := func(in enclose.Interval) result.Enclosure {
		return result.Enclosure{Lower: result.Number(in.Lo), Upper: result.Number(in.Hi)}
	}
	// The claim has two digits, and room for another machine's rounding to lead to another plan.
	const room = 1.1
	p.Claim, _ = strconv.ParseFloat(strconv.FormatFloat(room*p.Bound, 'e', 1, 64), 64)
	if p.Claim > markov.TwoDigits*m.spec.Method.Tolerance {
		m.notes.Warn(markov.Imprecise, "the proof bounds the L1 error only by %g: the chain takes long to start afresh, or its law has more detail than a proof follows", p.Claim)
	}
	report, proof := m.spec.Report, &result.Proof{L1Bound: p.Claim}
	proof.CDFAt = lists.Map(report.CDFAt, func(x []float64) result.Enclosure { return enclosure(p.CDF(x[0])) })
	proof.Quantiles = lists.Map(report.Quantiles, func(probability float64) result.Enclosure { return enclosure(p.Quantile(probability)) })
	known := func(in enclose.Interval) *result.Enclosure {
		if in == enclose.Whole {
			return nil
		}
		return new(enclosure(in))
	}
	mean, variance, skewness, kurtosis := p.Moments()
	proof.Mean, proof.Variance, proof.Skewness, proof.Kurtosis = known(mean), known(variance), known(skewness), known(kurtosis)
	for i, f := range functions {
		if mean := known(p.Expect(f)); mean != nil {
			proof.Expect = with(proof.Expect, report.Expect[i].Name, *mean)
		}
	}
	if p.Open != [2]bool{} || p.States().Lo != m.kernel.Traits().Space[0] {
		proof.States = p.Interval()
	}
	if proof.Certificate, err = json.Marshal(p.Certificate); err != nil {
		m.notes.Warn(markov.Advice, "the certificate cannot be written: %w", err)
	}
	m.result.Proof = proof
}

func (m *Model) prove(ctx context.Context, law *stationary.Law, functions []step.Formula) (*check.Proof, error) {
	traits := m.kernel.Traits()
	if law == nil || traits.Dimension > 1 || traits.Regimes > 0 {
		return nil, errors.New("a proof is about the stationary law of a scalar chain without regimes, by the adaptive method")
	}
	next, steps, err := m.kernel.Recursion()
	if err != nil {
		return nil, err
	}
	candidate, ok := law.Law.(piecewise.Source)
	if _, weak := law.Law.(markov.WeakLaw); weak || !ok {
		return nil, errors.New("the shocks are discrete, so the steps from two states need not overlap")
	}
	c := &check.Certificate{Model: m.spec.Name, Next: formulaOf(next), Steps: steps}
	for side, end := range traits.Space {
		if markov.Finite(end) {
			c.Space[side] = &end
		}
	}
	return search.Prove(ctx, c, candidate.Piecewise(piecewise.AllRegimes), functions)
}

func formulaOf(e *wire.Expr) step.Formula {
	if math.IsInf(e.GetNumber(), 0) {
		return step.Formula{Op: "inf"}
	}
	return step.Formula{Op: e.GetOp(), Number: e.GetNumber(), Name: e.GetText(), Args: lists.Map(e.GetArgs(), formulaOf)}
}
