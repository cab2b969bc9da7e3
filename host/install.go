package host

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/share"
)

// InitOptions adjust [Project.Init]. The zero value is ready to use.
type InitOptions struct {
	// Upgrade moves each plugin to the newest version that its constraint allows.
	Upgrade bool
	// Mirror is a folder that is read in place of every source. See [Project.Mirror].
	Mirror string
	// Progress, if set, is told of each step.
	Progress func(string)
	// Locked leaves the lock files as they are. One that would have to change is a [*ConfigError].
	Locked bool
}

// A PinnedPlugin is a published plugin at the version that the lock file holds.
type PinnedPlugin struct {
	Name, Source, Version string
	// Verified reports that a public key of the block signed this version.
	Verified bool
	// LockFile is the path of the file that pins it.
	LockFile string
}

// Init installs the plugins that have a source, and pins them in ergodic.lock.hcl
// beside the files that declare them. It keeps the versions that are already
// pinned, reads no source for those that are in the cache, and starts no plugin.
// If a plugin fails, no lock file changes.
func (p *Project) Init(ctx context.Context, options InitOptions) ([]PinnedPlugin, error) {
	installed, err := share.Init(ctx, p.config, share.InitOptions(options))
	return pinnedPlugins(installed), p.placed(err)
}

// Mirror copies the pinned version of each plugin, for all its platforms and with
// its signature, into a folder that can serve as [InitOptions.Mirror].
func (p *Project) Mirror(ctx context.Context, folder string) ([]PinnedPlugin, error) {
	copied, err := share.Mirror(ctx, p.config, folder)
	return pinnedPlugins(copied), p.placed(err)
}

func pinnedPlugins(pinned []share.Pinned) (all []PinnedPlugin) {
	for _, p := range pinned {
		all = append(all, PinnedPlugin(p))
	}
	return all
}
