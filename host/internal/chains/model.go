package chains

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/adaptive"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A model is what a chain must know of the process that it stands in for.
type model struct {
	*job.Job
	// centre and deviation are the stationary mean and standard deviation, or robust stand-ins.
	centre, deviation float64
	hasVariance       bool
	// autocorrelation is at lag 1, and NaN if it is unknown.
	autocorrelation float64
	// survey is nil until it is needed.
	survey *wire.SurveyReply
}

func examine(ctx context.Context, j *job.Job) (*model, error) {
	m := &model{Job: j, autocorrelation: math.NaN()}
	var variance float64
	if l := j.Kernel.Traits.GetLinear(); l != nil {
		slope := l.GetSlope()
		m.centre, variance, m.autocorrelation = l.GetMean()/(1-slope), l.GetVariance()/((1-slope)*(1+slope)), slope
	} else {
		s, err := m.withLagOne(ctx)
		if err != nil {
			return nil, err
		}
		if i := lagOne(s); i >= 0 {
			m.autocorrelation = float64(s.Autocorrelation[i].Value)
		}
		m.centre, variance = float64(s.Mean[0]), float64(s.Variance)
	}
	if variance == 0 {
		return nil, errors.New("the stationary law is a single point, which leaves no room for states")
	}
	if m.deviation, m.hasVariance = math.Sqrt(variance), result.Number(m.centre+variance).Exists(); m.hasVariance {
		return m, nil
	}
	law, _, err := adaptive.Law(ctx, m.aside())
	if err != nil {
		return nil, err
	}
	m.centre, m.deviation = law.Scales()
	m.autocorrelation = math.NaN()
	j.Warn("the model has no variance to set the chain's width, so its states are centred on the median, %.6g, and width counts in units of %.6g, half the range of the middle 68%% of the law", m.centre, m.deviation)
	return m, nil
}

func lagOne(s *result.Stationary) int {
	return slices.IndexFunc(s.Autocorrelation, func(a result.AtLag) bool { return a.Lag == 1 })
}

// aside returns a job for the same kernel, whose warnings and results are not the user's.
func (m *model) aside() *job.Job {
	spec := &config.Spec{Name: m.Spec.Name, At: m.Spec.At, Kernel: m.Spec.Kernel, Stationary: true, Method: m.Spec.Method}
	spec.Method.Name, spec.Method.Anchor = config.Adaptive, nil
	return &job.Job{Spec: spec, Kernel: m.Kernel, Memory: m.Memory, Result: result.Model{Status: result.OK}}
}

// withLagOne returns the stationary law, with the autocorrelation at lag 1 if that meets the tolerance.
func (m *model) withLagOne(ctx context.Context) (*result.Stationary, error) {
	if s := m.Result.Stationary; lagOne(s) >= 0 || m.Spec.Method.Name == config.Adaptive && !s.Variance.Exists() {
		return s, nil
	}
	j := m.aside()
	j.Spec.Report.Lags = []int{1}
	if err := adaptive.Solve(ctx, j); err != nil {
		return nil, err
	}
	if j.Result.Status != result.OK {
		j.Result.Autocorrelation = nil
	}
	return j.Result.Stationary, nil
}
