package pipeline

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/analysis/growth"
	"github.com/ergodic-project/ergodic/host/internal/analysis/passage"
	"github.com/ergodic-project/ergodic/host/internal/analysis/value"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// prepareWeights has the plugin check each condition and discount.
func (m *Model) prepareWeights(ctx context.Context) (err error) {
	for _, p := range m.spec.Passages {
		if p.Until != nil && !p.AtEnds {
			if m.weighted["passage "+p.Name], err = m.kernel.Until(ctx, *p.Until); err != nil {
				return blamed(err, "condition")
			}
		}
	}
	for _, v := range m.spec.Values {
		if m.weighted["value "+v.Name], err = m.kernel.Discounted(ctx, v.Discount); err != nil {
			return blamed(err, "discount")
		}
	}
	return nil
}

// with returns the model and its survey for a kernel with weights.
func (m *Model) with(kernel *remote.Kernel, s surveyed, smooth bool) (*Model, surveyed) {
	other := *m
	if other.kernel = kernel; s.scalar != nil {
		survey := *s.scalar
		survey.Smooth, s.scalar = survey.Smooth && smooth, &survey
	}
	return &other, s
}

// ending returns the model whose kernel ends as a passage does, but for leaving its interval.
func (m *Model) ending(ctx context.Context, s surveyed, block config.Passage) (_ *Model, _ surveyed, err error) {
	kernel := m.weighted["passage "+block.Name]
	// A step with a smooth density never lands on an end.
	if block.Until == nil || block.AtEnds && s.scalar != nil && s.scalar.Smooth {
		return m, s, nil
	} else if kernel == nil {
		kernel, err = m.kernel.Until(ctx, *block.Until)
	}
	m, s = m.with(kernel, s, false)
	return m, s, err
}

// scalar returns nil for a vector state.
func (m *Model) scalar(s surveyed) markov.Scalar {
	if s.scalar == nil {
		return nil
	}
	return m.kernel
}

func (m *Model) passage(ctx context.Context, s surveyed, block config.Passage) error {
	from, err := m.start(ctx, block.Start)
	if err != nil {
		return err
	}
	ending, s, err := m.ending(ctx, s.from(from), block)
	if err != nil {
		return err
	}
	s.landmarks = block.LandmarksOn
	known := existence.Passage(s.scalar, from.State, from.tails, block.Inside)
	if block.Until != nil && !block.AtEnds {
		known = known.Sooner()
	}
	p, err := passage.Solve(ctx, ending.methods(s, false), passage.Request{
		Name: block.Name, Start: from.State, Inside: block.Inside, Landmarks: block.Landmarks, Quantiles: block.Quantiles, CDFAt: block.CDFAt, Grid: block.Grid,
		Tolerance: m.spec.Method.Tolerance, Known: known, Sure: known[0].Answer == existence.Exists && existence.LeavesAnyTime(s.scalar, block.Inside), Kernel: ending.scalar(s), Resources: m.Resources,
	})
	if err != nil {
		return err
	}
	m.result.Passage = with(m.result.Passage, block.Name, p.Figures)
	m.result.States = max(m.result.States, p.Unknowns)
	m.notes.Add(p.Notes)
	return nil
}

func (m *Model) value(ctx context.Context, s surveyed, block config.Value) error {
	constant := block.Discount.Kind == eval.Number
	discounted, s := m.with(m.weighted["value "+block.Name], s, constant)
	r := value.Request{Name: block.Name, Tolerance: m.spec.Method.Tolerance, Kernel: discounted.scalar(s)}
	r.At = lists.Map(block.States, func(x []float64) markov.State { return markov.State{X: x, Regime: max(0, block.Regime)} })
	for regime := 0; regime == 0 || regime < m.kernel.Traits().Regimes && block.Reward.Reads("regime"); regime++ {
		reward, err := block.RewardIn(regime)
		if err != nil {
			return err
		}
		r.Rewards = append(r.Rewards, readFunc{reward})
	}
	r.Tails = func(x markov.State) *existence.Tails {
		switch {
		case s.scalar == nil:
			return nil
		case constant:
			return existence.Discounted(s.scalar, x, block.Discount.Number)
		}
		return existence.Weighted(s.scalar, x)
	}
	if s.scalar != nil {
		// Steps that scale x up make a power tail of the visits, even with no shock.
		s.scalar.Heavy = s.scalar.Heavy || slices.ContainsFunc(s.scalar.FarFields, func(f markov.FarField) bool { return f.LogGrowth > markov.NoGrowth })
	}
	if f, err := (config.Observation{Value: block.Discount}).OfOneState(config.Itself); err == nil && s.scalar == nil {
		s.discount = readFunc{f}
	}
	if s.scalar == nil && len(r.At) > 0 {
		r.Doubt = m.doubtfulTerm(ctx, s, r.At[0], append(slices.Clip(r.Rewards), s.discount))
	}
	v, err := value.Solve(ctx, discounted.methods(s, false), r)
	if err != nil {
		return err
	}
	m.result.Value = with(m.result.Value, block.Name, v.Figures)
	m.result.States = max(m.result.States, v.Unknowns)
	m.notes.Add(v.Notes)
	return nil
}

// doubtfulTerm says why one of the functions of a vector may have no mean after the steps in which each coordinate reaches the others. It is empty if there is no reason.
func (m *Model) doubtfulTerm(ctx context.Context, s surveyed, from markov.State, functions []markov.Func) string {
	steps := 1 + len(from.X)
	s, err := m.ahead(ctx, s, from, steps)
	if err != nil {
		return ""
	}
	tails := s.forecastTails(start{State: from}, steps)
	for _, f := range functions {
		if v := tails.Mean(f); v.Withholds() {
			return v.Reason
		}
	}
	return ""
}

// population fills in the growth rate and the stable distribution of a projection.
func (m *Model) population(ctx context.Context, s surveyed) error {
	report := m.spec.Report
	r := growth.Request{Request: describe.Request{Questions: m.questions(report.Questions), Tolerance: m.spec.Method.Tolerance}, Inside: [2]float64{math.Inf(-1), math.Inf(1)}}
	r.ValueAt = lists.Map(report.ReproductiveValueAt, func(x float64) markov.State { return markov.State{X: []float64{x}} })
	r.Tails = existence.Within(s.scalar, s.scalar.Image)
	var err error
	if r.Havens, err = growth.Havens(ctx, m.kernel); err != nil {
		return err
	}
	if survey := *s.scalar; !survey.Discrete {
		survey.Wells, s.scalar = slices.Concat(survey.Wells, lists.Map(r.Havens, func(h growth.Haven) markov.Well { return h.Well })), &survey
	}
	stable, err := growth.Solve(ctx, m.methods(s, true), r)
	if err != nil {
		return err
	}
	m.result.States, m.result.Stationary, m.result.Provenance.Tolerance = len(stable.Solution.Measure), stable.Population(ctx, report.Grid), stable.Tolerance()
	m.notes.Add(stable.Notes)
	m.checkTables(ctx, stable.Law, "the stable distribution", report.Questions)
	return nil
}
