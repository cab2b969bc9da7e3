package registry

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/opencontainers/go-digest"
	"github.com/opencontainers/image-spec/specs-go"
	ocispec "github.com/opencontainers/image-spec/specs-go/v1"
	"oras.land/oras-go/v2/content"

	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

// Publish uploads a release from the file of each platform. The tag is written
// last, so a version that can be seen is whole.
func (r *Repository) Publish(ctx context.Context, published release.Release, files map[string]string, overwrite bool) error {
	sizes := map[string]int64{}
	for platform, file := range files {
		info, err := os.Stat(file)
		if err != nil {
			return err
		}
		sizes[platform] = info.Size()
	}
	open := func(_ context.Context, platform string) (io.ReadCloser, error) { return os.Open(files[platform]) }
	return r.publish(ctx, published, sizes, open, overwrite)
}

// CopyTo publishes the artifact, with its signature, in another repository.
func (a *Artifact) CopyTo(ctx context.Context, target *Repository) error {
	sizes := map[string]int64{}
	for platform, layer := range a.layers {
		sizes[platform] = layer.Size
	}
	return target.publish(ctx, a.Release, sizes, a.Binary, true)
}

func (r *Repository) publish(ctx context.Context, published release.Release, sizes map[string]int64,
	open func(ctx context.Context, platform string) (io.ReadCloser, error), overwrite bool,
) error {
	config, err := json.Marshal(configBlob{formatVersion, published})
	if err != nil {
		return err
	}
	manifest := ocispec.Manifest{
		Versioned: specs.Versioned{SchemaVersion: 2}, MediaType: ocispec.MediaTypeImageManifest, ArtifactType: artifactType,
		Config: content.NewDescriptorFromBytes(configMediaType, config),
	}
	for _, platform := range published.Platforms() {
		layer := ocispec.Descriptor{
			MediaType: binaryMediaType, Digest: digest.Digest(published.Digests[platform]), Size: sizes[platform],
			Annotations: map[string]string{ocispec.AnnotationTitle: strings.ReplaceAll(platform, "/", "-") + ".bin"},
		}
		if err := checkDescriptor("the binary for "+platform, layer, maxBinarySize); err != nil {
			return err
		}
		if err := r.store.putBlob(ctx, layer, func() (io.ReadCloser, error) { return open(ctx, platform) }); err != nil {
			return fmt.Errorf("cannot store the binary for %s: %w", platform, err)
		}
		manifest.Layers = append(manifest.Layers, layer)
	}
	if err := r.store.putBlob(ctx, manifest.Config, fromBytes(config)); err != nil {
		return err
	}
	encoded, err := json.Marshal(manifest)
	if err != nil {
		return err
	}
	descriptor := content.NewDescriptorFromBytes(manifest.MediaType, encoded)
	return r.about(published.Version, r.store.putManifest(ctx, published.Version, descriptor, encoded, overwrite))
}
