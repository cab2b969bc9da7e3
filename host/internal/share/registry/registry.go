// Package registry reads and writes releases as OCI artifacts, in a registry or in a folder.
//
// A release is one manifest, tagged with its version. The config blob holds the
// [release.Release], and each layer is the binary of one platform, so a layer's
// digest is the checksum of the installed file. Everything read is untrusted:
// sizes are bounded before reading, and content is checked against its digest.
package registry

import (
	"context"
	"errors"
	"fmt"
	"io"

	ocispec "github.com/opencontainers/image-spec/specs-go/v1"

	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

// A store holds tagged manifests and blobs.
type store interface {
	// tags returns nothing for a repository that does not exist.
	tags(ctx context.Context) ([]string, error)
	// manifest returns ErrNotPublished for a tag that does not exist.
	manifest(ctx context.Context, tag string) (ocispec.Descriptor, io.ReadCloser, error)
	blob(ctx context.Context, blob ocispec.Descriptor) (io.ReadCloser, error)
	putBlob(ctx context.Context, blob ocispec.Descriptor, content io.Reader) error
	// putManifest returns ErrPublished if the tag exists, unless told to overwrite it.
	putManifest(ctx context.Context, tag string, manifest ocispec.Descriptor, content []byte, overwrite bool) error
}

// ErrPublished and ErrNotPublished say whether a version exists.
var (
	ErrPublished    = errors.New("is already published")
	ErrNotPublished = errors.New("is not published")
)

// A Repository holds the releases of one plugin.
type Repository struct {
	Source release.Source
	store  store
}

// Open returns the repository at a source. It need not exist yet.
func Open(source release.Source) *Repository {
	if source.Folder != "" {
		return &Repository{source, folder(source.Folder)}
	}
	return &Repository{source, newServer(source)}
}

// OpenMirror returns what stands in for a source in a mirror folder: the place
// that [release.Source.In] names, else a folder of the source's name, else the mirror itself.
func OpenMirror(source release.Source, mirror string) *Repository {
	for _, place := range []release.Source{source.In(mirror), release.Source{Folder: source.Base()}.In(mirror), {Folder: mirror}} {
		if folder(place.Folder).isLayout() {
			return Open(place)
		}
	}
	return Open(source.In(mirror))
}

// Versions returns the published versions, newest first.
func (r *Repository) Versions(ctx context.Context) ([]string, error) {
	tags, err := r.store.tags(ctx)
	return release.Versions(tags), err
}

// CheckFree returns an error that wraps [ErrPublished] if the version exists.
func (r *Repository) CheckFree(ctx context.Context, version string) error {
	return r.about(version, checkFree(ctx, r.store, version))
}

func checkFree(ctx context.Context, s store, tag string) error {
	_, content, err := s.manifest(ctx, tag)
	if errors.Is(err, ErrNotPublished) {
		return nil
	}
	if err != nil {
		return err
	}
	content.Close()
	return ErrPublished
}

// about completes the sentence of ErrPublished and ErrNotPublished.
func (r *Repository) about(version string, err error) error {
	if errors.Is(err, ErrPublished) || errors.Is(err, ErrNotPublished) {
		return fmt.Errorf("version %s %w at %s", version, err, r.Source)
	}
	return err
}
