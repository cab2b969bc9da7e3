package registry

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"oras.land/oras-go/v2/registry/remote/errcode"

	"github.com/ergodic-project/ergodic/host/internal/output/safe"
)

// How much of a refusal is read, and how many characters of it are shown.
const maxRefusalSize, maxRefusalShown = 8 << 10, 300

// A listener keeps what oras drops of the latest answer: its words in any form, and when to come back.
// It serves one request at a time.
type listener struct {
	http.RoundTripper
	// answered is set once the registry has been reached.
	answered bool
	words    string
	// retryAfter is negative if the answer names no time.
	retryAfter time.Duration
}

func (l *listener) RoundTrip(request *http.Request) (*http.Response, error) {
	l.words, l.retryAfter = "", -1
	response, err := l.RoundTripper.RoundTrip(request)
	if l.answered = l.answered || err == nil; err != nil || response.StatusCode < http.StatusBadRequest {
		return response, err
	}
	body, _ := io.ReadAll(io.LimitReader(response.Body, maxRefusalSize)) // the status says enough
	response.Body.Close()
	response.Body = io.NopCloser(bytes.NewReader(body))
	l.words, l.retryAfter = wordsOf(response.Header, body), retryAfter(response.Header)
	return response, nil
}

// wordsOf finds the message of the distribution specification, of a token service (RFC 6749 and 6750), or of a proxy.
func wordsOf(header http.Header, body []byte) string {
	var said struct {
		Errors                  errcode.Errors
		Details, Message, Error string
		Description             string `json:"error_description"`
	}
	var listed, plain, challenge string
	if err := json.Unmarshal(body, &said); len(said.Errors) > 0 {
		listed = said.Errors.Error()
	} else if err != nil && strings.HasPrefix(header.Get("Content-Type"), "text/plain") {
		plain = string(body)
	}
	if match := regexp.MustCompile(`error_description="([^"]*)"`).FindStringSubmatch(header.Get("WWW-Authenticate")); match != nil {
		challenge = match[1]
	}
	words := cmp.Or(listed, said.Description, said.Details, said.Message, said.Error, plain)
	if !strings.Contains(words, challenge) {
		words += " " + challenge
	}
	return safe.Line(fmt.Sprintf("%.*s", maxRefusalShown, strings.Join(strings.Fields(words), " ")))
}

// retryAfter reads the seconds or the date of RFC 9110, section 10.2.3.
func retryAfter(header http.Header) time.Duration {
	if seconds, err := strconv.ParseUint(header.Get("Retry-After"), 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if date, err := http.ParseTime(header.Get("Retry-After")); err == nil {
		return max(time.Until(date), 0)
	}
	return -1
}

func status(err error) int {
	if response := (*errcode.ErrorResponse)(nil); errors.As(err, &response) {
		return response.StatusCode
	}
	return 0
}

func overloaded(status int) bool {
	return status >= http.StatusInternalServerError || status == http.StatusTooManyRequests || status == http.StatusRequestTimeout
}

// An explained error has the user's message, and the cause for our own questions.
type explained struct {
	message string
	cause   error
}

func (e explained) Error() string { return e.message }
func (e explained) Unwrap() error { return e.cause }

// explain gives the likely remedy for the error of the latest request, and the registry's own words.
func (s *server) explain(err error) error {
	var request *url.Error
	var message string
	host, code := s.source.Host, fmt.Sprintf("%d %s", status(err), http.StatusText(status(err)))
	switch {
	case err == nil || errors.Is(err, context.Canceled):
		return err
	case status(err) == http.StatusForbidden:
		message = fmt.Sprintf("the registry %s denies this account access to %s (%s): check the name, or ask for the right", host, s.source.Repository, code)
		if s.login.origin == "" {
			message += "; to log in, " + s.login.advice(host)
		}
	case denied(err) && s.login.origin == "":
		message = fmt.Sprintf("the registry %s needs a login for %s, or has no such repository: %s", host, s.source.Repository, s.login.advice(host))
	case status(err) == http.StatusUnauthorized:
		message = fmt.Sprintf("the registry %s refused the login from %s (%s): the user name or password is wrong or has expired, or the account cannot see %s; %s",
			host, s.login.origin, code, s.source.Repository, s.login.advice(host))
	case overloaded(status(err)) && s.heard.retryAfter > 0:
		message = fmt.Sprintf("the registry %s is down or overloaded (%s): try again in %s", host, code, s.heard.retryAfter.Round(time.Second))
	case overloaded(status(err)):
		message = fmt.Sprintf("the registry %s is down or overloaded (%s): try again later", host, code)
	case status(err) != 0:
		message = fmt.Sprintf("the registry %s refused a request for %s (%s)", host, s.source.Repository, code)
	case errors.As(err, new(*tls.CertificateVerificationError)):
		message = fmt.Sprintf("the certificate of the registry %s is not trusted, so add its authority to this machine: %s", host, err)
	case errors.As(err, &request) && errors.As(request.Err, new(net.Error)):
		message = fmt.Sprintf("cannot reach the registry %s (%s): check the address and the network, or try again later", host, request.Err)
	default:
		message = fmt.Sprintf("the registry %s gave no usable answer: %s", host, err)
	}
	if s.heard.words != "" {
		message += ". The registry says: " + s.heard.words
	}
	return explained{message, err}
}
