package derivative_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/analysis/derivative"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// slope differentiates a function whose values are off by up to the error that they state. It has no value where it is NaN.
func slope(t *testing.T, random *rand.Rand, f func(float64) float64, at, precision float64) (markov.Figure, derivative.Derivative) {
	t.Helper()
	sample := func(point []float64) derivative.Sample {
		value := f(point[0])
		if math.IsNaN(value) {
			return derivative.Sample{Err: errors.New("undefined")}
		}
		err := precision * max(1, math.Abs(value))
		return derivative.Sample{Figures: []markov.Figure{{Value: value + err*(2*random.Float64()-1), Error: err}}}
	}
	found, err := derivative.Solve(t.Context(), derivative.Request{
		At: []float64{at}, Figures: sample([]float64{at}).Figures, Tolerance: 1e-6,
		Function: func(_ context.Context, points [][]float64) ([]derivative.Sample, error) {
			return lists.Map(points, sample), nil
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	return found[0].Figures[0], found[0]
}

func TestTheErrorCoversTheSlope(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		a, at, near := math.Pow(10, 4*random.Float64()-1), math.Pow(10, 4*random.Float64()-3), math.Pow(10, -7*random.Float64())
		precision := math.Pow(10, -13+6*random.Float64())
		for name, c := range map[string]struct {
			f    func(float64) float64
			want float64
		}{
			"a wave":              {func(x float64) float64 { return math.Sin(a * x) }, a * math.Cos(a*at)},
			"an extremum":         {func(x float64) float64 { return math.Cos(a * (x - at)) }, 0},
			"near a pole":         {func(x float64) float64 { return 1 / math.Sqrt(at+near-x) }, 0.5 / math.Pow(at+near-at, 1.5)},
			"near a jump":         {func(x float64) float64 { return x + a*math.Floor((x-at)/near+0.5) }, 1},
			"a jump of curvature": {func(x float64) float64 { return math.Exp(x) + a*markov.Square(max(0, x-at)) }, math.Exp(at)},
			"from one side":       {func(x float64) float64 { return math.Exp(x) + 0*math.Sqrt(x-at) }, math.Exp(at)},
		} {
			got, d := slope(t, random, c.f, at, precision)
			if withheld := got.Absent != "" && (d.Within >= near/2 || got.Absent == markov.Unresolved); !withheld && !(math.Abs(got.Value-c.want) <= got.Error) {
				t.Errorf("%s, with a = %g, at %g, near %g and the precision %g: got %+v, want %v", name, a, at, near, precision, got, c.want)
			}
		}
	}
}

func TestASmoothFigureKeepsSixDigits(t *testing.T) {
	for _, at := range []float64{0, 1e-9, 0.5, 0.99} {
		if got, _ := slope(t, rand.New(rand.NewPCG(1, 2)), func(x float64) float64 { return 1 / (1 - x) }, at, 1e-12); !(got.Error < 1e-6*got.Value) {
			t.Errorf("at %g: %+v", at, got)
		}
	}
}

func TestABreakHasNoDerivative(t *testing.T) {
	for name, f := range map[string]func(float64) float64{
		"a kink": func(x float64) float64 { return x + math.Abs(x-1)/100 },
		"a jump": math.Floor,
		"a root": func(x float64) float64 { return math.Sqrt(x - 1) },
	} {
		if got, d := slope(t, rand.New(rand.NewPCG(1, 2)), f, 1, 1e-12); got.Absent != markov.DoesNotExist || d.Within > 1e-4 {
			t.Errorf("%s: got %+v, within %g", name, got, d.Within)
		}
	}
}
