package share

import (
	"os"
	"path/filepath"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/share/scaffold"
)

// NewPlugin scaffolds a module in dir, which must be new or empty, with the SDK of the given version.
func NewPlugin(dir, version string) error {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	name, err := scaffold.Name(filepath.Base(absolute))
	if err != nil {
		return config.Refuse("Invalid plugin name", "%s", err)
	}
	if info, err := os.Stat(dir); err == nil {
		if entries, _ := os.ReadDir(dir); !info.IsDir() || len(entries) > 1 || len(entries) == 1 && entries[0].Name() != ".git" {
			return config.Refuse("Folder in use", "%s already exists and is not an empty folder: choose another name", dir)
		}
	}
	return scaffold.New(dir, name, version)
}

// UpdateSDK gives the module in dir a copy of the SDK, which has the given version.
func UpdateSDK(dir, version string) error {
	if _, err := os.Stat(filepath.Join(dir, "go.mod")); err != nil {
		return config.Refuse("No Go module", "%s has no go.mod: name the top folder of the plugin's module", dir)
	}
	return scaffold.InstallSDK(dir, version)
}
