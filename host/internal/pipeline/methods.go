package pipeline

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/analysis/finite"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/nystrom"
	"github.com/ergodic-project/ergodic/host/internal/discretize/panels"
	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/discretize/tensor"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/formula"
)

// A surveyed is what is known of a kernel before there is a discretization. It is that of a scalar or of a vector.
type surveyed struct {
	scalar *markov.Survey
	vector *pilot.Survey
	// lines holds the surveys of a vector's coordinates that are chains by themselves.
	lines []*markov.Survey
	// coupling comes with the survey of a vector.
	coupling *existence.Coupling
	// switching is set for a vector with regimes.
	switching bool
	// landmarks is nil except in a passage.
	landmarks func(markov.Box) [2]float64
	// discount is nil except in a value, if that is a function of one state.
	discount markov.Func
}

func (s surveyed) vectorTails() existence.Vector {
	v := existence.Vector{Lines: s.lines, Probes: s.vector.Probes(), Loadings: s.vector.Loadings, Coupling: s.coupling}
	if s.switching {
		v.Probes = nil // they mix in regimes that the chain may not visit
	}
	if s.vector.Linear != nil {
		v.Slope = s.vector.Linear.Slope
	}
	return v
}

func (s surveyed) forecastTails(from start, steps int) *existence.Tails {
	if s.vector != nil {
		return s.vectorTails().Forecast(from.State, from.tails, steps)
	}
	return existence.Forecast(s.scalar, from.State, from.tails, steps)
}

// from returns the survey for a start. One whose law may have a power tail passes that on.
func (s surveyed) from(start start) surveyed {
	if index := start.tails.Known().TailIndex; s.scalar != nil && start.Law != nil && !(math.IsInf(index[0].Value, 1) && math.IsInf(index[1].Value, 1)) {
		survey := *s.scalar
		survey.Heavy, s.scalar = true, &survey
	}
	return s
}

func (m *Model) survey(ctx context.Context) (s surveyed, err error) {
	if m.kernel.Traits().Dimension == 1 {
		s.scalar, err = m.kernel.Survey(ctx)
		return s, err
	}
	s.switching = m.kernel.Traits().Regimes > 0
	if s.lines, err = m.kernel.SurveyCoordinates(ctx); err != nil || !m.spec.Stationary {
		return s, err
	}
	if err = stationary.CheckCoordinates(s.lines); err == nil {
		s.vector, err = pilot.Run(ctx, m.kernel)
	}
	return m.coupled(ctx, s, err)
}

// coupled completes the survey of a vector, unless that has failed.
func (m *Model) coupled(ctx context.Context, s surveyed, err error) (surveyed, error) {
	if v := s.vector; err == nil && v.HasShocks {
		deviations := lists.Map(lists.Range(len(v.Centre)), func(i int) float64 { return math.Sqrt(v.Covariance[i][i]) })
		s.coupling, err = existence.Couple(ctx, m.kernel, v.Centre, deviations, v.Loadings)
	}
	return s, err
}

// ahead returns the survey for a forecast. That of a vector is its own, since its law may lie far from the stationary one, or be much narrower.
func (m *Model) ahead(ctx context.Context, s surveyed, start markov.State, steps int) (_ surveyed, err error) {
	if s.scalar == nil {
		s.vector, err = pilot.Ahead(ctx, m.kernel, start, steps)
		return m.coupled(ctx, s, err)
	}
	return s, nil
}

// methods lists the discretizations to try, the cheapest first. Each declines what it does not fit.
func (m *Model) methods(s surveyed, panelsOnly bool) []discretize.Method {
	if s.scalar == nil {
		return tensor.Model{Kernel: m.kernel, Survey: s.vector, Resources: m.Resources, Landmarks: s.landmarks, Discount: s.discount}.Methods()
	}
	general := panels.Model{Kernel: m.kernel, Survey: s.scalar, Resources: m.Resources}
	if m.spec.Method.Name == config.Adaptive {
		general.Partition = m.partition()
	}
	if m.isDiscrete(s) {
		return m.discreteMethods(s, general)
	}
	if panelsOnly {
		return []discretize.Method{general.Method}
	}
	return []discretize.Method{nystrom.Model{Kernel: m.kernel, Survey: s.scalar, Resources: m.Resources}.Method, general.Method}
}

func (m *Model) asksForDynamics() bool {
	return m.spec.Report.Eigenvalues > 0 || len(m.spec.Report.Lags) > 0
}

// stationaryNeedsPanels reports whether the user gave the first ones, or another analysis
// goes on from the stationary law. It could not fall back on panels if Nyström's rule then declined.
func (m *Model) stationaryNeedsPanels() bool {
	spec := m.spec
	return spec.Partition != nil && spec.Method.Name == config.Adaptive ||
		m.isStart || spec.Method.Prove || m.asksForDynamics() || len(spec.Forecasts)+len(spec.Observations) > 0 || spec.Chain != nil && finite.NeedsDynamics(m.kernel.Traits())
}

func (m *Model) questions(q config.Questions) describe.Questions {
	asked := describe.Questions{
		DensityAt: q.DensityAt, CDFAt: q.CDFAt, Quantiles: q.Quantiles, LorenzAt: q.LorenzAt, TailMeans: q.TailMeans, Grid: q.Grid,
		Expect: lists.Map(q.Expect, func(e config.Expectation) describe.Expectation {
			return describe.Expectation{Name: e.Name, Func: readFunc{e.Func}}
		}),
	}
	if m.Amend != nil {
		m.Amend(&asked)
	}
	return asked
}

// A readFunc is a formula as a [markov.Func].
type readFunc struct{ formula.Func }

func (f readFunc) Features(in markov.Box) markov.Features {
	found := f.FeaturesAlong(in.Origin, in.Axes, in.Lo, in.Hi)
	unread := lists.Map(found.Unread, func(e formula.Enclosure) markov.Enclosure { return markov.Enclosure(e) })
	return markov.Features{Breaks: found.Breaks, Flanks: found.Flanks, Unread: unread, Vanishes: found.Vanishes}
}

func (f readFunc) Poles(line markov.Box) []markov.Pole {
	return lists.Map(f.Func.Poles(line.Origin, line.Axes[0], line.Lo[0], line.Hi[0]), func(p formula.Pole) markov.Pole { return markov.Pole(p) })
}
