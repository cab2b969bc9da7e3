package serve

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

func (c client) evaluate(run, key, part, function, at string) reply {
	c.Helper()
	path, _ := json.Marshal(strings.Fields(part))
	_, last := c.call("evaluate", fmt.Sprintf(`{"run": %s, "key": %q, "part": %s, "function": %q, "at": %s}`, run, key, path, function, at))
	return last
}

// A truth is a law's functions in closed form.
type truth map[string]func(float64) float64

func normal(mean, variance float64) truth {
	sd := math.Sqrt(variance)
	below := func(x float64) float64 { return math.Erfc((mean-x)/sd/math.Sqrt2) / 2 }
	return truth{
		cdf:     below,
		density: func(x float64) float64 { return math.Exp(-(x-mean)*(x-mean)/variance/2) / sd / math.Sqrt(2*math.Pi) },
		// By bisection in the nearer tail, since math.Erfcinv loses the far one.
		quantile: func(p float64) float64 {
			lo, hi := mean-40*sd, mean
			for range 100 {
				if middle := (lo + hi) / 2; below(middle) < min(p, 1-p) {
					lo = middle
				} else {
					hi = middle
				}
			}
			return mean + math.Copysign(mean-lo, p-0.5)
		},
	}
}

// wait is that in an M/M/1 queue at load 0.8.
var wait = truth{
	cdf:      func(x float64) float64 { return max(0, math.Copysign(1-0.8*math.Exp(-0.2*x), x)) },
	density:  func(x float64) float64 { return max(0, math.Copysign(0.16*math.Exp(-0.2*x), x)) },
	quantile: func(p float64) float64 { return max(0, -5*math.Log((1-p)/0.8)) },
}

// cauchy has the scale 2.
var cauchy = truth{
	cdf:      func(x float64) float64 { return 0.5 + math.Atan(x/2)/math.Pi },
	density:  func(x float64) float64 { return 2 / math.Pi / (4 + x*x) },
	quantile: func(p float64) float64 { return math.Copysign(2/math.Tan(math.Pi*min(p, 1-p)), p-0.5) },
}

func TestFunctionsAreAsAccurateAsTheySay(t *testing.T) {
	states, probabilities := []float64{-1e6, -30, -2.5, -1e-9, 0.3, 1, 7, 60, 1e9}, []float64{1e-10, 1e-4, 0.1, 0.19, 0.21, 0.77, 1 - 1e-7}
	for name, tc := range map[string]struct {
		model, part string
		entry       int
		truth       truth
	}{
		"normal":     {formula("0.9 * x + normal(0, 1)", ""), "", 0, normal(0, 1/0.19)},
		"atom":       {formula("max(0, x + exponential(1) - exponential(0.8))", ""), "", 0, wait},
		"power tail": {formula("x / 2 + cauchy(0, 1)", ""), "", 0, cauchy},
		"forecast":   {formula("x + normal(0, 1)", `, "stationary": false, "forecast": {"f": {"start": 2, "steps": 3}}`), "forecast f", 0, normal(2, 3)},
		"observed":   {formula("x / 2 + shock.z", `, "shocks": {"z": "normal(0, 1)"}, "observe": {"o": {"value": "x + shock.z"}}`), "observe o", 0, normal(0, 7.0/3)},
		"point":      {formula("sweep.rho * x + normal(0, 1)", `, "sweep": {"grid": {"rho": [0.1, 0.6, 0.8]}}`), "", 1, normal(0, 1/0.64)},
		"regime":     {`"model": {"kernel": {"switching": {"transition": [[0.9, 0.1], [0.3, 0.7]], "next": ["normal(0, 1)", "normal(1, 2)"]}}}`, "regimes 1", 0, normal(1, 4)},
		"marginal":   {formula("[x[0] / 2 + normal(0, 1), x[0] + normal(0, 1)]", ""), "marginals 1", 0, normal(0, 7.0/3)},
	} {
		t.Run(name, func(t *testing.T) {
			run := "{" + tc.model + "}"
			key := newClient(t).run(run)[tc.entry].Key
			c := newClient(t) // a key serves in any server
			for function, at := range map[string][]float64{density: states, cdf: states, quantile: probabilities, draw: probabilities[2:6]} {
				list, _ := json.Marshal(at)
				last := c.evaluate(run, key, tc.part, function, string(list))
				if last.Error != nil {
					t.Fatal(last.Error)
				}
				for i, x := range at {
					what, got := fmt.Sprintf("%s(%g)", function, x), last.Done.Values[i]
					switch {
					case function == draw:
						c.expectNear(what, got, tc.truth[quantile](x), 1e-6)
					case name == "marginal" && function == quantile && min(x, 1-x) < 1e-6:
						// A vector's grid is not refined for a tail, so the error may be wide, or the quantile withheld.
						if got.Exists() || last.Done.Warnings == nil {
							c.expectNear(what, got, tc.truth[function](x), float64(last.Done.Errors[i]))
						}
					default:
						want := tc.truth[function](x)
						c.expectNear(what, got, want, float64(last.Done.Errors[i])+1e-15*math.Abs(want))
						c.expectNear("the error of "+what, last.Done.Errors[i], 0, 1e-4*cmp.Or(math.Abs(want), 1)+1e-6)
					}
				}
			}
		})
	}
}

func TestOddPoints(t *testing.T) {
	c := newClient(t)
	run := "{" + formula("max(0, normal(0, 1))", "") + "}"
	key := c.run(run)[0].Key
	values := c.evaluate(run, key, "", cdf, "[-1e999, 0, 1e999, null]").Done.Values
	for i, want := range []float64{0, 0.5, 1} {
		c.expectNear("the CDF", values[i], want, 1e-8)
	}
	outside := c.evaluate(run, key, "", quantile, "[0, 1.5, 0.4]").Done
	if values[3].Exists() || fmt.Sprint(outside.Values) != "[NaN NaN 0]" || !strings.HasSuffix(outside.Warnings[0], "not 0 (and 1 more such warnings)") {
		t.Errorf("got %v and %+v", values, outside)
	}
	if g := c.evaluate(run, key, "", grid, "[]").Done.Grid; g == nil || len(g.X) < 100 {
		t.Errorf("the grid is %v", g)
	}
	c.expectError(c.evaluate(run, key, "", cdf, "[[1, 2]]"), badRequest, "point 0 has 2")
	c.expectError(c.evaluate(run, key, "", "sf", "[1]"), badRequest, "function must be")
	for _, part := range []string{"errors", "forecast f", "regimes 0", "mean 0 0", "chain errors"} {
		c.expectError(c.evaluate(run, key, part, cdf, "[1]"), badRequest, "has no law")
	}
}

func TestAQuantileOutOfReachSpoilsNoOther(t *testing.T) {
	c := newClient(t)
	answer := c.evaluate(ar1, c.run(ar1)[0].Key, "", quantile, "[1e-300, 1e-20]").Done
	c.expectNear("the quantile", answer.Values[1], normal(0, 4.0/3)[quantile](1e-20), 1e-6)
	if answer.Values[0].Exists() || len(answer.Warnings) != 1 {
		t.Errorf("got %+v", answer)
	}
}

func TestAQuantileWithNoDigitDrawsAWarning(t *testing.T) {
	c := newClient(t)
	run := "{" + formula("mixture([0.5, 0.5], [uniform(0, 1), uniform(5, 6)])", "") + "}"
	answer := c.evaluate(run, c.run(run)[0].Key, "", quantile, "[0.25, 0.5]").Done
	if len(answer.Warnings) != 1 || !strings.HasPrefix(answer.Warnings[0], "the quantile at 0.5 is known only to") {
		t.Errorf("got %+v", answer)
	}
}

func TestJointLaw(t *testing.T) {
	c := newClient(t)
	run := "{" + formula("[normal(0, 1), normal(0, 2)]", "") + "}"
	key := c.run(run)[0].Key
	c.expectNear("the density", c.evaluate(run, key, "", density, "[[0, 0]]").Done.Values[0], 1/(4*math.Pi), 1e-7)
	c.expectNear("the CDF", c.evaluate(run, key, "", cdf, "[[0, 1e999]]").Done.Values[0], 0.5, 1e-7)
	c.expectError(c.evaluate(run, key, "", draw, "[0.5]"), badRequest, "Use one of its marginals")
}

func TestTheMinorantClaimsNoAccuracyThatItLacks(t *testing.T) {
	c := newClient(t)
	run := "{" + formula("x / 2 + normal(0, 1)", `, "method": {"minorant": []}, "partition": {"uniform": {"cells": 100}}`) + "}"
	key := c.run(run)[0].Key
	below := c.evaluate(run, key, "", cdf, "[1]").Done
	c.expectNear("the CDF", below.Values[0], normal(0, 4.0/3)[cdf](1), float64(below.Errors[0]))
	if stated := c.evaluate(run, key, "", quantile, "[0.8]").Done.Errors[0]; stated.Exists() {
		t.Errorf("the quantile claims the error %v", stated)
	}
}

func TestALawIsNeverSolvedFromOtherInputs(t *testing.T) {
	folder := t.TempDir()
	write := func(name, content string) {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	const model = "variable \"v\" {}\nmodel \"a:b\" {\nkernel \"formula\" { next = normal(column(\"mean.csv\", 1)[0], var.v[0]) }\n}\n"
	run := fmt.Sprintf(`{"folder": %q, "paths": ["m.hcl"], "variables": {"v": [1]}}`, folder)
	write("m.hcl", model)
	write("mean.csv", "3\n")
	key := newClient(t).run(run)[0].Key
	c := newClient(t)
	c.expectError(c.evaluate(strings.Replace(run, "[1]", "[2]", 1), key, "", cdf, "[3]"), changed, "Run it again")
	write("mean.csv", "4\n")
	c.expectError(c.evaluate(run, key, "", cdf, "[3]"), changed, "Run it again")
	write("mean.csv", "3\n")
	for _, edit := range [][2]string{{"normal", "logistic"}, {"a:b", "c"}, {"normal(", "x + normal("}} {
		write("m.hcl", strings.Replace(model, edit[0], edit[1], 1))
		c.expectError(c.evaluate(run, key, "", cdf, "[3]"), changed, "Run it again")
	}
	write("m.hcl", "# A comment changes nothing.\n"+model)
	c.expectNear("the CDF", c.evaluate(run, key, "", cdf, "[3]").Done.Values[0], 0.5, 1e-8)
}

func TestOnlyAFewLawsAreKept(t *testing.T) {
	s := &server{}
	for i := range cachedEntries + 2 {
		s.laws = append(s.laws, &solved{key: fmt.Sprint(i), entry: result.Model{States: i}})
	}
	found, err := s.solve(t.Context(), &evaluateRequest{Key: "2"}, nil)
	if err != nil || found.entry.States != 2 || len(s.laws) != cachedEntries || s.laws[0] != found {
		t.Errorf("found %v with %v, and kept %d", found, err, len(s.laws))
	}
}
