package pilot_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

type normal = markovtest.Normal

// bent is a chain whose first coordinate moves by a function of itself, beside an AR(1).
func bent(mean func(float64) float64, sd float64) *markovtest.Vector {
	return &markovtest.Vector{Loadings: small.Identity(2), Shocks: func(x []float64) []normal {
		return []normal{{Mean: mean(x[0]), SD: sd}, {Mean: 0.6 * x[1], SD: 0.8}}
	}}
}

func TestALinearChainIsPlacedByItsMoments(t *testing.T) {
	k := markovtest.NewVAR(small.Matrix{{0.8, 0.3}, {-0.3, 0.8}}, small.Matrix{{1, 0}, {2, 1}}, normal{Mean: 1, SD: 1}, normal{SD: 0.5})
	s := markovtest.Must(pilot.Run(t.Context(), k))
	if !s.Normal() {
		t.Fatal("the law is not taken to be normal")
	}
	mean, covariance := k.Stationary()
	markovtest.Near(t, "the spectral radius", s.Linear.Radius, math.Hypot(0.8, 0.3), 1e-13)
	markovtest.AllNear(t, "the centre", s.Centre, mean, 1e-11)
	markovtest.AllNear(t, "the covariance", s.Covariance.Flat(), covariance.Flat(), 1e-11)

	f := s.Frame(true)
	_, step := k.Law(mean, 1)
	markovtest.Near(t, "the stationary correlation in the frame", f.Forth.Congruence(covariance).Correlation()[0][1], 0, 1e-11)
	markovtest.Near(t, "the correlation of a step in the frame", f.Forth.Congruence(step).Correlation()[0][1], 0, 1e-11)
	markovtest.AllNear(t, "a state, there and back", f.ToState(f.ToGrid([]float64{3, -7})), []float64{3, -7}, 1e-13)
	markovtest.AllNear(t, "the plain frame", s.Frame(false).Back.Flat(), k.Loadings.Flat(), 0)
}

func TestALagFollowsItsCoordinate(t *testing.T) {
	s := markovtest.Must(pilot.Run(t.Context(), markovtest.NewVAR(small.Matrix{{0.3, 0.2, 0.1}, {1, 0, 0}, {0, 1, 0}}, nil, normal{SD: 1}, normal{}, normal{})))
	if s.Root(2) != 0 || s.Coordinates[0].Noiseless() || !s.Coordinates[1].Noiseless() {
		t.Errorf("the coordinates are %+v", s.Coordinates)
	}
}

func TestPathsPlaceANonlinearChain(t *testing.T) {
	s := markovtest.Must(pilot.Run(t.Context(), bent(math.Tanh, 1)))
	if s.Linear != nil || s.Apart {
		t.Fatalf("Linear is %v, and Apart %t", s.Linear, s.Apart)
	}
	markovtest.AllNear(t, "the centre", s.Centre, []float64{0, 0}, 0.1)
	markovtest.AllNear(t, "the covariances of x[1]", s.Covariance[1], []float64{0, 1}, 0.1)
}

func TestAFarStartFindsAnotherMode(t *testing.T) {
	s := markovtest.Must(pilot.Run(t.Context(), bent(func(x float64) float64 { return 10 * math.Tanh(5*x) }, 0.5)))
	values := slices.Concat(s.Paths...).Coordinate(0)
	if !s.Apart || !errors.Is(s.Blame(markov.Unresolved), markov.Undecided) || values[0] > -10 || values[len(values)-1] < 10 {
		t.Errorf("Apart is %t, and the paths span [%g, %g]", s.Apart, values[0], values[len(values)-1])
	}
}

func TestRefusals(t *testing.T) {
	for name, c := range map[string]struct {
		kernel markov.Vector
		cause  markov.Cause
	}{
		"a unit root":             {bent(func(x float64) float64 { return x }, 1), markov.NoStationaryLaw},
		"a drift":                 {bent(func(x float64) float64 { return x + 2 + math.Sin(x) }, 1), markov.Undecided},
		"an escape from far away": {bent(func(x float64) float64 { return x/2 + 0.6*max(0, x-30) - 0.1*max(0, x-1e9) }, 1), markov.NoStationaryLaw},
		"a law on a line":         {bent(func(x float64) float64 { return x / 2 }, 0), markov.Unsuitable},
	} {
		if _, err := pilot.Run(t.Context(), c.kernel); !errors.Is(err, c.cause) {
			t.Errorf("%s gives %v, want %s", name, err, c.cause)
		}
	}
}

func TestRobustScales(t *testing.T) {
	values := lists.Map(lists.Midpoints(floats.Span(make([]float64, 2002), 0, 1)), distuv.Normal{Mu: 3, Sigma: 2}.Quantile)
	values[len(values)-1] = 1e9
	markovtest.Near(t, "the spread of a normal law", pilot.Sorted(values).Spread(), 2, 0.005)
	centre, covariance := pilot.Cloud(lists.Map(values, func(v float64) []float64 { return []float64{v} })).Shape()
	markovtest.Near(t, "its centre", centre[0], 3, 1e-12)
	markovtest.Near(t, "its variance, less the trimmed tails", covariance[0][0], 4, 0.2)
	if spread := pilot.Sorted(append(make([]float64, 100), 1, 2, 3)).Spread(); !(spread > 0) {
		t.Errorf("a sample that is mostly one atom has the spread %g", spread)
	}
}
