package plugin

import (
	"fmt"
	"os"
	"os/exec"
	"sync/atomic"

	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/sdk"
)

// builtinsVariable tells a program that it was started to serve the built-in plugins.
const builtinsVariable = "ERGODIC_SERVE_BUILTINS"

var servesBuiltins atomic.Bool

// ServeBuiltins serves the components and exits, if this process was started for that.
// Otherwise it notes that this program can be so started.
func ServeBuiltins(components func() []sdk.Component) {
	if os.Getenv(builtinsVariable) != "" {
		sdk.Serve(components()...)
		os.Exit(0)
	}
	servesBuiltins.Store(true)
}

func builtinBinary() (launch.Binary, error) {
	find := os.Executable
	if !servesBuiltins.Load() {
		find = func() (string, error) { return exec.LookPath("ergodic") }
	}
	path, err := find()
	if err != nil {
		err = fmt.Errorf("cannot find the built-in plugins: call host.ServeBuiltins in main, or put ergodic on the PATH: %w", err)
	}
	return launch.Binary{Name: "builtin", Path: path, Env: []string{builtinsVariable + "=1"}, Origin: "builtin"}, err
}
