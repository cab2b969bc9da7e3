package simulate_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodic-project/ergodic/host/internal/analysis/simulate"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/host/result"
)

func draw(t *testing.T, k markov.Kernel, p simulate.Plan) (steps []result.Step) {
	if err := p.Run(t.Context(), k, func(s result.Step) error {
		s.X = slices.Clone(s.X)
		steps = append(steps, s)
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	return steps
}

func TestPathsAreNumberedAndStartAfterTheBurnIn(t *testing.T) {
	counter := markovtest.NewVAR(small.Identity(2), nil, markovtest.Normal{Mean: 1}, markovtest.Normal{Mean: -2})
	for plan, want := range map[*simulate.Plan]string{
		{Steps: 1, Paths: 2}: "[{1 0 [0 0] -1} {1 1 [1 -2] -1} {2 0 [0 0] -1} {2 1 [1 -2] -1}]",
		{Steps: 1, Paths: 2, BurnIn: 3, Start: []float64{10, 0}}: "[{1 0 [13 -6] -1} {1 1 [14 -8] -1} {2 0 [13 -6] -1} {2 1 [14 -8] -1}]",
	} {
		if got := fmt.Sprint(draw(t, counter, *plan)); got != want {
			t.Errorf("%+v gives %s, want %s", plan, got, want)
		}
	}
	alternating := markovtest.Switching(0.5, []float64{0, 0}, [][]float64{{0, 1}, {1, 0}})
	if got := lists.Map(draw(t, alternating, simulate.Plan{Steps: 3, Paths: 1, Regime: 1}), func(s result.Step) int { return s.Regime }); !slices.Equal(got, []int{1, 0, 1, 0}) {
		t.Errorf("the regimes are %v", got)
	}
}

// The paths take several calls. From the default start, which is the well rounded to 3.3, a step is normal with mean 3.31 and deviation 2.
func TestPathsAreIndependentAndRepeatWithTheirSeed(t *testing.T) {
	const paths = 2500
	ends := func(seed uint64, paths int) []float64 {
		steps := lists.Filter(draw(t, markovtest.AR1(0.7, 1, 2), simulate.Plan{Steps: 1, Paths: paths, Seed: seed}), func(s result.Step) bool {
			return s.Time == 1 || s.X[0] != 3.3
		})
		return lists.Map(steps, func(s result.Step) float64 { return s.X[0] })
	}
	xs := ends(1, paths)
	if distinct := len(lists.Distinct(xs, ends(2, paths))); len(xs) != paths || distinct != 2*paths {
		t.Errorf("%d paths of two seeds have %d distinct ends", len(xs), distinct)
	}
	markovtest.AllNear(t, "the first paths, drawn again", ends(1, 3), xs[:3], 0)
	mean, sd := stat.MeanStdDev(xs, nil)
	markovtest.AllNear(t, "the mean and the deviation", []float64{mean, sd}, []float64{3.31, 2}, 4*2/math.Sqrt(paths))
}

func TestAnErrorOfTheReaderEndsTheRun(t *testing.T) {
	calls, full := 0, errors.New("the disk is full")
	err := simulate.Plan{Steps: 5, Paths: 2000}.Run(t.Context(), markovtest.AR1(0.5, 0, 1), func(result.Step) error {
		calls++
		return full
	})
	if !errors.Is(err, full) || calls != 1 {
		t.Errorf("got %v after %d calls", err, calls)
	}
}

func TestCheckNamesTheFlag(t *testing.T) {
	for plan, flag := range map[*simulate.Plan]string{
		{Steps: 100, Paths: 1, Start: []float64{0}}:        "<nil>",
		{Steps: 101, Paths: 1}:                             "--steps",
		{Steps: 1, Paths: 1, BurnIn: -1}:                   "--burn-in",
		{Steps: 1}:                                         "--paths",
		{Steps: 1, Paths: 1, Regime: 1}:                    "--regime",
		{Steps: 1, Paths: 1, Start: []float64{1, 1}}:       "--start",
		{Steps: 1, Paths: 1, Start: []float64{-1}}:         "--start",
		{Steps: 1, Paths: 1, Start: []float64{math.NaN()}}: "--start",
	} {
		if err := plan.Check(markovtest.CUSUM(0.5).Traits(), 100); !strings.HasPrefix(fmt.Sprint(err), flag) {
			t.Errorf("%+v gives %v, want %s", plan, err, flag)
		}
	}
}
