package host_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

// releasedPlugins returns the blocks that declare the plugins which .ci/released builds with the released SDK.
func releasedPlugins(t *testing.T) (blocks string) {
	folder := os.Getenv("ERGODIC_TEST_RELEASED_PLUGINS")
	if folder == "" {
		t.Skip("needs the plugins that .ci/released builds")
	}
	for _, name := range []string{"ar1", "formula", "density", "metropolis", "vector", "custom"} {
		blocks += fmt.Sprintf("plugin %q { path = %q }\n", name, filepath.Join(folder, name))
	}
	return blocks
}

func TestReleasedPluginsSolve(t *testing.T) {
	plugins := releasedPlugins(t)
	// An AR(1) whose shock has the variance v has the variance v (1 - ρ²ⁿ) / (1 - ρ²) after n steps.
	for name, c := range map[string]struct {
		body  string
		check func(t *testing.T, m result.Model)
	}{
		"law": {`
			kernel "ar1/ar1" { rho = 0.9 }
			report {
				quantiles       = [0.975]
				eigenvalues     = 3
				autocorrelation = [2]
			}
			chain "rouwenhorst" { states = 5 }`, func(t *testing.T, m result.Model) {
			near(t, "variance", m.Variance, 1/0.19, 1e-7)
			near(t, "quantile", m.Quantiles[0].Value, math.Erfinv(0.95)*math.Sqrt(2/0.19), 1e-6)
			near(t, "third eigenvalue", m.Eigenvalues[2].Re, 0.81, 1e-7)
			near(t, "autocorrelation", m.Autocorrelation[0].Value, 0.81, 1e-7)
			near(t, "the chain's variance", m.Chain.Variance, 1/0.19, 1e-7)
		}},
		"power tail": {`
			kernel "ar1/ar1" {
				rho        = 0.5
				innovation = student_t(3, 0, 1)
			}`, func(t *testing.T, m result.Model) {
			near(t, "variance", m.Variance, 3/0.75, 1e-4)
			near(t, "tail index", m.TailIndex.Upper, 3, 0.01)
		}},
		// The M/M/1 queue at a load of 1/2.
		"atom": {`kernel "formula/formula" { next = max(0, x + exponential(2) - exponential(1)) }`, func(t *testing.T, m result.Model) {
			near(t, "probability of no wait", m.Atoms[0].Mass, 0.5, 1e-7)
			near(t, "mean", m.Mean[0], 0.5, 1e-6)
		}},
		// The steps of a walk with exponential(1) increments until it passes 3 are 1 + Poisson(3).
		"passage": {`
			stationary = false
			kernel "formula/formula" { next = x + exponential(1) }
			passage "out" {
				start  = 0
				inside = [0, 3]
			}`, func(t *testing.T, m result.Model) {
			near(t, "mean", m.Passage["out"].Mean, 4, 1e-6)
			near(t, "variance", m.Passage["out"].Variance, 3, 1e-5)
		}},
		// From the stationary law, the first step passes 0 with the probability 1/2.
		"weights and starts": {`
			kernel "ar1/ar1" { rho = 0.9 }
			value "v" {
				reward   = x
				discount = 0.95
				at       = [1]
			}
			passage "up" {
				start  = stationary()
				until  = y > 0
				cdf_at = [1]
			}`, func(t *testing.T, m result.Model) {
			near(t, "value", m.Value["v"].At[0].Value, 1/(1-0.855), 1e-6)
			near(t, "probability of ending at once", m.Passage["up"].CDFAt[0].Value, 0.5, 1e-7)
		}},
		"density": {`
			kernel "density/triangular" { rho = 0.7 }
			forecast "soon" {
				start = 1
				steps = 3
			}`, func(t *testing.T, m result.Model) {
			near(t, "variance", m.Variance, 1.0/6/0.51, 1e-7)
			near(t, "forecast mean", m.Forecast["soon"].Mean[0], 0.7*0.7*0.7, 1e-7)
			near(t, "forecast variance", m.Forecast["soon"].Variance, (1-math.Pow(0.7, 6))/6/0.51, 1e-7)
		}},
		// Independent draws leave with probability 1/4, so the time is geometric.
		"passage of a density": {`
			kernel "density/triangular" { rho = 0 }
			passage "out" {
				start  = 0
				inside = [-0.5, 0.5]
			}`, func(t *testing.T, m result.Model) {
			near(t, "mean", m.Passage["out"].Mean, 4, 1e-6)
			near(t, "variance", m.Passage["out"].Variance, 12, 1e-5)
		}},
		"moving atom": {`
			kernel "metropolis/metropolis" {
				separation = 1
				step       = 0.8
			}
			report { density_at = [1] }`, func(t *testing.T, m result.Model) {
			mass := quad.Fixed(func(x float64) float64 { return math.Exp(-(x*x - 1) * (x*x - 1)) }, -4, 4, 200, nil, 0)
			near(t, "density in a well", m.DensityAt[0].Value, 1/mass, 1e-6)
		}},
		"vector of laws": {`kernel "vector/volatility" { rho = 0.8 }`, func(t *testing.T, m result.Model) {
			near(t, "variance of the log-variance", m.Covariance[0][0], 0.04/0.36, 1e-5)
			near(t, "variance of the return", m.Covariance[1][1], math.Exp(0.02/0.36), 1e-4)
		}},
		"joint density": {`
			kernel "vector/contagion" { rho = 0.6 }
			method "adaptive" { tolerance = 1e-6 }`, func(t *testing.T, m result.Model) {
			near(t, "first variance", m.Covariance[0][0], 1/0.64, 1e-4)
			near(t, "second variance", m.Covariance[1][1], 1/0.64, 1e-4)
		}},
		// Invariance of the mean gives 0.1 E[x] = -scar P(out of work).
		"regimes": {`kernel "vector/employment" { scar = 0.15 }`, func(t *testing.T, m result.Model) {
			near(t, "mean", m.Mean[0], -1.5*m.Regimes[1].Probability, 1e-6)
			near(t, "probability of no work", m.Regimes[1].Probability, 0.1, 0.1-1e-3) // at most loss / (loss + finding)
		}},
		// The scheme is of first order in the mesh, so its variance is rough.
		"minorant, all three": {`
			kernel "custom/reset" { rate = 0.5 }
			method "minorant" {}
			partition "custom/power" {
				lower = -12
				upper = 12
				cells = 400
			}
			minimizer "custom/guarded" {}`, func(t *testing.T, m result.Model) { near(t, "variance", m.Variance, 2, 0.1) }},
		"minorant of a built-in kernel": {`
			kernel "ar1" { rho = 0.5 }
			method "minorant" {}
			partition "custom/power" { cells = 400 }
			minimizer "custom/guarded" {}`, func(t *testing.T, m result.Model) { near(t, "variance", m.Variance, 4.0/3, 0.03) }},
		// The defect is ρ · mesh · φ(0), to first order.
		"minorant with built-in parts": {`
			kernel "ar1/ar1" { rho = 0.5 }
			method "minorant" {}
			partition "uniform" {
				lower = -8
				upper = 8
				cells = 800
			}`, func(t *testing.T, m result.Model) { near(t, "defect", *m.Defect, 0.01/math.Sqrt(2*math.Pi), 1e-4) }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := solve(t, plugins+"model \"m\" {\n"+c.body+"\n}\n")
			if m.Status != result.OK {
				t.Fatalf("the model is %s: %s", m.Status, m.Error)
			}
			c.check(t, m)
		})
	}
}

func TestReleasedPluginsSweep(t *testing.T) {
	const points = 40
	models := solveAll(t, releasedPlugins(t)+`
		model "m" {
			sweep "grid" { rate = linspace(0.61, 1, 40) }
			kernel "custom/reset" { rate = sweep.rate }
		}`)
	if len(models) != points {
		t.Fatalf("got %d points, want %d", len(models), points)
	}
	for i, m := range models {
		if m.Status != result.OK {
			t.Fatalf("point %d is %s: %s", i, m.Status, m.Error)
		}
		rate := 0.61 + 0.01*float64(i)
		near(t, "variance", m.Variance, 1/rate, 1e-6)
		near(t, "kurtosis", m.Kurtosis, 3*(2-rate), 1e-5)
	}
}

// The variance is 1 / rate.
func TestReleasedPluginsCalibrateAndDifferentiate(t *testing.T) {
	m := solveOK(t, releasedPlugins(t)+variables("rate", 0.9)+modelOf(`kernel "custom/reset" { rate = var.rate }`, `derivatives = ["rate"]`,
		"calibrate {\nfree = { rate = [0.1, 1] }\nmatch = [result.variance == 2]\n}"))
	covers(t, "the rate", m.Calibration["rate"].Value, m.Calibration["rate"].Error, 0.5, 1e-6)
	near(t, "the slope", m.Derivatives["rate"].Variance, -4, 1e-5)
}

func TestReleasedPluginsSimulate(t *testing.T) {
	const steps = 5000
	for kernel, variance := range map[string]float64{"ar1/ar1": 1, "density/triangular": 1.0 / 6, "vector/volatility": 0.04} {
		f := newSweepFolder(t, releasedPlugins(t)+fmt.Sprintf("model \"m\" {\n kernel %q { rho = 0.7 }\n}\n", kernel))
		project, err := host.Load([]string{f.dir}, host.Options{})
		if err != nil {
			t.Fatal(err)
		}
		defer project.Close()
		var shocks []float64
		var last float64
		err = project.Simulate(t.Context(), host.SimulateOptions{Steps: steps, Seed: 1}, func(s result.Step) error {
			shocks, last = append(shocks, s.X[0]-0.7*last), s.X[0]
			return nil
		})
		if err != nil || len(shocks) != 1+steps {
			t.Fatalf("%s gave %d states (%v)", kernel, len(shocks), err)
		}
		// Five standard errors, for a kurtosis of at most 3.
		near(t, kernel+": the shocks' variance", stat.Variance(shocks[1:], nil), variance, 5*variance*math.Sqrt(2.0/steps))
	}
}

func TestReleasedPluginsPassTheirChecks(t *testing.T) {
	releasedPlugins(t)
	outcomes, err := host.CheckPlugin(t.Context(), filepath.Join(os.Getenv("ERGODIC_TEST_RELEASED_PLUGINS"), "custom"), host.ConformanceOptions{})
	if err != nil || len(outcomes) != 3 {
		t.Fatalf("got %d components (%v), want 3", len(outcomes), err)
	}
	for _, outcome := range outcomes {
		for _, check := range outcome.Checks {
			if check.Failure != "" {
				t.Errorf("%s: %s: %s", outcome.Name, check.Name, check.Failure)
			}
		}
	}
}
