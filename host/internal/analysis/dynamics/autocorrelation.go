package dynamics

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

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
	// lagError is that of every lag, ratioError is relative, and err is the larger.
	lagError, ratioError, err float64
	// outside is the share of the variance that the window lacks.
	outside float64
}

const threeDigits = 1e-3

// findCorrelations takes f to be x less its mean. The autocovariance at lag n is π(f·Pⁿf), and
// the long-run variance is 2π(f·u) - π(f²), where u solves the Poisson equation u - Pu = f
// (Glynn and Meyn, Annals of Probability 24, 1996).
func (a *answer) findCorrelations(ctx context.Context, powers *solve.Powers, before correlations) {
	pi, x := a.solution.Measure, *a.standardised
	x.Centre += x.Scale * vec.Dot(pi, a.on.Project(x))
	f, weighted := a.on.Project(x), a.on.Weigh(pi, x)
	variance := vec.Dot(weighted, f)
	c := correlations{outside: math.Abs(1 - variance), longRunRatio: 2*vec.Dot(weighted, a.solution.Resolvent.Poisson(ctx, f, a.Tolerance/markov.Digit))/variance - 1}
	c.atLags = lists.Map(a.Lags, func(lag int) float64 { return vec.Dot(powers.Advance(ctx, weighted, lag), f) / variance })
	if c.lagError, c.ratioError = 2, 2; before.atLags != nil { // no two correlations lie further apart
		c.lagError = floats.Distance(c.atLags, before.atLags, math.Inf(1)) + rounding
		c.ratioError = math.Abs(c.longRunRatio-before.longRunRatio)/max(1, c.longRunRatio) + rounding
	}
	if c.err = c.lagError; !a.longRun.Withholds() {
		c.err = max(c.err, c.ratioError)
	}
	a.correlations = c
}

func (d *Dynamics) describeCorrelations(a *answer, law result.Law, obstacle error) {
	if len(a.Lags) == 0 {
		return
	}
	c, none := a.correlations, result.None()
	d.LongRunVariance, d.longRunError = new(none), new(none)
	if c.atLags == nil {
		why, cause, verdict := cmp.Or(law.Absent["variance"], result.DoesNotExist), markov.DoesNotExist, "do not exist"
		if why == result.Unresolved {
			cause, verdict = markov.Unresolved, "cannot be resolved"
		}
		d.Warn(cause, "the autocorrelations and the long-run variance %s, since they need a finite, positive variance", verdict)
		d.absent["long_run_variance"] = why
		for i, lag := range a.Lags {
			d.Autocorrelation, d.absent[fmt.Sprintf("autocorrelation.%d.value", i)] = append(d.Autocorrelation, result.AtLag{Lag: lag, Value: none, Error: none}), why
		}
		return
	}
	// Both meshes may lack the same part of the variance, and that may have any correlation.
	shared := 2 * (law.Errors.Variance/law.Variance + result.Number(c.outside))
	for i, lag := range a.Lags {
		d.Autocorrelation = append(d.Autocorrelation, result.AtLag{Lag: lag, Value: result.Number(c.atLags[i]), Error: result.Number(c.lagError) + shared})
	}
	if float64(shared) > max(threeDigits, a.Tolerance) {
		d.Warn(markov.Imprecise, "the autocorrelations are known only to about ±%.1g, since much of the variance lies far out", shared)
	}
	// A sum that has not settled to three digits may be growing without end.
	if cause, detail := a.longRun.Resolve(""); cause == markov.DoesNotExist {
		d.Warn(cause, "the long-run variance does not exist%s", detail)
		d.absent["long_run_variance"] = result.DoesNotExist
	} else if cause == "" && c.ratioError < max(threeDigits, a.Tolerance) {
		ratio := result.Number(max(0, c.longRunRatio))
		*d.LongRunVariance, *d.longRunError = law.Variance*ratio, law.Variance*max(1, ratio)*(result.Number(c.ratioError)+2*shared)
	} else {
		d.absent["long_run_variance"] = result.Unresolved
	}
	if !(c.err <= a.Tolerance) {
		d.Miss("the autocorrelations are known only to %.1g, because of a heavy tail or slow mixing%w", c.err, markov.Aside(obstacle))
	}
}
