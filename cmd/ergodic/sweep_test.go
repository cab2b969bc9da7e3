package main

import (
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestSweepScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata/sweeps", Cmds: map[string]func(*testscript.TestScript, bool, []string){"await": await}})
}
