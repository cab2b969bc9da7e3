package host_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic-project/ergodic/host/result"
)

// Each of these chains has independent standard normal coordinates.
const (
	standardLine  = "0.6 * x + normal(0, 0.8)"
	standardPlane = "[0.6 * x[0] + normal(0, 0.8), 0.6 * x[1] + normal(0, 0.8)]"
	standardSpace = "[normal(0, 1), normal(0, 1), normal(0, 1)]"
)

func withKernel(kernel, rest string) string {
	return fmt.Sprintf("model \"m\" {\nkernel \"formula\" {\n%s\n}\n%s\n}", kernel, rest)
}

func expecting(next, f string) string {
	return withKernel("next = "+next, "report {\nexpect = { e = "+f+" }\n}")
}

// within holds a figure to its own error, and that error to a bound.
func within(t *testing.T, name string, got, stated result.Number, want, bound float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= float64(stated)+1e-13*math.Abs(want) && float64(stated) <= bound) {
		t.Errorf("%s = %.13g ± %.1e, want %.13g to %.0e", name, got, stated, want, bound)
	}
}

func normalBetween(lo, hi float64) float64 {
	return distuv.UnitNormal.CDF(hi) - distuv.UnitNormal.CDF(lo)
}

// meanBump is the mean of exp(-a(x - centre)²) for a standard normal x.
func meanBump(a, centre float64) float64 {
	return math.Exp(-a*centre*centre/(1+2*a)) / math.Sqrt(1+2*a)
}

func TestExpectationsMissNoFeature(t *testing.T) {
	const eulerGamma = 0.5772156649015329
	for _, c := range []struct {
		next, f     string
		want, bound float64
	}{
		{"0.6 * x + normal(400, 8)", "abs(x - round(x)) < 0.05 ? 1 : 0", 0.1, 1e-8},
		{"0.6 * x + normal(400, 8)", "x % 7 < 1 ? 1 : 0", 1.0 / 7, 1e-8},
		{standardLine, "sin(40 * x) > 0.5 ? 1 : 0", 1.0 / 3, 1e-8},
		{standardLine, "x * x - 2.6 * x + 1.6899 < 0 ? 1 : 0", normalBetween(1.29, 1.31), 1e-10},
		{standardLine, "pow(2, -1e8 * pow(x - 0.3, 2))", meanBump(1e8*math.Ln2, 0.3), 1e-12},
		{standardLine, "log(abs(x))", -(eulerGamma + math.Ln2) / 2, 1e-8},
		{standardLine, "pow(abs(x), -0.95)", math.Pow(2, -0.475) * math.Gamma(0.025) / math.SqrtPi, 1e-6},
		{"uniform(0, 1)", "1 / sqrt(1 - x)", 2, 1e-8},
		{"gamma(3, 1)", "1 / x", 0.5, 1e-8},
		{"gamma(400, 1)", "1 / x", 1.0 / 399, 1e-10},
		{"uniform(0, 1)", "round(1e6 * x) / 1e6", 0.5, 1e-3},
		{standardPlane, "abs(x[0] - x[1]) < 0.01 ? 1 : 0", normalBetween(-0.01/math.Sqrt2, 0.01/math.Sqrt2), 1e-9},
		{standardPlane, "x[0] * x[0] + x[1] * x[1] < 0.001 ? 1 : 0", -math.Expm1(-0.0005), 1e-10},
		{standardPlane, "abs(hypot(x[0], x[1]) - 1) < 0.001 ? 1 : 0", math.Exp(-0.999*0.999/2) - math.Exp(-1.001*1.001/2), 1e-10},
		{standardPlane, "abs(x[0] - 0.5) + abs(x[1] - 0.2) < 0.002 ? 1 : 0", normalBetween(0.698/math.Sqrt2, 0.702/math.Sqrt2) * normalBetween(0.298/math.Sqrt2, 0.302/math.Sqrt2), 1e-12},
		{standardPlane, "exp(-1e6 * (pow(x[0] - 0.3, 2) + pow(x[1] - 0.9, 2)))", meanBump(1e6, 0.3) * meanBump(1e6, 0.9), 1e-12},
		{standardPlane, "abs(atan2(x[1], x[0]) - 1) < 0.001 ? 1 : 0", 0.001 / math.Pi, 1e-9},
		{"[normal(0, 1), exp(0.5 * log(x[1]) + normal(0, 0.1))]", "1 / x[1]", math.Exp(0.01 / 0.75 / 2), 1e-7},
		{standardSpace, "x[0] * x[0] + x[1] * x[1] + x[2] * x[2] < 0.01 ? 1 : 0", distuv.ChiSquared{K: 3}.CDF(0.01), 1e-9},
	} {
		t.Run(c.f, func(t *testing.T) {
			m := solve(t, expecting(c.next, c.f))
			within(t, "the mean", m.Expect["e"], m.Errors.Expect["e"], c.want, c.bound)
		})
	}
}

func TestAPoleLeavesNoExpectation(t *testing.T) {
	for _, c := range [][3]string{
		{standardLine, "1 / (x * x - 2)", "does_not_exist"},
		{standardLine, "tan(x)", "does_not_exist"},
		{standardLine, "x > 1 ? 1 / (x - 1) : 0", "does_not_exist"},
		{standardLine, "log(x + 1)", "does_not_exist"},
		{"exponential(1)", "1 / x", "does_not_exist"},
		{"0.9 * x + normal(3, 0.5)", "1 / x", "unresolved"}, // the density there is 1e-149
		{"gamma(2, 1)", "1 / (x * x)", "unresolved"},
		{standardPlane, "1 / (x[0] - x[1])", "unresolved"},
	} {
		if m := solve(t, expecting(c[0], c[1])); string(m.Absent["expect.e"]) != c[2] {
			t.Errorf("the mean of %s under %s is %g (%q), want %s", c[1], c[0], m.Expect["e"], m.Absent["expect.e"], c[2])
		}
	}
	if m := solve(t, expecting("gamma(1.5, 1)", "1 / x")); m.Absent["expect.e"] == "does_not_exist" {
		t.Error("the mean of 1/x under a density that falls to zero there is 2, but is said not to exist")
	}
}

// A chain that goes to normal(3, 1) with a probability b(x), and else to normal(0, 1), is a chain on those two laws.
// Its mean follows from the means of b under each.
func twoLawMean(fromLow, fromHigh float64) float64 { return 3 * fromLow / (1 - fromHigh + fromLow) }

func TestKernelsMissNoFeature(t *testing.T) {
	const bump = "pow(2, -1e6 * pow(x - 0.3, 2))"
	const next = "next = mixture([" + bump + ", 1 - " + bump + "], [normal(3, 1), normal(0, 1)])"
	low, high := meanBump(1e6*math.Ln2, 0.3), meanBump(1e6*math.Ln2, 2.7)
	for kernel, want := range map[string]float64{
		next: twoLawMean(low, high),
		"density = (" + bump + " * exp(-pow(y - 3, 2) / 2) + (1 - " + bump + ") * exp(-y * y / 2)) / sqrt(2 * pi)": twoLawMean(low, high),
		"next = x % 0.7 < 0.007 ? normal(1003, 1) : normal(1000, 1)":                                               1000.03,
		"next = mixture([(1 + cos(31 * x)) / 2, (1 - cos(31 * x)) / 2], [normal(3, 1), normal(0, 1)])":             1.5,
		"density = (0.999999 * exp(-y * y / 2) + 0.01 * exp(-pow(1e4 * (y - 1.3), 2) / 2)) / sqrt(2 * pi)":         1.3e-6,
		"density = ((1 - 1e-11) * exp(-y * y / 2) + 1e-9 * exp(-pow(100 * (y - 30), 2) / 2)) / sqrt(2 * pi)":       3e-10,
	} {
		m := solve(t, withKernel(kernel, ""))
		within(t, "the mean of "+kernel, m.Mean[0], m.Errors.Mean, want, 1e-8)
		if m.Provenance.Components[0].Sampled {
			t.Errorf("%s is said to be only sampled", kernel)
		}
	}

	m := solve(t, withKernel(next, "forecast \"f\" {\nstart = 5\nsteps = 2\n}\npassage \"p\" {\nstart = 1\ninside = [-2, 2]\n}"))
	near(t, "the forecast", m.Forecast["f"].Mean[0], 3*low, 1e-9)
	// The times to leave from each law solve t = 1 + A·t.
	a, b, c, d := 1-normalBetween(-2, 2)+low, -low, high-normalBetween(-5, -1), 1-high
	near(t, "the passage", m.Passage["p"].Mean, (d-b)/(a*d-b*c), 1e-6)
}

func TestAVectorKernelOwnsUpToAThinFeature(t *testing.T) {
	m := solveAll(t, withKernel("next = [normal(abs(x[0] - x[1]) < 0.001 ? 3 : 0, 1), normal(0, 1)]", `method "adaptive" { tolerance = 1e-4 }`))[0]
	want := twoLawMean(normalBetween(-0.001/math.Sqrt2, 0.001/math.Sqrt2), normalBetween(2.999/math.Sqrt2, 3.001/math.Sqrt2))
	if lacking := want / 3 * 2 * normalBetween(-1.5, 1.5); m.Status == result.OK || !(float64(m.ErrorEstimate) > lacking) {
		t.Errorf("the status is %s with an error of %g, but the band moves %g of the law", m.Status, m.ErrorEstimate, lacking)
	}
}
