package host

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/ergodic-project/ergodic/host/internal/share/crossbuild"
	"github.com/ergodic-project/ergodic/host/internal/share/plugincache"
	"github.com/ergodic-project/ergodic/host/internal/share/registry"
	"github.com/ergodic-project/ergodic/host/internal/share/release"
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
// publishes it to source: oci://HOST/NAME, with the user's Docker credentials, or a folder.
// A fault in the arguments is a [*ConfigError].
func PushPlugin(ctx context.Context, dir, source string, options PushOptions) (*PublishedPlugin, error) {
	if options.Progress == nil {
		options.Progress = func(string) {}
	}
	if len(options.Platforms) == 0 {
		options.Platforms = crossbuild.DefaultPlatforms()
	}
	location, err := release.ParseSource(source, ".")
	if err != nil {
		return nil, badRequest("Invalid source", err)
	}
	r := release.Release{PublishedAs: location.Base(), Digests: map[string]string{}}
	if r.Version, err = release.CanonicalVersion(options.Version); err != nil {
		return nil, badRequest("Invalid version", err)
	}
	if r.Name, err = crossbuild.Name(ctx, dir); err != nil {
		return nil, badRequest("Cannot read the plugin's package", err)
	}
	for _, platform := range options.Platforms {
		if err := crossbuild.CheckPlatform(ctx, dir, platform); err != nil {
			return nil, badRequest("Invalid platform", err)
		}
	}
	if err := buildAndPublish(ctx, dir, registry.Open(location), &r, options); errors.Is(err, registry.ErrPublished) {
		return nil, fmt.Errorf("%w: choose a new version, or use --overwrite if nobody has installed that one", err)
	} else if err != nil {
		return nil, err
	}
	return &PublishedPlugin{r.Name, r.Version, r.Digests}, nil
}

// buildAndPublish fills in the digests and the signature of r.
func buildAndPublish(ctx context.Context, dir string, repository *registry.Repository, r *release.Release, options PushOptions) error {
	// Asking first spares the build when the version is taken or the login is wrong.
	if err := repository.CheckFree(ctx, r.Version); errors.Is(err, registry.ErrPublished) && options.Overwrite {
		options.Progress(fmt.Sprintf("Overwriting version %s", r.Version))
	} else if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "ergodic-push-")
	if err == nil {
		defer os.RemoveAll(scratch)
		scratch, err = filepath.Abs(scratch)
	}
	if err != nil {
		return err
	}
	files := map[string]string{}
	for i, platform := range slices.Compact(slices.Sorted(slices.Values(options.Platforms))) {
		options.Progress("Building for " + platform)
		files[platform] = filepath.Join(scratch, strconv.Itoa(i))
		if err := crossbuild.Build(ctx, dir, platform, files[platform]); err != nil {
			return fmt.Errorf("cannot build for %s: %w", platform, err)
		}
		if r.Digests[platform], err = plugincache.Checksum(files[platform]); err != nil {
			return err
		}
	}
	if options.Key != nil {
		r.Sign(options.Key.secret)
	}
	options.Progress(fmt.Sprintf("Publishing to %s", repository.Source))
	return repository.Publish(ctx, *r, files, options.Overwrite)
}
