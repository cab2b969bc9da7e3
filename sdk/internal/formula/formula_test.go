package formula_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

func parse(t testing.TB, text string) *wire.Expr {
	t.Helper()
	e, err := formula.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func compileLaw(t testing.TB, text string) formula.Law {
	t.Helper()
	l, err := formula.CompileLaw(parse(t, text))
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return l
}

func agree(a, b float64) bool {
	return a == b || math.IsNaN(a) && math.IsNaN(b) || math.Abs(a-b) <= 1e-13*max(1, math.Abs(b))
}

func TestVectorCodeAgreesWithScalarCode(t *testing.T) {
	texts := []string{"x > 0 && log(x) < 1 || !(x > -1) ? pow(x, 2) : -x / (1 - x) % 2"}
	for _, name := range formula.Functions() {
		if _, unary := formula.Apply(name, 0); unary {
			texts = append(texts, name+"(x / 2)")
		} else {
			texts = append(texts, name+"(x, 1.5 - x)")
		}
	}
	x, got := make([]float64, 700), make([]float64, 700) // several chunks, and a part of one
	for i := range x {
		x[i] = float64(i-350) / 100
	}
	for _, text := range texts {
		f, err := formula.CompileFunc(parse(t, text))
		if err != nil {
			t.Fatal(err)
		}
		f.Eval(got, x)
		for i := range x {
			if !agree(got[i], f.At(x[i])) {
				t.Fatalf("%s at %g is %g on a vector, and %g alone", text, x[i], got[i], f.At(x[i]))
			}
		}
	}
}

func TestPointsOutsideTheSupportDoNotSpoilABatch(t *testing.T) {
	l, got := compileLaw(t, "exp(noncentral_chi_square(3, 2))").At(), make([]float64, 3)
	// With three degrees of freedom the density has a closed form.
	want := math.Exp(-1.5) * math.Sinh(math.Sqrt2) / math.Sqrt(4*math.Pi) / math.E
	if l.Densities(got, []float64{-1, 0, math.E}); !slices.EqualFunc(got, []float64{0, 0, want}, agree) {
		t.Errorf("got %v, want 0, 0 and %g", got, want)
	}
}

func TestJumps(t *testing.T) {
	for text, want := range map[string][]float64{
		"0.5 * x + normal(0, 1)":                      nil,
		"x < 2 ? normal(0, 1) : abs(x - 3)":           {2, 3},
		"normal(max(x, 1e6), 1)":                      {1e6},
		"abs(x - 1000) < 1 ? 0 : normal(0, 1)":        {999, 1000, 1001},
		"pow(x - 7, 2) < 0.01 ? 0 : normal(0, 1)":     {6.9, 7.1},
		"max(0, x - uniform(1, 2))":                   {1, 2},
		"(x - 4) * normal(0, 1)":                      {4},
		"floor(max(0.5, min(x, 2.5))) + normal(0, 1)": {0.5, 1, 2, 2.5},
	} {
		if got := compileLaw(t, text).Jumps(); !slices.EqualFunc(got, want, agree) {
			t.Errorf("%s jumps at %v, want %v", text, got, want)
		}
	}
	density, err := formula.CompileDensity(parse(t, "abs(y - x / 2) < (x < 1 ? 1 : 2) ? 1 : 0"))
	if err != nil {
		t.Fatal(err)
	}
	if inY, inX := density.Breakpoints(6), density.Jumps(); !slices.EqualFunc(inY, []float64{1, 3, 5}, agree) || !slices.EqualFunc(inX, []float64{1}, agree) {
		t.Errorf("the density breaks at y = %v and x = %v", inY, inX)
	}
}

func TestLinear(t *testing.T) {
	for text, want := range map[string]float64{
		"1 - (x / 4 - normal(x, 1)) * 2": 1.5, "mixture([0.5, 0.5], [normal(x / 2, 1), x / 2])": 0.5, "uniform(x - 1, x + 1)": 1, "max(x, x + normal(0, 1))": 1,
		"x * normal(0, 1)": math.NaN(), "max(0, x + normal(0, 1))": math.NaN(), "abs(x) + normal(0, 1)": math.NaN(), "mixture([0.5, 0.5], [x, 0])": math.NaN(),
	} {
		if slope, _, ok := compileLaw(t, text).Linear(); ok == math.IsNaN(want) || ok && slope != want {
			t.Errorf("%s has the slope %g (%t), want %g", text, slope, ok, want)
		}
	}
}

var refusals = map[string]string{
	"normal(0, 1) > 0":                                 "not true or false",
	"normal(0, normal(1, 1))":                          "but it must be positive",
	"sqrt(normal(0, 1))":                               "is not a number: guard it",
	`truncate(shock("z", normal(0, 1)), 0, 1)`:         "in the shocks block",
	"normal(0, uniform(0, uniform(0, uniform(0, x))))": "limit of 3 shocks",
	"student_t(3)":                                     "student_t(nu, mu, s)",
	"gamma(-1, x)":                                     "shape is -1, but it must be positive",
	"log(normal(x, 1))":                                "log needs a positive draw",
	"mixture([0.5, 0.6], [x, 0])":                      "add up to 1.1",
	"mixture([x], [x, 0])":                             "one weight for each law",
	"truncate(uniform(0, 1), 2, 3)":                    "no mass",
	"x > 0":                                            "not true or false",
	"y + normal(0, 1)":                                 "only in a density",
}

func TestRefusalsShowAWayForward(t *testing.T) {
	for text, want := range refusals {
		if _, err := formula.CompileLaw(parse(t, text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestTooManyDrawsAreRefused(t *testing.T) {
	if _, err := formula.CompileLaw(parse(t, "x"+strings.Repeat(" + normal(0, 1)", 1001))); err == nil || !strings.Contains(err.Error(), "limit of 1000 draws") {
		t.Errorf("got %v", err)
	}
}

func TestFaultsAtOneState(t *testing.T) {
	for text, want := range map[string]string{
		"normal(0, x)":                        "sigma is -2",
		"1 + sqrt(x) * normal(0, 1)":          "sqrt(-2) is not a number",
		"gamma(1, 1 + pow(x, 0.5))":           "pow(-2, 0.5) is not a number",
		"log(x) > 0 ? 1 : normal(0, 1)":       "log(-2) is not a number",
		"x > 0 ? sqrt(x) : (x + 2) / (x + 2)": "0 / 0 is not a number",
		"mixture([x, 1 - x], [0, 1])":         "weight is -2",
	} {
		l := compileLaw(t, text)
		if err := l.At(-2).Err(); err == nil || !strings.Contains(err.Error(), want) || l.At(0.5).Err() != nil {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func FuzzFormula(f *testing.F) {
	for text := range refusals {
		f.Add(text, 0.5)
	}
	f.Add("max(0, x + exponential(1) - exponential(0.8))", 2.0)
	f.Add("x[1] < 0 && !(x > 1) ? truncate(normal(x, 1), -1, inf) : mixture([0.5, 0.5], [1, exp(beta(2, 3))])", -1.0)
	f.Fuzz(func(t *testing.T, text string, x float64) {
		e, err := formula.Parse(text)
		if err != nil || len(text) > 200 {
			return
		}
		if density, err := formula.CompileDensity(e); err == nil {
			density.Eval(make([]float64, 2), x, []float64{0, 1})
			density.Breakpoints(x)
		}
		compiled, err := formula.CompileLaw(e)
		if err != nil {
			return
		}
		if jumps := compiled.Jumps(); !slices.IsSorted(jumps) || slices.ContainsFunc(jumps, math.IsNaN) {
			t.Errorf("%s jumps at %v", text, jumps)
		}
		l := compiled.At(slices.Repeat([]float64{x}, max(1, compiled.Dimension()))...)
		if p, q := l.CDF(0.3), l.Survival(0.3); l.Err() == nil && !(p >= 0 && q >= 0 && math.Abs(p+q-1) < 1e-6) {
			t.Errorf("%s at %g: the CDF is %g and the survival %g", text, x, p, q)
		}
	})
}
