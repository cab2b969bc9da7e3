package plugincache

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/opencontainers/go-digest"

	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

// useResolution spares a shared drive a write at each of a thousand launches.
const useResolution = time.Hour

// markUsed keeps the time of an entry's last use as that of its folder.
func (e Entry) markUsed() {
	folder := filepath.Dir(e.Path)
	if info, err := os.Stat(folder); err == nil && time.Since(info.ModTime()) > useResolution {
		_ = os.Chtimes(folder, time.Time{}, time.Now()) // a cache may be read-only
	}
}

// A Pruned is a binary that [Prune] removes.
type Pruned struct {
	Name, Digest string
	Bytes        int64
	LastUsed     time.Time
}

// Prune removes the binaries that were last used before a time, except those whose digests are to be kept.
// It touches only what has the names that [Entry.Install] gives, and nothing in a dry run.
func Prune(before time.Time, keep []string, dryRun bool) (pruned []Pruned, err error) {
	root, err := Folder()
	if err != nil {
		return nil, err
	}
	folders, err := os.ReadDir(filepath.Join(root, layout))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, folder := range folders {
		sum := digest.NewDigestFromEncoded(digest.SHA256, folder.Name())
		info, statErr := folder.Info()
		if statErr != nil || !info.IsDir() || sum.Validate() != nil || !info.ModTime().Before(before) || slices.Contains(keep, sum.String()) {
			continue
		}
		removed, removeErr := pruneFolder(filepath.Join(root, layout, folder.Name()), Pruned{Digest: sum.String(), LastUsed: info.ModTime()}, dryRun)
		pruned, err = append(pruned, removed...), errors.Join(err, removeErr)
	}
	if !dryRun {
		Entry{root: root}.removeAbandoned()
	}
	return pruned, err
}

// pruneFolder removes one binary, which the folder has under the name of each plugin that it was published as.
func pruneFolder(folder string, binary Pruned, dryRun bool) (pruned []Pruned, err error) {
	files, err := os.ReadDir(folder)
	for _, file := range files {
		name, ours := strings.CutPrefix(strings.TrimSuffix(file.Name(), ".exe"), release.BinaryPrefix)
		info, statErr := file.Info()
		if !ours || statErr != nil {
			continue
		}
		if !dryRun {
			if err := os.Remove(filepath.Join(folder, file.Name())); err != nil {
				return pruned, err
			}
		}
		binary.Name, binary.Bytes = name, info.Size()
		pruned = append(pruned, binary)
	}
	if !dryRun {
		_ = os.Remove(folder) // it stays if it holds anything else
	}
	return pruned, err
}
