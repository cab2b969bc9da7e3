package registry

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"

	ocispec "github.com/opencontainers/image-spec/specs-go/v1"
	"oras.land/oras-go/v2/errdef"
	"oras.land/oras-go/v2/registry"
	"oras.land/oras-go/v2/registry/remote"
	"oras.land/oras-go/v2/registry/remote/auth"

	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

// These end a tag list that would go on for ever.
const (
	maxTagPages = 1000
	maxTags     = 100_000
)

// A server is a repository in an OCI registry.
type server struct {
	source release.Source
	notice func(string)
	remote *remote.Repository
	client *http.Client
	heard  *listener
	login  *login
	probe  sync.Once
}

func newServer(source release.Source, notice func(string)) *server {
	s := &server{source: source, notice: notice, client: &http.Client{Transport: newTransport()}}
	s.heard = &listener{RoundTripper: s.client.Transport}
	s.login = newLogin(&http.Client{Transport: s.heard}, s.client)
	s.remote = &remote.Repository{
		Reference: registry.Reference{Registry: source.Host, Repository: source.Repository},
		Client:    s.login, MaxMetadataBytes: maxMetadataSize, TagListMaxPages: maxTagPages,
	}
	return s
}

// repository speaks HTTPS. Like Docker, it also accepts plain HTTP from a registry on this machine.
func (s *server) repository(ctx context.Context) *remote.Repository {
	s.probe.Do(func() { s.remote.PlainHTTP = isLoopback(s.source.Host) && lacksTLS(ctx, s.client, s.source.Host) })
	return s.remote
}

type pushingKey struct{}

// pushing asks for the right to push with every token, even to read. That is
// when Quay creates a repository, and until then it answers 401 about it.
func (s *server) pushing(ctx context.Context) context.Context {
	return auth.AppendRepositoryScope(context.WithValue(ctx, pushingKey{}, true), s.remote.Reference, auth.ActionPull, auth.ActionPush)
}

func (s *server) tags(ctx context.Context) (tags []string, err error) {
	err = s.persist(ctx, func() error {
		tags = nil
		return s.repository(ctx).Tags(ctx, "", func(page []string) error {
			if tags = append(tags, page...); len(tags) > maxTags {
				return fmt.Errorf("it lists more than %d tags", maxTags)
			}
			return nil
		})
	})
	if status(err) == http.StatusNotFound && tags == nil {
		return nil, nil
	}
	return tags, err
}

func (s *server) manifest(ctx context.Context, tag string) (descriptor ocispec.Descriptor, content io.ReadCloser, err error) {
	err = s.persist(ctx, func() (err error) {
		descriptor, content, err = s.repository(ctx).FetchReference(ctx, tag)
		return err
	})
	if errors.Is(err, errdef.ErrNotFound) {
		err = ErrNotPublished
	}
	return descriptor, content, err
}

func (s *server) blob(ctx context.Context, blob ocispec.Descriptor) (content io.ReadCloser, err error) {
	err = s.persist(ctx, func() (err error) {
		content, err = s.repository(ctx).Blobs().Fetch(ctx, blob)
		return err
	})
	return content, err
}

// checkFree does not take a denial at its word. Artifactory answers 403 for a tag that does not exist,
// but so does any registry to an account that may only write, and that one must not overwrite unawares.
func (s *server) checkFree(ctx context.Context, tag string) error {
	ctx = s.pushing(ctx)
	refusal := checkManifest(ctx, s, tag)
	if !denied(refusal) {
		return refusal
	}
	// The empty blob proves the login, and makes the repository where an upload does that.
	if err := s.putBlob(ctx, ocispec.DescriptorEmptyJSON, fromBytes(ocispec.DescriptorEmptyJSON.Data)); err != nil {
		return err
	}
	if refusal = checkManifest(ctx, s, tag); !denied(refusal) {
		return refusal
	}
	tags, err := s.tags(ctx)
	if slices.Contains(tags, tag) {
		return ErrPublished
	}
	if !denied(err) {
		return err
	}
	if readable, _ := s.repository(ctx).Blobs().Exists(ctx, ocispec.DescriptorEmptyJSON); readable {
		return nil
	}
	return fmt.Errorf("at %s, %w (%d %s)", s.source, ErrUnknown, status(refusal), http.StatusText(status(refusal)))
}

func (s *server) putBlob(ctx context.Context, blob ocispec.Descriptor, open opener) error {
	ctx = s.pushing(ctx)
	var unopened error
	err := s.persist(ctx, func() error {
		// If the question is denied, the upload will say whether that matters.
		if exists, err := s.repository(ctx).Blobs().Exists(ctx, blob); exists || err != nil && !denied(err) {
			return err
		}
		var content io.ReadCloser
		if content, unopened = open(); unopened != nil {
			return nil
		}
		defer content.Close()
		return s.repository(ctx).Blobs().Push(ctx, blob, content)
	})
	return errors.Join(err, unopened)
}

func (s *server) putManifest(ctx context.Context, tag string, manifest ocispec.Descriptor, content []byte, overwrite bool) error {
	// The OCI API cannot create a tag conditionally; the closest is to look again just before.
	if !overwrite {
		if err := s.checkFree(ctx, tag); err != nil {
			return err
		}
	}
	ctx = s.pushing(ctx)
	return s.persist(ctx, func() error { return s.repository(ctx).PushReference(ctx, manifest, bytes.NewReader(content), tag) })
}
