package markov_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

func TestADiagnosisKeepsTheCausesThatItWraps(t *testing.T) {
	obstacle := markov.Diagnose(markov.Exhausted, "no finer mesh")
	var notes, more markov.Notes
	more.Miss("%d digits short%w", 2, markov.Aside(obstacle))
	more.Warn(markov.Advice, "plain%w", markov.Aside(nil))
	notes.Add(more)
	if got := fmt.Sprint(notes.Misses, notes.Warnings); got != "[2 digits short (no finer mesh)] [plain]" {
		t.Errorf("the notes read %s", got)
	}
	for cause, want := range map[markov.Cause]bool{markov.MissedTolerance: true, markov.Exhausted: true, markov.Advice: true, markov.Unresolved: false} {
		if notes.Has(cause) != want {
			t.Errorf("Has(%s) is %t", cause, !want)
		}
	}
}

func TestFunctionsOfTheState(t *testing.T) {
	xs, ys, got := []float64{0, 1, 2, 1}, []float64{5, 1, -3, 2}, make([]float64, 4)
	for _, c := range []struct {
		f    markov.Func
		want []float64
	}{
		{markov.Power{Coordinate: 1, Degree: 3, Centre: 1, Scale: 2}, []float64{8, 0, -8, 0.125}},
		{markov.Power{Scale: 1}, []float64{1, 1, 1, 1}},
		{markov.Orthant{1, 2}, []float64{0, 1, 0, 1}},
	} {
		c.f.Eval(got, xs, ys)
		markovtest.AllNear(t, "Eval", got, c.want, 0)
		markovtest.AllNear(t, "At", lists.Map(lists.Range(4), func(n int) float64 { return c.f.At(xs[n], ys[n]) }), c.want, 0)
	}
	// With x = (s + t, t), the corner is at s = -1, and the edge x[0] = 1 leaves the box t ≥ -5 at s = 6.
	sheared := markov.Box{Origin: []float64{0, 0}, Axes: [][]float64{{1, 0}, {1, 1}}, Lo: []float64{-9, -5}, Hi: []float64{9, 5}}
	markovtest.AllNear(t, "the vertices", markov.Orthant{1, 2}.Features(sheared).Breaks, []float64{-1, 6}, 1e-14)
	markovtest.AllNear(t, "the crossings", markov.Orthant{1, 2}.Features(sheared.At(3)).Breaks, []float64{-2, 2}, 0)
}

func TestOnlyAnIntervalHasAShape(t *testing.T) {
	for cell, want := range map[markov.Cell]int{{Lo: 1, Hi: 1}: 1, {Lo: 1, Hi: 2}: legendre.Order, {Lo: 1, Hi: math.Inf(1)}: 1, {Lo: -math.MaxFloat64}: 1} {
		if cell.Size() != want {
			t.Errorf("%v has %d unknowns, want %d", cell, cell.Size(), want)
		}
	}
}

func TestMemory(t *testing.T) {
	for bytes, want := range map[markov.Bytes]string{12: "12 B", 999.6: "1 kB", markov.Floats(2e5): "1.6 MB", 3e18: "3e+03 PB"} {
		if bytes.String() != want {
			t.Errorf("%g bytes read %s, want %s", float64(bytes), bytes, want)
		}
	}
	limited := markov.Resources{Memory: 100}
	if limited.Allow("", 100) != nil || !errors.Is(limited.Allow("", 101), markov.OutOfMemory) || (markov.Resources{}).Allow("", 1e30) != nil {
		t.Error("Allow must refuse exactly what exceeds a limit that is set")
	}
}

func TestLyapunovExponentsAverageOverRegimesAndSides(t *testing.T) {
	field := func(growth, sameSide float64, switches ...float64) markov.FarField {
		return markov.FarField{Probed: true, LogGrowth: growth, SameSide: sameSide, Switches: switches}
	}
	calm, wild := field(-0.2, 1, 0.9, 0.1), field(0.5, 1, 0.3, 0.7) // the regimes have the probabilities 3/4 and 1/4
	for name, c := range map[string]struct {
		fields []markov.FarField
		want   []float64
	}{
		"an explosive regime in a stable chain": {[]markov.FarField{calm, calm, wild, wild}, slices.Repeat([]float64{-0.025}, 4)},
		"sides that alternate":                  {[]markov.FarField{field(1, 0, 1), field(-3, 0, 1)}, []float64{-1, -1}},
		"sides that stay apart":                 {[]markov.FarField{field(1, 1, 1), field(-3, 1, 1)}, []float64{1, -3}},
		"a side that leads to a bound":          {[]markov.FarField{{}, field(1, 0.5, 1)}, []float64{-1, -1}},
	} {
		markovtest.AllNear(t, name, (&markov.Survey{FarFields: c.fields}).LyapunovExponents(), c.want, 1e-14)
	}
}
