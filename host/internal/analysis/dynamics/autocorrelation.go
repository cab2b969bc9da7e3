package dynamics

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// correlations holds those of one coordinate now with each coordinate later, and its long-run variance over its variance.
type correlations struct {
	// atLags is by lag, and then by the later coordinate.
	atLags       [][]float64
	longRunRatio float64
	// lagError is that of every lag, ratioError is relative, and err is the larger.
	lagError, ratioError, err float64
	// outside is the share of the variance that the window lacks.
	outside float64
}

// findCorrelations takes f to be a coordinate less its mean, and g another or the same. The covariance at lag n is π(f·Pⁿg),
// and the long-run variance is 2π(f·u) - π(f²), where u solves the Poisson equation u - Pu = f (Glynn and Meyn,
// Annals of Probability 24, 1996). A coordinate without a variance counts as zero.
func (a *answer) findCorrelations(ctx context.Context, powers *solve.Powers, before []correlations) {
	pi, n := a.solution.Measure, len(a.standardised)
	functions, weighted, variances := small.Zero(n, len(pi)), make([][]float64, n), slices.Repeat([]float64{1}, n)
	for i, x := range a.standardised {
		if x.Scale > 0 {
			x.Centre += x.Scale * vec.Dot(pi, a.on.Project(x))
			functions[i], weighted[i] = a.on.Project(x), a.on.Weigh(pi, x)
			variances[i] = vec.Dot(weighted[i], functions[i])
		}
	}
	a.correlations = make([]correlations, n)
	for i, v := range weighted {
		if v == nil {
			continue
		}
		c := correlations{outside: math.Abs(1 - variances[i]), longRunRatio: 2*vec.Dot(v, a.solution.Resolvent.Poisson(ctx, functions[i], a.Tolerance/markov.Digit))/variances[i] - 1}
		c.atLags = lists.Map(a.Lags, func(lag int) []float64 {
			later := powers.Advance(ctx, v, lag)
			return lists.Map(lists.Range(n), func(j int) float64 { return vec.Dot(later, functions[j]) / math.Sqrt(variances[i]*variances[j]) })
		})
		if c.lagError, c.ratioError = 2, 2; before != nil { // no two correlations lie further apart
			c.lagError = floats.Distance(slices.Concat(c.atLags...), slices.Concat(before[i].atLags...), math.Inf(1)) + rounding
			c.ratioError = math.Abs(c.longRunRatio-before[i].longRunRatio)/max(1, c.longRunRatio) + rounding
		}
		if c.err = c.lagError; !a.longRun[i].Withholds() {
			c.err = max(c.err, c.ratioError)
		}
		a.correlations[i], a.correlationError = c, max(a.correlationError, c.err)
	}
}

// lacking is the error that two meshes may have in common: both lack a part of the variance, and that may have any correlation.
func (c correlations) lacking(law *result.Law) result.Number {
	return 2 * (law.Errors.Variance/law.Variance + result.Number(c.outside))
}

// describeCorrelations adds those of a coordinate to its law. Each note starts with the prefix.
func (d *Dynamics) describeCorrelations(a *answer, i int, law *result.Law, prefix string) {
	c, none := a.correlations[i], result.None()
	law.LongRunVariance, law.Errors.LongRunVariance = new(none), new(none)
	if c.atLags == nil {
		why, cause, verdict := cmp.Or(law.Absent["variance"], result.DoesNotExist), markov.DoesNotExist, "do not exist"
		if why == result.Unresolved {
			cause, verdict = markov.Unresolved, "cannot be resolved"
		}
		d.Warn(cause, "%sthe autocorrelations and the long-run variance %s, since they need a finite, positive variance", prefix, verdict)
		law.Absent["long_run_variance"] = why
		for k, lag := range a.Lags {
			law.Autocorrelation, law.Absent[fmt.Sprintf("autocorrelation.%d.value", k)] = append(law.Autocorrelation, result.AtLag{Lag: lag, Value: none, Error: none}), why
		}
		return
	}
	shared := c.lacking(law)
	for k, lag := range a.Lags {
		law.Autocorrelation = append(law.Autocorrelation, result.AtLag{Lag: lag, Value: result.Number(c.atLags[k][i]), Error: result.Number(c.lagError) + shared})
	}
	if float64(shared) > max(markov.ThreeDigits, a.Tolerance) {
		d.Warn(markov.Imprecise, "%sthe autocorrelations are known only to about ±%.1g, since much of the variance lies far out", prefix, shared)
	}
	// A sum that has not settled to three digits may be growing without end.
	if cause, detail := a.longRun[i].Resolve(""); cause == markov.DoesNotExist {
		d.Warn(cause, "%sthe long-run variance does not exist%s", prefix, detail)
		law.Absent["long_run_variance"] = result.DoesNotExist
	} else if cause == "" && c.ratioError < max(markov.ThreeDigits, a.Tolerance) {
		ratio := result.Number(max(0, c.longRunRatio))
		*law.LongRunVariance, *law.Errors.LongRunVariance = law.Variance*ratio, law.Variance*max(1, ratio)*(result.Number(c.ratioError)+2*shared)
	} else {
		law.Absent["long_run_variance"] = result.Unresolved
	}
}

// describeCrossCorrelations needs the marginals to have their own.
func (a *answer) describeCrossCorrelations(s *result.Stationary) {
	n := len(s.Marginals)
	for k, lag := range a.Lags {
		at := result.MatrixAtLag{Lag: lag}
		for i, c := range a.correlations {
			values, errors := slices.Repeat([]result.Number{result.None()}, n), slices.Repeat([]result.Number{result.None()}, n)
			for j, other := range a.correlations {
				if c.atLags == nil || other.atLags == nil {
					key := fmt.Sprintf("autocorrelation.%d.value", k)
					s.Absent[fmt.Sprintf("cross_correlation.%d.value.%d.%d", k, i, j)] = cmp.Or(s.Marginals[i].Absent[key], s.Marginals[j].Absent[key])
					continue
				}
				values[j], errors[j] = result.Number(c.atLags[k][j]), result.Number(c.lagError)+max(c.lacking(&s.Marginals[i]), other.lacking(&s.Marginals[j]))
			}
			at.Value, at.Error = append(at.Value, values), append(at.Error, errors)
		}
		s.CrossCorrelation = append(s.CrossCorrelation, at)
	}
}
