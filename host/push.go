package host

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/share"
)

// PushOptions adjust [PushPlugin]. Only Version is required.
type PushOptions struct {
	// Version has three numbers, as in "1.2.0" or "1.3.0-rc.1".
	Version string
	// Platforms holds OS/ARCH pairs. The default is Linux, macOS and Windows on amd64 and arm64.
	Platforms []string
	// Key, if set, signs the release.
	Key *SigningKey
	// Overwrite replaces a version that is already published. Those who locked it will be refused the new one.
	Overwrite bool
	// Progress, if set, is told of each step.
	Progress func(string)
}

// A PublishedPlugin is what [PushPlugin] published.
type PublishedPlugin struct {
	Name, Version string
	// Digests holds the checksum of the binary for each OS/ARCH.
	Digests map[string]string
}

// PushPlugin cross-compiles the main package in dir with the go command, and
// publishes it to source: oci://HOST/NAME, with a login from the environment or from Docker, or a folder.
// A fault in the arguments is a [*ConfigError].
func PushPlugin(ctx context.Context, dir, source string, options PushOptions) (*PublishedPlugin, error) {
	push := share.PushOptions{Version: options.Version, Platforms: options.Platforms, Overwrite: options.Overwrite, Progress: options.Progress}
	if options.Key != nil {
		push.Key = &options.Key.secret
	}
	r, err := share.Push(ctx, dir, source, push)
	if err != nil {
		return nil, placed(err, nil)
	}
	return &PublishedPlugin{r.Name, r.Version, r.Digests}, nil
}
