package main

import (
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/plugins"
)

func TestMain(m *testing.M) {
	serveUnruly()
	host.ServeBuiltins(plugins.All)
	testscript.Main(m, map[string]func(){"ergodic": main})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata/script"})
}
