package serve

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

var ar1 = "{" + formula("rho * x + normal(0, 1)", "") + `, "variables": {"rho": 0.5}}`

func TestVariablesAreValues(t *testing.T) {
	c := newClient(t)
	// Each is an AR(1) with rho = 1/2 and a shock of variance 1.
	for _, body := range []string{
		ar1,
		"{" + formula("var.rho * x + normal(0, 1)", "") + `, "variables": {"rho": 0.5}}`,
		"{" + formula("table.rho[1] * x + noise", "") + `, "variables": {"table": {"rho": [9, 0.5]}}, "expressions": {"noise": "normal(0, 1)"}}`,
		"{" + formula("sum([for rho in [0.2, 0.3] : rho]) * x + normal(0, rho) # a comment", "") + `, "variables": {"rho": 1}}`,
		"{" + formula("min(cap, x / 2)\n + normal(0, on && word == \"$${1}\" ? 1 : 9)", "") + `, "variables": {"cap": 1e999, "on": true, "word": "${1}"}}`,
		"{" + formula("x / 2 + empirical(sample)", "") + `, "variables": {"sample": [-1, -1, 1, 1]}}`,
		"{" + source("variable \"m\" {}\nmodel \"a\" {\nkernel \"ar1\" { rho = var.m[1][0] }\n}") + `, "variables": {"m": [[1, 2], [0.5, 3]]}}`,
	} {
		c.expectNear(body, c.run(body)[0].Entry.Variance, 4.0/3, 1e-7)
	}
}

func TestTheSameTextIsReadAnewForOtherVariables(t *testing.T) {
	c := newClient(t)
	c.run(ar1)
	c.expectNear("the variance", c.run(strings.Replace(ar1, "0.5", "0.6", 1))[0].Entry.Variance, 1/0.64, 1e-7)
	_, last := c.call("run", strings.Replace(ar1, `{"rho"`, `{"rhu"`, 1))
	c.expectError(last, result.InvalidModel, `nothing named "rho" here. Did you mean "rhu"?`)
}

func TestSamplesAreToldApart(t *testing.T) {
	entries := newClient(t).run("{" + formula("sweep.shock", `, "sweep": {"grid": {"shock": ["empirical([0, 1])", "empirical([0, 2])"]}}`) + "}")
	if first := string(entries[0].Entry.Point["shock"]); first == string(entries[1].Entry.Point["shock"]) || !strings.Contains(first, "2 values") {
		t.Errorf("the first point is %s", first)
	}
}

func TestAnObjectReachesEveryKindOfBlock(t *testing.T) {
	c := newClient(t)
	m := c.run("{" + formula("x / 2 + normal(0, 1)", `, "expect": {"a b": "x * x"}, "method": {"adaptive": {"tolerance": 1e-6}},
		"forecast": {"${one}": {"start": 8, "steps": 1}, "two": {"start": 8, "steps": 2, "grid": true}}`) + "}")[0].Entry
	c.expectNear("the expectation", m.Expect["a b"], 4.0/3, 1e-5)
	c.expectNear("the first forecast", m.Forecast["${one}"].Mean[0], 4, 1e-5)
	c.expectNear("the second forecast", m.Forecast["two"].Mean[0], 2, 1e-5)
	if m.Provenance.Tolerance != 1e-6 || m.Grid != nil || m.Forecast["two"].Grid == nil {
		t.Errorf("the tolerance is %g, or a grid is out of place", m.Provenance.Tolerance)
	}
	m = c.run("{" + formula("uniform(0, 4)", `, "stationary": false, "passage": {"out": {"start": 0, "inside": [-1e999, 3]}}`) + "}")[0].Entry
	c.expectNear("the passage", m.Passage["out"].Mean, 4, 1e-7)
}

func TestBadRequestsAreSurvived(t *testing.T) {
	c := newClient(t)
	for line, words := range map[string]string{
		`nonsense`:                                                    "one JSON object on one line",
		`[1]`:                                                         "cannot be a JSON array",
		`{"version": 1, "run": {`:                                     "one JSON object on one line",
		`{"run": {}}`:                                                 `needs "version": 1`,
		`{"version": 2, "walk": {}}`:                                  "speaks version 1",
		`{"version": 1}`:                                              "needs one of",
		`{"version": 1, "run": {}, "show": {}}`:                       "needs one of",
		`{"version": 1, "run": {}} {}`:                                "something follows",
		`{"version": 1, "run": {"path": "a"}}`:                        `unknown field "path"`,
		`{"version": 1, "run": {"paths": "a"}}`:                       "run.paths cannot be a JSON string",
		`{"version": 1, "run": {"timeout": -1}}`:                      "must be positive",
		`{"version": 1, "run": {"source": "", "model": {}}}`:          "not both",
		`{"version": 1, "show": {"replies": [{}]}}`:                   "has no entry",
		`{"version": 1, "show": {"as": "pdf"}}`:                       "text, html or table",
		`{"version": 1, "evaluate": {"function": "cdf", "key": "1"}}`: "not the key",
	} {
		c.send(line)
		_, last := c.finish()
		c.expectError(last, badRequest, words)
	}
	deep := strings.Repeat("[", 200) + strings.Repeat("]", 200)
	for body, words := range map[string]string{
		`"paths": ["missing.hcl"]`:                                            "missing.hcl",
		`"variables": [1]`:                                                    "must be an object",
		`"variables": {"a": {"b": [1, null]}}`:                                "variables.a.b[1] is missing",
		`"variables": {"a": 1, "a": 2}`:                                       "variables.a is given twice",
		`"variables": {"a": ` + deep + `}`:                                    "nests deeper",
		`"variables": {"a": 1}`:                                               "no variable block declares it",
		`"model": {"kernel": "ar1"}`:                                          "kernel needs labels",
		`"model": {"a = 1 }": 1}`:                                             "cannot be the name of an argument",
		formula("x", `, "quantile": 0.5`):                                     `Did you mean "quantiles"?`,
		formula("x", "") + `, "only": ["b"]`:                                  `There is no model "b"`,
		formula("x / 2 + pi", "") + `, "variables": {"pi": 2}`:                "pi has a meaning of its own",
		formula("a-1", "") + `, "variables": {"a": 2}`:                        "Write a - 1",
		formula("x / 2 + unheard", ""):                                        "among the variables",
		formula("x / 2 + a", "") + `, "variables": {"a": "normal(0, 1)"}`:     "this is a string",
		formula("x / 2 + empirical(a)", "") + `, "variables": {"a": [1, []]}`: "element 1 is []",
	} {
		_, last := c.call("run", "{"+body+"}")
		c.expectError(last, result.InvalidModel, words)
	}
	c.expectNear("the variance", c.run(ar1)[0].Entry.Variance, 4.0/3, 1e-7)
}

func TestFailuresShowTheirSourceLine(t *testing.T) {
	c := newClient(t)
	for next, want := range map[string]result.Cause{"x + normal(0, 1)": result.NoStationaryLaw, "normal(0, x)": result.InvalidModel, "nrmal(0, 1)": result.InvalidModel} {
		entries, last := c.call("run", fmt.Sprintf(`{"folder": %q, %s}`, t.TempDir(), source("\n\nmodel \"a\" {\nkernel \"formula\" {\nnext = "+next+"\n}\n}")))
		if entries != nil {
			last.Error = entries[0].Problem
		}
		if c.expectError(last, want, "on <source> line 5:\n   5: next = "+next); last.Error.File != "<source>" || last.Error.Line != 5 {
			t.Errorf("the place is %s:%d", last.Error.File, last.Error.Line)
		}
	}
}

func TestCancellingEndsARunningAndAWaitingRequest(t *testing.T) {
	c := newClient(t)
	endless := "{" + formula("x / 2 + normal(sweep.i, 1)", `, "sweep": {"grid": {"i": "range(900)", "j": "range(9000)"}}`) + "}"
	c.send(`{"version": 1, "id": "a", "run": ` + endless + "}")
	r := c.receive()
	for ; r.Progress == nil || r.Progress.Done == 0; r = c.receive() {
	}
	if r.Progress.Total != 8_100_000 || r.Progress.Model != "model" {
		t.Errorf("the progress is %+v", r.Progress)
	}
	go func() {
		for _, line := range []string{`"id": "b", "run": ` + endless, `"id": "c", "run": ` + ar1, `"cancel": "b"`, `"cancel": "nobody"`, `"cancel": "a"`} {
			fmt.Fprintf(c.in, "{\"version\": 1, %s}\n", line)
		}
	}()
	for _, id := range []string{`"a"`, `"b"`} {
		_, last := c.finish()
		if c.expectError(last, cancelled, "cancelled"); string(last.ID) != id {
			t.Errorf("%s was answered in place of %s", last.ID, id)
		}
	}
	entries, _ := c.finish()
	c.expectNear("the variance", entries[0].Entry.Variance, 4.0/3, 1e-7)
}

func TestNothingIsKeptOfARun(t *testing.T) {
	const calls, leastLeak = 400, 100 // bytes a call
	c := newClient(t)
	after := func() (bytes int64, goroutines int) {
		for i := range calls {
			c.run("{" + formula(fmt.Sprintf("x / 2 + normal(%d, 1)", i), "") + "}")
		}
		var stats runtime.MemStats
		runtime.GC() // twice, to empty the pools
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc), runtime.NumGoroutine()
	}
	bytes, goroutines := after()
	// A leak shows in every round, and a buffer that is in use by chance does not.
	for range 3 {
		moreBytes, moreGoroutines := after()
		if moreBytes-bytes < calls*leastLeak && moreGoroutines <= goroutines {
			return
		}
		bytes, goroutines = moreBytes, moreGoroutines
	}
	t.Errorf("the server has grown to %d bytes and %d goroutines", bytes, goroutines)
}

func TestShow(t *testing.T) {
	c := newClient(t)
	var entries []reply
	for _, r := range c.run("{" + formula("sweep.rho * x + normal(sweep.mean, 1)", `, "cdf_at": "[sweep.rho]", "sweep": {"grid": {"rho": [0, 0.5, 1], "mean": [0]}}`) + "}") {
		r.Entry.Name = "<b>"
		entries = append(entries, r)
	}
	list, _ := json.Marshal(entries)
	show := func(as string) *done {
		_, last := c.call("show", fmt.Sprintf(`{"as": %q, "replies": %s}`, as, list))
		return last.Done
	}
	if text, html := show("text").Text, show("html").Text; !strings.HasPrefix(text, "<b>: 2 ok, 1 failed") || !strings.Contains(html, "&lt;b&gt;</b>: 2 ok") || !strings.Contains(html, "1.3333333") {
		t.Errorf("the text is\n%s\nand the fragment\n%s", text, html)
	}
	columns := map[string]string{}
	for _, column := range show("table").Columns {
		columns[column.Name] = fmt.Sprintf("%s", column.Values)
	}
	for name, want := range map[string]string{
		"rho": `^\[0 0.5 1\]`, "sweep.mean": `^\[0 0 0\]`, "variance": ` 1\.33333333\d* null\]`, "errors.variance": `e-\d+ null\]`,
		"cdf[0].at": `^\[0 0.5 null\]`, "cause": `"" "no_stationary_law"`,
	} {
		if !regexp.MustCompile(want).MatchString(columns[name]) {
			t.Errorf("the column %s is %s, want %s", name, columns[name], want)
		}
	}
}

func TestTheManualsRequests(t *testing.T) {
	page, err := os.ReadFile("../../../docs/serve.md")
	if err != nil {
		t.Fatal(err)
	}
	var requests, replies strings.Builder
	for _, block := range regexp.MustCompile("(?s)```json\n(.*?)```").FindAllSubmatch(page, -1) {
		requests.Write(block[1])
	}
	// The last line has no end, and the input ends before the answers.
	err = Serve(t.Context(), strings.NewReader(strings.TrimSpace(requests.String())), &replies, nil)
	if text := replies.String(); err != nil || !strings.Contains(text, `"variance":5.2631578`) || strings.Count(text, `"status":"ok"`)+strings.Count(text, `"cause":"cancelled"`) != 2 || strings.Contains(text, "bad_request") {
		t.Errorf("the server ended with %v after\n%s", err, text)
	}
}
