package pipeline

import (
	"context"
	"fmt"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/analysis/growth"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// The error of a vector's quasi-stationary law is that of a time already, which a passage does not magnify. So it takes this margin alone. Fitted.
const quasiStationaryMargin = 4

// prepareStart checks the model whose law a start is.
func (m *Model) prepareStart(ctx context.Context, start config.Start) error {
	if start.Law == nil {
		return nil
	}
	spec, own := *start.Law, *m.Pipeline
	spec.Method, own.Earlier, own.Amend = m.spec.Method, nil, nil
	spec.Method.Prove = false
	// Its error goes into every figure, and those of a passage magnify it.
	spec.Method.Tolerance = markov.Finer(spec.Method.Tolerance)
	// A plain law of a vector may have a constant, so it is taken as one step of its kernel, and not as the limit.
	if m.kernel.Traits().Dimension > 1 && start.Plain {
		spec.Stationary = false
	} else if m.kernel.Traits().Dimension > 1 && !spec.Stationary {
		spec.Method.Tolerance = m.spec.Method.Tolerance / quasiStationaryMargin
	}
	other, err := own.Prepare(ctx, &spec)
	if other.isStart = true; err != nil {
		return err
	}
	m.starts[start.Law] = other
	if a, b := other.kernel.Traits(), m.kernel.Traits(); a.Dimension != b.Dimension || a.Regimes != b.Regimes && !start.Plain {
		return hcl.Diagnostics{eval.Errorf(spec.At, "Another state space", "This law has %d coordinates and %d regimes, but the kernel's state has %d and %d.", a.Dimension, a.Regimes, b.Dimension, b.Regimes)}
	}
	return nil
}

// A start is the state at time zero, with its tails if it is random.
type start struct {
	markov.State
	tails *existence.Tails
}

func (m *Model) start(ctx context.Context, written config.Start) (s start, err error) {
	s.X, s.Regime = written.X, max(0, written.Regime)
	if written.Law == nil {
		return s, nil
	}
	other := m.starts[written.Law]
	if s.Law, s.tails, err = other.limitLaw(ctx); err != nil {
		return s, fmt.Errorf("start = %s: %w", written.Written, err)
	}
	if sampled, ok := s.Law.Law.(markov.Sampled); ok {
		typical := sampled.Sample(1)[0]
		if s.X = typical.X; s.Law.Switching {
			s.Regime = typical.Regime
		}
		return s, nil
	}
	s.X = []float64{s.Law.Quantile(0, 0.5).Value}
	for regime, most := 0, 0.0; regime < other.kernel.Traits().Regimes; regime++ {
		if probability, _ := s.Law.Law.(markov.SwitchingLaw).Given(regime); probability > most {
			s.Regime, most = regime, probability
		}
	}
	return s, nil
}

// limitLaw returns the stationary law, or else the quasi-stationary law of the model's one passage.
func (m *Model) limitLaw(ctx context.Context) (*markov.Initial, *existence.Tails, error) {
	s, err := m.survey(ctx)
	if err != nil {
		return nil, nil, err
	}
	initial := &markov.Initial{Switching: m.kernel.Traits().Regimes > 0}
	if s.scalar != nil {
		initial.Support[0], initial.Support[1] = s.scalar.Support()
	}
	if m.spec.Stationary {
		law, err := m.adaptiveLaw(ctx, s, describe.Questions{}, m.spec.Method.Tolerance)
		if err != nil {
			return nil, nil, err
		}
		initial.Law = law.Law
		return initial, law.Tails, nil
	}
	if len(m.spec.Passages) == 0 {
		f, r, err := m.march(ctx, s, start{State: markov.State{X: make([]float64, m.kernel.Traits().Dimension)}}, config.Forecast{Steps: 1})
		if err != nil {
			return nil, nil, err
		}
		initial.Law = f.Law
		return initial, r.Tails, nil
	}
	block := m.spec.Passages[0]
	ending, s, err := m.ending(ctx, s, block)
	if err != nil {
		return nil, nil, err
	}
	request := growth.Request{Inside: block.Inside}
	if request.Tolerance, request.Bare = m.spec.Method.Tolerance, s.scalar == nil; s.scalar != nil {
		initial.Support = [2]float64{max(s.scalar.Image[0], s.scalar.Valid[0], block.Inside[0]), min(s.scalar.Image[1], s.scalar.Valid[1], block.Inside[1])}
		request.Tails = existence.Within(s.scalar, initial.Support)
	}
	stable, err := growth.Solve(ctx, ending.methods(s, true), request)
	if err != nil {
		return nil, nil, err
	}
	initial.Law = stable.Law
	return initial, request.Tails, nil
}
