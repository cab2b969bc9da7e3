package cells

import (
	"context"
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/discretizetest"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
)

// coin steps to the first of its places with the probability 1 - heads, and else to the second.
type coin struct {
	markov.Kernel
	heads  float64
	places func(x float64) [2]float64
}

func (coin) Traits() markov.Traits {
	return markov.Traits{Dimension: 1, Space: [2]float64{0, math.Inf(1)}, Jumps: [][]float64{nil}}
}

func (k coin) Land(_ context.Context, sites []markov.Site, use func(int, markov.Landings) error) error {
	for i, s := range sites {
		places := k.places(s.X)
		if err := use(i, markov.Landings{X: places[:], Mass: []float64{1 - k.heads, k.heads}, Regime: make([]uint32, 2)}); err != nil {
			return err
		}
	}
	return nil
}

func (k coin) method(top, tolerance float64) discretize.Method {
	all := [2]float64{0, top}
	survey := &markov.Survey{Valid: k.Traits().Space, Image: all, Reach: all, Wells: []markov.Well{{Centre: 0.5, Width: 0.5, Step: 0.5, Attracting: true}}}
	return Model{Kernel: k, Survey: survey, Weak: tolerance}.Method
}

func solved(t testing.TB, method discretize.Method) *stationary.Law {
	return markovtest.Must(stationary.Solve(t.Context(), []discretize.Method{method}, describe.Request{Tolerance: 1e-12}, 0))
}

// halves is the chain that shrinks x by the slope toward 0 or toward 1.
func halves(slope, heads float64) coin {
	return coin{heads: heads, places: func(x float64) [2]float64 { return [2]float64{slope * x, slope*x + 1 - slope} }}
}

var walk = coin{heads: 0.25, places: func(x float64) [2]float64 { return [2]float64{max(0, x-1), x + 1} }}

func TestConformance(t *testing.T) {
	from := markov.State{X: []float64{0}}
	for name, c := range map[string]struct {
		method discretize.Method
		want   discretizetest.Want
	}{
		"lattice": {walk.method(math.Inf(1), 0), discretizetest.Want{
			From: from, First: discretizetest.Moments{{1, 0.25, 0.25}}, Second: discretizetest.Moments{{1, 5.0 / 16, 7.0 / 16}}, Stationary: discretizetest.Moments{{1, 0.5, 1}},
		}},
		"mesh": {halves(1.0/3, 0.5).method(1, 1e-4), discretizetest.Want{
			From: from, First: discretizetest.Moments{{1, 1.0 / 3, 2.0 / 9}}, Second: discretizetest.Moments{{1, 4.0 / 9, 26.0 / 81}}, Stationary: discretizetest.Moments{{1, 0.5, 0.375}},
		}},
	} {
		if err := discretizetest.Check(t.Context(), solved(t, c.method).On, c.want.Within(1e-9, 1e-12, len(thinnings))); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// selfSimilarCDF is that of halves with a slope of at most 1/2, by the digits of x.
func selfSimilarCDF(slope, heads, x float64) (sum float64) {
	for mass := 1.0; mass > 1e-14 && x > 0; {
		switch {
		case x >= 1-slope:
			sum, mass, x = sum+mass*(1-heads), mass*heads, (x-1+slope)/slope
		case x >= slope:
			return sum + mass*(1-heads)
		default:
			mass, x = mass*(1-heads), x/slope
		}
	}
	return sum
}

func TestTheErrorsOfSingularLawsHold(t *testing.T) {
	for _, c := range [][3]float64{{1.0 / 3, 0.5, 1e-3}, {0.5, 0.1, 1e-3}, {0.1, 0.5, 1e-2}, {0.45, 0.3, 2e-4}, {0.5, 0.45, 1e-3}} {
		slope, heads, tolerance := c[0], c[1], c[2]
		l := solved(t, halves(slope, heads).method(1, tolerance)).Law.(weakLaw)
		const n = 200000
		xs := make([]float64, n)
		for i := range xs {
			xs[i] = (float64(i) + 0.5) / n
		}
		var distance, deviation float64
		for i, got := range l.split(xs...)[0] {
			want := selfSimilarCDF(slope, heads, xs[i])
			distance, deviation = distance+math.Abs(got-want), deviation+min(want, 1-want)
		}
		if distance /= deviation; distance > l.Error() || l.Error() > tolerance || distance < l.Error()/30 {
			t.Errorf("%v: the Wasserstein error is %.2g, and is stated as %.2g", c, distance, l.Error())
		}
		for i := 0; i < n; i += n / 23 {
			if got, want := l.CDF(t.Context(), xs[i:][:1]), selfSimilarCDF(slope, heads, xs[i]); math.Abs(got.Value-want) > got.Error+1e-13 {
				t.Errorf("%v: the CDF at %g is %.8g ± %.1e, want %.8g", c, xs[i], got.Value, got.Error, want)
			}
		}
	}
}

func TestPlacesAreWhatAUserTypes(t *testing.T) {
	for _, step := range []float64{0.1, 0.07, 1e-7, 1.0 / 7, 2.5, math.Pi} {
		p, x := newPlaces(), 0.0
		for range 100000 {
			x = p.snap(x+step, sameState/4*(x+step))
		}
		if want := map[float64]float64{0.1: 1e4, 0.07: 7000, 1e-7: 0.01, 1.0 / 7: 1e5 / 7, 2.5: 2.5e5}[step]; x != want && (want != 0 || x != 1e5*step) || p.novel {
			t.Errorf("100,000 steps of %g lead to %.17g", step, x)
		}
	}
}

func BenchmarkMillionStates(b *testing.B) {
	fair := coin{heads: 0.5, places: func(x float64) [2]float64 { return [2]float64{max(0, x-1), min(1e6, x+1)} }}
	for b.Loop() {
		solved(b, fair.method(1e6, 0))
	}
}
