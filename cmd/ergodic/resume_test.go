//go:build unix

package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

const resumedSweep = `
model "long" {
  sweep "grid" {
    rho   = linspace(0, 0.5, 30)
    sigma = linspace(1, 2, 40)
  }
  kernel "ar1" {
    rho        = sweep.rho
    innovation = normal(0, sweep.sigma)
  }
}
`

const resumedPoints = 1200

func TestAStoppedSweepResumes(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "sweep.hcl"), []byte(resumedSweep), 0o600); err != nil {
		t.Fatal(err)
	}
	run := func(out, setup string) (*exec.Cmd, *strings.Builder) {
		command, stderr := exec.Command("sh", "-c", setup+"exec ergodic run sweep.hcl --json --jobs 2 --out "+out), &strings.Builder{}
		command.Dir, command.Stderr = dir, stderr
		return command, stderr
	}
	finished := func(out string) int {
		journal, _ := os.ReadFile(filepath.Join(dir, out, "points.jsonl"))
		return bytes.Count(journal, []byte("\n"))
	}
	// Nothing reads the run's output before the signal, so it cannot finish first.
	signalled := func(signal syscall.Signal) func(string, *exec.Cmd) error {
		return func(out string, command *exec.Cmd) error {
			stdout, _ := command.StdoutPipe()
			if err := command.Start(); err != nil {
				t.Fatal(err)
			}
			for deadline := time.Now().Add(2 * time.Minute); finished(out) < 20 && time.Now().Before(deadline); {
				time.Sleep(5 * time.Millisecond)
			}
			_ = command.Process.Signal(signal)
			_, _ = io.Copy(io.Discard, stdout)
			return command.Wait()
		}
	}
	first, _ := run("whole", "")
	whole, err := first.Output()
	if err != nil {
		t.Fatal(err)
	}
	for out, c := range map[string]struct {
		setup   string
		stop    func(out string, command *exec.Cmd) error
		message string
	}{
		"killed":      {"", signalled(syscall.SIGKILL), ""},
		"interrupted": {"", signalled(syscall.SIGINT), "The same command solves the rest"},
		// A limit on the size of files cuts a write short as a full disk does.
		"full": {"ulimit -f 200; ", func(_ string, command *exec.Cmd) error { return command.Run() }, "file too large"},
	} {
		stopped, stderr := run(out, c.setup)
		err := c.stop(out, stopped)
		kept := finished(out)
		if err == nil || kept == 0 || kept == resumedPoints || !strings.Contains(stderr.String(), c.message) {
			t.Fatalf("the %s run ended with %v after %d points, and said:\n%s", out, err, kept, stderr)
		}
		again, stderr := run(out, "")
		printed, err := again.Output()
		if err != nil || !strings.Contains(stderr.String(), fmt.Sprintf("Resuming: %d of %d", kept, resumedPoints)) || finished(out) != resumedPoints {
			t.Fatalf("after the %s run with %d points, the next ended with %v and %d points, and said:\n%s", out, kept, err, finished(out), stderr)
		}
		if !bytes.Equal(printed, whole) {
			t.Errorf("after the %s run, the results differ from a whole run's", out)
		}
		// The journal is in the order of finishing, and the report, which the list of files sums, holds the time.
		diff := exec.Command("diff", "-r", "-q", "-x", "points.jsonl", "-x", "report.html", "-x", ".ergodic-files.json", "whole", out)
		diff.Dir = dir
		if differences, err := diff.CombinedOutput(); err != nil {
			t.Errorf("after the %s run, the folder differs from a whole run's:\n%s", out, differences)
		}
	}
}
