// Package plugincache keeps installed plugin binaries under their checksums.
//
// A file's place follows from its content and it arrives by one rename, so any
// number of processes can install and run at once, with no lock.
package plugincache

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"os/user"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/opencontainers/go-digest"

	"github.com/ergodic-project/ergodic/host/internal/disk/wholefile"
	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

// Variable names the environment variable that overrides the folder.
const Variable = "ERGODIC_PLUGIN_CACHE"

// layout is the version of the arrangement below the folder.
const layout = "v1"

// abandonedAfter is how long a partial file stays untouched before it counts as left by a killed process.
const abandonedAfter = time.Hour

// An Entry is the place of one release's binary for this platform.
type Entry struct {
	Path, Digest string

	root string
}

// Folder returns the absolute path of the cache.
func Folder() (string, error) {
	if root := os.Getenv(Variable); root != "" {
		return filepath.Abs(root)
	}
	caches, err := os.UserCacheDir()
	if err != nil {
		// Services and batch jobs often lack HOME, but the system still knows the account's folder.
		account, lookupErr := user.Current()
		if lookupErr != nil || !filepath.IsAbs(account.HomeDir) {
			return "", fmt.Errorf("there is no folder for the plugin cache (%w): set %s", err, Variable)
		}
		caches = filepath.Join(account.HomeDir, cmp.Or(cachesInHome[runtime.GOOS], ".cache"))
	}
	return filepath.Abs(filepath.Join(caches, "ergodic", "plugins"))
}

// cachesInHome is where [os.UserCacheDir] looks by default, on the systems that do not use .cache.
var cachesInHome = map[string]string{"darwin": "Library/Caches", "windows": "AppData/Local"}

// Locate returns the entry of a valid release, whether or not it is installed.
func Locate(r release.Release) (Entry, error) {
	sum, ok := r.Digests[release.ThisPlatform]
	if !ok {
		return Entry{}, fmt.Errorf("version %[1]s is published for %[2]s, but not for this machine: ask the publisher for a version with --platform %[3]s",
			r.Version, strings.Join(r.Platforms(), ", "), release.ThisPlatform)
	}
	root, err := Folder()
	return Entry{filepath.Join(root, layout, digest.Digest(sum).Encoded(), r.FileName(release.ThisPlatform)), sum, root}, err
}

// Checksum returns the digest of a file.
func Checksum(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	sum, err := digest.SHA256.FromReader(file)
	return sum.String(), err
}

// Verify reads the binary and compares its checksum, which counts as a use.
// The error wraps [os.ErrNotExist] if it is not installed.
func (e Entry) Verify() error {
	sum, err := Checksum(e.Path)
	if err == nil && sum != e.Digest {
		return fmt.Errorf("%s has the checksum %s, but the lock file requires %s", e.Path, sum, e.Digest)
	}
	if err == nil {
		e.markUsed()
	}
	return err
}

// Install stores the binary, which must fail in place of ending unless it matches the digest.
func (e Entry) Install(binary io.Reader) error {
	if err := os.MkdirAll(e.root, 0o777); err != nil {
		return fmt.Errorf("cannot make the plugin cache (%w): set %s to a folder that you can write", err, Variable)
	}
	e.removeAbandoned()
	err := wholefile.Copy(e.Path, e.root, 0o755, binary)
	// Windows cannot replace a running program, which another process may have installed meanwhile.
	if err != nil && e.Verify() != nil {
		return err
	}
	return nil
}

func (e Entry) removeAbandoned() {
	files, _ := os.ReadDir(e.root)
	for _, file := range files {
		if info, err := file.Info(); err == nil && strings.HasPrefix(file.Name(), wholefile.PartialPrefix) && time.Since(info.ModTime()) > abandonedAfter {
			os.Remove(filepath.Join(e.root, file.Name()))
		}
	}
}
