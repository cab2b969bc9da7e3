package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/ergodic-project/ergodic/host/result"
)

// A bench is a folder with a configuration, a plugin named "bad", and a TMPDIR of its own.
type bench struct {
	*testing.T
	folder, temporary string
}

// newBench writes the plugin as a shell script, in which serve MODE becomes the unruly plugin.
func newBench(t *testing.T, script, models string) bench {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	temporary, err := os.MkdirTemp("", "e") // t.TempDir is too long a path for a socket
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(temporary) })
	b := bench{t, t.TempDir(), temporary}
	b.write("plugin", fmt.Sprintf("#!/bin/sh\nserve() { %s=$1 exec '%s'; }\necho $$ >> started\n%s\n", unrulyVariable, self, script), 0o700)
	b.write("m.hcl", "plugin \"bad\" { path = \"./plugin\" }\n"+models, 0o600)
	return b
}

func (b bench) write(name, content string, mode os.FileMode) {
	b.Helper()
	// A process that another test starts meanwhile would hold the file open, and the kernel refuses to run such a file.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	if err := os.WriteFile(filepath.Join(b.folder, name), []byte(content), mode); err != nil {
		b.Fatal(err)
	}
}

func (b bench) command(env []string, flags ...string) *exec.Cmd {
	command := exec.Command("ergodic", append([]string{"run", "--json", "m.hcl"}, flags...)...)
	command.Dir, command.Env = b.folder, append(append(os.Environ(), "TMPDIR="+b.temporary), env...)
	return command
}

// run returns the results and the exit status, and checks that nothing is left behind.
func (b bench) run(env []string, flags ...string) ([]result.Model, int) {
	b.Helper()
	var stderr bytes.Buffer
	command := b.command(env, flags...)
	command.Stderr = &stderr
	stdout, _ := command.Output()
	var run struct{ Models []result.Model }
	if err := json.Unmarshal(stdout, &run); err != nil || stderr.Len() > 20_000 {
		b.Fatalf("%v, with %d bytes of messages: %.2000s", err, stderr.Len(), &stderr)
	}
	b.expectNothingLeft()
	return run.Models, command.ProcessState.ExitCode()
}

func (b bench) started() []string {
	content, _ := os.ReadFile(filepath.Join(b.folder, "started"))
	return strings.Fields(string(content))
}

func (b bench) eventually(what string, holds func() bool) {
	b.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatalf("gave up waiting until %s", what)
		}
	}
}

func (b bench) expectNothingLeft() {
	b.Helper()
	for _, id := range b.started() {
		b.eventually("process "+id+" is gone", func() bool {
			status, err := os.ReadFile("/proc/" + id + "/status")
			return err != nil || bytes.Contains(status, []byte("zombie"))
		})
	}
	b.eventually("TMPDIR is empty", func() bool { left, _ := os.ReadDir(b.temporary); return len(left) == 0 })
}

func (b bench) expectSolved(m result.Model) {
	b.Helper()
	if m.Status != result.OK || math.Abs(float64(m.Variance)-4.0/3) > 1e-7 {
		b.Errorf("%s is %s: %s", m.Name, m.Status, m.Error)
	}
}

func model(name string, blocks ...string) string {
	return fmt.Sprintf("model %q {\n%s\n}\n", name, strings.Join(blocks, "\n"))
}

func withFault(fault string) string { return fmt.Sprintf(`kernel "bad/kernel" { fault = %q }`, fault) }

const (
	builtinKernel = `kernel "ar1" { rho = 0.5 }`
	pluginKernel  = `kernel "bad/kernel" {}`
)

// together runs cases that mostly wait side by side, however few the cores.
func together[Case any](t *testing.T, cases map[string]Case, run func(*testing.T, Case)) {
	var all sync.WaitGroup
	for name, c := range cases {
		all.Go(func() { t.Run(name, func(t *testing.T) { run(t, c) }) })
	}
	all.Wait()
}

type misbehaviour struct {
	script, blocks, cause string
	env, flags            []string
}

// failsAlone runs a model that must fail between two that must not.
func failsAlone(t *testing.T, c misbehaviour) {
	neighbour := builtinKernel
	if c.script == "" {
		c.script, neighbour = "serve sdk", pluginKernel
	}
	b := newBench(t, c.script, model("before", neighbour)+model("bad", c.blocks)+model("after", neighbour))
	models, status := b.run(c.env, c.flags...)
	if bad := models[1]; status != exitFailed || bad.Status != result.Failed || !regexp.MustCompile("(?s)"+c.cause).MatchString(bad.Error) {
		t.Errorf("exit status %d, and the model is %s: %s\nwant %s", status, bad.Status, bad.Error, c.cause)
	}
	b.expectSolved(models[0])
	b.expectSolved(models[2])
}

func TestUnrulyPluginFailsOnlyItsModel(t *testing.T) {
	for name, c := range map[string]misbehaviour{
		"panic":            {blocks: withFault("panic"), cause: `plugin bad crashed: .*out of cheese.*unruly_test\.go`},
		"panic in Prepare": {blocks: withFault("panic in Prepare"), cause: `plugin bad crashed: .*not prepared`},
		"panic aside":      {blocks: withFault("panic aside"), cause: `plugin bad crashed: panic: out of cheese`},
		"exit":             {blocks: withFault("exit"), cause: `plugin bad exited with status 3.*licence expired`},
		"NaN":              {blocks: withFault("NaN"), cause: `plugin bad: at x = .* is NaN`},
		"negative":         {blocks: withFault("negative"), cause: `plugin bad: at x = .* is -1.*not negative`},
		"unordered edges":  {blocks: builtinKernel + "\npartition \"bad/partition\" {}\nmethod \"minorant\" {}", cause: `plugin bad.*must increase`},
		"wrong shape":      {script: "serve shape", blocks: pluginKernel, cause: `plugin bad sent a bad reply: a block of the matrix is too short`},
		"exit in a stream": {script: "serve stream", blocks: pluginKernel, cause: `plugin bad exited with status 7`},
		"huge reply":       {script: "serve huge", blocks: pluginKernel, cause: `plugin bad .*exceeds that limit`},
		"not a plugin":     {script: "echo usage: frobnicate", blocks: pluginKernel, cause: `plugin bad did not start.*no handshake.*frobnicate`},
		"endless output":   {script: `yes "$(printf %0999d 0)"`, blocks: pluginKernel, cause: `plugin bad did not start: it printed more than`},
		"newer protocol":   {script: "echo '1|99|unix|none|grpc'; sleep 600", blocks: pluginKernel, cause: `plugin bad did not start.*Upgrade ergodic`},
	} {
		t.Run(name, func(t *testing.T) { failsAlone(t, c) })
	}
}

func TestHangingPluginFailsOnlyItsModel(t *testing.T) {
	impatient := []string{"ERGODIC_PLUGIN_PATIENCE=12s"}
	together(t, map[string]misbehaviour{
		"at start":  {script: "sleep 600 & echo $! >> started; wait", blocks: pluginKernel, env: impatient, cause: `plugin bad did not start: it did not answer within 6s`},
		"in a call": {blocks: withFault("hang"), env: impatient, flags: []string{"--jobs=1"}, cause: `plugin bad hangs in a call.*unruly_test\.go`},
		"timeout":   {blocks: withFault("hang"), flags: []string{"--timeout=8s", "--jobs=1"}, cause: `stopped after 8s \(--timeout\)`},
	}, failsAlone)
}

func TestLaterModelsGetAFreshProcess(t *testing.T) {
	b := newBench(t, "serve sdk", model("a", withFault("panic"))+model("b", pluginKernel)+model("c", pluginKernel))
	models, _ := b.run(nil, "--jobs=1")
	if b.expectSolved(models[2]); len(b.started()) != 2 {
		t.Errorf("%d processes were started, want one before the panic and one after", len(b.started()))
	}
}

func TestOneBadPointDoesNotSpoilASweep(t *testing.T) {
	b := newBench(t, "serve sdk", model("m", `kernel "bad/kernel" { fault = sweep.i == 8 ? "exit" : "none" }`, `sweep "grid" { i = range(12) }`))
	models, _ := b.run(nil)
	for i, m := range models {
		if i != 8 {
			b.expectSolved(m)
		} else if !strings.Contains(m.Error, "exited with status 3") {
			t.Errorf("the bad point is %s: %s", m.Status, m.Error)
		}
	}
}

func TestPluginTakesFormulas(t *testing.T) {
	const kernel = "kernel \"bad/formulas\" {\nmean = x / 4\nnoise = 0.6 * normal(0, 1)\nextra = %s\n}"
	b := newBench(t, "serve sdk", model("good", fmt.Sprintf(kernel, "normal(x / 4, 0.8)"))+model("bad", fmt.Sprintf(kernel, "normal(0, x)")))
	models, _ := b.run(nil)
	if b.expectSolved(models[0]); !regexp.MustCompile(`m\.hcl:13:9: plugin bad: at x = -.*sigma`).MatchString(models[1].Error) {
		t.Errorf("got %s", models[1].Error)
	}
}

func TestFileThatIsNoProgram(t *testing.T) {
	for mode, want := range map[os.FileMode]string{0o600: "chmod +x", 0o700: "is not a program"} {
		b := newBench(t, "", model("m", pluginKernel))
		_ = os.Remove(filepath.Join(b.folder, "plugin"))
		b.write("plugin", "package main\n", mode)
		if models, _ := b.run(nil); !strings.Contains(models[0].Error, want) {
			t.Errorf("got %s, want %s", models[0].Error, want)
		}
	}
}

func TestChatterDoesNoHarm(t *testing.T) {
	b := newBench(t, "echo 'loading | please wait'; printf 'no line end'; serve sdk", model("m", withFault("flood")))
	models, _ := b.run(nil)
	b.expectSolved(models[0])
}

func TestNothingOutlivesTheHost(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGKILL} {
		for moment, script := range map[string]string{"in a call": "serve sdk", "at start": "echo hanging; exec sleep 600"} {
			t.Run(signal.String()+" "+moment, func(t *testing.T) {
				b := newBench(t, script, model("m", withFault("hang")))
				command := b.command(nil, "--verbose")
				stderr, err := command.StderrPipe()
				if err != nil || command.Start() != nil {
					t.Fatal("cannot start ergodic", err)
				}
				for lines := bufio.NewScanner(stderr); lines.Scan() && lines.Text() != "[bad] hanging"; {
					t.Log(lines.Text())
				}
				_ = command.Process.Signal(signal)
				rest, _ := io.ReadAll(stderr)
				if err := command.Wait(); err == nil || len(b.started()) == 0 {
					t.Errorf("the run ended with %v: %s", err, rest)
				}
				if signal == syscall.SIGKILL && moment == "at start" {
					// Nobody is left to remove the folder, but it holds no socket.
					folders, _ := filepath.Glob(filepath.Join(b.temporary, "*"))
					for _, folder := range folders {
						_ = os.Remove(folder)
					}
				}
				b.expectNothingLeft()
			})
		}
	}
}

func TestBuiltinPluginsDoNotOutliveTheHost(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGKILL} {
		b := newBench(t, "", model("m", builtinKernel, `sweep "grid" { i = range(1e5) }`))
		command := b.command(nil)
		stdout, err := command.StdoutPipe()
		if err != nil || command.Start() != nil {
			t.Fatal("cannot start ergodic", err)
		}
		_, _ = io.CopyN(io.Discard, stdout, 1000) // so points are being solved
		b.write("started", strings.Join(childrenOf(command.Process.Pid), " "), 0o600)
		_ = command.Process.Signal(signal)
		_, _ = io.Copy(io.Discard, stdout)
		if err := command.Wait(); err == nil || len(b.started()) == 0 {
			t.Errorf("after %s the run ended with %v, and had the children %v", signal, err, b.started())
		}
		b.expectNothingLeft()
	}
}

func childrenOf(parent int) (ids []string) {
	all, _ := filepath.Glob("/proc/[0-9]*/status")
	for _, path := range all {
		if status, _ := os.ReadFile(path); bytes.Contains(status, fmt.Appendf(nil, "\nPPid:\t%d\n", parent)) {
			ids = append(ids, filepath.Base(filepath.Dir(path)))
		}
	}
	return ids
}

func TestAnyTMPDIRWorks(t *testing.T) {
	b := newBench(t, "", model("m", builtinKernel))
	long := filepath.Join(b.folder, strings.Repeat("long", 40))
	if err := os.Mkdir(long, 0o700); err != nil {
		t.Fatal(err)
	}
	for _, folder := range []string{long, "missing", "m.hcl", ".", ""} {
		models, _ := b.run([]string{"TMPDIR=" + folder})
		b.expectSolved(models[0])
	}
}
