package registry

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	ocispec "github.com/opencontainers/image-spec/specs-go/v1"

	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

// The artifact's format.
const (
	formatVersion   = 1
	artifactType    = "application/vnd.ergodic.plugin"
	configMediaType = "application/vnd.ergodic.plugin.config+json"
	binaryMediaType = "application/vnd.ergodic.plugin.binary"
)

// The largest manifest, index or config, and the largest binary.
const (
	maxMetadataSize = 4 << 20
	maxBinarySize   = 512 << 20
)

type configBlob struct {
	FormatVersion int `json:"format_version"`
	release.Release
}

// An Artifact is a release in a repository.
type Artifact struct {
	release.Release

	repository *Repository
	layers     map[string]ocispec.Descriptor
}

// Fetch reads the description of a version, and none of its binaries.
func (r *Repository) Fetch(ctx context.Context, version string) (*Artifact, error) {
	descriptor, content, err := r.store.manifest(ctx, version)
	if err != nil {
		return nil, r.about(version, err)
	}
	defer content.Close()
	a := &Artifact{repository: r}
	if err := a.read(ctx, version, descriptor, content); err != nil {
		return nil, fmt.Errorf("version %s at %s cannot be used: %w", version, r.Source, err)
	}
	return a, nil
}

func (a *Artifact) read(ctx context.Context, version string, descriptor ocispec.Descriptor, content io.Reader) error {
	var manifest ocispec.Manifest
	if err := decodeJSON("its manifest", descriptor, content, &manifest); err != nil {
		return err
	}
	if manifest.Config.MediaType != configMediaType {
		return errors.New(`it is not an Ergodic plugin: check the source, or publish it with "ergodic plugin push"`)
	}
	if err := checkDescriptor("its config", manifest.Config, maxMetadataSize); err != nil {
		return err
	}
	blob, err := a.repository.store.blob(ctx, manifest.Config)
	if err != nil {
		return err
	}
	defer blob.Close()
	var config configBlob
	// A newer format may give the fields other types, so its number comes before any error in them.
	err = decodeJSON("its config", manifest.Config, blob, &config)
	switch {
	case config.FormatVersion > formatVersion:
		return fmt.Errorf("it has format %d, and this ergodic reads format %d: upgrade ergodic", config.FormatVersion, formatVersion)
	case err != nil:
		return err
	case config.FormatVersion != formatVersion:
		return errors.New("its config is malformed: it has no format_version")
	}
	if err := config.Validate(); err != nil {
		return fmt.Errorf("its config is malformed: %w", err)
	}
	if config.Version != version {
		return fmt.Errorf("the tag points to version %s: it was moved after publishing, so tell the publisher", config.Version)
	}
	a.Release = config.Release
	return a.findLayers(manifest.Layers)
}

func (a *Artifact) findLayers(layers []ocispec.Descriptor) error {
	a.layers = map[string]ocispec.Descriptor{}
	for _, platform := range a.Platforms() {
		i := slices.IndexFunc(layers, func(l ocispec.Descriptor) bool { return l.Digest.String() == a.Digests[platform] })
		if i < 0 {
			return fmt.Errorf("its manifest is malformed: it has no binary for %s", platform)
		}
		if err := checkDescriptor("its binary for "+platform, layers[i], maxBinarySize); err != nil {
			return err
		}
		// The title is never used as a path here, but other tools would use it.
		if title, ok := layers[i].Annotations[ocispec.AnnotationTitle]; ok {
			if err := release.CheckName(title); err != nil {
				return fmt.Errorf("its manifest is malformed: %w", err)
			}
		}
		a.layers[platform] = ocispec.Descriptor{MediaType: binaryMediaType, Digest: layers[i].Digest, Size: layers[i].Size}
	}
	return nil
}

// Binary opens the binary of a platform. The reader fails, in place of ending, unless it gave exactly the published bytes.
func (a *Artifact) Binary(ctx context.Context, platform string) (io.ReadCloser, error) {
	layer := a.layers[platform]
	content, err := a.repository.store.blob(ctx, layer)
	if err != nil {
		return nil, err
	}
	what := fmt.Sprintf("the binary for %s at %s", platform, a.repository.Source)
	return struct {
		io.Reader
		io.Closer
	}{newCheckedReader(what, layer, content), content}, nil
}

func decodeJSON[T ocispec.Manifest | configBlob](what string, descriptor ocispec.Descriptor, content io.Reader, into *T) error {
	if err := checkDescriptor(what, descriptor, maxMetadataSize); err != nil {
		return err
	}
	data, err := io.ReadAll(newCheckedReader(what, descriptor, content))
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, into); err != nil {
		return fmt.Errorf("%s is malformed: %w", what, err)
	}
	return nil
}
