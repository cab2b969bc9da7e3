package dynamics

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// correlations holds the autocorrelation at each lag, and the long-run variance over the variance.
type correlations struct {
	atLags       []float64
	longRunRatio float64
	err          float64
}

// findCorrelations takes f to be x less its mean. The autocovariance at lag n is π(f·Pⁿf), and
// the long-run variance is 2π(f·u) - π(f²), where u solves the Poisson equation u - Pu = f
// (Glynn and Meyn, Annals of Probability 24, 1996).
func (a *answer) findCorrelations(ctx context.Context, powers *solve.Powers, before correlations) {
	pi, x := a.solution.Measure, *a.standardised
	x.Centre += x.Scale * vec.Dot(pi, a.on.Project(x))
	f, weighted := a.on.Project(x), a.on.Weigh(pi, x)
	variance := vec.Dot(weighted, f)
	c := correlations{longRunRatio: 2*vec.Dot(weighted, a.solution.Resolvent.Poisson(ctx, f, a.Tolerance/10))/variance - 1}
	c.atLags = lists.Map(a.Lags, func(lag int) float64 { return vec.Dot(powers.Advance(ctx, weighted, lag), f) / variance })
	if c.err = 2; before.atLags != nil { // no two correlations lie further apart
		c.err = math.Abs(c.longRunRatio-before.longRunRatio) / max(1, c.longRunRatio)
		for i, v := range c.atLags {
			c.err = max(c.err, math.Abs(v-before.atLags[i]))
		}
	}
	a.correlations = c
}

func (d *Dynamics) describeCorrelations(a *answer, variance result.Number, obstacle error) {
	if len(a.Lags) == 0 {
		return
	}
	c, longRun := a.correlations, result.None()
	if c.atLags == nil {
		d.Warn(markov.DoesNotExist, "the autocorrelations and the long-run variance do not exist, since they need a finite, positive variance")
	} else {
		longRun = variance * result.Number(max(0, c.longRunRatio))
	}
	d.LongRunVariance = &longRun
	for i, lag := range a.Lags {
		value := result.None()
		if c.atLags != nil {
			value = result.Number(c.atLags[i])
		}
		d.Autocorrelation = append(d.Autocorrelation, result.AtLag{Lag: lag, Value: value})
	}
	if !(c.err <= a.Tolerance) {
		d.Miss("the autocorrelations are known only to %.1g, because of a heavy tail or slow mixing%w", c.err, markov.Aside(obstacle))
	}
}
