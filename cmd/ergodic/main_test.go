package main

import (
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/plugins"
)

// testCommands are the programs that scripts can run.
var testCommands = map[string]func(){"ergodic": main}

func TestMain(m *testing.M) {
	serveUnruly()
	host.ServeBuiltins(plugins.All)
	testscript.Main(m, testCommands)
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata/script"})
}
