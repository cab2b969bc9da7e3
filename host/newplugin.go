package host

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/ergodic-project/ergodic/host/internal/share/scaffold"
)

// NewPlugin writes a Go module in the folder dir, which must be new or empty, and
// names the plugin after it. The module holds one kernel, its test, an example
// and a copy of the SDK, so it builds anywhere with Go alone.
// A fault in the argument is a [*ConfigError].
func NewPlugin(dir string) error {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	name, err := scaffold.Name(filepath.Base(absolute))
	if err != nil {
		return badRequest("Invalid plugin name", err)
	}
	if info, err := os.Stat(dir); err == nil {
		if entries, _ := os.ReadDir(dir); !info.IsDir() || len(entries) > 1 || len(entries) == 1 && entries[0].Name() != ".git" {
			return badRequest("Folder in use", fmt.Errorf("%s already exists and is not an empty folder: choose another name", dir))
		}
	}
	return scaffold.New(dir, name, Version())
}

// UpdatePluginSDK gives the Go module in dir a copy of this version's SDK, in place
// of any that it has, and updates its go.mod and go.sum. It lowers no other requirement.
func UpdatePluginSDK(dir string) error {
	if _, err := os.Stat(filepath.Join(dir, "go.mod")); err != nil {
		return badRequest("No Go module", fmt.Errorf("%s has no go.mod: name the top folder of the plugin's module", dir))
	}
	return scaffold.InstallSDK(dir, Version())
}
