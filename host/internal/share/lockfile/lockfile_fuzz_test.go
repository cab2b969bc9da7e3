package lockfile

import (
	"reflect"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

func FuzzLockFile(f *testing.F) {
	pinned := release.Release{Name: "risk", PublishedAs: "risk", Version: "1.2.0", Digests: map[string]string{"linux/amd64": "sha256:" + strings.Repeat("0", 64)}}
	f.Add(File{}.format())
	f.Add(File{{"a", "./registry"}: pinned, {"b", `$${x} "y"`}: pinned}.format())
	f.Add([]byte("format_version = 2\n"))
	f.Fuzz(func(t *testing.T, content []byte) {
		file, err := parse("lock.hcl", content)
		if err != nil {
			return
		}
		if again, err := parse("lock.hcl", file.format()); err != nil || !reflect.DeepEqual(again, file) {
			t.Errorf("%v is read back as %v, %v", file, again, err)
		}
	})
}
