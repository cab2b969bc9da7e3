package host

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/share/lockfile"
	"github.com/ergodic-project/ergodic/host/internal/share/plugincache"
	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

type binaries struct {
	mu    sync.Mutex
	found map[*config.Plugin]launch.Binary
}

// start returns the process of a declared plugin, or of the built-in ones for nil.
func (p *Project) start(ctx context.Context, plugin *config.Plugin) (*launch.Process, error) {
	binary, err := p.binaries.find(plugin)
	if err != nil {
		return nil, err
	}
	return p.pool.Get(ctx, binary)
}

func (b *binaries) find(plugin *config.Plugin) (launch.Binary, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	binary, ok := b.found[plugin]
	if ok {
		return binary, nil
	}
	var err error
	if plugin != nil {
		binary, ok = launch.Attached(plugin.Name)
	}
	switch {
	case ok:
	case plugin == nil:
		binary, err = builtinBinary()
	case plugin.Path != "":
		binary, err = localBinary(plugin)
	default:
		binary, err = installedBinary(plugin)
	}
	if b.found == nil {
		b.found = map[*config.Plugin]launch.Binary{}
	}
	if err == nil {
		b.found[plugin] = binary
	}
	return binary, err
}

// blame returns a fault in the configuration, shown at the plugin's block.
func blame(plugin *config.Plugin, summary, format string, args ...any) hcl.Diagnostics {
	d := eval.Errorf(plugin.At, summary, format, args...)
	if plugin.At.Filename == "" {
		d.Subject = nil
	}
	return hcl.Diagnostics{d}
}

// undeclaredPlugin stands for a binary that is named on the command line.
func undeclaredPlugin(path string) *config.Plugin {
	name := strings.TrimSuffix(strings.TrimPrefix(filepath.Base(path), release.BinaryPrefix), ".exe")
	return &config.Plugin{Name: name, Path: path, File: path}
}

func localBinary(plugin *config.Plugin) (launch.Binary, error) {
	path, err := filepath.Abs(plugin.File)
	if err != nil {
		return launch.Binary{}, err
	}
	// One configuration serves every system, so it need not name the extension.
	if _, err := os.Stat(path + ".exe"); err == nil && runtime.GOOS == "windows" {
		path += ".exe"
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return launch.Binary{}, blame(plugin, "Plugin not found", `There is no file %s. Build the plugin with "go build", or correct its path.`, plugin.File)
	case err == nil && !info.Mode().IsRegular():
		return launch.Binary{}, blame(plugin, "Plugin not found", `%s is not a regular file. Name the binary that "go build" wrote.`, plugin.File)
	}
	digest, err := plugincache.Checksum(path)
	if err != nil {
		return launch.Binary{}, blame(plugin, "Cannot read the plugin", "%s.", err)
	}
	// A process that is started again later must be the one whose digest the results carry.
	unchanged := func() error {
		if now, err := os.Stat(path); err == nil && now.Size() == info.Size() && now.ModTime().Equal(info.ModTime()) {
			return nil
		}
		if now, _ := plugincache.Checksum(path); now != digest {
			return fmt.Errorf("%s changed or was removed during the run: run the command again", plugin.File)
		}
		return nil
	}
	return launch.Binary{Name: plugin.Name, Path: path, Origin: plugin.Path, Digest: digest, Verify: unchanged}, nil
}

func lockKey(plugin *config.Plugin) lockfile.Key {
	return lockfile.Key{Label: plugin.Name, Source: plugin.Source}
}

// lockedRelease returns the release that the lock file pins, if it still suits the block.
func lockedRelease(plugin *config.Plugin) (release.Release, error) {
	lock, err := lockfile.Read(plugin.LockPath())
	if err != nil {
		return release.Release{}, blame(plugin, "Cannot read the lock file", "For plugin %q, %s.", plugin.Name, err)
	}
	locked, ok := lock[lockKey(plugin)]
	switch {
	case !ok:
		return locked, blame(plugin, "Plugin not installed", `%s does not pin plugin %q from this source. Run "%s".`, plugin.LockPath(), plugin.Name, initCommand(plugin))
	case !plugin.Version.Allows(locked.Version):
		return locked, outgrown(plugin, plugin.Version, locked)
	}
	if err := plugin.CheckSignature(locked); err != nil {
		return locked, blame(plugin, "Plugin not verified", `In %s, %s. If public_key is new, run "%s".`, plugin.LockPath(), err, initCommand(plugin))
	}
	return locked, nil
}

func outgrown(plugin *config.Plugin, constraint release.Constraint, locked release.Release) hcl.Diagnostics {
	return blame(plugin, "Locked version not allowed", `%s pins plugin %q to %s, but the configuration asks for %q. Run "%s --upgrade" to move it.`,
		plugin.LockPath(), plugin.Name, locked.Version, constraint, initCommand(plugin))
}

func initCommand(plugin *config.Plugin) string {
	return strings.TrimSuffix("ergodic init "+filepath.Dir(plugin.At.Filename), " .")
}

// installedBinary finds a published plugin in the cache. It never downloads.
func installedBinary(plugin *config.Plugin) (launch.Binary, error) {
	locked, err := lockedRelease(plugin)
	if err != nil {
		return launch.Binary{}, err
	}
	entry, err := plugincache.Locate(locked)
	if err != nil {
		return launch.Binary{}, blame(plugin, "Plugin not available", "For plugin %q, %s.", plugin.Name, err)
	}
	if _, err := os.Stat(entry.Path); errors.Is(err, os.ErrNotExist) {
		return launch.Binary{}, blame(plugin, "Plugin not installed", `Version %s of plugin %q is not in the plugin cache. Run "%s".`, locked.Version, plugin.Name, initCommand(plugin))
	}
	verify := func() error {
		if err := entry.Verify(); err != nil {
			return fmt.Errorf(`plugin %s %s is refused: %w; run "%s" to restore the published binary`, plugin.Name, locked.Version, err, initCommand(plugin))
		}
		return nil
	}
	return launch.Binary{Name: plugin.Name, Path: entry.Path, Origin: plugin.Source, Version: locked.Version, Digest: entry.Digest, Verify: verify}, nil
}

// placed turns diagnostics into a [*ConfigError], and passes any other error on.
func (p *Project) placed(err error) error {
	if diags := hcl.Diagnostics(nil); errors.As(err, &diags) {
		return p.configError(diags)
	}
	return err
}

// badRequest returns a [*ConfigError] for a fault in the arguments of a call that has no project.
func badRequest(summary string, cause error) error {
	return &ConfigError{Diagnostics: hcl.Diagnostics{{Severity: hcl.DiagError, Summary: summary, Detail: cause.Error()}}}
}
