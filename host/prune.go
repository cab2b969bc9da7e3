package host

import (
	"time"

	"github.com/ergodic-project/ergodic/host/internal/share"
)

// PruneOptions adjust [Project.Prune]. The zero value removes all that the project does not pin.
type PruneOptions struct {
	// UnusedFor spares the plugins that were installed or started within this time, give or take an hour.
	UnusedFor time.Duration
	// DryRun removes nothing.
	DryRun bool
}

// A PrunedPlugin is a binary that [Project.Prune] removes.
type PrunedPlugin struct {
	Name, Digest string
	Bytes        int64
	LastUsed     time.Time
}

// Prune removes binaries from the plugin cache, but none that the project's lock files pin.
// [Project.Init] installs again whatever another project still needs.
func (p *Project) Prune(options PruneOptions) ([]PrunedPlugin, error) {
	pruned, err := share.Prune(p.config, options.UnusedFor, options.DryRun)
	var all []PrunedPlugin
	for _, binary := range pruned {
		all = append(all, PrunedPlugin(binary))
	}
	return all, p.placed(err)
}
