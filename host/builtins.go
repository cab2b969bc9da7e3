package host

import (
	"fmt"
	"os"
	"os/exec"
	"sync"
	"sync/atomic"

	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/plugin/spare"
	"github.com/ergodic-project/ergodic/sdk"
)

// builtinsVariable tells a program that it was started to serve the built-in plugins.
const builtinsVariable = "ERGODIC_SERVE_BUILTINS"

var servesBuiltins atomic.Bool

// ServeBuiltins lets this program serve the built-in components by starting
// itself again. Call it first in main or TestMain, usually with plugins.All.
// In the process so started it does not return.
func ServeBuiltins(components func() []sdk.Component) {
	components = sync.OnceValue(components)
	if spare.Await(func() { components() }); os.Getenv(builtinsVariable) != "" {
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
