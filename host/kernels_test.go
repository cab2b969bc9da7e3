package host_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host"
)

func kernelModel(name, arguments, rest string) string {
	return strings.ReplaceAll(fmt.Sprintf(`model "m" {; kernel %q {; %s; }; %s; }`, name, arguments, rest), ";", "\n")
}

// Seen every few steps, an AR(1) keeps its stationary law, and its autocorrelation is a power of rho.
func TestIteratedAutoregression(t *testing.T) {
	for _, c := range []struct {
		innovation     string
		mean, variance float64
		rho            float64
		steps          int
	}{
		{"normal(1, 2)", 1, 4, 0.999999, 1_000_000},
		{"exponential(2)", 0.5, 0.25, 1e-9, 3},
		{"exponential(2)", 0.5, 0.25, -0.8, 4},
		{"exponential(1)", 1, 1, 0.999, 40},
		{"uniform(0, 1)", 0.5, 1.0 / 12, 0, 5},
		{"uniform(0, 1)", 0.5, 1.0 / 12, 0.99, 12},
		{"logistic(0, 1)", 0, math.Pi * math.Pi / 3, 0.6, 5},
		{"mixture([0.5, 0.5], [normal(-1, 1), laplace(1, 1)])", 0, 2.5, -0.5, 3},
	} {
		arguments := fmt.Sprintf("rho = %v; steps = %d; intercept = 0.25; innovation = %s", c.rho, c.steps, c.innovation)
		t.Run(arguments, func(t *testing.T) {
			t.Parallel()
			m := solveOK(t, kernelModel("ar_iterated", arguments, "report { autocorrelation = [1] }"))
			variance := c.variance / ((1 - c.rho) * (1 + c.rho))
			near(t, "mean", m.Mean[0], (0.25+c.mean)/(1-c.rho), 1e-7*math.Sqrt(variance))
			near(t, "variance", m.Variance, variance, 1e-7*variance)
			near(t, "autocorrelation", m.Autocorrelation[0].Value, math.Pow(c.rho, float64(c.steps)), 1e-7)
		})
	}
}

func TestBuiltInKernelsRefuseChainsThatEscape(t *testing.T) {
	// E ln|2ε| = ln 2 - (γ + ln 2) / 2 = 0.05796576.
	for source, want := range map[string]string{
		kernelModel("ar1", "rho = -1", ""):                          "rho",
		kernelModel("ar_iterated", "rho = 1.5; steps = 2", ""):      "rho",
		kernelModel("arch1", "alpha = 0; beta = 1; lambda = 4", ""): "is 0.0579658",
	} {
		path := filepath.Join(t.TempDir(), "model.hcl")
		if err := os.WriteFile(path, []byte(source), 0o600); err != nil {
			t.Fatal(err)
		}
		project, err := host.Load([]string{path}, host.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if err := project.Validate(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v, want an error with %q", source, err, want)
		}
		project.Close()
	}
}

// Quick points share their calls to the plugin, and a fault in one must stay its own.
func TestPointsThatShareCallsKeepTheirOwnResults(t *testing.T) {
	models := solveAll(t, kernelModel("ar1", "rho = sweep.i % 7 == 3 ? 1 : sweep.i / 400", `sweep "grid" { i = range(300) }`))
	if len(models) != 300 {
		t.Fatalf("%d results", len(models))
	}
	for i, m := range models {
		if rho := float64(i) / 400; i%7 != 3 && m.Stationary != nil {
			near(t, fmt.Sprint("variance at point ", i), m.Variance, 1/(1-rho*rho), 1e-8)
		} else if i%7 != 3 || !strings.Contains(m.Error, "rho") {
			t.Errorf("point %d is %s: %s", i, m.Status, m.Error)
		}
	}
}
