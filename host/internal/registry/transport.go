package registry

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"sync"
	"time"

	"oras.land/oras-go/v2/registry/remote/retry"
)

const connectTimeout = 10 * time.Second

// stallTimeout ends a transfer that makes no progress. One that is merely slow may take any time.
var stallTimeout = 30 * time.Second

func dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := (&net.Dialer{Timeout: connectTimeout}).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return watchedConn{conn, stallTimeout}, nil
}

// A watchedConn fails when no byte has moved, either way, for its patience.
type watchedConn struct {
	net.Conn
	patience time.Duration
}

func (c watchedConn) Read(p []byte) (int, error)  { return c.watch(c.Conn.Read, p) }
func (c watchedConn) Write(p []byte) (int, error) { return c.watch(c.Conn.Write, p) }

func (c watchedConn) watch(move func([]byte) (int, error), p []byte) (int, error) {
	if err := c.SetDeadline(time.Now().Add(c.patience)); err != nil {
		return 0, err
	}
	return move(p)
}

// newTransport returns a transport that speaks HTTPS. Like Docker, it also accepts plain HTTP from a registry on this machine.
func newTransport(host string) http.RoundTripper {
	var base http.RoundTripper = &http.Transport{Proxy: http.ProxyFromEnvironment, DialContext: dial}
	if isLoopback(host) {
		base = &localTransport{base: base, host: host}
	}
	policy := &retry.GenericPolicy{Retryable: retry.DefaultPredicate, Backoff: retry.DefaultBackoff, MinWait: 100 * time.Millisecond, MaxWait: 3 * time.Second, MaxRetry: 2}
	return &retry.Transport{Base: base, Policy: func() retry.Policy { return policy }}
}

func isLoopback(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	address, err := netip.ParseAddr(name)
	return name == "localhost" || err == nil && address.IsLoopback()
}

// A localTransport finds out once whether a registry on this machine speaks TLS.
type localTransport struct {
	base  http.RoundTripper
	host  string
	once  sync.Once
	plain bool
}

func (t *localTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	t.once.Do(func() {
		ping := &http.Request{Method: http.MethodHead, URL: &url.URL{Scheme: "https", Host: t.host, Path: "/v2/"}, Header: http.Header{}}
		response, err := t.base.RoundTrip(ping.WithContext(request.Context()))
		if err == nil {
			response.Body.Close()
		}
		t.plain = errors.As(err, new(tls.RecordHeaderError))
	})
	if t.plain && request.URL.Host == t.host {
		request = request.Clone(request.Context())
		request.URL.Scheme = "http"
	}
	return t.base.RoundTrip(request)
}
