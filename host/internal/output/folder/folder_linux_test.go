package folder

import (
	"errors"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

// wantUnchanged checks that a write fails for the given cause, says so, and leaves the folder as it was.
func wantUnchanged(t *testing.T, dir string, cause error, write func(result.Model) error) {
	t.Helper()
	before := files(t, dir)
	err := write(withChain(normal("a", 2)))
	if !errors.Is(err, cause) || !strings.Contains(err.Error(), "earlier results there are unchanged") {
		t.Errorf("got %v, want %v", err, cause)
	}
	if after := files(t, dir); !maps.Equal(before, after) {
		t.Errorf("after %v the folder holds %q", err, slices.Sorted(maps.Keys(after)))
	}
}

// A limit on the size of files stands in for a full disk. Each limit stops another file.
func TestAFullDiskChangesNothing(t *testing.T) {
	// The limit holds for a whole process, and would stop the log that go test keeps.
	if os.Getenv("ERGODIC_TEST_ALONE") == "" {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), "ERGODIC_TEST_ALONE=1")
		if output, err := child.CombinedOutput(); err != nil || !strings.Contains(string(output), "--- PASS") {
			t.Errorf("%v\n%s", err, output)
		}
		return
	}
	dir := t.TempDir()
	write(t, dir, normal("a", 1))
	var usual syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual))
	for _, limit := range []uint64{0, 4000, uint64(len(files(t, dir)["report.html"]))} {
		wantUnchanged(t, dir, syscall.EFBIG, func(m result.Model) error {
			must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: limit, Max: usual.Max}))
			defer func() { must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual)) }()
			return tryWrite(dir, Options{}, m)
		})
	}
}

// asOrdinaryUser has permissions apply to this thread even if the tests run as root.
func asOrdinaryUser(t *testing.T) {
	const nobody = 65534
	if os.Geteuid() == 0 {
		runtime.LockOSThread()
		must(t, syscall.Setfsuid(nobody))
		t.Cleanup(func() { _ = syscall.Setfsuid(0) })
	}
}

// A model's folder is found to be read-only only when some files are in place already, so those must be taken back.
func TestAReadOnlyFolderChangesNothing(t *testing.T) {
	asOrdinaryUser(t)
	dir, err := os.MkdirTemp("", "ergodic-test-")
	if err != nil {
		t.Skip(err)
	}
	defer os.RemoveAll(dir)
	write(t, dir, normal("a", 1), normal("b", 1))
	for _, locked := range []string{dir, filepath.Join(dir, "a")} {
		must(t, os.Chmod(locked, 0o555))
		wantUnchanged(t, dir, syscall.EACCES, func(m result.Model) error { return tryWrite(dir, Options{}, m, normal("b", 2), normal("c", 2)) })
		must(t, os.Chmod(locked, 0o755))
	}
}
