package registry

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"time"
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

func newTransport() http.RoundTripper {
	return &http.Transport{Proxy: http.ProxyFromEnvironment, DialContext: dial}
}

func isLoopback(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	address, err := netip.ParseAddr(name)
	return name == "localhost" || err == nil && address.IsLoopback()
}

// lacksTLS reports whether the host answers a TLS handshake in plain HTTP.
func lacksTLS(ctx context.Context, client *http.Client, host string) bool {
	ping := &http.Request{Method: http.MethodHead, URL: &url.URL{Scheme: "https", Host: host, Path: "/v2/"}, Header: http.Header{}}
	response, err := client.Do(ping.WithContext(ctx))
	if err == nil {
		response.Body.Close()
	}
	return errors.Is(err, http.ErrSchemeMismatch)
}
