package main

import (
	"context"
	"errors"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime/pprof"
	"strings"
	"time"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/plugins"
	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A workload is a model that is solved over and over while the host and its plugin are profiled.
type workload struct {
	name      string
	variables map[string]string
}

var workloads = []workload{{"minorant", nil}, {"banded", map[string]string{"cells": "15000"}}, {"sweep", nil}, {"panels", nil}}

const profileTime = 3 * time.Second

// The parts into which processor time is divided.
const (
	computing = iota
	transport
	goRuntime
	parts
)

// serveProfiled does not return in the process of the built-in plugins. Its profile goes to TMPDIR, which plugins inherit.
func serveProfiled() {
	if os.Getenv(wire.Handshake().MagicCookieKey) == "" {
		return
	}
	if err := profiled(filepath.Join(os.TempDir(), "plugin.prof"), func() error { sdk.Serve(plugins.All()...); return nil }); err != nil {
		log.Fatal(err)
	}
	os.Exit(0)
}

func profiled(path string, work func() error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	if err = pprof.StartCPUProfile(file); err == nil {
		err = work()
		pprof.StopCPUProfile()
	}
	return errors.Join(err, file.Close())
}

// profile returns each part's share of the processor time of both processes.
func (w workload) profile() (shares [parts]float64, err error) {
	profiles, err := os.MkdirTemp("", "bench")
	if err != nil {
		return shares, err
	}
	defer os.RemoveAll(profiles)
	defer os.Setenv("TMPDIR", os.TempDir())
	if err := errors.Join(os.Setenv("TMPDIR", profiles), profiled(filepath.Join(profiles, "host.prof"), w.repeat)); err != nil {
		return shares, err
	}
	traces, err := exec.Command("go", "tool", "pprof", "-traces", "-unit=ms", filepath.Join(profiles, "host.prof"), filepath.Join(profiles, "plugin.prof")).Output()
	return divide(string(traces)), err
}

func (w workload) repeat() error {
	project, err := host.Load([]string{model(w.name)}, host.Options{Vars: w.variables})
	if err != nil {
		return err
	}
	defer project.Close()
	for started := time.Now(); err == nil && time.Since(started) < profileTime; {
		err = project.Each(context.Background(), host.RunOptions{}, func(m result.Model) error {
			if m.Status != result.OK {
				return errors.New(m.Error)
			}
			return nil
		})
	}
	return err
}

var (
	transportFrame = regexp.MustCompile(`google\.golang\.org/|golang\.org/x/net|hashicorp/go-plugin|ergodic/sdk/wire\.|/launch\.watched`)
	duration       = regexp.MustCompile(`[\d.]+ms`)
)

// divide gives each sampled stack to its innermost frame that is the project's or the transport's.
// What has neither is the collector's or the scheduler's.
func divide(traces string) (shares [parts]float64) {
	total := 0.0
	for _, stack := range strings.Split(traces, "-----------+")[1:] {
		spent, _ := time.ParseDuration(duration.FindString(stack))
		part := partOf(stack)
		shares[part], total = shares[part]+spent.Seconds(), total+spent.Seconds()
	}
	for i := range shares {
		shares[i] /= total
	}
	return shares
}

func partOf(stack string) int {
	for frame := range strings.Lines(stack) {
		switch {
		case transportFrame.MatchString(frame):
			return transport
		case strings.Contains(frame, "ergodic-project/"):
			return computing
		}
	}
	return goRuntime
}
