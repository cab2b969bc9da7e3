package pipeline

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/observe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/panels"
	"github.com/ergodic-project/ergodic/host/internal/discretize/tensor"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
)

// prepareObservers has a plugin check the value of each observe block.
func (m *Model) prepareObservers(ctx context.Context) error {
	for _, block := range m.spec.Observations {
		if _, err := block.OfOneState(config.Itself); err == nil && m.kernel.Traits().Dimension > 1 {
			m.observers = append(m.observers, nil) // the host reads the value itself
			continue
		}
		builtins, err := m.Start(ctx, nil)
		if err != nil {
			return err
		}
		observer, err := m.kernel.Observer(ctx, block, builtins)
		if err != nil {
			return blamed(err, "observation")
		}
		m.observers = append(m.observers, observer)
	}
	return nil
}

// observe goes on from the adaptive solution, whatever the method.
func (m *Model) observe(ctx context.Context, s surveyed, block config.Observation, observer *remote.Kernel, law *stationary.Law) error {
	if _, weak := law.Law.(markov.WeakLaw); weak {
		return markov.Diagnose(markov.Unsuitable, "it is not offered for discrete shocks off a lattice, whose law is known only in the Wasserstein metric. "+
			"For the mean of a function of x, use expect in the report block")
	}
	r := observe.Request{Questions: m.questions(block.Questions), Name: block.Name, Tolerance: m.spec.Method.Tolerance, Observer: observer}
	if m.spec.Method.Name == config.Minorant {
		r.Tolerance = referenceTolerance(s)
	}
	o, err := m.observed(ctx, s, block, r, observer, law)
	if err != nil {
		return err
	}
	m.result.Observe = with(m.result.Observe, block.Name, o.Figures)
	m.notes.Add(o.Notes)
	return context.Cause(ctx)
}

func (m *Model) observed(ctx context.Context, s surveyed, block config.Observation, r observe.Request, observer *remote.Kernel, law *stationary.Law) (*observe.Observation, error) {
	value, err := block.OfOneState(config.Itself)
	if s.scalar == nil && err != nil {
		from := markov.State{Law: &markov.Initial{Law: law.Law, Switching: m.kernel.Traits().Regimes > 0}}
		return r.By(ctx, tensor.Model{Kernel: observer, Resources: m.Resources}.Image(from))
	} else if s.scalar == nil {
		r.Tails = law.Tails.Of(readFunc{value})
		return observe.Function{Value: readFunc{value}, AtMost: func(level float64) markov.Func {
			indicator, _ := block.OfOneState(config.AtMost(level)) // it compiles if the value does
			return readFunc{indicator}
		}}.Describe(ctx, law.Law, r.Questions, r.Name, r.Tolerance)
	}
	r.Support[0], r.Support[1] = s.scalar.Support()
	r.Image = func(of markov.Law, endless [2]bool) discretize.Method {
		return panels.Image{Kernel: r.Observer, Of: of, Support: r.Support, Endless: endless, Resources: m.Resources}.Method
	}
	r.Again = func(ctx context.Context, means []describe.Expectation, tolerance float64) (*stationary.Law, error) {
		return m.adaptiveLaw(ctx, s, describe.Questions{Expect: means}, tolerance)
	}
	return observe.Solve(ctx, law, r)
}
