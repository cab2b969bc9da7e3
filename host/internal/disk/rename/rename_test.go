package rename_test

import (
	"bufio"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/disk/wholefile"
	"github.com/ergodic-project/ergodic/host/internal/output/staging"
)

func stage(path string, content []byte) error {
	s, err := staging.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer s.Discard()
	if err := s.Write(filepath.Base(path), func(w *bufio.Writer) error { _, err := w.Write(content); return err }); err != nil {
		return err
	}
	_, err = s.Commit(nil)
	return err
}

// newFolder is t.TempDir without the check that it can be removed, which os.RemoveAll fails under Wine 8.
func newFolder(t *testing.T) string {
	dir, err := os.MkdirTemp("", "ergodic-test-")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}

// Only Windows has the fault, so .ci/windows runs this under Wine.
func TestAFileIsReplacedWhileSomeoneReadsIt(t *testing.T) {
	for name, write := range map[string]func(string, []byte) error{"alone": wholefile.Write, "from a stage": stage} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(newFolder(t), "results.json")
			if err := write(path, []byte("old")); err != nil {
				t.Fatal(err)
			}
			reader, err := os.Open(path)
			if err != nil {
				t.Fatal(err)
			}
			defer reader.Close()
			time.AfterFunc(400*time.Millisecond, func() { reader.Close() })
			err = write(path, []byte("new"))
			if content, _ := os.ReadFile(path); err != nil || string(content) != "new" {
				t.Errorf("the file holds %q (%v)", content, err)
			}
		})
	}
}
