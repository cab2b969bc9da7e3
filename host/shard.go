package host

import "fmt"

// A Shard is one of Count parts of a run, numbered from 1. The points of all
// models are dealt to the shards in turn. The zero value is the whole run.
type Shard struct{ Number, Count int }

// String writes the shard as in "3/8".
func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Number, s.Count) }

func (s Shard) holds(place int) bool { return s.Count == 0 || place%s.Count == s.Number-1 }

// share returns how many of a run's points the shard holds.
func (s Shard) share(points int) int {
	if s.Count == 0 {
		return points
	}
	return (points + s.Count - s.Number) / s.Count
}
