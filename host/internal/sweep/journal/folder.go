package journal

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"

	"github.com/gofrs/flock"
)

// ErrLocked means that another run is using the folder.
var ErrLocked = errors.New("the folder is locked")

// Lock creates the folder and keeps other runs out of it. The system releases the lock when
// the process dies. On a file system without locks the error is [errors.ErrUnsupported].
func Lock(dir string) (unlock func() error, err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	// NFS locks only a file that is open for writing.
	lock := flock.New(filepath.Join(dir, lockFile), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	held, err := lock.TryLock()
	if err == nil && !held {
		err = ErrLocked
	}
	return lock.Unlock, err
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
		if err := os.Rename(filepath.Join(dir, name), filepath.Join(aside, name)); err != nil {
			return "", err
		}
	}
	return aside, nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
