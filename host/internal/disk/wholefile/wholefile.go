// Package wholefile writes a file so that readers see all of it or none of it.
package wholefile

import (
	"bytes"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/ergodic-project/ergodic/host/internal/disk/rename"
)

// PartialPrefix starts the name of a file that is still being written.
const PartialPrefix = ".partial-"

// Write replaces the file at path with content.
func Write(path string, content []byte) error {
	return Copy(path, filepath.Dir(path), 0o666, bytes.NewReader(content))
}

// Copy streams content into the staging folder, and moves it to path only if
// the reader ends without an error. The folder of path is made at that moment.
func Copy(path, staging string, mode fs.FileMode, content io.Reader) error {
	// os.CreateTemp would ignore the umask, and lock colleagues out of a shared folder.
	partial, err := os.OpenFile(filepath.Join(staging, PartialPrefix+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	defer os.Remove(partial.Name())
	if _, err = io.Copy(partial, content); err == nil {
		err = partial.Sync()
	}
	if err = errors.Join(err, partial.Close()); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return rename.File(partial.Name(), path)
}
