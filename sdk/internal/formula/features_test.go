package formula_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/internal/formula"
)

func compileFunc(t testing.TB, text string) formula.Func {
	t.Helper()
	e, err := formula.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	f, err := formula.CompileFunc(e)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestBreaksInAStretch(t *testing.T) {
	for text, want := range map[string][]float64{
		"x - floor(x) < 0.001 ? 1 : 0":          {1001, 1001.001, 1002, 1002.001},
		"x % 1.25":                              {1001.25, 1002.5},
		"cos(2 * pi * x) > 0.5 ? x : 0":         {1001 - 1.0/6, 1001 + 1.0/6, 1002 - 1.0/6, 1002 + 1.0/6},
		"pow(x - 1001.3, 2) < 1e-12 ? 1 : 0":    {1001.3 - 1e-6, 1001.3 + 1e-6},
		"x < 0 ? floor(1e9 * x) : log(x) * 2.5": nil,
	} {
		f := compileFunc(t, text).Features(1000.4, 1002.6)
		if !slices.EqualFunc(f.Breaks, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-11 }) || len(f.Unread) > 0 {
			t.Errorf("%s breaks at %v with %d parts unread, want %v", text, f.Breaks, len(f.Unread), want)
		}
	}
}

func TestFlanksCloseInOnABumpInAnySpelling(t *testing.T) {
	// Each has a width of about 1e-6, at 0.3.
	for _, text := range []string{
		"exp(-1e12 * pow(x - 0.3, 2))", "pow(2, -1e12 * (x - 0.3) * (x - 0.3))", "1 / (1 + pow(1e6 * (x - 0.3), 2))", "x + 1e-9 / cosh(1e6 * x - 3e5)",
		"pow(cos(x - 0.3), 1e12)", "atan(1e6 * (x - 0.3)) - atan(1e6 * (x - 0.300001))", "erfc(1e6 * (x - 0.3)) * inv_logit(1e6 * (x - 0.3))",
	} {
		flanks := compileFunc(t, text).Features(-1, 1).Flanks
		if i, _ := slices.BinarySearch(flanks, 0.3); i == 0 || i == len(flanks) || flanks[i]-flanks[i-1] > 64e-6 {
			t.Errorf("%s has the flanks %v", text, flanks)
		}
	}
	if f := compileFunc(t, "sqrt(1 + x * x) * exp(-x) + tanh(x)").Features(-5, 5); len(f.Flanks)+len(f.Breaks) > 0 {
		t.Errorf("a slow function has the features %v", f)
	}
}

func TestWhatIsNotReadIsEnclosed(t *testing.T) {
	width := 0.0
	for _, part := range compileFunc(t, "floor(1e9 * x) / 1e9").Features(0, 1).Unread {
		if width += part.Hi[0] - part.Lo[0]; part.Least > part.Lo[0] || part.Most < part.Hi[0]-1e-9 || part.Most-part.Least > 1e-3 {
			t.Fatalf("the enclosure %v is wrong or wide", part)
		}
	}
	if width < 0.999 {
		t.Errorf("only %g of the stretch is unread, but a billion steps cannot be listed", width)
	}
}

func TestPoles(t *testing.T) {
	undefined, vanishing, unknown := math.Inf(-1), math.Inf(1), math.NaN()
	for text, want := range map[string][]formula.Pole{
		"1 / (x * x - 2)":             {{At: math.Sqrt2, Order: [2]float64{-1, -1}}},
		"x + pow(abs(x - 1), -0.5)":   {{At: 1, Order: [2]float64{-0.5, -0.5}}},
		"tan(x) / cos(x)":             {{At: math.Pi / 2, Order: [2]float64{-2, -2}}},
		"x > 1 ? 1 / sin(x - 1) : 0":  {{At: 1, Order: [2]float64{vanishing, -1}}},
		"sqrt(x - 1)":                 {{At: 1, Order: [2]float64{undefined, 0.5}}},
		"1 / (x - 1) - 1 / (x - 1)":   {{At: 1, Order: [2]float64{unknown, unknown}}},
		"1 / (abs(x - 1) + 1e-20)":    nil,
		"x > 1.5 ? 1 / (x - 1) : 0.5": nil,
	} {
		got := compileFunc(t, text).Poles([]float64{0}, []float64{1}, 0.5, 2)
		if !slices.EqualFunc(got, want, func(a, b formula.Pole) bool {
			return math.Abs(a.At-b.At) < 1e-14 && slices.Compare(a.Order[:], b.Order[:]) == 0
		}) {
			t.Errorf("%s has the poles %v, want %v", text, got, want)
		}
	}
}

func TestRegionsLieAcrossAFeature(t *testing.T) {
	// Each region lies within 0.01 of x[0] = 0.3.
	for _, text := range []string{
		"hypot(x[0] - 0.3, x[1] - 2) < 1e-4 ? 1 : 0",
		"x[0] + x[1] > 0.6 && x[0] > x[1] && 3 * x[0] + x[1] < 1.201 ? 1 : 0",
		"x[1] > 1e6 * pow(x[0] - 0.3, 2) ? 1 : 0",
		"exp(-1e8 * (pow(x[0] - 0.3, 2) + pow(x[0] + x[1], 2)))",
	} {
		f := compileFunc(t, text).FeaturesAlong([]float64{0, 0}, [][]float64{{1, 0}, {0, 1}}, []float64{-7, -7}, []float64{7, 7})
		if nearby := slices.DeleteFunc(slices.Concat(f.Breaks, f.Flanks), func(u float64) bool { return math.Abs(u-0.3) > 0.01 }); len(nearby) < 2 || len(f.Unread) > 0 {
			t.Errorf("%s has the features %v there, and %d parts unread", text, nearby, len(f.Unread))
		}
	}
}

func BenchmarkFeatures(b *testing.B) {
	f := compileFunc(b, "pow(x - 0.3, 2) + 0.1 * x * x < 1 ? 1 : 0")
	for b.Loop() {
		f.Features(-7, 7)
	}
}

func TestALongPowerHidesNothing(t *testing.T) {
	f := compileFunc(t, "sqrt(1 + x * x) * (x > 1e70 ? 2 : 1) + exp(-pow(x / 1e30 - 1e5, 2))").Features(1, 1e74)
	if len(f.Breaks) != 1 || math.Abs(f.Breaks[0]/1e70-1) > 1e-14 {
		t.Errorf("the breaks are %v, want 1e70", f.Breaks)
	}
	if i, _ := slices.BinarySearch(f.Flanks, 1e35); i == 0 || i == len(f.Flanks) || f.Flanks[i]-f.Flanks[i-1] > 16e30 {
		t.Errorf("the flanks %v miss the bump at 1e35", f.Flanks)
	}
}

func TestAPowerHasFlanksOnlyAtItsScale(t *testing.T) {
	if f := compileFunc(t, "sqrt(1 + 0.2 * x * x) + 1 / x").Features(100, 1e150); len(f.Flanks) > 0 {
		t.Errorf("plain powers have the flanks %v", f.Flanks)
	}
	// Each turns from one power to another at 1e40.
	for _, text := range []string{"sqrt(1e80 + x * x)", "x / (x + 1e-40 * x * x)", "log(1 / (1 + 1e40 / x))"} {
		flanks := compileFunc(t, text).Features(100, 1e150).Flanks
		if !slices.ContainsFunc(flanks, func(x float64) bool { return x > 1e37 && x < 1e43 }) {
			t.Errorf("%s has the flanks %v", text, flanks)
		}
	}
}
