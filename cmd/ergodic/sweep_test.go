package main

import (
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestSweepScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/sweeps", Cmds: map[string]func(*testscript.TestScript, bool, []string){"await": await},
		Setup: func(env *testscript.Env) error {
			released, err := filepath.Abs("../../host/testdata/released")
			env.Setenv("RELEASED", released)
			return err
		},
	})
}
