package registry

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	ociregistry "github.com/google/go-containerregistry/pkg/registry"
	"github.com/opencontainers/go-digest"

	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

func TestMain(m *testing.M) {
	firstPause = time.Millisecond
	os.Exit(m.Run())
}

// A hosted registry is an honest one behind a quirk, which sees each request first and reports whether it has answered.
type hosted struct {
	t      *testing.T
	honest http.Handler
	source release.Source

	mu    sync.Mutex
	quirk quirk
}

type quirk func(w http.ResponseWriter, r *http.Request) bool

const binary = "the binary"

func newHosted(t *testing.T) *hosted {
	for _, name := range []string{hostVariable, userVariable, passwordVariable, dockerVariable} {
		t.Setenv(name, "")
	}
	t.Setenv("DOCKER_CONFIG", t.TempDir())
	h := &hosted{t: t, honest: ociregistry.New(ociregistry.Logger(log.New(io.Discard, "", 0)))}
	h.source = repositoryOn(t, httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h.mu.Lock()
		defer h.mu.Unlock()
		if h.quirk == nil || !h.quirk(w, r) {
			h.honest.ServeHTTP(w, r)
		}
	}))).Source
	return h
}

func (h *hosted) behave(q quirk) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.quirk = q
}

// push does what the command does.
func (h *hosted) push(version string) error {
	file := filepath.Join(h.t.TempDir(), "binary")
	r := release.Release{Name: "risk", Version: version, Digests: map[string]string{"linux/amd64": digest.FromString(binary).String()}}
	repository := Open(h.source)
	if err := errors.Join(os.WriteFile(file, []byte(binary), 0o600), repository.CheckFree(h.t.Context(), version)); err != nil {
		return err
	}
	return repository.Publish(h.t.Context(), r, map[string]string{"linux/amd64": file}, false)
}

func (h *hosted) pull() error {
	artifact, err := Open(h.source).Fetch(h.t.Context(), "1.0.0")
	if err != nil {
		return err
	}
	content, err := artifact.Binary(h.t.Context(), "linux/amd64")
	if err != nil {
		return err
	}
	defer content.Close()
	_, err = io.Copy(io.Discard, content) // it checks the digest
	return err
}

// want checks that there is no error, or one with the parts given.
func (h *hosted) want(err error, parts ...string) {
	h.t.Helper()
	if (err == nil) != (parts == nil) {
		h.t.Fatalf("got the error %v, want %q", err, parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			h.t.Errorf("the error lacks %q: %v", part, err)
		}
	}
	h.t.Log(err)
}

func (h *hosted) dockerConfig(login string) string {
	return fmt.Sprintf(`{"auths": {%q: {"auth": %q}}}`, h.source.Host, base64.StdEncoding.EncodeToString([]byte(login)))
}

func (h *hosted) writeDockerConfig(config string) {
	h.want(os.WriteFile(filepath.Join(os.Getenv("DOCKER_CONFIG"), "config.json"), []byte(config), 0o600))
}

// tokens plays a registry with a token service. A token is the actions that grant allows, and "" is a refusal.
func tokens(grant func(password string, push bool) string) quirk {
	return func(w http.ResponseWriter, r *http.Request) bool {
		_, password, _ := r.BasicAuth()
		needs := "push"
		if r.Method == http.MethodGet || r.Method == http.MethodHead {
			needs = "pull"
		}
		if r.URL.Path == "/token" {
			if token := grant(password, strings.Contains(r.URL.RawQuery, "push")); token != "" {
				fmt.Fprintf(w, `{"token": %q}`, token)
			} else {
				w.WriteHeader(http.StatusUnauthorized)
				fmt.Fprint(w, `{"details": "the token expired on Monday"}`)
			}
			return true
		}
		if bearer, ok := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); ok && strings.Contains(bearer, needs) {
			return false
		}
		w.Header().Set("WWW-Authenticate", fmt.Sprintf(`Bearer realm="http://%s/token",service="test",scope="repository:risk:%s"`, r.Host, needs))
		w.WriteHeader(http.StatusUnauthorized)
		return true
	}
}

// members lets "secret" do anything, and gives those without a login a token for these actions.
func members(anonymous string) quirk {
	return tokens(func(password string, _ bool) string {
		return map[string]string{"secret": "pull,push", "": anonymous}[password]
	})
}

func (h *hosted) wantFirstPush() {
	h.t.Helper()
	h.want(h.push("1.0.0"))
	h.want(h.push("1.1.0"))
	h.want(h.push("1.0.0"), "already published")
	h.want(h.pull())
}

// Quay grants nothing on an unknown repository, and creates it when asked for the right to push (endpoints/v2/v2auth.py).
func TestFirstPushToQuay(t *testing.T) {
	h, exists := newHosted(t), false
	h.writeDockerConfig(h.dockerConfig("team:secret"))
	h.behave(tokens(func(_ string, push bool) string {
		if exists = exists || push; exists {
			return "pull,push"
		}
		return "none"
	}))
	h.wantFirstPush()
}

// Artifactory answers 403 for what a virtual repository lacks.
func TestFirstPushToArtifactory(t *testing.T) {
	for _, listsTags := range []bool{true, false} {
		h := newHosted(t)
		h.behave(func(w http.ResponseWriter, r *http.Request) bool {
			if r.Method != http.MethodGet && r.Method != http.MethodHead {
				return false
			}
			honest := httptest.NewRecorder()
			h.honest.ServeHTTP(honest, r)
			denies := honest.Code == http.StatusNotFound || !listsTags && path.Base(r.URL.Path) == "list"
			if denies {
				w.WriteHeader(http.StatusForbidden)
			}
			return denies
		})
		h.wantFirstPush()
	}
}

func TestADenialIsNoLeaveToOverwrite(t *testing.T) {
	h := newHosted(t)
	h.want(h.push("1.0.0"))
	h.writeDockerConfig(h.dockerConfig("team:secret"))
	h.behave(tokens(func(string, bool) string { return "push" }))
	h.want(h.push("1.0.0"), "cannot tell whether the version is taken")
	h.behave(func(w http.ResponseWriter, r *http.Request) bool {
		denies := r.Method == http.MethodGet && strings.Contains(r.URL.Path, "/manifests/")
		if denies {
			w.WriteHeader(http.StatusForbidden)
		}
		return denies
	})
	h.want(h.push("1.0.0"), "already published")
}

func TestTheRegistrysOwnWordsAreShown(t *testing.T) {
	for _, c := range []struct {
		status              int
		header, value, body string
		want                string
	}{
		{401, "Content-Type", "application/json", `{"errors": [{"code": "UNAUTHORIZED", "message": "token expired"}]}`, "token expired"},
		{401, "WWW-Authenticate", `Other error_description="token expired"`, "", "token expired"},
		{403, "Content-Type", "application/json", `{"error": "denied", "error_description": "over quota"}`, "over quota"},
		{400, "Content-Type", "text/plain", "blocked by\npolicy \x1b[2J" + strings.Repeat("!", 9000), `blocked by policy \x1b[2J!`},
		{503, "Content-Type", "application/json", `{"message": "back at noon"}`, "back at noon"},
	} {
		h := newHosted(t)
		h.behave(func(w http.ResponseWriter, _ *http.Request) bool {
			w.Header().Set(c.header, c.value)
			w.WriteHeader(c.status)
			fmt.Fprint(w, c.body)
			return true
		})
		err := h.pull()
		if h.want(err, c.want); len(err.Error()) > 1000 {
			t.Errorf("the message has %d bytes", len(err.Error()))
		}
	}
	h := newHosted(t)
	h.behave(members("none"))
	h.writeDockerConfig(h.dockerConfig("team:stale"))
	h.want(h.pull(), "the token expired on Monday", "from the Docker credentials")
	h.want(h.push("1.0.0"), "the token expired on Monday")
}

func TestAPublicPluginNeedsNoWorkingLogin(t *testing.T) {
	for name, c := range map[string]struct {
		spoil func(*hosted)
		want  string
	}{
		"broken helper":  {func(h *hosted) { h.writeDockerConfig(`{"credsStore": "not-installed"}`) }, "docker-credential-not-installed"},
		"damaged config": {func(h *hosted) { h.writeDockerConfig(`{`) }, "cannot be read"},
		"expired login":  {func(h *hosted) { h.writeDockerConfig(h.dockerConfig("team:stale")) }, "expired on Monday"},
		"no home": {func(h *hosted) {
			for _, name := range []string{"DOCKER_CONFIG", "HOME", "USERPROFILE"} {
				h.t.Setenv(name, "")
			}
		}, "cannot be read"},
	} {
		t.Run(name, func(t *testing.T) {
			h := newHosted(t)
			h.want(h.push("1.0.0"))
			c.spoil(h)
			h.behave(members("pull"))
			h.want(h.pull())
			h.behave(members("none"))
			h.want(h.pull(), c.want)
		})
	}
}

func TestLoginFromTheEnvironment(t *testing.T) {
	h := newHosted(t)
	h.behave(members("none"))
	t.Setenv(userVariable, "team")
	t.Setenv(passwordVariable, "secret")
	h.want(h.push("1.0.0"), "needs both "+hostVariable)
	t.Setenv(hostVariable, "registry.example.com")
	h.want(h.push("1.0.0"), "is for registry.example.com")

	h.writeDockerConfig(h.dockerConfig("team:stale"))
	t.Setenv(hostVariable, "oci://"+h.source.Host+"/")
	h.want(h.push("1.0.0"))
	t.Setenv(userVariable, "")
	t.Setenv(passwordVariable, "pull") // a token, as it is
	h.want(h.pull())
	t.Setenv(passwordVariable, "")
	t.Setenv(dockerVariable, h.dockerConfig("team:secret"))
	h.want(h.push("1.1.0"))
}

func TestEveryStepOfAPushIsRepeated(t *testing.T) {
	for name, fail := range map[string]func(http.ResponseWriter){
		"bad gateway": func(w http.ResponseWriter) { w.WriteHeader(http.StatusBadGateway) },
		"broken off":  func(http.ResponseWriter) { panic(http.ErrAbortHandler) },
	} {
		t.Run(name, func(t *testing.T) {
			h, failed := newHosted(t), map[string]bool{}
			h.behave(func(w http.ResponseWriter, r *http.Request) bool {
				step := r.Method + r.URL.Query().Get("digest")
				if failed[step] {
					return false
				}
				failed[step] = true
				_, _ = r.Body.Read(make([]byte, 3))
				fail(w)
				return true
			})
			h.want(h.push("1.0.0"))
			h.want(h.pull())
		})
	}
}

func TestRetryAfterIsObeyed(t *testing.T) {
	const wait = 4 * time.Second
	h := newHosted(t)
	var refused time.Time
	h.behave(func(w http.ResponseWriter, r *http.Request) bool {
		if !refused.IsZero() && time.Since(refused) < wait {
			t.Errorf("the client came back after %s", time.Since(refused))
		}
		if r.Method != http.MethodPut || !refused.IsZero() {
			return false
		}
		refused = time.Now()
		w.Header().Set("Retry-After", fmt.Sprint(wait.Seconds()))
		w.WriteHeader(http.StatusTooManyRequests)
		return true
	})
	h.want(h.push("1.0.0"))

	h.behave(func(w http.ResponseWriter, _ *http.Request) bool {
		w.Header().Set("Retry-After", time.Now().Add(6*time.Hour+30*time.Minute).UTC().Format(http.TimeFormat))
		w.WriteHeader(http.StatusServiceUnavailable)
		return true
	})
	h.want(h.pull(), "try again in 6h")
}
