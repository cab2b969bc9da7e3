package host_test

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/ergodic-project/ergodic/host/result"
)

// solveExamplePlugin builds examples/plugin-NAME and runs its example.hcl.
func solveExamplePlugin(t *testing.T, name string) result.Model {
	t.Helper()
	folder, binary := filepath.Join("..", "examples", "plugin-"+name), filepath.Join(t.TempDir(), name+".exe")
	if out, err := exec.Command("go", "build", "-o", binary, folder).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	source, err := os.ReadFile(filepath.Join(folder, "example.hcl"))
	if err != nil {
		t.Fatal(err)
	}
	return solveOK(t, strings.ReplaceAll(string(source), "./ergodic-plugin-"+name, filepath.ToSlash(binary)))
}

func TestMetropolisFindsItsTarget(t *testing.T) {
	t.Parallel()
	m := solveExamplePlugin(t, "metropolis")
	integral := func(power float64) float64 {
		return quad.Fixed(func(x float64) float64 { return math.Pow(x, power) * math.Exp(-(x*x-1)*(x*x-1)) }, -4, 4, 200, nil, 0)
	}
	near(t, "density at 0", m.DensityAt[0].Value, math.Exp(-1)/integral(0), 1e-7)
	near(t, "density at 1", m.DensityAt[1].Value, 1/integral(0), 1e-7)
	near(t, "variance", m.Variance, integral(2)/integral(0), 1e-8)
}

func TestAKernelThatIsAFunctionOfShocks(t *testing.T) {
	t.Parallel()
	const beta, step = 0.98, 0.15*0.15*(1-2/math.Pi) + 0.1*0.1
	m := solveExamplePlugin(t, "shocks")
	near(t, "mean", m.Mean[0], (-0.2+0.15*math.Sqrt(2/math.Pi))/(1-beta), 1e-7)
	near(t, "variance", m.Variance, step/(1-beta*beta), 1e-7)
	near(t, "variance of the change", m.Observe["change"].Variance, 2*step/(1+beta), 1e-8)
}

func TestAKernelWithOnlyADensity(t *testing.T) {
	t.Parallel()
	const rho, cut = 0.7, 0.6
	shock := 2 * (cut*cut*cut/3 - math.Pow(cut, 4)/4) / (cut * (2 - cut))
	m := solveExamplePlugin(t, "density")
	near(t, "variance", m.Variance, shock/(1-rho*rho), 1e-8)
	if !m.Provenance.Components[0].Sampled {
		t.Error("the result does not say that the kernel was only sampled")
	}
}

// One table serves every x only while the density keeps its shape.
func TestDensitiesWithAndWithoutOneShape(t *testing.T) {
	for density, variance := range map[string]float64{
		// Student's t with 5 degrees of freedom has variance 5/3.
		"8 / (3 * pi * sqrt(5)) * pow(1 + pow(y - 0.9 * x, 2) / 5, -3)": 5.0 / 3 / 0.19,
		// The next state is near 0 or near x/2, with equal odds: E x'² = 1 + E x² / 8.
		"(exp(-y * y / 2) + exp(-pow(y - x / 2, 2) / 2)) / sqrt(8 * pi)": 8.0 / 7,
	} {
		t.Run(density, func(t *testing.T) {
			t.Parallel()
			m := solveOK(t, strings.Replace(formulaModel(density, ""), "next =", "density =", 1))
			near(t, "variance", m.Variance, variance, 1e-8*variance)
		})
	}
}
