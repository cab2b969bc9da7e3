package share

import (
	"time"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/share/plugincache"
	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

// Prune removes from the cache the plugins that have not been used for a time, except those that the configuration pins.
func Prune(c *config.Config, unusedFor time.Duration, dryRun bool) ([]plugincache.Pruned, error) {
	var pinned []string
	for _, r := range requirements(c) {
		lock, err := readLock(r[0])
		if err != nil {
			return nil, err
		}
		pinned = append(pinned, lock[lockKey(r[0])].Digests[release.ThisPlatform])
	}
	return plugincache.Prune(time.Now().Add(-unusedFor), pinned, dryRun)
}
