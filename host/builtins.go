package host

import (
	"github.com/ergodic-project/ergodic/host/internal/plugin"
	"github.com/ergodic-project/ergodic/sdk"
)

// ServeBuiltins lets this program serve the built-in components by starting
// itself again. Call it first in main or TestMain, usually with plugins.All.
// In the process so started it does not return.
func ServeBuiltins(components func() []sdk.Component) { plugin.ServeBuiltins(components) }
