package minorant_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/plugins"
	"github.com/ergodic-project/ergodic/plugins/minimizers"
	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// TestMain makes this program a second plugin too, which the models call "other".
func TestMain(m *testing.M) {
	host.ServeBuiltins(plugins.All)
	if os.Getenv(wire.Handshake().MagicCookieKey) != "" {
		sdk.Serve(slices.Concat(minimizers.Components(), []sdk.Component{
			sdk.NewKernel[declaring]("declaring", "A Gaussian AR(1) that declares a share of its infimum."),
			sdk.NewMinimizer[scaled]("scaled", "A multiple of the density at the cell's middle."),
			sdk.NewPartitioner[listed]("listed", "Edges that nothing checks."),
		})...)
		return
	}
	os.Exit(m.Run())
}

type declaring struct{ Share float64 }

func (declaring) Density(x, y float64) float64 { return normal(y, 0.5*x, 1) }
func (declaring) Drift(x float64) float64      { return 1 + x*x }
func (k declaring) Infimum(lo, hi, y float64) float64 {
	return k.Share * min(k.Density(lo, y), k.Density(hi, y))
}

type scaled struct{ By float64 }

func (s scaled) Minimize(dst []float64, cell sdk.Cell, y []float64) {
	lo, hi := cell.Bounds()
	cell.Densities(dst, []float64{(lo + hi) / 2}, y)
	for j := range dst {
		dst[j] *= s.By
	}
}

type listed struct{ List []float64 }

func (l listed) Edges(sdk.Suggestion) ([]float64, error) { return l.List, nil }

func normal(y, mean, sd float64) float64 {
	z := (y - mean) / sd
	return math.Exp(-z*z/2) / (sd * math.Sqrt(2*math.Pi))
}

// block writes a block whose arguments are separated by semicolons.
func block(header, arguments string) string {
	return fmt.Sprintf("%s {\n%s\n}\n", header, strings.ReplaceAll(arguments, ";", "\n"))
}

func uniform(lo, hi float64, cells int) string {
	return block(`partition "uniform"`, fmt.Sprintf("lower = %g; upper = %g; cells = %d", lo, hi, cells))
}

func next(formula string) string { return block(`kernel "formula"`, "next = "+formula) }

func gauss(rho float64) string { return block(`kernel "ar1"`, fmt.Sprintf("rho = %g", rho)) }

// load loads one model, which uses the minorant method unless its blocks name one.
func load(t testing.TB, blocks ...string) *host.Project {
	t.Helper()
	body := strings.Join(blocks, "")
	if !strings.Contains(body, "method ") {
		body += `method "minorant" {}`
	}
	source := fmt.Sprintf("model \"m\" {\n%s\n}\n", body)
	if strings.Contains(body, `"other/`) {
		self, err := os.Executable()
		if err != nil {
			t.Fatal(err)
		}
		source += block(`plugin "other"`, fmt.Sprintf("path = %q", self))
	}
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

func solve(t testing.TB, blocks ...string) result.Model {
	t.Helper()
	run, err := load(t, blocks...).Run(t.Context(), host.RunOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if m := run.Models[0]; m.Status != result.OK {
		t.Fatalf("the status is %s: %s", m.Status, m.Error)
	}
	return run.Models[0]
}

func near[T ~float64](t testing.TB, name string, got T, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= tolerance) {
		t.Errorf("%s = %.12g, want %.12g within %.1g", name, float64(got), want, tolerance)
	}
}
