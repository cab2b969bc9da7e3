package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

// A served is a bench with a server in its folder.
type served struct {
	bench
	process *exec.Cmd
	in      io.WriteCloser
	out     *json.Decoder
}

func (b bench) serve(command ...string) served {
	s := served{bench: b, process: exec.Command(command[0], command[1:]...)}
	s.process.Dir, s.process.Env = b.folder, append(os.Environ(), "TMPDIR="+b.temporary)
	s.in, _ = s.process.StdinPipe()
	out, _ := s.process.StdoutPipe()
	if s.out = json.NewDecoder(out); s.process.Start() != nil {
		b.Fatal("cannot start the server")
	}
	return s
}

func (s served) ask(name string) {
	fmt.Fprintf(s.in, `{"version": 1, "run": {"paths": ["m.hcl"], "only": [%q]}}`+"\n", name)
}

func (s served) solve(name string) (m result.Model) {
	s.Helper()
	s.ask(name)
	for {
		reply := struct {
			Entry       *result.Model
			Done, Error json.RawMessage
		}{Entry: &m}
		if err := s.out.Decode(&reply); err != nil || reply.Error != nil {
			s.Fatalf("%v %s", err, reply.Error)
		}
		if reply.Done != nil {
			return m
		}
	}
}

func (s served) expectStarts(n int) {
	s.Helper()
	if got := len(s.started()); got != n {
		s.Errorf("the plugin was started %d times, want %d", got, n)
	}
}

func TestTheServerKeepsAPluginUntilItDiesOrChanges(t *testing.T) {
	t.Parallel()
	s := newBench(t, "serve sdk", model("good", withFault("none"))+model("bad", withFault("exit"))).serve("ergodic", "serve")
	first := s.solve("good")
	s.expectSolved(s.solve("good"))
	s.expectStarts(1)

	id, _ := strconv.Atoi(s.started()[0])
	_ = syscall.Kill(id, syscall.SIGKILL)
	s.expectSolved(s.solve("good"))
	s.expectStarts(2)

	script, _ := os.ReadFile(s.folder + "/plugin")
	s.write("plugin", string(script)+"# rebuilt\n", 0o700)
	if s.solve("good").Provenance.Components[0].Digest == first.Provenance.Components[0].Digest {
		t.Error("the result names the plugin as it was")
	}
	s.expectStarts(3)

	if m := s.solve("bad"); m.Cause != result.PluginFailure {
		t.Errorf("the cause is %q: %s", m.Cause, m.Error)
	}
	// However often it has failed to start, it gets another chance.
	s.write("plugin", "#!/bin/sh\n", 0o700)
	for range 3 {
		s.solve("good")
	}
	s.write("plugin", string(script), 0o700)
	s.expectSolved(s.solve("good"))

	if _ = s.in.Close(); s.process.Wait() != nil {
		t.Error("the server did not end well with its input")
	}
	s.expectNothingLeft()
}

func TestTheServerEndsWithItsParent(t *testing.T) {
	t.Parallel()
	// This process keeps the server's pipes open, as a fork of the parent would, and reads nothing more.
	for _, busy := range []string{"", "hanging", "endless"} {
		s := newBench(t, "serve sdk", model("good", withFault("none"))+model("hanging", withFault("hang"))+model("endless", builtinKernel, `sweep "grid" { i = range(1e5) }`)).
			serve("sh", "-c", "ergodic serve; true")
		s.expectSolved(s.solve("good"))
		if busy != "" {
			s.ask(busy)
			_ = s.out.Decode(new(json.RawMessage))
		}
		server := childrenOf(s.process.Process.Pid)
		id, _ := strconv.Atoi(server[0])
		s.write("started", strings.Join(append(server, childrenOf(id)...), " "), 0o600)
		_ = s.process.Process.Kill()
		s.expectNothingLeft()
		_ = s.process.Wait()
	}
}
