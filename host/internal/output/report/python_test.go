package report_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const minorantModel = `
model "minorant" {
  kernel "ar1" { rho = 0.5 }
  partition "uniform" { cells = 40 }
  method "minorant" {}
}`

// TestTheManualsPythonLines runs them on the manual's model, and then testdata/check_loaded.py on what they loaded.
func TestTheManualsPythonLines(t *testing.T) {
	python := tool(t, "ERGODIC_TEST_PYTHON")
	page, err := os.ReadFile(filepath.Join("..", "..", "..", "..", "docs", "output.md"))
	if err != nil {
		t.Fatal(err)
	}
	block := func(language string) string {
		_, rest, _ := strings.Cut(string(page), "```"+language+"\n")
		text, _, _ := strings.Cut(rest, "```")
		return text
	}
	checks, err := os.ReadFile(filepath.Join("testdata", "check_loaded.py"))
	if err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(t.TempDir(), "income.hcl")
	if err := os.WriteFile(file, []byte(block("hcl")+minorantModel), 0o600); err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), python, "-c", block("python")+string(checks))
	command.Dir = runInto(t, file)
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}
