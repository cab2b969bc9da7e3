package host_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

func variables(names string, values ...float64) (blocks string) {
	for i, name := range strings.Fields(names) {
		blocks += fmt.Sprintf("variable %q { default = %v }\n", name, values[i])
	}
	return blocks
}

func differentiated(at float64, next, rest string) string {
	return variables("a", at) + formulaModel(next, `derivatives = ["a"]; `+rest)
}

const (
	upToA    = `stationary = false; passage "p" {; start = 0; inside = [0, var.a]; }`
	counting = "max(0, x + poisson(1) - 2)"
)

func TestDerivatives(t *testing.T) {
	type figure func(result.Derivative) (value, err result.Number)
	var (
		mean     figure = func(d result.Derivative) (_, _ result.Number) { return d.Mean[0], d.Errors.Mean }
		variance figure = func(d result.Derivative) (_, _ result.Number) { return d.Variance, d.Errors.Variance }
		time     figure = func(d result.Derivative) (_, _ result.Number) { return d.Passage["p"].Mean, d.Passage["p"].Errors.Mean }
	)
	for name, c := range map[string]struct {
		source string
		figure
		want float64
	}{
		"a support that moves":    {differentiated(1, "x / 2 + uniform(0, var.a)", ""), variance, 2.0 / 9},
		"an atom that moves":      {differentiated(2, "max(var.a, x + exponential(1) - exponential(0.5))", ""), mean, 1},
		"a threshold":             {differentiated(0, "x > var.a ? normal(-1, 1) : normal(1, 1)", ""), mean, 2 * math.Exp(-0.5) / math.Sqrt(2*math.Pi) / (2 * normalBelow(1))},
		"a component that is new": {differentiated(0, "x / 2 + mixture([1 - var.a, var.a], [normal(0, 1), normal(50, 1)])", ""), mean, 100},
		"far from zero":           {differentiated(1e6, "x / 2 + normal(var.a, 1)", ""), mean, 2},
		"on a lattice":            {differentiated(2, "binomial(x, 0.5) + poisson(var.a)", ""), mean, 2},
		"a limit":                 {differentiated(3, "x + exponential(2)", upToA), time, 2},
		// The mean is eᵃ - (a - 1)eᵃ⁻¹ up to 2, where its curvature jumps.
		"a limit on a kink": {differentiated(2, "x + uniform(0, 1)", upToA), time, math.E*math.E - 2*math.E},
		"an atom's mass": {differentiated(0.8, "max(0, x + exponential(1) - exponential(var.a))", ""), func(d result.Derivative) (_, _ result.Number) {
			return result.Number(d.Atoms[0].Mass), d.Atoms[0].Error
		}, -1},
		"an eigenvalue": {differentiated(0.8, "var.a * x + normal(0, 1)", "report { eigenvalues = 3 }"), func(d result.Derivative) (_, _ result.Number) {
			return result.Number(d.Eigenvalues[2].Re), d.Eigenvalues[2].Error
		}, 1.6},
		// The start does not move with the variable that it sets. The variance is a⁴ / 0.19 + 1 + a².
		"a reform": {differentiated(0.5, "var.a * x + normal(0, 1)", `forecast "f" {; start = stationary({ a = 0.9 }); steps = 2; }`), func(d result.Derivative) (_, _ result.Number) {
			return d.Forecast["f"].Variance, d.Forecast["f"].Errors.Variance
		}, 0.5/0.19 + 1},
		"a discount": {differentiated(0.9, "x / 2 + normal(0, 1)", `value "v" {; reward = x; discount = var.a; at = [1]; }`), func(d result.Derivative) (_, _ result.Number) {
			return d.Value["v"].At[0].Value, d.Value["v"].At[0].Error
		}, 0.5 / (0.55 * 0.55)},
		"a vector": {differentiated(0.5, "[var.a * x[0] + normal(0, 1), x[0] / 2 + normal(0, 1)]", ""), func(d result.Derivative) (_, _ result.Number) {
			return d.Covariance[0][0], d.Errors.Covariance[0][0]
		}, 1 / (0.75 * 0.75)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			value, err := c.figure(solveOK(t, c.source).Derivatives["a"])
			covers(t, "the derivative", value, err, c.want, 1e-5)
			near(t, "the derivative", value, c.want, 1e-6*math.Abs(c.want))
		})
	}
}

func TestALimitOnALatticeHasNoDerivative(t *testing.T) {
	if m := solveOK(t, differentiated(4, counting, upToA)); m.Derivatives["a"].Passage["p"].Absent["mean"] != result.DoesNotExist || !warns(m, "no derivative of passage.p.mean") {
		t.Errorf("on a point of it: got %+v, with %q", m.Derivatives["a"].Passage, m.Warnings)
	}
	if m := solveOK(t, differentiated(4.5, counting, upToA)); math.Abs(float64(m.Derivatives["a"].Passage["p"].Mean)) > 1e-6 || !warns(m, "in steps") {
		t.Errorf("between two: got %+v, with %q", m.Derivatives["a"].Passage, m.Warnings)
	}
}

func TestAMassWithoutADerivativeIsStoredAsNull(t *testing.T) {
	var read result.Model
	stored, err := json.Marshal(solveOK(t, differentiated(0, "mixture([0.5 - abs(var.a), 0.5 + abs(var.a)], [0, exponential(1)])", "")))
	if err != nil || json.Unmarshal(stored, &read) != nil || !math.IsNaN(read.Derivatives["a"].Atoms[0].Mass) || read.Atoms[0].Mass == 0 {
		t.Errorf("got %+v (%v)", read.Derivatives, err)
	}
}

// calibrated returns an autoregression whose law is normal, with the mean m / (1 - r) and the variance s² / (1 - r²).
func calibrated(r float64, free, match, rest string) string {
	return variables("m r s", 0, r, 1) + formulaModel("var.m + var.r * x + normal(0, var.s)",
		"report {; quantiles = [0.8413447460685429]; autocorrelation = [1]; }; calibrate {; free = { "+free+" }; match = ["+match+"]; "+rest+"; }")
}

func TestCalibrations(t *testing.T) {
	for name, c := range map[string]struct {
		source string
		want   map[string]float64
	}{
		"next to a unit root":   {calibrated(0.5, "r = [0, 2]", "result.variance == 1000", ""), map[string]float64{"r": math.Sqrt(0.999)}},
		"a guess without a law": {calibrated(1.5, "r = [0, 2]", "result.variance == 4", ""), map[string]float64{"r": math.Sqrt(0.75)}},
		"a guess with no slope": {calibrated(0, "r = [0, 0.99]", "result.variance == 4", ""), map[string]float64{"r": math.Sqrt(0.75)}},
		"no upper bound":        {calibrated(0, "s = [0, inf]", "result.variance == 1e8", ""), map[string]float64{"s": 1e4}},
		"a variable on a side":  {calibrated(0, "s = [0.1, 9]", "result.variance == var.s + 6", ""), map[string]float64{"s": 3}},
		"far below the guess": {
			calibrated(0.5, "r = [-1, 1], s = [0, inf]", "result.variance == 1e-9, result.autocorrelation[0].value == 0.6", ""), map[string]float64{"r": 0.6, "s": math.Sqrt(0.64e-9)},
		},
		"three at once": {
			calibrated(0.5, "m = [-5, 5], r = [-0.99, 0.99], s = [0.01, 10]", "result.mean == 3, sqrt(result.variance) == 2, result.autocorrelation[0].value == 0.6", ""),
			map[string]float64{"m": 1.2, "r": 0.6, "s": 1.6},
		},
		// The quantile is s, and 2s(s² - 1) + 4(s - 5) vanishes at 2.
		"a weighted fit":   {calibrated(0, "s = [0.1, 9]", "result.variance == 1, result.quantiles[0].value == 5", "weights = [1, 4]"), map[string]float64{"s": 2}},
		"a fit on a bound": {calibrated(0, "m = [-9, 9], s = [0.1, 1]", "result.mean == 1, result.variance == 4, result.quantiles[0].value == 9", ""), map[string]float64{"m": 4.5, "s": 1}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := solveOK(t, c.source)
			for name, want := range c.want {
				covers(t, name, m.Calibration[name].Value, m.Calibration[name].Error, want, 1e-6)
			}
		})
	}
}

func TestTargetsThatDoNotIdentifyNameTheDirection(t *testing.T) {
	m := solveOK(t, calibrated(0.5, "m = [-3, 3], r = [0, 0.99], s = [0.1, 10]", "result.variance == 4, result.mean * (1 - var.r) == 1", ""))
	covers(t, "the intercept", m.Calibration["m"].Value, m.Calibration["m"].Error, 1, 1e-6)
	if near(t, "the variance", m.Variance, 4, 1e-7); m.Calibration["r"].Error.Exists() || !warns(m, "do not identify r and s", "r by ", "s by ") {
		t.Errorf("got %+v, with %q", m.Calibration, m.Warnings)
	}
}

func TestAStepOverTheTargetIsBracketed(t *testing.T) {
	m := solve(t, variables("a", 1)+formulaModel(counting, upToA+"; calibrate {; free = { a = [0.5, 20] }; match = [result.passage.p.mean == 500]; }"))
	if b := m.Calibration["a"].Bracket; m.Status != result.Inaccurate || m.Cause != result.OutOfReach || len(b) != 2 || !(b[0] < 3 && b[0] > 3-1e-6 && b[1] == 3) {
		t.Errorf("got %s, %+v: %s", m.Status, m.Calibration, m.Error)
	}
}

// The median is a million steps for every limit whose tail lies between 1 - 2^(-1e-6) and 1 - 2^(-1 / 999999).
func TestAPlateauCountsInTheError(t *testing.T) {
	a := solveOK(t, variables("a", 3)+formulaModel("normal(0, 1)", `stationary = false; passage "p" {; start = 0; inside = [-inf, var.a]; quantiles = [0.5]; };
		calibrate {; free = { a = [1, 6] }; match = [result.passage.p.quantiles[0].value == 1e6]; }`)).Calibration["a"]
	for _, steps := range []float64{1e6, 999999} {
		covers(t, "the limit", a.Value, a.Error, math.Sqrt2*math.Erfcinv(-2*math.Expm1(-math.Ln2/steps)), 1e-5)
	}
}

func TestASweepCalibratesAndDifferentiatesEachPoint(t *testing.T) {
	for i, m := range solveAll(t, variables("s", 1)+formulaModel("sweep.r * x + normal(0, var.s)",
		`sweep "grid" { r = [0, 0.6, 0.8] }; derivatives = ["r"]; calibrate {; free = { s = [0.1, 9] }; match = [result.variance == 1]; }`)) {
		r := []float64{0, 0.6, 0.8}[i]
		near(t, "the scale", m.Calibration["s"].Value, math.Sqrt(1-r*r), 1e-8)
		near(t, "the slope", m.Derivatives["r"].Variance, 2*r/(1-r*r), 1e-6)
	}
}

func TestASolutionIsWrittenAsAFileOfValues(t *testing.T) {
	out := t.TempDir()
	if _, err := projectOf(t, calibrated(0, "s = [0.1, 9]", "result.variance == 2", "")).Run(t.Context(), host.RunOptions{Out: host.Output{Dir: out}}); err != nil {
		t.Fatal(err)
	}
	project, err := host.Load([]string{saved(t, variables("s", 1)+formulaModel("normal(0, var.s)", ""))}, host.Options{VarFiles: []string{filepath.Join(out, "m", "calibration.vars")}})
	if err != nil {
		t.Fatal(err)
	}
	defer project.Close()
	run, err := project.Run(t.Context(), host.RunOptions{})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the variance", run.Models[0].Variance, 2, 1e-7)
	if table, _ := os.ReadFile(filepath.Join(out, "summary.csv")); !strings.Contains(string(table), ",calibration.s,") {
		t.Errorf("the summary is %s", table)
	}
}

func TestParametersThatAreRefused(t *testing.T) {
	const chain = "var.a * x + normal(0, 1)"
	for want, source := range map[string]string{
		`No variable named "b"`:          variables("a", 0) + formulaModel(chain, `derivatives = ["b"]`),
		"in quotes":                      variables("a", 0) + formulaModel(chain, `derivatives = [var.a]`),
		"one finite number":              "variable \"a\" { default = [1] }\n" + formulaModel("normal(0, 1)", `derivatives = ["a"]`),
		"minorant method does not offer": differentiated(0.5, chain, `method "minorant" {}`),
		"Only match":                     formulaModel("normal(result.mean, 1)", ""),
		"the lower one first":            calibrated(0, "r = [1, 0]", "result.variance == 2", ""),
		"a list of equations":            calibrated(0, "r = [0, 1]", "result.variance > 2", ""),
		"no state and no law":            calibrated(0, "r = [0, 1]", "result.variance == x", ""),
		"give one for each":              calibrated(0, "r = [0, 1]", "result.variance == 2", "weights = [1, 2]"),
		"no passage block":               calibrated(0, "r = [0, 1]", "result.passage.p.mean == 2", ""),
		`mean "result.variance"`:         calibrated(0, "r = [0, 1]", "result.varaince == 2", ""),
		"mean result.quantiles[0].value": calibrated(0, "r = [0, 1]", "result.quantiles[0] == 2", ""),
		"have no value":                  calibrated(1.5, "r = [1, 2]", "result.variance == 2", ""),
	} {
		if refusal := refusalOf(t, source); !strings.Contains(refusal, want) {
			t.Errorf("got %q, want %q", refusal, want)
		}
	}
}
