package host_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

func projectOf(t *testing.T, source string) *host.Project {
	t.Helper()
	path := filepath.Join(t.TempDir(), "model.hcl")
	if err := os.WriteFile(path, []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	project, err := host.Load([]string{path}, host.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(project.Close)
	return project
}

func wantRefusal(t *testing.T, err error, want string) {
	t.Helper()
	if !errors.As(err, new(*host.ConfigError)) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want a ConfigError with %q", err, want)
	}
}

// sample returns each coordinate over all paths, and then the regimes.
func sample(t *testing.T, p *host.Project, options host.SimulateOptions) (columns [][]float64) {
	t.Helper()
	err := p.Simulate(t.Context(), options, func(s result.Step) error {
		if columns == nil {
			columns = make([][]float64, len(s.X)+1)
		}
		for i, v := range append(slices.Clone(s.X), float64(s.Regime)) {
			columns[i] = append(columns[i], v)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return columns
}

func TestSimulatedPathsFollowTheKernel(t *testing.T) {
	for name, test := range map[string]struct {
		kernel                     string
		steps                      int
		mean, variance, tolerances float64
	}{
		"law":        {autoregression(0.5, "exponential(1)"), 100_000, 2, 4.0 / 3, 0.05},
		"atom":       {waitingTime, 200_000, 1, 3, 0.2},
		"no sampler": {bareDensity, 3000, 0, 4.0 / 3, 0.2},
	} {
		t.Run(name, func(t *testing.T) {
			x := sample(t, projectOf(t, modelOf(test.kernel)), host.SimulateOptions{Steps: test.steps})[0]
			mean, variance := stat.MeanVariance(x, nil)
			near(t, "length", float64(len(x)), float64(test.steps+1), 0)
			near(t, "mean", mean, test.mean, test.tolerances)
			near(t, "variance", variance, test.variance, test.tolerances)
		})
	}
}

func TestSimulatedRegimesAndVectors(t *testing.T) {
	switching := sample(t, projectOf(t, modelOf(twoRegimes)), host.SimulateOptions{Steps: 100_000, Regime: 1})
	near(t, "first regime", switching[1][0], 1, 0)
	near(t, "share of regime 1", stat.Mean(switching[1], nil), 0.2, 0.02)
	near(t, "mean", stat.Mean(switching[0], nil), 39.0/37, 0.1)

	vector := sample(t, projectOf(t, modelOf(`kernel "var1" {
		coefficients = [[0.5, 0], [0, 0.8]]
		covariance   = [[1, 0.6], [0.6, 1]]
	}`)), host.SimulateOptions{Steps: 100_000, Start: []float64{3, -3}})
	near(t, "start", vector[1][0], -3, 0)
	near(t, "covariance", stat.Covariance(vector[0], vector[1], nil), 0.6/(1-0.4), 0.06)
}

func TestASeedFixesThePaths(t *testing.T) {
	p := projectOf(t, modelOf(autoregression(0, "normal(7, 1)")))
	x := func(options host.SimulateOptions) []float64 { return sample(t, p, options)[0] }
	const n = 10_000
	two := x(host.SimulateOptions{Steps: n, Paths: 2, Seed: 5})
	near(t, "default start", two[0], 7, 0)
	if !slices.Equal(x(host.SimulateOptions{Steps: 50, Seed: 5}), two[:51]) {
		t.Error("a shorter path is not the start of a longer one")
	}
	if !slices.Equal(x(host.SimulateOptions{Steps: 10, BurnIn: 5000, Seed: 5}), two[5000:5011]) {
		t.Error("the burn-in is not the start of the same path")
	}
	near(t, "correlation of two paths", stat.Correlation(two[:n+1], two[n+1:], nil), 0, 0.04)
	near(t, "correlation of two seeds", stat.Correlation(two[:n+1], x(host.SimulateOptions{Steps: n, Seed: 6}), nil), 0, 0.04)
}

func TestManyShortPathsAreIndependent(t *testing.T) {
	const paths = 5000
	columns := sample(t, projectOf(t, modelOf(twoRegimes)), host.SimulateOptions{Steps: 1, Paths: paths, Start: []float64{2}, Regime: 1})
	var ends, regimes []float64
	for path := range paths {
		near(t, "start", columns[0][2*path], 2, 0)
		ends, regimes = append(ends, columns[0][2*path+1]), append(regimes, columns[1][2*path+1])
	}
	near(t, "share that stays in regime 1", stat.Mean(regimes, nil), 0.8, 0.025)
	near(t, "mean after a step", stat.Mean(ends, nil), 0.2*2+0.8*0.6, 0.06)
	near(t, "correlation of neighbours", stat.Correlation(ends[1:], ends[:paths-1], nil), 0, 0.06)
	slices.Sort(ends)
	near(t, "distinct ends", float64(len(slices.Compact(ends))), paths, 0)
}

func TestAFailingPathKeepsItsStates(t *testing.T) {
	p := projectOf(t, modelOf(`kernel "formula" { next = x - 1 + normal(0, 1e-9 * x) }`))
	var last float64
	err := p.Simulate(t.Context(), host.SimulateOptions{Steps: 100, Start: []float64{2.5}}, func(s result.Step) error { last = s.X[0]; return nil })
	if near(t, "last state", last, -0.5, 1e-6); err == nil || !strings.Contains(err.Error(), "fails after 3 steps") {
		t.Errorf("got %v", err)
	}
}

func TestSimulationsThatAreRefused(t *testing.T) {
	bounded := modelOf("kernel \"formula\" {\nnext = uniform(0, 1)\nstate_space = [0, 1]\n}")
	for want, test := range map[string]struct {
		source  string
		options host.SimulateOptions
	}{
		"--steps must be":        {bounded, host.SimulateOptions{}},
		"--burn-in must be":      {bounded, host.SimulateOptions{Steps: 1, BurnIn: -1}},
		"state space is [0, 1]":  {bounded, host.SimulateOptions{Steps: 1, Start: []float64{2}}},
		"must be finite":         {bounded, host.SimulateOptions{Steps: 1, Start: []float64{math.NaN()}}},
		"but it holds 2":         {bounded, host.SimulateOptions{Steps: 1, Start: []float64{0, 0}}},
		"has no regimes":         {bounded, host.SimulateOptions{Steps: 1, Regime: 1}},
		"between 0 and 1":        {modelOf(twoRegimes), host.SimulateOptions{Steps: 1, Regime: 2}},
		"with --model: m, other": {bounded + strings.Replace(bounded, `"m"`, `"other"`, 1), host.SimulateOptions{Steps: 1}},
		"projection":             {projectionModel("[2]", "[normal(0, 1)]", ""), host.SimulateOptions{Steps: 1}},
		"without a sweep":        {modelOf(`kernel "ar1" { rho = sweep.r }`, `sweep "grid" { r = [0.1] }`), host.SimulateOptions{Steps: 1}},
	} {
		wantRefusal(t, projectOf(t, test.source).Simulate(t.Context(), test.options, func(result.Step) error { return nil }), want)
	}
}
