package shocks_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/shocks"
)

var normal = dist.Normal(0, 1)

func function(at func(x float64, z []float64) float64, laws ...dist.Law) *shocks.Function {
	own := make([]law.Law, len(laws))
	for i, l := range laws {
		own[i] = law.Law(l)
	}
	return &shocks.Function{
		Laws:      func([]float64) []law.Law { return own },
		At:        func(x, z []float64) float64 { return at(x[0], z) },
		Reference: []float64{0.7},
	}
}

var (
	reflected = function(func(x float64, z []float64) float64 { return math.Abs(x + z[0]) }, normal)
	queue     = function(func(x float64, z []float64) float64 { return max(0, x+z[0]-z[1]) }, dist.Exponential(1), dist.Exponential(0.5))
)

func TestLawsMatchDirectSimulation(t *testing.T) {
	for name, f := range map[string]*shocks.Function{
		"reflected": reflected,
		"queue":     queue,
		"turning":   function(func(x float64, z []float64) float64 { return z[0]*z[0]*z[0] - x*z[0] }, normal),
		"steps":     function(func(x float64, z []float64) float64 { return math.Floor(x + z[0]) }, normal),
		"product":   function(func(x float64, z []float64) float64 { return z[0] * (x + z[1]) }, dist.Beta(2, 3), dist.Gamma(3, 1)),
		"larger":    function(func(x float64, z []float64) float64 { return max(x*z[0], z[1]) }, normal, dist.Uniform(0, 1)),
		"added":     function(func(x float64, z []float64) float64 { return math.Abs(x+z[0]) + z[1] }, normal, dist.Uniform(0, 1)),
		"a coin":    function(func(x float64, z []float64) float64 { return z[0] * (x + z[1]) }, dist.Bernoulli(0.3), normal),
		"a pair for some x": function(func(x float64, z []float64) float64 {
			return math.Abs(z[0] + max(1, x)*z[1])
		}, normal, dist.Uniform(0, 1)),
	} {
		t.Run(name, func(t *testing.T) {
			const draws = 20_000
			random := rand.New(rand.NewPCG(1, 2))
			for _, x := range [][]float64{{0.3}, {2.1}} {
				values := make([]float64, draws)
				for i := range values {
					var z []float64
					for _, l := range f.Laws(x) {
						z = append(z, l.Sample(random))
					}
					values[i] = f.At(x, z)
				}
				slices.Sort(values)
				l, _ := f.Law(x)
				for i := draws / 20; i < draws; i += draws / 5 {
					y := values[i] + 1e-9
					below, _ := slices.BinarySearch(values, y)
					if got := l.CDF(y); !(math.Abs(got-float64(below)/draws) < 2/math.Sqrt(draws)) {
						t.Errorf("from %v: CDF(%g) = %g, but %d of %d draws lie below: %v", x, y, got, below, draws, l.Err())
					}
				}
			}
		})
	}
}

// The host can put a panel's edge only on a point that is the same from every state.
func TestAKinkStaysInPlaceToTheLastDigit(t *testing.T) {
	for _, x := range []float64{0.3, 1.234567, 17.1} {
		l, _ := reflected.Law([]float64{x})
		if breaks := l.Breaks(); !slices.Equal(breaks, []float64{0}) {
			t.Errorf("from %g the breaks are %v", x, breaks)
		}
		l, active := queue.Law([]float64{x})
		if atoms := l.Atoms(); len(atoms) != 1 || atoms[0].At != 0 || math.Abs(atoms[0].Mass/(2*math.Exp(-x/2)/3)-1) > 1e-12 || len(active) != 2 {
			t.Errorf("from %g the atoms are %v, of shocks %v", x, atoms, active)
		}
	}
}

func TestWhatHasNoLaw(t *testing.T) {
	for want, f := range map[string]*shocks.Function{
		"is NaN at the shocks": function(func(x float64, z []float64) float64 { return math.Sqrt(x + z[0]) }, normal),
		"shock 1: ":            function(func(_ float64, z []float64) float64 { return z[0] }, normal, dist.Normal(0, -1)),
		"the limit is 3":       function(func(_ float64, z []float64) float64 { return z[0] * z[1] * z[2] * z[3] }, normal, normal, normal, normal),
	} {
		if l, _ := f.Law([]float64{1}); l.Err() == nil || !strings.Contains(l.Err().Error(), want) {
			t.Errorf("got %v, want %q", l.Err(), want)
		}
	}
}
