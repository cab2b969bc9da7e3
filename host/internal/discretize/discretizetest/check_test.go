package discretizetest

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
)

// A broken discretization is a sound one with one method replaced.
type broken struct {
	sound
	fault string
}

type sound interface {
	discretize.Discretization
	discretize.Explicit
}

func (b broken) spoil(method string, v []float64) []float64 {
	if b.fault == method {
		v[len(v)/2] += 1e-4
	}
	return v
}

func (b broken) Pull(u []float64) []float64      { return b.spoil("Pull", b.sound.Pull(u)) }
func (b broken) Project(f markov.Func) []float64 { return b.spoil("Project", b.sound.Project(f)) }

func (b broken) Weigh(v []float64, f markov.Func) []float64 {
	return b.spoil("Weigh", b.sound.Weigh(v, f))
}

func (b broken) Step(ctx context.Context, from markov.State) (v, lost []float64, err error) {
	v, lost, err = b.sound.Step(ctx, from)
	return b.spoil("Step", v), lost, err
}

func (b broken) Entries(visit func(i, j int, values []float64)) {
	b.sound.Entries(func(i, j int, values []float64) { visit(i, j, b.spoil("Entries", slices.Clone(values))) })
}

func (b broken) Ends() []discretize.End {
	ends := slices.Clone(b.sound.Ends())
	ends[1].Leak = b.spoil("Ends", slices.Clone(ends[1].Leak))
	return ends
}

func (b broken) Companion(ctx context.Context, k int) (discretize.Discretization, error) {
	if b.fault == "Companion" && k == 1 {
		return broken{b.sound, "Weigh"}, nil
	}
	return b.sound.Companion(ctx, k)
}

func TestCheckFindsAFaultInAnyMethod(t *testing.T) {
	want := ForCUSUM(0.5, 4, 1).Within(1e-9, 1e-10, 2)
	d := markovtest.Must(Nystrom(markovtest.CUSUM(0.5))[0](t.Context(), discretize.Scope{Tolerance: 1e-12, Start: &want.From, Inside: &[2]float64{math.Inf(-1), 4}}))
	if err := Check(t.Context(), broken{sound: d.(sound)}, want); err != nil {
		t.Fatal(err)
	}
	for _, method := range []string{"Pull", "Project", "Weigh", "Step", "Entries", "Ends", "Companion"} {
		if err := Check(t.Context(), broken{d.(sound), method}, want); !strings.Contains(strings.ToLower(fmt.Sprint(err)), strings.ToLower(method)) {
			t.Errorf("a fault in %s is reported as: %v", method, err)
		}
	}
	if want.Companions--; Check(t.Context(), d, want) == nil {
		t.Error("a companion too many goes unnoticed")
	}
}
