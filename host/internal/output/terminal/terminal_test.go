package terminal

import (
	"encoding/json"
	"strconv"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

func printed(t *testing.T, models ...result.Model) string {
	t.Helper()
	var b strings.Builder
	p := New(&b)
	for _, m := range models {
		if err := p.Add(m); err != nil {
			t.Fatal(err)
		}
	}
	if err := p.Close(); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func uniform(name string, width float64) result.Model {
	none := result.None()
	return result.Model{Name: name, Status: result.OK, Method: "adaptive", Stationary: &result.Stationary{Law: result.Law{
		Mean: result.StateOf(width / 2), Variance: result.Number(width * width / 12), Kurtosis: none, ErrorEstimate: 1e-4,
		TailIndex: result.TailIndex{Lower: none, Upper: none}, Errors: &result.Errors{Mean: 1e-9, Variance: 2e-4},
		Grid: &result.Grid{X: []float64{0, width}, Density: []float64{1 / width, 1 / width}},
	}}}
}

func wantAll(t *testing.T, screen string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(strings.Join(strings.Fields(screen), " "), want) {
			t.Errorf("%q is not in\n%s", want, screen)
		}
	}
}

func TestAModelIsShownWithItsErrors(t *testing.T) {
	m := uniform("name\x1b[2J\r\u202e", 2)
	m.Expect = map[string]result.Number{"bell\a": 1}
	screen := printed(t, m)
	wantAll(t, screen, `name\x1b[2J\r\u202e: ok`, `mean of bell\a`, "L1 error below 0.0001", "variance 0.3333 ± 0.0003", "kurtosis n/a", "0.500 ┤"+strings.Repeat("█", plotColumns))
	if strings.ContainsAny(screen, "\x1b\r\a\u202e") {
		t.Errorf("%q holds a control character", screen)
	}
}

func TestASweepIsShownAsADigest(t *testing.T) {
	var points []result.Model
	for width := 1; width <= 1200; width++ {
		m := uniform("sweep", float64(width))
		if m.Point = map[string]json.RawMessage{"w": json.RawMessage(strconv.Itoa(width))}; width == 1 {
			m.Status, m.Stationary = result.Failed, nil
		}
		points = append(points, m)
	}
	screen := printed(t, append(points, uniform("next", 1))...)
	wantAll(t, screen, "sweep: 1,199 ok, 1 failed", "w over 400 1 to 1200", "mean 1 w=2 600 w=1200", "next: ok")
	if lines := strings.Count(screen, "\n"); lines > 40 {
		t.Errorf("the screen has %d lines", lines)
	}
}
