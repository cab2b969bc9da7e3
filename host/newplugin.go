package host

import (
	"github.com/ergodic-project/ergodic/host/internal/share"
)

// NewPlugin writes a Go module in the folder dir, which must be new or empty, and
// names the plugin after it. The module holds one kernel, its test, an example
// and a copy of the SDK, so it builds anywhere with Go alone.
// A fault in the argument is a [*ConfigError].
func NewPlugin(dir string) error { return placed(share.NewPlugin(dir, Version()), nil) }

// UpdatePluginSDK gives the Go module in dir a copy of this version's SDK, in place
// of any that it has, and updates its go.mod and go.sum. It lowers no other requirement.
func UpdatePluginSDK(dir string) error { return placed(share.UpdateSDK(dir, Version()), nil) }
