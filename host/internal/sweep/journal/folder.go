package journal

import (
	"os"
	"path/filepath"
	"strconv"

	"github.com/ergodic-project/ergodic/host/internal/disk/lock"
	"github.com/ergodic-project/ergodic/host/internal/disk/rename"
)

// Lock creates the folder and keeps other runs out of it. Its errors include those of [lock.Try].
func Lock(dir string) (unlock func(), err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	return lock.Try(filepath.Join(dir, lockFile))
}

// SetAside moves the journal in dir, and its shards if asked, to a new folder within dir.
// It returns that folder, or "" if there was nothing to move.
func SetAside(dir string, shards bool) (string, error) {
	names := []string{PointsFile, ManifestFile}
	if shards {
		names = append(names, ShardsDir)
	}
	var aside string
	for _, name := range names {
		if !exists(filepath.Join(dir, name)) {
			continue
		}
		for n := 1; aside == ""; n++ {
			if free := filepath.Join(dir, earlierDir, strconv.Itoa(n)); !exists(free) {
				aside = free
			}
		}
		if err := os.MkdirAll(aside, 0o777); err != nil {
			return "", err
		}
		if err := rename.File(filepath.Join(dir, name), filepath.Join(aside, name)); err != nil {
			return "", err
		}
	}
	return aside, nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
