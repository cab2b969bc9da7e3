package describe_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// A gamma is a law with the moments of the gamma law of shape 4, about 1 and in units of 2. A test sets its other figures.
type gamma struct {
	markov.Law
	summary markov.Summary
	figure  markov.Figure
}

func newGamma() *gamma {
	none := markov.Figure{Value: math.NaN()}
	// The raw moments are 4, 20, 120 and 840.
	return &gamma{summary: markov.Summary{
		Centre: 1, Scale: 2, TailIndex: [2]markov.Figure{none, none},
		Powers: [4]markov.Figure{{Value: 3.0 / 2}, {Value: 13.0 / 4}, {Value: 71.0 / 8}, {Value: 465.0 / 16}},
	}}
}

func (*gamma) Error() float64                                      { return 1e-9 }
func (g *gamma) Summary(int) markov.Summary                        { return g.summary }
func (g *gamma) Expect(context.Context, markov.Func) markov.Figure { return g.figure }
func (g *gamma) Quantile(int, float64) markov.Figure               { return g.figure }

// CDF is not monotone, and leaves [0, 1].
func (*gamma) CDF(_ context.Context, x []float64) markov.Figure {
	return markov.Figure{Value: map[float64]float64{1: -1e-9, 2: 0.5, 3: 0.5 - 1e-9, 4: 1 + 1e-9}[x[0]], Error: 1e-9, Size: 1}
}

func (g *gamma) describe(t *testing.T, q describe.Questions) *describe.Description {
	return describe.Law(t.Context(), g, q, 1e-8, "")
}

func TestTheErrorsOfTheMomentsCoverEverySignOfThoseOfThePowers(t *testing.T) {
	const stated = 1e-10
	for _, signs := range lists.Product(slices.Repeat([][]float64{{-0.99, 0.99}}, 4)) {
		g := newGamma()
		for k, sign := range signs {
			g.summary.Powers[k].Value += sign * stated
			g.summary.Powers[k].Error = stated
		}
		d := g.describe(t, describe.Questions{})
		markovtest.Covers(t, "the mean", d.Mean[0], d.Errors.Mean, 4, 3*stated)
		markovtest.Covers(t, "the variance", d.Variance, d.Errors.Variance, 4, 20*stated)
		markovtest.Covers(t, "the skewness", d.Skewness, d.Errors.Skewness, 1, 50*stated)
		markovtest.Covers(t, "the kurtosis", d.Kurtosis, d.Errors.Kurtosis, 4.5, 300*stated)
		if d.Warnings != nil || d.Lacking != 0 {
			t.Errorf("got %v, and %g digits lacking", d.Warnings, d.Lacking)
		}
	}
}

func TestWhichMomentsExist(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*markov.Summary)
		exist  int
	}{
		"a tail index of 2.5":         {func(s *markov.Summary) { s.TailIndex[1] = markov.Figure{Value: 2.5, Error: 0.01} }, 2},
		"a lower tail index of 0.5":   {func(s *markov.Summary) { s.TailIndex[0] = markov.Figure{Value: 0.5} }, 0},
		"a second power without mean": {func(s *markov.Summary) { s.Powers[1].Absent = markov.DoesNotExist }, 1},
		"a single point":              {func(s *markov.Summary) { s.Powers = [4]markov.Figure{} }, 2},
	} {
		g := newGamma()
		c.change(&g.summary)
		d := g.describe(t, describe.Questions{})
		for k, moment := range []result.Number{d.Mean[0], d.Variance, d.Skewness, d.Kurtosis} {
			if moment.Exists() != (k < c.exist) {
				t.Errorf("%s: moment %d is %g", name, k+1, moment)
			}
		}
		if len(d.Warnings) != 4-c.exist || !d.Has(markov.DoesNotExist) || d.Has(markov.Unresolved) || d.Lacking != 0 {
			t.Errorf("%s: got %v, and %g digits lacking", name, d.Warnings, d.Lacking)
		}
	}
}

func TestAFigureIsGivenWarnedOfOrWithheldByItsError(t *testing.T) {
	for err, cause := range map[float64]markov.Cause{1e-9: "", 1e-6: "", 1e-4: markov.Imprecise, 1e-2: markov.Unresolved, math.Inf(1): markov.Unresolved} {
		g := newGamma()
		g.figure = markov.Figure{Value: 500, Error: 500 * err, Size: 500}
		d := g.describe(t, describe.Questions{Expect: []describe.Expectation{{Name: "f"}}})
		if d.Expect["f"].Exists() == (cause == markov.Unresolved) || d.Has(cause) != (d.Warnings != nil) || cause != "" && !d.Has(cause) || (d.Lacking > 0) != (err > 1e-8) {
			t.Errorf("a relative error of %g gives %g with %v, and %g digits lacking", err, d.Expect["f"], d.Warnings, d.Lacking)
		}
	}
}

func TestProbabilitiesAreMonotoneAndAnUnresolvedQuantileIsWithheld(t *testing.T) {
	g := newGamma()
	g.figure = markov.Figure{Value: 30, Absent: markov.Unresolved}
	d := g.describe(t, describe.Questions{CDFAt: [][]float64{{3}, {4}, {1}, {2}}, Quantiles: []float64{0.999}})
	markovtest.AllNear(t, "the CDF", lists.Map(d.CDFAt, func(at result.AtState) float64 { return float64(at.Value) }), []float64{0.5, 1, 0, 0.5}, 0)
	if d.Quantiles[0].Value.Exists() || !d.Has(markov.Unresolved) || d.Lacking == 0 {
		t.Errorf("the quantile is %v, with %v", d.Quantiles, d.Warnings)
	}
}

func TestAgainstMeasuresErrorsAndWithholdsWhatTheTruthLacks(t *testing.T) {
	shifted, heavy := newGamma(), newGamma()
	shifted.summary.Centre += 0.25
	heavy.summary.TailIndex[1], heavy.summary.Powers[0].Error = markov.Figure{Value: 3.5}, 1e-9
	law := shifted.describe(t, describe.Questions{}).Law
	describe.Against(&law, &heavy.describe(t, describe.Questions{}).Law)
	markovtest.Near(t, "the error of the mean", law.Errors.Mean, 0.25+2e-9, 1e-15)
	if !law.Skewness.Exists() || law.Kurtosis.Exists() || law.TailIndex.Upper != 3.5 {
		t.Errorf("got %+v", law)
	}
}
