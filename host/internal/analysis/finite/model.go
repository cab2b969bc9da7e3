package finite

import (
	"context"
	"errors"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/analysis/dynamics"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/result"
)

// A model is what a chain must know of the process that it stands in for.
type model struct {
	Request
	markov.Notes
	kernel markov.Scalar
	survey *markov.Survey
	layers int
	// centre and deviation are the stationary mean and standard deviation, or robust stand-ins.
	centre, deviation float64
	hasVariance       bool
	// autocorrelation is at lag 1. Its value is NaN if it is unknown.
	autocorrelation result.AtLag
}

// NeedsDynamics reports whether the chain of a kernel rests on the dynamics of its law. A linear one has closed forms.
func NeedsDynamics(t markov.Traits) bool { return t.Linear == nil || !markov.Finite(t.Linear.Variance) }

func (m *model) examine(ctx context.Context, law *stationary.Law) (err error) {
	variance := float64(law.Figures.Variance)
	m.centre, m.autocorrelation = float64(law.Figures.Mean[0]), unknownLag
	if traits := m.kernel.Traits(); !NeedsDynamics(traits) {
		l := traits.Linear
		m.centre, variance, m.autocorrelation = l.Mean/(1-l.Slope), l.Variance/((1-l.Slope)*(1+l.Slope)), result.AtLag{Value: result.Number(l.Slope), Error: markov.Epsilon}
	} else if variance > 0 {
		m.autocorrelation, err = m.lagOne(ctx, law)
	}
	if variance == 0 {
		return errors.New("the stationary law is a single point, which leaves no room for states")
	}
	if m.deviation, m.hasVariance = math.Sqrt(variance), markov.Finite(m.centre+variance); !m.hasVariance {
		summary := law.Law.Summary(0)
		m.centre, m.deviation = summary.Centre, summary.Scale
		m.Warn(markov.Advice, "the model has no variance to set the chain's width, so its states are centred on the median, %.6g, and width counts in units of %.6g, half the range of the middle 68%% of the law", m.centre, m.deviation)
	}
	return err
}

var unknownLag = result.AtLag{Value: result.None()}

// lagOne returns the autocorrelation at lag 1, or NaN if it was not asked for and misses the tolerance.
func (m *model) lagOne(ctx context.Context, law *stationary.Law) (result.AtLag, error) {
	for _, a := range law.Figures.Autocorrelation {
		if a.Lag == 1 {
			return a, nil
		}
	}
	// The dynamics add to the errors of the figures, which must not show what the user did not ask for.
	own, figures := *law, *law.Figures
	own.Figures, figures.Errors, figures.Absent = &figures, new(*figures.Errors), result.Absent{}
	d, err := dynamics.Solve(ctx, &own, dynamics.Request{Lags: []int{1}, Tolerance: m.Tolerance})
	if err != nil || d.Misses != nil {
		return unknownLag, err
	}
	return d.Autocorrelation[0], nil
}
