package host_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host"
)

// The absolute autoregression -0.5 |x| + normal(0, 1) has a skew normal law (Anděl, Netuka and Zvára, Kybernetika 20, 1984).
func TestATableOfAnyLengthIsItsCurve(t *testing.T) {
	mean := -math.Sqrt(2/math.Pi) * 0.5 / math.Sqrt(0.75)
	for _, knots := range []int{3, 2001} {
		// The ripple makes every knot a kink, and moves no figure in its first nine digits.
		m := solveOK(t, fmt.Sprintf("locals { xs = linspace(-10, 10, %d) }\n", knots)+
			formulaModel("interp(x, local.xs, [for v in local.xs : -0.5 * abs(v) + 1e-11 * sin(1e3 * v)]) + normal(0, 1)", ""))
		near(t, "the mean", m.Mean[0], mean, 1e-9)
		near(t, "the variance", m.Variance, 1/0.75-mean*mean, 1e-9)
		if len(m.Warnings) > 0 {
			t.Errorf("with %d knots: %q", knots, m.Warnings)
		}
	}
}

func TestMassBeyondATableDrawsAWarning(t *testing.T) {
	const table = "interp(x, [-1, 0, 2], [-0.6, 0, 1.2])"
	for next, want := range map[string]string{
		table + " + normal(0, 0.8)":                             "0.18",
		"(x < 0 ? 0.6 * x : " + table + ") + normal(0, 0.8)":    "0.023",
		"(abs(x) < 1 ? " + table + " : 0.6 * x) + normal(0, 1)": "",
	} {
		if m := solveOK(t, formulaModel(next, "")); warns(m, "mass "+want, "beyond the table", "from -1 to 2") != (want != "") {
			t.Errorf("%s: %q, want mass %q", next, m.Warnings, want)
		}
	}
	// The points of a sweep have no grid, so nothing else asks for their densities.
	swept := formulaModel("interp(x, [-1, 1], [-0.6, 0.6]) + normal(0, sweep.s)", `sweep "grid" {; s = [0.8]; }`)
	if m := solveOK(t, swept); !warns(m, "mass 0.32", "beyond the table") {
		t.Errorf("a point of a sweep: %q", m.Warnings)
	}
	m := solveOK(t, formulaModel(standardLine, `forecast "f" {; start = 0; steps = 1; expect = { e = interp(x, [-9, 0, 0.8], [0, 0, 1]) }; }`))
	if !warns(m, "forecast f has mass 0.16") {
		t.Errorf("a table in an expectation: %q", m.Warnings)
	}
}

// A hat has the mean of its area times the density, and a table's last piece decides whether a mean exists.
func TestAnExpectationReadsItsTable(t *testing.T) {
	m := solveOK(t, expecting(standardLine, "interp(x, [-50, 1, 1.000001, 1.000002, 50], [0, 0, 1e6, 0, 0])"))
	near(t, "a thin hat", m.Expect["e"], math.Exp(-1.000001*1.000001/2)/math.Sqrt(2*math.Pi), 1e-8)
	for values, exists := range map[string]bool{"[0, 0, 1, 1]": true, "[0, 0, 1, 1.001]": false} {
		if m := solveOK(t, expecting("cauchy(0, 1)", "interp(x, [-1, 0, 1, 2], "+values+")")); m.Expect["e"].Exists() != exists {
			t.Errorf("with the values %s the mean is %g", values, m.Expect["e"])
		}
	}
}

func TestABadTableIsRefusedAtItsPlace(t *testing.T) {
	for call, want := range map[string]string{
		"interp(x, [0,\n2,\n1], [0, 1, 2])":                 "line 5|knot 3, counted from 1, is 1 after 2",
		"interp(x, [2, 1, 0], [0, 1, 2])":                   "reverse",
		"interp(x, [0, 1, 1], [0, 1, 2])":                   "for a jump",
		"interp(x, [0, 1, 2],\n[0, 1])":                     "line 4|3 knots, but 2 values",
		"interp(x, [0], [0])":                               "at least two",
		"interp(x, [0, 1], [0, x])":                         "element 2",
		"interp([0, 1], [0, 1], x)":                         "a list of knots",
		`interp(x, column("t.csv", 2), column("t.csv", 1))`: "knot 3, counted from 1, is 4 after 5",
	} {
		f := newSweepFolder(t, formulaModel(call+" + normal(0, 1)", ""))
		f.write("t.csv", "a,b\n0,1\n1,5\n2,4\n")
		_, _, err := f.try(host.RunOptions{})
		wantConfigError(t, err, strings.Split(want, "|")...)
	}
}
