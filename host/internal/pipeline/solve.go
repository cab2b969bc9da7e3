package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/dynamics"
	"github.com/ergodic-project/ergodic/host/internal/analysis/finite"
	"github.com/ergodic-project/ergodic/host/internal/analysis/forecast"
	"github.com/ergodic-project/ergodic/host/internal/analysis/polynomial"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/result"
)

// solve runs each analysis that the model asks for.
func (m *Model) solve(ctx context.Context) error {
	if m.spec.Method.Name == config.Adaptive {
		m.result.Provenance.Tolerance = m.spec.Method.Tolerance
	}
	s, err := m.survey(ctx)
	if err != nil {
		return err
	}
	if m.kernel.Traits().Weighted {
		if err = m.population(ctx, s); m.spec.Method.Prove {
			m.addProof(ctx, nil)
		}
		return err
	}
	var law *stationary.Law
	if m.spec.Stationary {
		if law, err = m.stationary(ctx, s); err != nil {
			return err
		}
	}
	if m.spec.Method.Prove {
		m.addProof(ctx, law)
	}
	for i, o := range m.spec.Observations {
		if err := m.observe(ctx, s, o, m.observers[i], law); err != nil {
			return fmt.Errorf("observe %q: %w", o.Name, err)
		}
	}
	for _, f := range m.spec.Forecasts {
		if err := m.forecast(ctx, s, f, law); err != nil {
			return fmt.Errorf("forecast %q: %w", f.Name, err)
		}
	}
	for _, p := range m.spec.Passages {
		if err := m.passage(ctx, s, p); err != nil {
			return fmt.Errorf("passage %q: %w", p.Name, err)
		}
	}
	for _, v := range m.spec.Values {
		if err := m.value(ctx, s, v); err != nil {
			return fmt.Errorf("value %q: %w", v.Name, err)
		}
	}
	if c := m.spec.Chain; c != nil {
		if err := m.chain(ctx, s, law); err != nil {
			return fmt.Errorf("chain %q: %w", c.Name, err)
		}
	}
	return nil
}

// adaptiveLaw solves for the stationary law to a tolerance, unless the survey shows that there is none.
func (m *Model) adaptiveLaw(ctx context.Context, s surveyed, q describe.Questions, tolerance float64) (*stationary.Law, error) {
	if s.scalar != nil {
		tails, notes, err := stationary.CheckRecurrence(s.scalar)
		q.Tails = tails
		if m.notes.Add(notes); m.isDiscrete(s) {
			return m.discreteLaw(ctx, s, describe.Request{Questions: q, Tolerance: tolerance}, err)
		} else if err != nil {
			return nil, err
		}
	} else {
		q.Tails = s.vectorTails().Stationary()
	}
	q.Raw = m.rawMoments(s, func(ctx context.Context, l polynomial.Line) (polynomial.Moments, error) {
		return l.Stationary(ctx, q.Tails.Coordinate(l.Coordinate))
	})
	return stationary.Solve(ctx, m.methods(s, m.stationaryNeedsPanels()), describe.Request{Questions: q, Tolerance: tolerance}, m.kernel.Traits().Regimes)
}

// stationary fills in the stationary law and its dynamics. It returns the adaptive solution, whatever the method.
func (m *Model) stationary(ctx context.Context, s surveyed) (law *stationary.Law, err error) {
	report, tolerance := m.spec.Report, m.spec.Method.Tolerance
	if m.spec.Method.Name == config.Minorant {
		law, err = m.minorant(ctx, s)
	} else if law, err = m.reportedLaw(ctx, s); err == nil {
		m.result.States, m.result.Stationary, m.result.Provenance.Tolerance = len(law.Solution.Measure), law.Figures, law.Tolerance()
		m.notes.Add(law.Notes)
	}
	if err != nil {
		return nil, err
	}
	if law != nil {
		m.checkTables(ctx, law.Law, "the stationary law", report.Questions)
	}
	if m.asksForDynamics() {
		d, err := dynamics.Solve(ctx, law, dynamics.Request{Eigenvalues: report.Eigenvalues, Lags: report.Lags, Tolerance: tolerance})
		if err != nil {
			return nil, err
		}
		*m.result.Stationary = d.Stationary
		m.notes.Add(d.Notes)
	}
	return law, m.addInnovation(ctx)
}

func (m *Model) forecast(ctx context.Context, s surveyed, block config.Forecast, law *stationary.Law) error {
	from, err := m.start(ctx, block.Start)
	if err != nil {
		return err
	}
	f, _, err := m.march(ctx, s, from, block)
	if err != nil {
		return err
	}
	if from.Law != nil {
		f.Figures.Start, f.Figures.StartLaw = slices.Repeat(result.State{result.None()}, len(from.X)), block.Start.Written
	}
	if law != nil {
		f.Compare(law.Law, m.kernel.Traits().Layers())
	}
	m.checkTables(ctx, f.Law, "the forecast "+block.Name, block.Questions)
	m.result.Forecast = with(m.result.Forecast, block.Name, f.Figures)
	m.result.States = max(m.result.States, f.Unknowns)
	m.notes.Add(f.Notes)
	return nil
}

// march answers a forecast block from a start, and returns what was asked too.
func (m *Model) march(ctx context.Context, before surveyed, from start, block config.Forecast) (f *forecast.Forecast, r forecast.Request, err error) {
	s, err := m.ahead(ctx, before.from(from), from.State, block.Steps)
	if err != nil {
		return nil, r, err
	}
	known := func(steps int) (q describe.Questions) {
		if steps == 0 {
			return describe.Questions{Tails: from.tails}
		} else if q.Tails = s.forecastTails(from, steps); from.Law == nil {
			q.Raw = m.rawMoments(s, func(ctx context.Context, l polynomial.Line) (polynomial.Moments, error) {
				return l.Forecast(ctx, from.State, steps)
			})
		}
		return q
	}
	r = forecast.Request{Questions: m.questions(block.Questions), Name: block.Name, Start: from.State, Steps: block.Steps, Tolerance: m.spec.Method.Tolerance}
	last := known(block.Steps)
	if r.Tails, r.Raw = last.Tails, last.Raw; block.Path {
		r.At = known
	}
	if s.vector != nil {
		r.Anew = func(steps int) ([]discretize.Method, error) {
			own, err := m.ahead(ctx, before, from.State, steps)
			return m.methods(own, false), err
		}
	}
	f, err = forecast.Solve(ctx, m.methods(s, false), r)
	return f, r, err
}

func (m *Model) chain(ctx context.Context, s surveyed, law *stationary.Law) (err error) {
	c := m.spec.Chain
	request := finite.Request{Method: c.Name, States: c.States, Width: c.Width, Moments: c.Moments, Tolerance: m.spec.Method.Tolerance, Resources: m.Resources}
	var notes markov.Notes
	if s.vector != nil {
		m.result.Chain, notes, err = finite.Vector(ctx, request, m.kernel, s.vector, &law.Figures.Law)
	} else {
		m.result.Chain, notes, err = finite.Scalar(ctx, request, m.kernel, s.scalar, law)
	}
	m.notes.Add(notes)
	return err
}

// addInnovation adds the density of one step from zero to the grid, for plots to overlay, if the kernel has one.
func (m *Model) addInnovation(ctx context.Context) error {
	traits, grid := m.kernel.Traits(), m.result.Grid
	if grid == nil || traits.Regimes > 0 || traits.Space[0] > 0 || traits.Space[1] < 0 {
		return nil
	}
	rows, err := m.kernel.Evaluate(ctx, markov.Evaluation{X: []float64{0}, Y: grid.X})
	if errors.Is(err, markov.ErrUndefined) {
		return nil
	} else if err != nil {
		return err
	}
	density := make([]float64, len(grid.X))
	if rows.Fill(density, 0, 0); slices.Max(density) > 0 && markov.Finite(slices.Max(density)) {
		grid.Innovation = density
	}
	return nil
}

// with returns the map with one more entry. It may be nil.
func with[V any](entries map[string]V, name string, value V) map[string]V {
	if entries == nil {
		entries = map[string]V{}
	}
	entries[name] = value
	return entries
}
