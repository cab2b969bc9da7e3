// Package lock keeps two processes from writing to one folder, on a shared drive too.
// The system releases a lock when its process dies, so none is ever stale.
package lock

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/gofrs/flock"
)

// The reasons why a lock is not taken.
var (
	ErrHeld = errors.New("another process holds the lock")
	// ErrUnavailable lets the caller go on without a lock, once it has warned the user.
	ErrUnavailable = errors.New("the file system has no locks")
)

// pollInterval is about as long as a short turn with the lock takes.
const pollInterval = 20 * time.Millisecond

// Try locks the file at path, which it creates if need be. Unlock may be called whatever the error.
func Try(path string) (unlock func(), err error) {
	// NFS locks only a file that is open for writing (flock(2), "NFS details").
	unlock, err = try(path, os.O_CREATE|os.O_RDWR)
	if _, statErr := os.Stat(path); errors.Is(err, fs.ErrPermission) && statErr == nil {
		return try(path, os.O_RDONLY) // a colleague's file, which a local disk locks all the same
	}
	// Whoever may write to the folder needs to write to its lock, whatever our umask.
	if folder, statErr := os.Stat(filepath.Dir(path)); err == nil && statErr == nil {
		_ = os.Chmod(path, folder.Mode()&0o666) // only the file's owner can, and has
	}
	return unlock, err
}

func try(path string, flag int) (unlock func(), err error) {
	file := flock.New(path, flock.SetFlag(flag), flock.SetPermissions(0o666))
	held, err := file.TryLock()
	// An error in opening the file has a path, and one in locking it is a bare number.
	errno, inLocking := err.(syscall.Errno) //nolint:errorlint // see above
	switch {
	case inLocking && (errno.Is(errors.ErrUnsupported) || slices.Contains(noLocks, errno)):
		err = ErrUnavailable
	case inLocking:
		err = &fs.PathError{Op: "lock", Path: path, Err: errno}
	case err == nil && !held:
		err = ErrHeld
	}
	return func() { _ = file.Unlock() }, err // the system releases it at exit anyway
}

// Await is like [Try], but waits while another process holds the lock.
func Await(ctx context.Context, path string) (unlock func(), err error) {
	for {
		if unlock, err = Try(path); !errors.Is(err, ErrHeld) {
			return unlock, err
		}
		select {
		case <-ctx.Done():
			return unlock, context.Cause(ctx)
		case <-time.After(pollInterval):
		}
	}
}
