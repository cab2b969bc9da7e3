package main

import (
	"os"
	"testing"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/plugins"
)

func TestMain(m *testing.M) {
	host.ServeBuiltins(plugins.All)
	os.Exit(m.Run())
}

func TestEstimateBoundsTheTrueError(t *testing.T) {
	var trials []trial
	for i := range 3 * len(families) {
		trial, err := runTrial(t.Context(), 1, i)
		if err != nil {
			t.Fatal(err)
		}
		if !trial.ok || trial.underestimates() {
			t.Errorf("model %d: %v", i, trial)
		}
		trials = append(trials, trial)
	}
	if s := summarize(trials); !s.meetsTargets() {
		t.Errorf("the targets are not met: %v", s)
	}
}
