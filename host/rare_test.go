package host_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

// covers fails the test unless the stated error holds, and is at most the given share of the truth.
func covers(t *testing.T, name string, got, stated result.Number, want, share float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= float64(stated)+1e-14*math.Abs(want) && float64(stated) <= share*math.Abs(want)) {
		t.Errorf("%s = %.12g ± %.1e, want %.12g", name, got, stated, want)
	}
}

// With x' = x/2 + z, the mean is 2 E z and the variance is 4/3 Var z.
func TestARareShockCountsWhereItLands(t *testing.T) {
	for _, c := range []struct {
		weight         float64
		rare           string
		mean, variance float64
	}{
		{1e-9, "normal(3, 1e4)", 3, 1e8},
		{1e-15, "normal(1e7, 1e6)", 1e7, 1e12},
		{1e-12, "exponential(1e-5)", 1e5, 1e10},
		{1e-8, "student_t(7, 50, 3000)", 50, 9e6 * 7 / 5},
	} {
		m := solveOK(t, formulaModel(fmt.Sprintf("0.5 * x + mixture([1 - %g, %[1]g], [normal(1, 1), %s])", c.weight, c.rare), ""))
		mean := 1 + c.weight*(c.mean-1)
		square := 2 + c.weight*(c.mean*c.mean+c.variance-2)
		covers(t, "the mean with "+c.rare, m.Mean[0], m.Errors.Mean, 2*mean, 1e-6)
		covers(t, "the variance with "+c.rare, m.Variance, m.Errors.Variance, (square-mean*mean)*4/3, 1e-4)
	}
}

func TestARareJumpCountsInAForecast(t *testing.T) {
	m := solveOK(t, formulaModel("0.5 * x + mixture([1 - 1e-11, 1e-11], [normal(1, 1), normal(1e5, 1e4)])", `stationary = false; forecast "f" {; start = 0; steps = 2; }`))
	f := m.Forecast["f"]
	covers(t, "the mean", f.Mean[0], f.Errors.Mean, 1.5*(1+1e-11*(1e5-1)), 1e-7)
}

func TestAProbabilityBeyondTheWindowIsNotExactlyZero(t *testing.T) {
	for _, level := range []float64{9, 14, 25} {
		m := solveOK(t, formulaModel("0.6 * x + normal(0, 0.8)", fmt.Sprintf("report {; expect = { p = x > %g ? 1 : 0 }; }", level)))
		want := math.Erfc(level/math.Sqrt2) / 2
		if got, stated := m.Expect["p"], m.Errors.Expect["p"]; m.Absent["expect.p"] != result.Unresolved && !(math.Abs(float64(got)-want) <= float64(stated) && stated < 1e-12) {
			t.Errorf("P(x > %g) = %g ± %g, want %g", level, got, stated, want)
		}
	}
}

// The moments m[j] = E[x^k; regime j] of a switching autoregression solve linear equations. One regime is explosive, so the tails are powers.
func TestTheRegimesOfAPowerTail(t *testing.T) {
	m := solveOK(t, strings.ReplaceAll(`model "m" {; kernel "switching" {; transition = [[0.95, 0.05], [0.2, 0.8]]; next = [0.2 * x + normal(0, 1), 1.05 * x + normal(0, 1)]; }; }`, ";", "\n"))
	p, slopes, shares := [2][2]float64{{0.95, 0.05}, {0.2, 0.8}}, [2]float64{0.2, 1.05}, [2]float64{0.8, 0.2}
	// moments solves m[j] = slopes[j]^k Σ m[i] p[i][j] + b[j].
	moments := func(k float64, b [2]float64) [2]float64 {
		u, v := math.Pow(slopes[0], k), math.Pow(slopes[1], k)
		a00, a01, a10, a11 := 1-u*p[0][0], -u*p[1][0], -v*p[0][1], 1-v*p[1][1]
		return [2]float64{(a11*b[0] - a01*b[1]) / (a00*a11 - a01*a10), (a00*b[1] - a10*b[0]) / (a00*a11 - a01*a10)}
	}
	second := moments(2, shares)
	fourth := moments(4, [2]float64{6*second[0] - 3*shares[0], 6*second[1] - 3*shares[1]})
	for j, r := range m.Regimes {
		covers(t, fmt.Sprint("the variance in regime ", j), r.Variance, r.Errors.Variance, second[j]/shares[j], 1e-8)
		covers(t, fmt.Sprint("the kurtosis in regime ", j), r.Kurtosis, r.Errors.Kurtosis, fourth[j]*shares[j]/(second[j]*second[j]), 1e-2)
	}
}

// Independent steps leave after a geometric time, whose mean is 1 over their probability of leaving.
func TestAnAstronomicalPassageTimeHasATrueError(t *testing.T) {
	m := solve(t, formulaModel("0 * x + exponential(1)", `stationary = false; passage "p" {; start = 0; inside = [0, 100]; }`))
	covers(t, "the mean", m.Passage["p"].Mean, m.Passage["p"].Errors.Mean, math.Exp(100), 0.1)
	if m.Status != result.Inaccurate || m.Cause != result.MissedTolerance {
		t.Errorf("the status is %s, for the cause %s", m.Status, m.Cause)
	}
}

func TestAPassageTimeWithNoDigitIsWithheld(t *testing.T) {
	m := solve(t, formulaModel("0 * x + exponential(1)", `stationary = false; passage "p" {; start = 0; inside = [0, 104]; quantiles = [0.5]; }`))
	if p := m.Passage["p"]; m.Status != result.Inaccurate || p.Absent["mean"] != result.Unresolved || !math.IsNaN(float64(p.Mean)) || !math.IsNaN(float64(p.Quantiles[0].Value)) {
		t.Errorf("the status is %s (%s), with %+v", m.Status, m.Error, p)
	}
}

// A Cauchy law has no moments. Its quartiles are at its scale.
func TestEachFigureHasAnErrorOrAReason(t *testing.T) {
	m := solveOK(t, formulaModel("0.5 * x + cauchy(0, 1)", "report {; quantiles = [0.75]; cdf_at = [2]; density_at = [0]; expect = { level = x }; }"))
	covers(t, "the quartile", m.Quantiles[0].Value, m.Quantiles[0].Error, 2, 1e-6)
	covers(t, "the CDF", m.CDFAt[0].Value, m.CDFAt[0].Error, 0.75, 1e-7)
	covers(t, "the density", m.DensityAt[0].Value, m.DensityAt[0].Error, 1/(2*math.Pi), 1e-5)
	covers(t, "the tail index", m.TailIndex.Upper, m.Errors.TailIndex.Upper, 1, 1e-3)
	for _, key := range []string{"mean", "variance", "skewness", "kurtosis", "expect.level"} {
		if m.Absent[key] != result.DoesNotExist {
			t.Errorf("the reason for %s is %q", key, m.Absent[key])
		}
	}
	if walk := solve(t, formulaModel("x + normal(0.1, 1)", "")); walk.Cause != result.NoStationaryLaw {
		t.Errorf("the cause for a random walk is %q", walk.Cause)
	}
}

// A firm restarts at 1, or grows by a factor with the mean 41/40. So m = 0.05 + 0.95·(41/40)·m, under a tail of index 2.05.
func TestAMeanUnderATailThatOnlyGrows(t *testing.T) {
	m := solveOK(t, formulaModel("mixture([0.05, 0.95], [1, x * pareto(1, 41)])", ""))
	covers(t, "the mean", m.Mean[0], m.Errors.Mean, 40.0/21, 1e-8)
}

// The variances solve Lyapunov's equation, in which the shock counts with its whole variance.
func TestARareJumpReachesTheOtherCoordinate(t *testing.T) {
	m := solve(t, formulaModel("[0.9 * x[0] + mixture([1 - 1e-8, 1e-8], [normal(0, 1), normal(0, 100)]), 0.9 * x[1] + 0.3 * x[0] + normal(0, 1)]", `method "adaptive" { tolerance = 1e-5 }`))
	first := (1 + 1e-8*(1e4-1)) / 0.19
	cross := 0.9 * 0.3 * first / 0.19
	covers(t, "the variance", m.Marginals[1].Variance, m.Marginals[1].Errors.Variance, (1+0.09*first+2*0.9*0.3*cross)/0.19, 1e-2)
}

// The second eigenvalue of a linear chain is its matrix's largest, here a double root and a nearly double one.
func TestEigenvaluesNearARepeatedRoot(t *testing.T) {
	for next, want := range map[string]float64{
		"[0.9 * x[0] + 2 * x[1] + normal(0, 1), 0.9 * x[1] + normal(0, 1)]": 0.9,
		"[1.93 * x[0] - 0.931 * x[1] + normal(0, 1), x[0]]":                 0.98,
	} {
		z := solve(t, formulaModel(next, "report {; eigenvalues = 2; }")).Eigenvalues[1]
		covers(t, "the eigenvalue of "+next, result.Number(z.Re), z.Error, want, 1e-5)
	}
}
