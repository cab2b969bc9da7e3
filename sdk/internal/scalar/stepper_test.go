package scalar

import (
	"math"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

func scaledChain(t *testing.T, text string) *Chain {
	t.Helper()
	e, err := formula.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	f, err := formula.CompileLaw(e)
	if err != nil {
		t.Fatal(err)
	}
	c := chainOf(func(x float64) law.Law { return law.Law(f.At(x)) })
	c.ReadForm(f)
	return c
}

func TestOneShapeIsSummarisedAtEveryScale(t *testing.T) {
	steps := &stepper{chain: scaledChain(t, "1 + x * exponential(2)")}
	for _, x := range []float64{3, -5, 0.25, 0, 7} {
		var p sample
		if err := steps.summarizeOnly(&p, x); err != nil {
			t.Fatal(err)
		}
		near(t, "the median", p.Median, 1+x*math.Ln2/2, 1e-12)
		near(t, "the mean", p.Mean, 1+x/2, 1e-12)
		near(t, "the variance", p.Variance, x*x/4, 1e-11)
		if p.lo != 1 && x >= 0 || p.lo != -inf && x < 0 || p.hi != 1 && x <= 0 || p.hi != inf && x > 0 {
			t.Errorf("the support from %g is [%g, %g]", x, p.lo, p.hi)
		}
	}
}

func TestProbesArePlainOnlyIfEveryStepIsSmooth(t *testing.T) {
	c := scaledChain(t, "2 * x + sqrt(x) * normal(1, 3)")
	probe := func(xs ...float64) *wire.Probes {
		reply, err := c.Probe(t.Context(), &wire.ProbeRequest{X: xs, AcceptPlain: true})
		if err != nil {
			t.Fatal(err)
		}
		return reply
	}
	plain := probe(1, 4).GetPlain()
	near(t, "the mean", plain.GetMean()[1], 10, 1e-12)
	near(t, "the spread", plain.GetSpread()[1], 6, 1e-3)
	if len(probe(1, 0).GetProbes()[1].GetAtomPlaces()) != 1 || probe(1, -1).GetProbes()[1].GetFault() == nil {
		t.Error("an atom or a fault is lost")
	}
}

func TestRulesInARowAreMerged(t *testing.T) {
	for _, nodes := range [][]float64{{}, {1}, {0, 5, 2, 1, 3, 4, 1, 6}, {3, 2, 1}} {
		if got := sorted(nodes); !slices.Equal(got, slices.Sorted(slices.Values(nodes))) {
			t.Errorf("%v are sorted as %v", nodes, got)
		}
	}
}

func TestOnlyCensoringAtFixedBoundsIsCompact(t *testing.T) {
	xs := []float64{0, 1, 2}
	censored := chainOf(func(x float64) law.Law { return normal(x, 2).Censor(0, inf) })
	if c := censored.LocationScale(xs, true); !slices.Equal(c.GetBounds(), []float64{0, inf}) || !slices.Equal(c.GetShift(), xs) {
		t.Errorf("the compact form is %v", c)
	}
	if censored.LocationScale(xs, false) != nil {
		t.Error("a host that knows no bounds is sent some")
	}
	for name, next := range map[string]func(x float64) law.Law{
		"a moving bound": func(x float64) law.Law { return normal(0, 1).Censor(x, inf) },
		"a truncation":   func(x float64) law.Law { return normal(x, 1).Truncate(0, inf) },
		"a restart": func(x float64) law.Law {
			l := normal(x, 1).Censor(0, inf)
			return law.New(l.Parts(), []law.Atom{{At: 1, Mass: l.Atoms()[0].Mass}})
		},
	} {
		if c := chainOf(next).LocationScale(xs, true); c != nil {
			t.Errorf("%s has the compact form %v", name, c)
		}
	}
}

func TestAFormulaIsCompactUnlessAStepIsAnAtom(t *testing.T) {
	c := scaledChain(t, "x / 2 - sqrt(x * x) * normal(1, 3)")
	if got := c.LocationScale([]float64{-2, 4}, false); !slices.Equal(got.GetShift(), []float64{-3, -2}) || !slices.Equal(got.GetScale(), []float64{-6, -12}) {
		t.Errorf("the compact form is %v", got)
	}
	if got := c.LocationScale([]float64{1, 0}, false); got != nil {
		t.Errorf("an atom has the compact form %v", got)
	}
}

func TestOnlyACensoredLinearFormulaHasACentralStep(t *testing.T) {
	c := scaledChain(t, "min(7, max(-1, 0.5 * x + normal(1, 2)))").centralStep(4)
	if c.GetSlope() != 0.5 || !slices.Equal(c.GetBounds(), []float64{-1, 7}) || !slices.Equal(c.GetShift(), []float64{3}) || !slices.Equal(c.GetScale(), []float64{2}) {
		t.Errorf("got %v", c)
	}
	for _, text := range []string{
		"max(0, x + normal(0, 1)) + 1", "2 * max(0, x + normal(0, 1))", "max(0, x + normal(0, 1)) + 0.1 * x", "max(0.1 * x, x + normal(0, 1))",
		"max(0, x * x + normal(0, 1))", "max(0, x * normal(0, 1))", "max(0, x + normal(0, 1)) + normal(0, 1)",
		"x + max(0, normal(0, 1))", "max(0, x + max(-1, normal(0, 1)))", "max(0, x + exponential(1))",
	} {
		if c := scaledChain(t, text).centralStep(4); c != nil {
			t.Errorf("%s has the central step %v", text, c)
		}
	}
}
