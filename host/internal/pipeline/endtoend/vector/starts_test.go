package vector_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

func below(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

// after returns the moments one step after others.
func (l linear) after(mean []float64, covariance mat.Matrix) ([]float64, *mat.Dense) {
	var moved mat.VecDense
	var spread mat.Dense
	moved.MulVec(dense(l.slope), mat.NewVecDense(len(mean), mean))
	moved.AddVec(&moved, mat.NewVecDense(len(mean), l.intercept))
	spread.Product(dense(l.slope), covariance, dense(l.slope).T())
	spread.Add(&spread, dense(l.noise))
	return moved.RawVector().Data, &spread
}

var (
	lagged     = linear{slope: [][]float64{{0.5, 0.3}, {1, 0}}, noise: [][]float64{{1, 0}, {0, 0}}}
	laggedNext = next("0.5 * x[0] + 0.3 * x[1] + normal(0, 1), x[0]")
)

// withShift solves a model that has the variable shift, whose value is 1.
func withShift(t *testing.T, blocks ...string) result.Model {
	t.Helper()
	m, err := runFile(t, host.RunOptions{}, block(`variable "shift"`, "default = 1"), blocks...)
	if err != nil || m.Status != result.OK {
		t.Fatalf("the status is %s: %s %v", m.Status, m.Error, err)
	}
	return m
}

// After the first step, both laws lie on a line.
func TestThePathOfAForecast(t *testing.T) {
	for name, c := range map[string]struct {
		model string
		linear
	}{
		"AR(2)":      {laggedNext, lagged},
		"ARMA(1, 1)": {shocks("z = normal(0, 1)") + next("0.6 * x[0] + shock.z + 0.4 * x[1], shock.z"), linear{slope: [][]float64{{0.6, 0.4}, {0, 0}}, noise: [][]float64{{1, 1}, {1, 1}}}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := solve(t, onlyAsked, c.model, tolerance(1e-5), block(`forecast "f"`, "start = [4, 1]; steps = 6; path = true; quantiles = "+list([]float64{below(1)}))).Forecast["f"].Path
			if len(path.Mean) != 7 || len(path.Marginals) != 2 {
				t.Fatalf("the path is %+v", path)
			}
			mean, covariance := []float64{4, 1}, mat.NewDense(2, 2, nil)
			for step := range path.Mean {
				for i, own := range path.Marginals {
					what, q := fmt.Sprintf(" of x[%d] at step %d", i, step), own.Quantiles[step][0]
					covers(t, "the mean"+what, path.Mean[step][i], path.Errors.Mean[step][i], mean[i], 1e-4)
					covers(t, "the variance"+what, own.Variance[step], own.Errors.Variance[step], covariance.At(i, i), 1e-3)
					covers(t, "the quantile"+what, q.Value, q.Error, mean[i]+math.Sqrt(covariance.At(i, i)), 1e-3)
				}
				mean, covariance = c.after(mean, covariance)
			}
		})
	}
}

func TestForecastsFromALaw(t *testing.T) {
	check := func(t *testing.T, m result.Model, mean []float64, covariance mat.Matrix) {
		t.Helper()
		checkMoments(t, result.Model{Stationary: &result.Stationary{Law: m.Forecast["f"].Law}}, mean, covariance, 1e-3)
	}
	t.Run("after a reform", func(t *testing.T) {
		t.Parallel()
		kernel := block(`kernel "var1"`, "coefficients = "+list(spiral.slope)+"; intercept = [var.shift, 0]; covariance = [[1, 0.3 * var.shift], [0.3 * var.shift, 0.5]]")
		mean, before := linear{slope: spiral.slope, noise: [][]float64{{1, 0}, {0, 0.5}}}.moments()
		mean, covariance := spiral.after(spiral.after(mean, before))
		check(t, withShift(t, onlyAsked, kernel, tolerance(1e-5), block(`forecast "f"`, "start = stationary({ shift = 0 }); steps = 2")), mean, covariance)
	})
	t.Run("with a jump and a constant", func(t *testing.T) {
		t.Parallel()
		mean, covariance := lagged.after(lagged.after([]float64{0.5, 2}, dense([][]float64{{1.0 / 12, 0}, {0, 0}})))
		check(t, solve(t, onlyAsked, laggedNext, tolerance(1e-5), block(`forecast "f"`, "start = [uniform(0, 1), 2]; steps = 2")), mean, covariance)
	})
	t.Run("with a coordinate that keeps its start", func(t *testing.T) {
		t.Parallel()
		m := solve(t, onlyAsked, next("x[0] + x[1] + normal(0, 1), x[1]"), tolerance(1e-5), block(`forecast "f"`, "start = [0, normal(1, 0.5)]; steps = 4"))
		check(t, m, []float64{4, 1}, dense([][]float64{{8, 1}, {1, 0.25}}))
	})
	t.Run("in a regime", func(t *testing.T) {
		t.Parallel()
		m := solve(t, onlyAsked, twoLevels, tolerance(1e-5), block(`forecast "f"`, "start = [normal(0, 3), 0]; regime = 1; steps = 1"))
		check(t, m, []float64{1.5, 0}, dense([][]float64{{1.75, 0}, {0, 9}}))
	})
}

// The chart reads one coordinate, which is a chain by itself. So the scalar method, which shares no discretization with this one, has the answer.
func TestPassagesFromALaw(t *testing.T) {
	for _, start := range []string{"stationary({ shift = 0 })", "quasi_stationary({ shift = 0 })"} {
		t.Run(start, func(t *testing.T) {
			t.Parallel()
			scalar := withShift(t, onlyAsked, block(`kernel "formula"`, "next = 0.8 * x + 0.2 * normal(50 + var.shift, 1)"), block(`passage "p"`, "until = abs(y - 50) > 0.9; start = "+start))
			p := withShift(t, onlyAsked, next("0.8 * x[0] + 0.2 * normal(50 + var.shift, 1), 0.5 * x[1] + normal(0, 1)"), tolerance(1e-5),
				block(`passage "p"`, "until = abs(y[0] - 50) > 0.9; start = "+start)).Passage["p"]
			covers(t, "the mean", p.Mean, p.Errors.Mean, float64(scalar.Passage["p"].Mean), 1e-4)
			covers(t, "the variance", p.Variance, p.Errors.Variance, float64(scalar.Passage["p"].Variance), 1e-3)
		})
	}
}

// With a premium of 1.5 and exponential claims, ruin from u has the probability (1 - R)·exp(-R·u), where R solves exp(-1.5·R) = 1 - R.
func TestTheProbabilityOfRuin(t *testing.T) {
	const surplus, other = "x[0] + 1.5 - exponential(1), ", "0.5 * x[1] + normal(0, 1)"
	r := 0.5
	for range 200 {
		r = 1 - math.Exp(-1.5*r)
	}
	ruin := (1 - r) * math.Exp(-2*r)
	for name, c := range map[string]struct {
		model, passage string
		want           float64
	}{
		"of one line":    {surplus + other, "start = [2, 0]; until = y[0] < 0", ruin},
		"of either":      {surplus + "x[1] + 1.5 - exponential(1)", "start = [2, 2]; until = y[0] < 0 || y[1] < 0", 1 - (1-ruin)*(1-ruin)},
		"from a law":     {surplus + other, "start = [uniform(1, 3), 0]; until = y[0] < 0", ruin * math.Sinh(r) / r},
		"a faint hazard": {surplus + other, "start = [2, 0]; until = y[0] < 0 || y[1] > 9", 1},
		"a distant band": {surplus + other, "start = [2, 0]; until = y[0] < 0 || abs(y[0] - 1e5) < 30", 1},
		"a distant turn": {"x[0] + (x[0] > 1e5 ? -2e5 : 1.5) - exponential(1), " + other, "start = [2, 0]; until = y[0] < 0", 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m, err := run(t, host.RunOptions{}, onlyAsked, next(c.model), tolerance(1e-3), block(`passage "p"`, c.passage))
			if err != nil || m.Status == result.Failed {
				t.Fatal(err, m.Error)
			}
			// What ends only far beyond any window may be unresolved, but not be taken for an escape.
			if p := m.Passage["p"]; c.want < 1 || p.Probability.Exists() {
				covers(t, "the probability", *p.Probability, *p.Errors.Probability, c.want, 1e-3)
			} else if p.Absent["mean"] != result.Unresolved {
				t.Errorf("the mean is %v (%s)", p.Mean, p.Absent["mean"])
			}
		})
	}
}
