package host_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/internal/output/summary"
	"github.com/ergodic-project/ergodic/host/result"
)

// A referenceCase is the NAME.json beside a model in testdata/cases: the true values, and their source.
type referenceCase struct {
	Refuses   string  `json:"refuses"`
	OrRefuses string  `json:"or_refuses"`
	Warns     string  `json:"warns"`
	NormalSD  float64 `json:"normal_sd"`
	Checks    []struct {
		Path string `json:"path"`
		// Value is a number, a text or null. Error is the path of the stated error, within which it must lie too.
		Value          any      `json:"value"`
		Error          string   `json:"error"`
		ReferenceError float64  `json:"reference_error"`
		Tolerance      float64  `json:"tolerance"`
		AtLeast        *float64 `json:"at_least"`
		AtMost         *float64 `json:"at_most"`
		OrNull         bool     `json:"or_null"`
		Bounded        bool     `json:"bounded_by_estimate"`
	} `json:"checks"`
}

func TestReferenceCases(t *testing.T) {
	paths, _ := filepath.Glob("testdata/cases/*/*.hcl")
	if len(paths) == 0 {
		t.Fatal("no cases found")
	}
	for _, path := range paths {
		stem := strings.TrimSuffix(path, ".hcl")
		t.Run(filepath.Base(filepath.Dir(path))+"/"+filepath.Base(stem), func(t *testing.T) {
			t.Parallel()
			var c referenceCase
			content, err := os.ReadFile(stem + ".json")
			if err == nil {
				err = json.Unmarshal(content, &c)
			}
			if err != nil {
				t.Fatal(err)
			}
			m, refusal := runCase(t, path)
			switch pattern := c.Refuses + c.OrRefuses; {
			case refusal == "" && c.Refuses != "":
				t.Error("the model was not refused")
			case refusal == "":
				c.check(t, m)
			case pattern == "" || !regexp.MustCompile(pattern).MatchString(strings.ReplaceAll(refusal, filepath.Base(stem), "")):
				t.Errorf("refused with %.500q, want /%s/", refusal, pattern)
			}
		})
	}
}

func runCase(t *testing.T, path string) (m result.Model, refusal string) {
	project, err := host.Load([]string{path}, host.Options{})
	if err != nil {
		return m, err.Error()
	}
	defer project.Close()
	run, err := project.Run(t.Context(), host.RunOptions{})
	if err != nil {
		return m, err.Error()
	}
	return run.Models[0], run.Models[0].Error
}

func (c referenceCase) check(t *testing.T, m result.Model) {
	if !regexp.MustCompile(c.Warns).MatchString(strings.Join(m.Warnings, " ")) {
		t.Errorf("no warning matches /%s/: %q", c.Warns, m.Warnings)
	}
	if len(summary.Tables(&m, 3)) == 0 {
		t.Error("there is no table to show")
	}
	var tree map[string]any
	encoded, err := json.Marshal(m)
	if err == nil {
		err = json.Unmarshal(encoded, &tree)
	}
	if err != nil {
		t.Fatal(err)
	}
	if c.NormalSD > 0 {
		var sum, worst float64
		for i, x := range m.Grid.X {
			gap := math.Abs(m.Grid.Density[i] - math.Exp(-x*x/(2*c.NormalSD*c.NormalSD))/(c.NormalSD*math.Sqrt(2*math.Pi)))
			sum, worst = sum+gap, max(worst, gap)
		}
		tree["grid_l1"], tree["grid_sup"] = sum*(m.Grid.X[1]-m.Grid.X[0]), worst
	}
	for _, check := range c.Checks {
		got, exists := lookUp(t, tree, check.Path).(float64)
		want, isNumber := check.Value.(float64)
		switch {
		case check.AtLeast != nil || check.AtMost != nil:
			if !exists || check.AtLeast != nil && got < *check.AtLeast || check.AtMost != nil && got > *check.AtMost {
				t.Errorf("%s is %v, which is out of its bounds", check.Path, got)
			}
		case check.Value != nil && !isNumber:
			if text := lookUp(t, tree, check.Path); text != check.Value {
				t.Errorf("%s is %v, want %v", check.Path, text, check.Value)
			}
		case exists && isNumber:
			near(t, check.Path, got, want, check.Tolerance)
			if check.Bounded {
				near(t, check.Path+" against the estimate", got, want, float64(m.ErrorEstimate)+1e-10)
			}
			if check.Error != "" {
				stated, _ := lookUp(t, tree, check.Error).(float64)
				near(t, check.Path+" against its error", got, want, stated+max(check.ReferenceError, 1e-10*max(1, math.Abs(want))))
			}
		case exists != (check.Value != nil) && !check.OrNull:
			t.Errorf("%s is null: %t, want %t", check.Path, !exists, exists)
		}
	}
}

func lookUp(t *testing.T, node any, path string) any {
	for key := range strings.SplitSeq(path, ".") {
		found := false
		switch parent := node.(type) {
		case map[string]any:
			node, found = parent[key]
		case []any:
			if i, err := strconv.Atoi(key); err == nil && i < len(parent) {
				node, found = parent[i], true
			}
		}
		if !found {
			t.Fatalf("%s is missing", path)
		}
	}
	return node
}
