package plugin

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/share"
	"github.com/ergodic-project/ergodic/host/internal/share/plugincache"
	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

func find(plugin *config.Plugin, known checksums) (launch.Binary, error) {
	if plugin == nil {
		return builtinBinary()
	}
	if binary, attached := launch.Attached(plugin.Name); attached {
		return binary, nil
	}
	if plugin.Path != "" {
		return localBinary(plugin, known)
	}
	return installedBinary(plugin)
}

// Undeclared stands for a binary that is named on the command line.
func Undeclared(path string) *config.Plugin {
	name := strings.TrimSuffix(strings.TrimPrefix(filepath.Base(path), release.BinaryPrefix), ".exe")
	return &config.Plugin{Name: name, Path: path, File: path}
}

// checksums holds that of each binary by its path, with the state of the file that it was taken of.
type checksums map[string]checksum

type checksum struct {
	digest string
	file   os.FileInfo
}

func (c checksum) holdsFor(file os.FileInfo) bool {
	return c.file != nil && file != nil && file.Size() == c.file.Size() && file.ModTime().Equal(c.file.ModTime())
}

func localBinary(plugin *config.Plugin, known checksums) (launch.Binary, error) {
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
		return launch.Binary{}, plugin.Blame("Plugin not found", `There is no file %s. Build the plugin with "go build", or correct its path.`, plugin.File)
	case err == nil && !info.Mode().IsRegular():
		return launch.Binary{}, plugin.Blame("Plugin not found", `%s is not a regular file. Name the binary that "go build" wrote.`, plugin.File)
	}
	sum := known[path]
	if !sum.holdsFor(info) {
		if sum.digest, err = plugincache.Checksum(path); err != nil {
			return launch.Binary{}, plugin.Blame("Cannot read the plugin", "%s.", err)
		}
		sum.file = info
		known[path] = sum
	}
	// A process that is started again later must be the one whose digest the results carry.
	unchanged := func() error {
		if now, _ := os.Stat(path); sum.holdsFor(now) {
			return nil
		}
		if now, _ := plugincache.Checksum(path); now != sum.digest {
			return fmt.Errorf("%s changed or was removed during the run: run the command again", plugin.File)
		}
		return nil
	}
	return launch.Binary{Name: plugin.Name, Path: path, Origin: plugin.Path, Digest: sum.digest, Verify: unchanged}, nil
}

func installedBinary(plugin *config.Plugin) (launch.Binary, error) {
	installed, err := share.FindInstalled(plugin)
	if err != nil {
		return launch.Binary{}, err
	}
	return launch.Binary{Name: plugin.Name, Path: installed.Path, Origin: plugin.Source, Version: installed.Version, Digest: installed.Digest, Verify: installed.Verify}, nil
}
