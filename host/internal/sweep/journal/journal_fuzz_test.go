package journal

import (
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

// FuzzJournal puts any bytes, and a line of any content with a right checksum, after a sound point.
func FuzzJournal(f *testing.F) {
	manifest := Manifest{Models: []Model{{Name: "m", Points: 3, Sweep: true}}}
	line := func(index int) []byte {
		solved := result.Model{Name: "m", Status: result.OK, Stationary: &result.Stationary{Law: result.Law{Mean: result.State{1}, Variance: 2}}}
		encoded, err := encodeLine(Record{Index: index, Result: solved}, manifest.Models[0].fingerprint(""))
		if err != nil {
			f.Fatal(err)
		}
		return encoded
	}
	first, unsealed := line(0), line(1)[:len(line(1))-lineEndLen]
	f.Add(unsealed, line(2), []byte(`{"format_version":1,"shard":{"number":1,"count":2},"models":[{"name":"m","points":3}]}`))
	f.Add(unsealed[:40], line(2)[:60], []byte("{"))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, sealed, rest, stored []byte) {
		points := fmt.Appendf(nil, "%s%s"+lineEnd+"%s", first, sealed, crc32.ChecksumIEEE(sealed), rest)
		for name, content := range map[string][]byte{PointsFile: points, ManifestFile: stored} {
			if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if other, err := ReadManifest(dir); err == nil {
			if j, err := Read(dir, other, Always); err == nil {
				_ = j.Close()
			}
		}
		j, err := Read(dir, manifest, Always)
		if IsConflict(err) {
			return
		}
		if err != nil {
			t.Fatal(err)
		}
		defer j.Close()
		found := 0
		for index := range 3 {
			if j.Has("m", index) {
				found++
				if r, err := j.Get("m", index); err == nil && r.Index != index {
					t.Errorf("point %d is read back as point %d", index, r.Index)
				}
			}
		}
		if !j.Has("m", 0) || found != j.Found {
			t.Errorf("the journal counts %d points and holds %d, the first among them: %t", j.Found, found, j.Has("m", 0))
		}
	})
}
