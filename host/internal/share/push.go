package share

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"aead.dev/minisign"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/share/crossbuild"
	"github.com/ergodic-project/ergodic/host/internal/share/plugincache"
	"github.com/ergodic-project/ergodic/host/internal/share/registry"
	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

// PushOptions are those of package host, which documents them.
type PushOptions struct {
	Version   string
	Platforms []string
	Key       *minisign.PrivateKey
	Overwrite bool
	Progress  func(string)
}

// Push cross-compiles the main package in dir, and publishes it to source.
func Push(ctx context.Context, dir, source string, options PushOptions) (*release.Release, error) {
	if options.Progress == nil {
		options.Progress = func(string) {}
	}
	if len(options.Platforms) == 0 {
		options.Platforms = crossbuild.DefaultPlatforms()
	}
	location, err := release.ParseSource(source, ".")
	if err != nil {
		return nil, config.Refuse("Invalid source", "%s", err)
	}
	r := release.Release{PublishedAs: location.Base(), Digests: map[string]string{}}
	if r.Version, err = release.CanonicalVersion(options.Version); err != nil {
		return nil, config.Refuse("Invalid version", "%s", err)
	}
	if r.Name, err = crossbuild.Name(ctx, dir); err != nil {
		return nil, config.Refuse("Cannot read the plugin's package", "%s", err)
	}
	for _, platform := range options.Platforms {
		if err := crossbuild.CheckPlatform(ctx, dir, platform); err != nil {
			return nil, config.Refuse("Invalid platform", "%s", err)
		}
	}
	if err := buildAndPublish(ctx, dir, registry.Open(location), &r, options); errors.Is(err, registry.ErrPublished) {
		return nil, fmt.Errorf("%w: choose a new version, or use --overwrite if nobody has installed that one", err)
	} else if errors.Is(err, registry.ErrUnknown) {
		return nil, fmt.Errorf("%w. Use --overwrite to publish regardless", err)
	} else if err != nil {
		return nil, err
	}
	return &r, nil
}

// buildAndPublish fills in the digests and the signature of r.
func buildAndPublish(ctx context.Context, dir string, repository *registry.Repository, r *release.Release, options PushOptions) error {
	repository.Notice = options.Progress
	// Asking first spares the build when the version is taken or the login is wrong.
	if err := repository.CheckFree(ctx, r.Version); errors.Is(err, registry.ErrPublished) && options.Overwrite {
		options.Progress(fmt.Sprintf("Overwriting version %s", r.Version))
	} else if err != nil && (!options.Overwrite || !errors.Is(err, registry.ErrUnknown)) {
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
		r.Sign(*options.Key)
	}
	options.Progress(fmt.Sprintf("Publishing to %s", repository.Source))
	return repository.Publish(ctx, *r, files, options.Overwrite)
}
