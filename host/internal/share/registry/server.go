package registry

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"sync"

	ocispec "github.com/opencontainers/image-spec/specs-go/v1"
	"oras.land/oras-go/v2/errdef"
	"oras.land/oras-go/v2/registry"
	"oras.land/oras-go/v2/registry/remote"
	"oras.land/oras-go/v2/registry/remote/auth"
	"oras.land/oras-go/v2/registry/remote/credentials"
	"oras.land/oras-go/v2/registry/remote/errcode"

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
	remote *remote.Repository
	client *http.Client
	probe  sync.Once
}

func newServer(source release.Source) *server {
	client := &http.Client{Transport: newTransport()}
	return &server{source: source, client: client, remote: &remote.Repository{
		Reference:        registry.Reference{Registry: source.Host, Repository: source.Repository},
		MaxMetadataBytes: maxMetadataSize,
		TagListMaxPages:  maxTagPages,
		Client: &auth.Client{
			Client: client, Cache: auth.NewCache(),
			Header: http.Header{"User-Agent": {"ergodic"}}, Credential: dockerCredential,
		},
	}}
}

// repository speaks HTTPS. Like Docker, it also accepts plain HTTP from a registry on this machine.
func (s *server) repository(ctx context.Context) *remote.Repository {
	s.probe.Do(func() { s.remote.PlainHTTP = isLoopback(s.source.Host) && lacksTLS(ctx, s.client, s.source.Host) })
	return s.remote
}

// dockerCredential runs only when a registry asks for a login, so a public one needs no Docker configuration.
func dockerCredential(ctx context.Context, host string) (auth.Credential, error) {
	store, err := credentials.NewStoreFromDocker(credentials.StoreOptions{})
	if err != nil {
		return auth.EmptyCredential, fmt.Errorf("cannot read the Docker credentials: %w", err)
	}
	return credentials.Credential(store)(ctx, host)
}

func status(err error) int {
	if response := (*errcode.ErrorResponse)(nil); errors.As(err, &response) {
		return response.StatusCode
	}
	return 0
}

// explain adds the likely remedy to an error.
func (s *server) explain(err error) error {
	var request *url.Error
	switch host := s.source.Host; {
	case err == nil || errors.Is(err, context.Canceled):
		return err
	case errors.Is(err, auth.ErrBasicCredentialNotFound):
		return fmt.Errorf(`the registry %[1]s needs a login, and the Docker credentials have none for it: run "docker login %[1]s"`, host)
	case status(err) == http.StatusUnauthorized:
		return fmt.Errorf(`the registry %[1]s refused the login (401 Unauthorized): the user name or password is wrong or missing, so run "docker login %[1]s"`, host)
	case status(err) == http.StatusForbidden:
		return fmt.Errorf("the registry %s denies this account access to %s (403 Forbidden): check the name, or ask for the right", host, s.source.Repository)
	case status(err) >= http.StatusInternalServerError || status(err) == http.StatusTooManyRequests:
		return fmt.Errorf("the registry %s is down or overloaded (%d %s): try again later", host, status(err), http.StatusText(status(err)))
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return fmt.Errorf("the certificate of the registry %s is not trusted, so add its authority to this machine: %w", host, err)
	case errors.As(err, &request) && errors.As(request.Err, new(net.Error)):
		return fmt.Errorf("cannot reach the registry %s (%w): check the address and the network, or try again later", host, request.Err)
	}
	return fmt.Errorf("the registry %s gave no usable answer: %w", s.source.Host, err)
}

func (s *server) tags(ctx context.Context) (tags []string, err error) {
	err = s.repository(ctx).Tags(ctx, "", func(page []string) error {
		if tags = append(tags, page...); len(tags) > maxTags {
			return fmt.Errorf("it lists more than %d tags", maxTags)
		}
		return nil
	})
	if status(err) == http.StatusNotFound && tags == nil {
		return nil, nil
	}
	return tags, s.explain(err)
}

func (s *server) manifest(ctx context.Context, tag string) (ocispec.Descriptor, io.ReadCloser, error) {
	descriptor, content, err := s.repository(ctx).FetchReference(ctx, tag)
	if errors.Is(err, errdef.ErrNotFound) {
		return descriptor, nil, ErrNotPublished
	}
	return descriptor, content, s.explain(err)
}

func (s *server) blob(ctx context.Context, blob ocispec.Descriptor) (io.ReadCloser, error) {
	content, err := s.repository(ctx).Blobs().Fetch(ctx, blob)
	return content, s.explain(err)
}

func (s *server) putBlob(ctx context.Context, blob ocispec.Descriptor, content io.Reader) error {
	exists, err := s.repository(ctx).Blobs().Exists(ctx, blob)
	if err == nil && !exists {
		err = s.repository(ctx).Blobs().Push(ctx, blob, content)
	}
	return s.explain(err)
}

func (s *server) putManifest(ctx context.Context, tag string, manifest ocispec.Descriptor, content []byte, overwrite bool) error {
	// The OCI API cannot create a tag conditionally; the closest is to look again just before.
	if !overwrite {
		if err := checkFree(ctx, s, tag); err != nil {
			return err
		}
	}
	return s.explain(s.repository(ctx).PushReference(ctx, manifest, bytes.NewReader(content), tag))
}
