package registry

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/opencontainers/image-spec/specs-go"
	ocispec "github.com/opencontainers/image-spec/specs-go/v1"

	"github.com/ergodic-project/ergodic/host/internal/disk/lock"
	"github.com/ergodic-project/ergodic/host/internal/disk/wholefile"
)

// A folder is an OCI layout. The layout store of oras-go would not do for a
// shared drive: it rewrites the index in place from a copy read earlier, and one
// damaged version makes all unreadable.
type folder struct {
	dir    string
	notice func(string)
}

func (f folder) String() string { return f.dir }

func (f folder) path(elements ...string) string {
	return filepath.Join(f.dir, filepath.Join(elements...))
}

func (f folder) blobPath(blob ocispec.Descriptor) string {
	return f.path(ocispec.ImageBlobsDir, blob.Digest.Algorithm().String(), blob.Digest.Encoded())
}

func (f folder) isLayout() bool {
	_, err := os.Stat(f.path(ocispec.ImageLayoutFile))
	return err == nil
}

func (f folder) index() (ocispec.Index, error) {
	index := ocispec.Index{Versioned: specs.Versioned{SchemaVersion: 2}, MediaType: ocispec.MediaTypeImageIndex}
	file, err := os.Open(f.path(ocispec.ImageIndexFile))
	if errors.Is(err, fs.ErrNotExist) {
		return index, nil
	}
	if err != nil {
		return index, err
	}
	defer file.Close()
	if err := json.NewDecoder(io.LimitReader(file, maxMetadataSize)).Decode(&index); err != nil {
		return index, fmt.Errorf("%s is malformed, or larger than %d MiB: %w", file.Name(), maxMetadataSize>>20, err)
	}
	return index, nil
}

func tagOf(manifest ocispec.Descriptor) string {
	return manifest.Annotations[ocispec.AnnotationRefName]
}

func (f folder) tags(context.Context) (tags []string, err error) {
	index, err := f.index()
	for _, manifest := range index.Manifests {
		tags = append(tags, tagOf(manifest))
	}
	return tags, err
}

func (f folder) manifest(ctx context.Context, tag string) (ocispec.Descriptor, io.ReadCloser, error) {
	index, err := f.index()
	if err != nil {
		return ocispec.Descriptor{}, nil, err
	}
	for _, manifest := range index.Manifests {
		if tagOf(manifest) == tag {
			content, err := f.blob(ctx, manifest)
			return manifest, content, err
		}
	}
	return ocispec.Descriptor{}, nil, ErrNotPublished
}

func (f folder) blob(_ context.Context, blob ocispec.Descriptor) (io.ReadCloser, error) {
	// The digest becomes a path.
	if blob.Digest.Validate() != nil {
		return nil, fmt.Errorf("the folder %s is malformed: %.80q is not a digest", f, blob.Digest)
	}
	file, err := os.Open(f.blobPath(blob))
	if err != nil {
		return nil, fmt.Errorf("the folder is incomplete, so copy or publish it again: %w", err)
	}
	return file, nil
}

// create makes the layout, unless that would mix it with other files.
func (f folder) create() error {
	entries, _ := os.ReadDir(f.dir)
	if f.isLayout() {
		return nil
	}
	if slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), ".") }) {
		return fmt.Errorf("the folder %s holds other files: give each plugin a folder of its own, such as %s", f, f.path("NAME"))
	}
	if err := os.MkdirAll(f.dir, 0o777); err != nil {
		return err
	}
	return wholefile.Write(f.path(ocispec.ImageLayoutFile), fmt.Appendf(nil, `{"imageLayoutVersion":%q}`, ocispec.ImageLayoutVersion))
}

func (f folder) checkFree(ctx context.Context, tag string) error { return checkManifest(ctx, f, tag) }

func (f folder) putBlob(_ context.Context, blob ocispec.Descriptor, open opener) error {
	if err := f.create(); err != nil {
		return err
	}
	content, err := open()
	if err != nil {
		return err
	}
	defer content.Close()
	return wholefile.Copy(f.blobPath(blob), f.dir, 0o666, content)
}

func (f folder) putManifest(ctx context.Context, tag string, manifest ocispec.Descriptor, content []byte, overwrite bool) error {
	if err := f.putBlob(ctx, manifest, fromBytes(content)); err != nil {
		return err
	}
	unlock, err := lock.Await(ctx, f.path(".lock"))
	defer unlock()
	if errors.Is(err, lock.ErrUnavailable) {
		f.notice(fmt.Sprintf("The file system of %s has no locks: take care that nobody else publishes there at this moment.", f))
	} else if err != nil {
		return fmt.Errorf("cannot lock the folder %s: %w", f, err)
	}
	index, err := f.index()
	if err != nil {
		return err
	}
	tagged := func(m ocispec.Descriptor) bool { return tagOf(m) == tag }
	if !overwrite && slices.ContainsFunc(index.Manifests, tagged) {
		return ErrPublished
	}
	manifest.ArtifactType, manifest.Annotations = artifactType, map[string]string{ocispec.AnnotationRefName: tag}
	index.Manifests = append(slices.DeleteFunc(index.Manifests, tagged), manifest)
	encoded, err := json.Marshal(index)
	if err != nil {
		return err
	}
	return wholefile.Write(f.path(ocispec.ImageIndexFile), encoded)
}
