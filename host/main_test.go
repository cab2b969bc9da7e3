package host_test

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/plugins"
)

func TestMain(m *testing.M) {
	host.ServeBuiltins(plugins.All)
	os.Exit(m.Run())
}

func saved(t testing.TB, source string) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "model.hcl")
	if err := os.WriteFile(path, []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// refusalOf returns why a configuration with one model has no result, or "".
func refusalOf(t *testing.T, source string) string {
	t.Helper()
	_, refusal := runCase(t, saved(t, source))
	return refusal
}

// solveAll runs a configuration through real plugin processes.
func solveAll(t testing.TB, source string) []result.Model {
	t.Helper()
	project, err := host.Load([]string{saved(t, source)}, host.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer project.Close()
	run, err := project.Run(t.Context(), host.RunOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return run.Models
}

// solve runs a configuration with one model.
func solve(t testing.TB, source string) result.Model {
	t.Helper()
	return solveAll(t, source)[0]
}

// near fails the test unless got is within tolerance of want.
func near[T ~float64](t testing.TB, name string, got T, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= tolerance) {
		t.Errorf("%s = %.12g, want %.12g within %.1g", name, float64(got), want, tolerance)
	}
}
