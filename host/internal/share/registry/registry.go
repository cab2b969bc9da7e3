// Package registry reads and writes releases as OCI artifacts, in a registry or in a folder.
//
// A release is one manifest, tagged with its version. The config blob holds the
// [release.Release], and each layer is the binary of one platform, so a layer's
// digest is the checksum of the installed file. Everything read is untrusted:
// sizes are bounded before reading, and content is checked against its digest.
package registry

import (
	"bytes"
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
	// checkFree returns ErrPublished if the tag exists.
	checkFree(ctx context.Context, tag string) error
	putBlob(ctx context.Context, blob ocispec.Descriptor, open opener) error
	// putManifest returns ErrPublished if the tag exists, unless told to overwrite it.
	putManifest(ctx context.Context, tag string, manifest ocispec.Descriptor, content []byte, overwrite bool) error
}

// An opener gives content from its start, as often as an upload needs it.
type opener func() (io.ReadCloser, error)

func fromBytes(content []byte) opener {
	return func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(content)), nil }
}

// These say whether a version exists.
var (
	ErrPublished    = errors.New("is already published")
	ErrNotPublished = errors.New("is not published")
	ErrUnknown      = errors.New("this account may write but not read, so it cannot tell whether the version is taken")
)

// A Repository holds the releases of one plugin. It serves one call at a time.
type Repository struct {
	Source release.Source
	// Notice, if set, is told of a wait or a risk.
	Notice func(string)
	store  store
}

// Open returns the repository at a source. It need not exist yet.
func Open(source release.Source) *Repository {
	r := &Repository{Source: source}
	if source.Folder != "" {
		r.store = folder{source.Folder, r.notice}
	} else {
		r.store = newServer(source, r.notice)
	}
	return r
}

func (r *Repository) notice(text string) {
	if r.Notice != nil {
		r.Notice(text)
	}
}

// OpenMirror returns what stands in for a source in a mirror folder: the place
// that [release.Source.In] names, else a folder of the source's name, else the mirror itself.
func OpenMirror(source release.Source, mirror string) *Repository {
	for _, place := range []release.Source{source.In(mirror), release.Source{Folder: source.Base()}.In(mirror), {Folder: mirror}} {
		if (folder{dir: place.Folder}).isLayout() {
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
	return r.about(version, r.store.checkFree(ctx, version))
}

func checkManifest(ctx context.Context, s store, tag string) error {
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
