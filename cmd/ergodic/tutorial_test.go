//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

// tutorialScript turns the page's tutorial into a shell script: each sh block runs,
// and a block that follows "Replace `FILE`:" is written to that file.
func tutorialScript(t *testing.T, page string) string {
	_, tutorial, _ := strings.Cut(page, "\n## Tutorial\n")
	tutorial, _, _ = strings.Cut(tutorial, "\n## ")
	var script strings.Builder
	for _, block := range regexp.MustCompile("(?s)(?:Replace `(\\S+)`:\n\n)?```([^\n]*)\n(.*?)```").FindAllStringSubmatch(tutorial, -1) {
		switch file, language, content := block[1], block[2], block[3]; {
		case file != "":
			fmt.Fprintf(&script, "cat >%s <<'END OF FILE'\n%sEND OF FILE\n", file, content)
		case language == "sh":
			script.WriteString(content)
		default:
			t.Fatalf("this block is neither run nor written:\n%s", content)
		}
	}
	return script.String()
}

// followTutorial runs a page's tutorial in a folder, and checks that it prints the given words.
func followTutorial(t *testing.T, name, folder, words string) {
	page, err := os.ReadFile("../../docs/" + name)
	environment, goErr := goEnvironment()
	if err != nil || goErr != nil {
		t.Fatal(err, goErr)
	}
	shell := exec.Command("sh", "-e", "-x", "-c", tutorialScript(t, string(page)))
	shell.Dir = folder
	shell.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + shell.Dir}
	for name, value := range environment {
		shell.Env = append(shell.Env, name+"="+value)
	}
	if output, err := shell.CombinedOutput(); err != nil || !strings.Contains(string(output), words) {
		t.Fatalf("the tutorial ended with %v:\n%s", err, output)
	}
}

func TestTheGoTutorial(t *testing.T) {
	if os.Getenv("ERGODIC_TEST_IMPORT") == "" {
		t.Skip("it compiles the host once more, so it needs ERGODIC_TEST_IMPORT=1, as in .ci/install")
	}
	t.Parallel()
	folder := t.TempDir()
	clone, err := filepath.Abs("../..")
	if err != nil || os.Symlink(clone, filepath.Join(folder, "ergodic")) != nil {
		t.Fatal("cannot link to the clone", err)
	}
	followTutorial(t, "go.md", folder, "ok: the mean wait is 4.000000")
}

func TestThePluginTutorial(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	followTutorial(t, "plugins.md", folder, "signature verified")
	var run result.Run
	if content, err := os.ReadFile(filepath.Join(folder, "planning/results/results.json")); err != nil || json.Unmarshal(content, &run) != nil {
		t.Fatalf("cannot read the results: %v", err)
	}
	if desk := run.Models[0]; math.Abs(float64(desk.Mean[0])-4) > 1e-6 || math.Abs(float64(desk.Atoms[0].Mass)-0.2) > 1e-7 {
		t.Errorf("the mean is %v and the atoms are %v, want 4 and a mass of 0.2", desk.Mean, desk.Atoms)
	}
}
