package vector_test

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

var examples = filepath.Join("..", "..", "..", "..", "..", "examples")

// solveAll requires every model at a path to meet its tolerance without a warning.
func solveAll(t *testing.T, path string) []result.Model {
	t.Helper()
	project, err := host.Load([]string{path}, host.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer project.Close()
	solved, err := project.Run(t.Context(), host.RunOptions{})
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range solved.Models {
		if m.Status != result.OK || len(m.Warnings) > 0 {
			t.Fatalf("%s is %s: %s %q", m.Name, m.Status, m.Error, m.Warnings)
		}
	}
	return solved.Models
}

func TestTheExampleModels(t *testing.T) {
	t.Parallel()
	solveAll(t, filepath.Join(examples, "vector"))
}

func TestTheExamplePlugin(t *testing.T) {
	t.Parallel()
	folder, binary := filepath.Join(examples, "plugin-vector"), filepath.Join(t.TempDir(), "vector.exe")
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-o", binary, folder).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	source, err := os.ReadFile(filepath.Join(folder, "example.hcl"))
	if err != nil {
		t.Fatal(err)
	}
	models := solveAll(t, written(t, strings.ReplaceAll(string(source), "./ergodic-plugin-vector", filepath.ToSlash(binary))))
	volatility, contagion, employment := models[0], models[1], models[2]
	near(t, "the variance of the return", volatility.Covariance[1][1], math.Exp(0.02/(1-0.95*0.95)), 1e-7)
	// Whatever the shocks' correlation, each coordinate alone is a Gaussian AR(1).
	near(t, "the variance under contagion", contagion.Covariance[0][0], 1/(1-0.6*0.6), 1e-5)
	near(t, "the kurtosis under contagion", contagion.Marginals[1].Kurtosis, 3, 1e-4)
	near(t, "mean log income", employment.Mean[0], -0.15*employment.Regimes[1].Probability/(1-0.9), 1e-7)
}
