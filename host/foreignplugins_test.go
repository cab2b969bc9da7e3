package host_test

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

func goIn(t *testing.T, dir string, args ...string) {
	t.Helper()
	command := exec.Command("go", args...)
	command.Dir, command.Env = dir, append(os.Environ(), "CGO_ENABLED=0")
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("go %s in %s: %v\n%s", args[0], dir, err, output)
	}
}

// buildIn returns the binary of the main package in dir.
func buildIn(t *testing.T, dir string) string {
	t.Helper()
	binary := filepath.ToSlash(filepath.Join(t.TempDir(), "plugin.exe"))
	goIn(t, dir, "build", "-o", binary)
	return binary
}

func solveAllOK(t *testing.T, source string) []result.Model {
	t.Helper()
	models := solveAll(t, source)
	for _, m := range models {
		if m.Status != result.OK {
			t.Fatalf("%s is %s: %s", m.Name, m.Status, m.Error)
		}
	}
	return models
}

func TestAPluginInItsOwnModule(t *testing.T) {
	t.Parallel()
	const dir = "../examples/plugin-custom"
	goIn(t, dir, "test")
	binary := buildIn(t, dir)
	example, err := os.ReadFile(dir + "/example.hcl")
	if err != nil {
		t.Fatal(err)
	}
	// Under a second name the binary is another process, which the host must relay the minimizer to.
	models := solveAllOK(t, strings.Replace(string(example), "./ergodic-plugin-custom", binary, 1)+fmt.Sprintf(`
		plugin "other" { path = %q }
		model "relayed" {
			kernel "other/reset" { rate = 0.5 }
			method "minorant" {}
			partition "custom/power" {
				lower = -12
				upper = 12
				cells = 200
			}
			minimizer "custom/guarded" {}
		}
		model "exact_infimum" {
			kernel "ar1" { rho = 0.5 }
			method "minorant" {}
			partition "custom/power" { cells = 200 }
		}`, binary))
	alone, all, builtin, relayed, exact := models[0], models[1], models[2], models[3], models[4]
	near(t, "variance", alone.Variance, 2, 1e-7)
	near(t, "kurtosis", alone.Kurtosis, 4.5, 1e-6)

	// The law is a geometric mixture of normal ones, and the minorant's density lies near it.
	for i, x := range all.Grid.X {
		near(t, "edge", x, 12*math.Copysign(math.Pow(math.Abs(float64(i-100))/100, 1.5), float64(i-100)), 1e-3)
		density := 0.0
		for n := 1.0; n < 60; n++ {
			density += math.Pow(0.5, n) * math.Exp(-x*x/(2*n)) / math.Sqrt(2*math.Pi*n)
		}
		near(t, "density", all.Grid.Density[i], density, 0.02)
	}
	near(t, "relayed defect", *relayed.Defect, *all.Defect, 1e-9)
	near(t, "relayed variance", relayed.Variance, float64(all.Variance), 1e-9)

	near(t, "variance of the built-in kernel", builtin.Variance, 4.0/3, 0.1)
	if lost := *builtin.Defect - *exact.Defect; !(lost > 1e-9 && lost < 1e-3) {
		t.Errorf("the guarded minimizer loses %g more than the exact one, want a little", lost)
	}
}

func TestTheFrozenPluginOfProtocol1(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the plugin has no TLS")
	}
	t.Parallel()
	source := fmt.Sprintf(`
		plugin "old" { path = %q }
		model "stationary" {
			kernel "old/gauss" { rho = 0.6 }
			report {
				cdf_at      = [1.25]
				eigenvalues = 3
			}
		}
		model "passage" {
			kernel "old/gauss" { rho = 1e-12 }
			passage "out" {
				start  = 0
				inside = [-1, 1]
			}
		}
		model "swept" {
			sweep "grid" { rho = linspace(0.1, 0.8, 8) }
			kernel "old/gauss" { rho = sweep.rho }
		}`, buildIn(t, "testdata/protocol1"))
	models := solveAllOK(t, source)
	near(t, "variance", models[0].Variance, 1/(1-0.36), 1e-7)
	near(t, "CDF", models[0].CDFAt[0].Value, math.Erfc(-1/math.Sqrt2)/2, 1e-8)
	near(t, "third eigenvalue", models[0].Eigenvalues[2].Re, 0.36, 1e-7)
	near(t, "mean passage", models[1].Passage["out"].Mean, 1/math.Erfc(1/math.Sqrt2), 1e-7)
	for i, m := range models[2:] {
		rho := 0.1 * float64(i+1)
		near(t, "swept variance", m.Variance, 1/(1-rho*rho), 1e-7)
	}
}
