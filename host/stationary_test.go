package host_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

// formulaModel writes a model around one recursion. A semicolon ends a line.
func formulaModel(next, rest string) string {
	return strings.ReplaceAll(fmt.Sprintf(`model "m" {; kernel "formula" {; next = %s; }; %s; }`, next, rest), ";", "\n")
}

func solveOK(t *testing.T, source string) result.Model {
	t.Helper()
	m := solve(t, source)
	if m.Status != result.OK {
		t.Fatalf("status %s: %s", m.Status, m.Error)
	}
	return m
}

func warns(m result.Model, parts ...string) bool {
	return slices.ContainsFunc(m.Warnings, func(w string) bool {
		return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(w, part) })
	})
}

func TestMomentsOfHardModels(t *testing.T) {
	e := math.E
	for _, c := range []struct {
		name, next     string
		mean, variance float64
	}{
		{"huge scale", "0.6 * x + normal(0, 1e12)", 0, 1.5625e24},
		{"tiny scale on a half line", "0.6 * x + exponential(1e18)", 2.5e-18, 1.5625e-36},
		{"singular shock", "0.3 * x + gamma(0.1, 1)", 0.1 / 0.7, 0.1 / 0.91},
		{"power tail", "0.7 * x + pareto(1, 2.5)", 2.5 / 1.5 / 0.3, 2.5 / (1.5 * 1.5 * 0.5) / 0.51},
		{"exponential of a bounded shock", "0.5 * x + exp(uniform(0, 1))", 2 * (e - 1), ((e*e-1)/2 - (e-1)*(e-1)) / 0.75},
		{"lognormal shock", "0.7 * x + lognormal(0, 1)", math.Sqrt(e) / 0.3, e * (e - 1) / 0.51},
		{"nearly a unit root", "0.999999 * x + normal(0, 1)", 0, 1 / (1e-6 * 1.999999)},
		{"persistent with a jump", "0.9999 * x + exponential(1)", 1e4, 1 / (1e-4 * 1.9999)},
		{"alternating and bounded", "-0.9 * x + uniform(0, 1)", 0.5 / 1.9, 1.0 / 12 / 0.19},
		{"only atoms that move", "0.5 * x + mixture([0.5, 0.5], [0, 1])", 1, 1.0 / 3},
		{"age of a renewal process", "mixture([0.2, 0.8], [0, x + 1])", 4, 20},
		{"reflected lattice walk", "max(0, x + mixture([0.6, 0.4], [-1, 1]))", 2, 6},
		{"wells a billion steps apart", "mixture([1 - 1e-9, 1e-9], [normal(x > 500 ? 1000 : 0, 1), normal(x > 500 ? 0 : 1000, 1)])", 500, 250001},
		{"Gibbs wells 1e15 steps apart", "mixture([1 / (1 + 3 * exp(16 * x)), 1 / (1 + exp(-16 * x) / 3)], [normal(-8, 1), normal(8, 1)])", 4, 49},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			m := solveOK(t, formulaModel(c.next, ""))
			near(t, "mean", m.Mean[0], c.mean, 1e-7*math.Sqrt(c.variance))
			near(t, "variance", m.Variance, c.variance, 1e-6*c.variance)
			near(t, "variance against its own error", m.Variance, c.variance, float64(m.Errors.Variance)+1e-10*c.variance)
		})
	}
}

func TestMomentsDoNotDependOnTheUnit(t *testing.T) {
	for _, unit := range []float64{1e-9, 1, 1e6, 1e9} {
		m := solveOK(t, formulaModel(fmt.Sprintf("0.6 * x + normal(0, %g)", unit), "report { grid = false }"))
		near(t, fmt.Sprint("variance in units of ", unit), float64(m.Variance)/(unit*unit), 1.5625, 1e-11)
	}
}

// A coarse mesh puts all the mass in one well, and looks converged.
func TestDeepWellsShareTheMassBySymmetry(t *testing.T) {
	m := solveOK(t, formulaModel("x - 0.1 * (x * x * x - 4 * x) / (1 + 0.1 * x * x) + normal(0, 0.1)", "report { cdf_at = [0] }"))
	near(t, "P(x ≤ 0)", m.CDFAt[0].Value, 0.5, float64(m.ErrorEstimate))
}

// E ln(x'/x) = 0 gives the Ricker map a mean of 1. Below zero it explodes, but it never gets there.
func TestStatesThatAreNeverReachedDoNotMatter(t *testing.T) {
	near(t, "Ricker mean", solveOK(t, formulaModel("x * exp(2.7 * (1 - x)) * lognormal(0, 0.1)", "")).Mean[0], 1, 1e-8)

	// Likewise E ln(r (1 - x)) = 0 for a logistic map, whose top states step below all that it visits.
	m := solveOK(t, formulaModel("uniform(3, 3.9) * x * (1 - x); state_space = [0, 1]", "report { expect = { log = log(1 - x) } }"))
	near(t, "E ln(1 - x)", m.Expect["log"], 1-(3.9*math.Log(3.9)-3*math.Log(3))/0.9, 1e-7)
}

// The bump adds 5 · 0.001 √π · density(1) to the mean step, to first order, and falls between any nodes.
func TestANarrowSmoothBumpIsFound(t *testing.T) {
	m := solveOK(t, formulaModel("normal(0, 1) + 5 * exp(-pow((x - 1) / 0.001, 2))", ""))
	want := 0.005 * math.Exp(-0.5) / math.Sqrt2
	near(t, "mean", m.Mean[0], want, 0.01*want)
}

// E ln|√3 ε| is -0.086, so there is a law, although a fiftieth of it lies beyond 1e10.
func TestAVeryHeavyTailIsNotTakenForEscape(t *testing.T) {
	m := solveOK(t, formulaModel("sqrt(1 + 3 * x * x) * normal(0, 1)", `method "adaptive" { tolerance = 0.01 }`))
	// Kesten: E |√3 ε|^κ = 1.
	kappa := float64(m.TailIndex.Upper)
	near(t, "E |√3 ε|^κ", math.Pow(6, kappa/2)*math.Gamma((kappa+1)/2)/math.SqrtPi, 1, 1e-5)
}

func TestTailIndex(t *testing.T) {
	for next, kappa := range map[string]float64{
		"sqrt(1e30 + x * x) * normal(0, 1)":   2,
		"0.5 * x + student_t(12, 0, 1)":       12,
		"x * lognormal(-0.1, 0.2) + 1":        5,   // Kesten: 2·0.1 / 0.2²
		"max(0, x + pareto(1, 3.5) - 2)":      2.5, // a queue's tail is one lower than its service time's
		"0.5 * x + lognormal(0, 1)":           math.NaN(),
		"max(0, x + exponential(1) - 1.2345)": math.NaN(),
	} {
		t.Run(next, func(t *testing.T) {
			t.Parallel()
			if got := solveOK(t, formulaModel(next, "")).TailIndex.Upper; !math.IsNaN(kappa) {
				near(t, "upper index", got, kappa, 1e-3*kappa)
			} else if got.Exists() {
				t.Errorf("upper index = %g for a tail that is no power", got)
			}
		})
	}
}

func TestMissingMomentsAreNullWithAWarning(t *testing.T) {
	m := solveOK(t, formulaModel("0.5 * x + student_t(2, 0, 1)", "report { expect = { level = exp(x) } }"))
	near(t, "mean", m.Mean[0], 0, 1e-6)
	if m.Variance.Exists() || m.Kurtosis.Exists() || m.Expect["level"].Exists() || !warns(m, "variance", "does not exist") || !warns(m, "level") {
		t.Errorf("variance %g, kurtosis %g, E exp(x) %g, warnings %q", m.Variance, m.Kurtosis, m.Expect["level"], m.Warnings)
	}
}

func TestQuestionsAboutTheFarTail(t *testing.T) {
	m := solveOK(t, formulaModel("0.6 * x + normal(0, 1)", "report {; quantiles = [1e-12]; expect = { steep = exp(3 * x), endless = exp(x * x), size = abs(x) }; }"))
	near(t, "quantile", m.Quantiles[0].Value, 1.25*-7.034483825301132, 1e-6)
	near(t, "E exp(3x)", m.Expect["steep"], math.Exp(4.5*1.5625), 1e-4)
	near(t, "E |x|", m.Expect["size"], 1.25*math.Sqrt(2/math.Pi), 1e-8)
	if m.Expect["endless"].Exists() {
		t.Errorf("E exp(x²) = %g, but it is infinite", m.Expect["endless"])
	}
}

func TestChainsWithoutOneStationaryLawAreRefused(t *testing.T) {
	for next, want := range map[string]string{
		"1.01 * x + normal(0, 1)":                         "explosive",
		"0.5 * x + 1e-6 * pow(x, 3) + normal(0, 1)":       "explosive",
		"x + (x > 50 ? 0.1 : -0.1 * x) + normal(0, 1)":    "transient",
		"-x + normal(0, 1)":                               "null recurrent",
		"x * lognormal(0, 1) + 1":                         "null recurrent",
		"3 * x * x / (1 + x * x) * lognormal(0, 0.2)":     "collapses onto x = 0",
		"x < 5 ? uniform(0, 1) : uniform(10, 11)":         "more than one",
		"0.5 * x + normal(0, 1); state_space = [0, inf]":  "leaves its state space",
		"0.5 * x + 1 + normal(0, sqrt(x)) + uniform(0,1)": "at x = -",
	} {
		t.Run(next, func(t *testing.T) {
			t.Parallel()
			if m := solve(t, formulaModel(next, "")); m.Status != result.Failed || !strings.Contains(m.Error, want) {
				t.Errorf("status %s with %q, want a failure with %q", m.Status, m.Error, want)
			}
		})
	}
}

func TestAToleranceOutOfReachKeepsTheBestResult(t *testing.T) {
	m := solve(t, formulaModel("0.95 * x + 5e5 + normal(0, 0.01)", `method "adaptive" { tolerance = 1e-10 }`))
	if m.Status != result.Inaccurate || !strings.Contains(m.Error, "rounding") {
		t.Fatalf("status %s with %q", m.Status, m.Error)
	}
	near(t, "variance", m.Variance, 1e-4/0.0975, 1e-6)
}

func TestGridIsADensityAndItsCDF(t *testing.T) {
	grid := solveOK(t, formulaModel("0.5 * x + uniform(0, 1)", "")).Grid
	if slices.Min(grid.Density) < 0 || !slices.IsSorted(grid.CDF) || grid.CDF[0] < 0 || slices.Max(grid.CDF) > 1 {
		t.Errorf("density from %g, CDF from %g to %g, sorted: %t", slices.Min(grid.Density), grid.CDF[0], slices.Max(grid.CDF), slices.IsSorted(grid.CDF))
	}
}

func TestAPartitionGivesTheStartingPanels(t *testing.T) {
	m := solveOK(t, formulaModel("0.6 * x + normal(0, 1)", `partition "uniform" {; lower = -1; upper = 1; cells = 40; }`))
	near(t, "variance", m.Variance, 1.5625, 1e-7)
	if m.States < 40*16 {
		t.Errorf("%d unknowns cannot hold the 40 panels", m.States)
	}
}

func TestRegimes(t *testing.T) {
	// The regimes forget x, so each has its own normal law.
	m := solveOK(t, strings.ReplaceAll(`model "m" {; kernel "switching" {; transition = [[0.9, 0.1], [0.3, 0.7]]
		next = [normal(0, 1), normal(40, 0.01)]; }; report { cdf_at = [20] }; }`, ";", "\n"))
	near(t, "P(x ≤ 20)", m.CDFAt[0].Value, 0.75, 1e-8)
	near(t, "probability", m.Regimes[1].Probability, 0.25, 1e-8)
	near(t, "mean", m.Regimes[1].Mean[0], 40, 1e-7)
	near(t, "variance", m.Regimes[1].Variance, 1e-4, 1e-9)
}

// Far out such a step is a few ulps wide, so its table has no digits.
func TestANarrowDensityIsNotTakenToExplode(t *testing.T) {
	for _, c := range [][2]float64{{0.9676608028081356, 0.022155564226395474}, {-0.9401615173202781, 0.07262082868302974}, {0.9987005417613771, 0.029654923580938176}} {
		m := solveOK(t, kernelModel("formula", fmt.Sprintf("density = exp(-pow((y - (%v) * x) / %v, 2) / 2) / %[2]v / sqrt(2 * pi)", c[0], c[1]), ""))
		covers(t, "the variance", m.Variance, m.Errors.Variance, c[1]*c[1]/(1-c[0]*c[0]), 1e-6)
	}
}
