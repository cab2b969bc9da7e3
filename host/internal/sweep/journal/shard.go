package journal

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

// A Shard is one of Count parts of a run, numbered from 1. The points of all
// models are dealt to the shards in turn. The zero value is the whole run.
type Shard struct {
	Number int `json:"number"`
	Count  int `json:"count"`
}

// Valid reports whether s is a part of a run.
func (s Shard) Valid() bool { return 1 <= s.Number && s.Number <= s.Count && s.Count <= limits.Shards }

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Number, s.Count) }

// Holds reports whether the shard has the point at a place in the run, from 0.
func (s Shard) Holds(place int) bool { return s.Count == 0 || place%s.Count == s.Number-1 }

// Share returns how many of a run's points the shard holds.
func (s Shard) Share(points int) int {
	if s.Count == 0 {
		return points
	}
	return (points + s.Count - s.Number) / s.Count
}

// Dir returns the folder of the shard's journal within a run's folder.
func (s Shard) Dir(out string) string {
	if s.Count == 0 {
		return out
	}
	return filepath.Join(out, ShardsDir, fmt.Sprintf("%d-of-%d", s.Number, s.Count))
}

// FindShards returns the folders with a shard's journal: dir itself, or those within it or its shards folder.
func FindShards(dir string) ([]string, error) {
	isShard := func(dir string) bool {
		m, err := ReadManifest(dir)
		return err == nil && m.Shard.Valid() || IsConflict(err)
	}
	if m, err := ReadManifest(dir); err == nil && m.Shard.Valid() {
		return []string{dir}, nil
	}
	if info, err := os.Stat(filepath.Join(dir, ShardsDir)); err == nil && info.IsDir() {
		dir = filepath.Join(dir, ShardsDir)
	}
	entries, err := os.ReadDir(dir)
	var found []string
	for _, entry := range entries {
		if path := filepath.Join(dir, entry.Name()); isShard(path) {
			found = append(found, path)
		}
	}
	return found, err
}
