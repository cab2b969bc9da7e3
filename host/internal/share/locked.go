package share

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/share/lockfile"
	"github.com/ergodic-project/ergodic/host/internal/share/plugincache"
	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

func lockKey(plugin *config.Plugin) lockfile.Key {
	return lockfile.Key{Label: plugin.Name, Source: plugin.Source}
}

func readLock(plugin *config.Plugin) (lockfile.File, error) {
	lock, err := lockfile.Read(plugin.LockPath())
	if err != nil {
		return nil, plugin.Blame("Cannot read the lock file", "For plugin %q, %s.", plugin.Name, err)
	}
	return lock, nil
}

// lockedRelease returns the release that the lock file pins, if it still suits the block.
func lockedRelease(plugin *config.Plugin) (release.Release, error) {
	lock, err := readLock(plugin)
	if err != nil {
		return release.Release{}, err
	}
	locked, ok := lock[lockKey(plugin)]
	switch {
	case !ok:
		return locked, plugin.Blame("Plugin not installed", `%s does not pin plugin %q from this source. Run "%s".`, plugin.LockPath(), plugin.Name, initCommand(plugin))
	case !plugin.Version.Allows(locked.Version):
		return locked, outgrown(plugin, plugin.Version, locked)
	}
	if err := plugin.CheckSignature(locked); err != nil {
		return locked, plugin.Blame("Plugin not verified", `In %s, %s. If public_key is new, run "%s".`, plugin.LockPath(), err, initCommand(plugin))
	}
	return locked, nil
}

func outgrown(plugin *config.Plugin, constraint release.Constraint, locked release.Release) error {
	return plugin.Blame("Locked version not allowed", `%s pins plugin %q to %s, but the configuration asks for %q. Run "%s --upgrade" to move it.`,
		plugin.LockPath(), plugin.Name, locked.Version, constraint, initCommand(plugin))
}

func initCommand(plugin *config.Plugin) string {
	return strings.TrimSuffix("ergodic init "+filepath.Dir(plugin.At.Filename), " .")
}

// An Installed is the binary of a published plugin in the cache.
type Installed struct {
	plugincache.Entry
	Version string

	plugin *config.Plugin
}

// FindInstalled finds the pinned version of a published plugin. It never downloads.
func FindInstalled(plugin *config.Plugin) (Installed, error) {
	locked, err := lockedRelease(plugin)
	if err != nil {
		return Installed{}, err
	}
	entry, err := plugincache.Locate(locked)
	if err != nil {
		return Installed{}, plugin.Blame("Plugin not available", "For plugin %q, %s.", plugin.Name, err)
	}
	if _, err := os.Stat(entry.Path); errors.Is(err, os.ErrNotExist) {
		return Installed{}, plugin.Blame("Plugin not installed", `Version %s of plugin %q is not in the plugin cache. Run "%s".`, locked.Version, plugin.Name, initCommand(plugin))
	}
	return Installed{entry, locked.Version, plugin}, nil
}

// Verify refuses a binary that is not the pinned one.
func (i Installed) Verify() error {
	if err := i.Entry.Verify(); err != nil {
		return fmt.Errorf(`plugin %s %s is refused: %w; run "%s" to restore the published binary`, i.plugin.Name, i.Version, err, initCommand(i.plugin))
	}
	return nil
}
