package vector

import (
	"math"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/square"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

func byFormulas(t testing.TB, texts ...string) *Chain {
	c := &Chain{Dimension: len(texts), Moves: make([]Move, 1)}
	var laws []formula.Law
	for _, text := range texts {
		e, err := formula.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		l, err := formula.CompileLaw(e)
		if laws = append(laws, l); err != nil {
			t.Fatal(err)
		}
	}
	if err := c.SetFormulas(func(int) []formula.Law { return laws }); err != nil {
		t.Fatal(err)
	}
	return prepared(t, c)
}

// boxMass returns the probability of the box from -1 to 1 in both coordinates, one step after zero, and its stated error.
func boxMass(t testing.TB, c *Chain) (mass, stated float64) {
	axis := &wire.TestAxis{Size: 1, Panels: []*wire.TestPanel{{Lower: -1, Upper: 1, Coefficients: append([]float64{1}, make([]float64, order-1)...)}}}
	request := &wire.VectorProjectRequest{States: []float64{0, 0}, Frame: []float64{1, 0, 0, 1}, Origin: []float64{0, 0}, Axes: []*wire.TestAxis{axis, axis}, Tolerance: 1e-10}
	err := c.Project(t.Context(), request, func(r *wire.VectorRows) error {
		for n := 0; n < len(r.Factors); n += 2 {
			mass += r.Values[r.Factors[n]] * r.Values[r.Factors[n+1]]
		}
		stated = r.Errors[0]
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return mass, stated
}

func TestRowsOverSharedShocks(t *testing.T) {
	const z, u, v = `shock("z", normal(0, 1))`, `shock("u", uniform(0, 1))`, `shock("v", uniform(0, 1))`
	below := func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
	for name, c := range map[string]struct {
		first, second string
		want          float64
	}{
		"a curve":             {z + " + 0.5", "2 * pow(" + z + ", 2)", below(0.5) - below(-math.Sqrt(0.5))},
		"a thin threshold":    {"abs(" + z + " - 0.3) < 0.001 ? 0 : 5", z, below(0.301) - below(0.299)},
		"a singular density":  {`shock("g", gamma(0.5, 1))`, `2 * shock("g", gamma(0.5, 1))`, math.Erf(math.Sqrt(0.5))},
		"a heavy tail":        {`shock("c", student_t(1, 0, 1))`, `shock("c", student_t(1, 0, 1)) - 1`, 0.25},
		"a discrete shock":    {`shock("b", bernoulli(0.3)) + normal(0, 1)`, `2 * shock("b", bernoulli(0.3))`, 0.7 * (below(1) - below(-1))},
		"noise of its own":    {u + " + uniform(0, 1)", "2 * " + u, 0.375},
		"two shocks together": {u + " + " + v, "2 * " + u + " - " + v, 5.0 / 12},
	} {
		mass, stated := boxMass(t, byFormulas(t, c.first, c.second))
		near(t, name, mass, c.want, stated+1e-9) // a kink in the outer of two shocks may hide beside the end of a span
		near(t, "the error of "+name, stated, 0, 1e-9)
	}
}

func TestALinearNormalFormulaGetsLoadings(t *testing.T) {
	const z = `shock("z", normal(1, 2))`
	c := byFormulas(t, "0.6 * x[0] + 3 * "+z+" + normal(0, 8)", z)
	if c.shared() || c.Loadings == nil {
		t.Fatal("the shock is still shared")
	}
	near(t, "the regression of the second coordinate on the first", c.Loadings[1][0], 3*4/(36.0+64), 1e-15)
	if byFormulas(t, "abs(x[0]) / 2 + "+z, z).Loadings != nil || byFormulas(t, "x[0] * "+z, z).Loadings != nil {
		t.Error("a nonlinear formula has loadings")
	}
}

// BenchmarkRows times those of a chain that ends outside a slanted band, on three elements a side.
func BenchmarkRows(b *testing.B) {
	parsed, err := formula.Parse("abs(0.6 * x[2] + 0.8 * x[3]) > 3")
	if err != nil {
		b.Fatal(err)
	}
	until := rewritten(parsed, func(e *wire.Expr) *wire.Expr {
		if e.GetOp() == "coordinate" {
			return &wire.Expr{Op: "next", Number: e.GetNumber() - 2}
		}
		return nil
	})
	c, err := byFormulas(b, "normal(0.5 * x[0] + 0.2 * x[1], 1)", "normal(0.6 * x[1], 1)").Weighted(&wire.Weight{Until: until})
	if err != nil {
		b.Fatal(err)
	}
	axis := &wire.TestAxis{Size: uint32(3 * order)}
	for k := range 3 {
		axis.Panels = append(axis.Panels, &wire.TestPanel{Lower: float64(6*k - 9), Upper: float64(6*k - 3), First: uint32(k * order), Coefficients: slices.Concat(square.Diagonal(order, 1)...)})
	}
	request := &wire.VectorProjectRequest{Frame: []float64{1, 0, 0, 1}, Origin: []float64{0, 0}, Axes: []*wire.TestAxis{axis, axis}, Tolerance: 1e-10}
	for k := range mixedRowsPerMessage {
		request.States = append(request.States, 1, float64(k)/2-4)
	}
	for b.Loop() {
		if err := c.Project(b.Context(), request, func(*wire.VectorRows) error { return nil }); err != nil {
			b.Fatal(err)
		}
	}
}
