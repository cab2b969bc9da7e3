package report_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/plugins"
)

func TestMain(m *testing.M) {
	host.ServeBuiltins(plugins.All)
	os.Exit(m.Run())
}

// tool returns the program that an environment variable names, and skips the test without it.
func tool(t *testing.T, variable string) string {
	t.Helper()
	path := os.Getenv(variable)
	if path == "" {
		t.Skip(variable + " is not set; .ci/browser sets it")
	}
	return path
}

// runInto solves the models in a file, and returns their output folder.
func runInto(t *testing.T, file string) string {
	t.Helper()
	project, err := host.Load([]string{file}, host.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer project.Close()
	out := filepath.Join(t.TempDir(), "out")
	if _, err := project.Run(t.Context(), host.RunOptions{Out: host.Output{Dir: out}}); err != nil {
		t.Fatal(err)
	}
	return out
}
