package lock

import (
	"os"
	"path/filepath"
	"testing"
)

func TestTheGroupOfAFolderMayWriteItsLock(t *testing.T) {
	dir := t.TempDir()
	if err := os.Chmod(dir, 0o770); err != nil {
		t.Fatal(err)
	}
	unlock, err := Try(filepath.Join(dir, "lock"))
	defer unlock()
	if info, statErr := os.Stat(filepath.Join(dir, "lock")); err != nil || statErr != nil || info.Mode() != 0o660 {
		t.Errorf("the lock is %v (%v, %v), want the mode 0660", info, err, statErr)
	}
}

func TestTheFileIsOpenForWritingAsNFSDemands(t *testing.T) {
	path := filepath.Join(t.TempDir(), "lock")
	unlock, err := Try(path)
	if err != nil {
		t.Fatal(err)
	}
	defer unlock()
	locked, _ := os.Stat(path)
	descriptors, _ := filepath.Glob("/proc/self/fd/*")
	for _, descriptor := range descriptors {
		// The link's own mode shows how its file was opened.
		if target, err := os.Stat(descriptor); err == nil && os.SameFile(target, locked) {
			if link, err := os.Lstat(descriptor); err == nil && link.Mode()&0o200 != 0 {
				return
			}
		}
	}
	t.Error("no descriptor of the lock is open for writing")
}
