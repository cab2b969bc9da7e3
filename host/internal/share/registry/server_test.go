package registry

import (
	"encoding/base64"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/opencontainers/go-digest"

	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

func repositoryOn(t *testing.T, server *httptest.Server) *Repository {
	t.Cleanup(server.Close)
	return Open(release.Source{Host: server.Listener.Addr().String(), Repository: "risk"})
}

// Hosted registries exchange the login for a token.
func TestLoginByToken(t *testing.T) {
	repository := repositoryOn(t, httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch _, password, _ := r.BasicAuth(); {
		case r.URL.Path == "/token" && password == "secret":
			fmt.Fprint(w, `{"token": "ticket"}`)
		case r.Header.Get("Authorization") == "Bearer ticket":
			fmt.Fprint(w, `{"tags": ["1.0.0"]}`)
		default:
			w.Header().Set("WWW-Authenticate", fmt.Sprintf(`Bearer realm="http://%s/token",service="test"`, r.Host))
			w.WriteHeader(http.StatusUnauthorized)
		}
	})))
	t.Setenv("DOCKER_CONFIG", t.TempDir())
	versionsWith := func(login string) ([]string, error) {
		config := fmt.Appendf(nil, `{"auths": {%q: {"auth": %q}}}`, repository.Source.Host, base64.StdEncoding.EncodeToString([]byte(login)))
		if err := os.WriteFile(filepath.Join(os.Getenv("DOCKER_CONFIG"), "config.json"), config, 0o600); err != nil {
			t.Fatal(err)
		}
		return repository.Versions(t.Context())
	}
	if _, err := versionsWith("team:guess"); err == nil || !strings.Contains(err.Error(), "password is wrong") {
		t.Errorf("a wrong password gave %v", err)
	}
	if versions, err := versionsWith("team:secret"); !slices.Equal(versions, []string{"1.0.0"}) {
		t.Errorf("the right password gave %v, %v", versions, err)
	}
}

func TestAnUnknownCertificateIsNoReasonForPlainHTTP(t *testing.T) {
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	if _, err := repositoryOn(t, server).Versions(t.Context()); err == nil || !strings.Contains(err.Error(), "is not trusted") {
		t.Errorf("got %v, want a refusal of the certificate", err)
	}
}

func TestASilentRegistryIsGivenUp(t *testing.T) {
	defer func(was time.Duration) { stallTimeout = was }(stallTimeout)
	stallTimeout = 100 * time.Millisecond
	silent := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }))
	if _, err := repositoryOn(t, silent).Versions(t.Context()); err == nil || !strings.Contains(err.Error(), "cannot reach the registry") {
		t.Errorf("got %v, want a timeout", err)
	}
}

func TestParallelPushesToANewFolder(t *testing.T) {
	const versions, rivals = 4, 3
	binary := filepath.Join(t.TempDir(), "binary")
	if err := os.WriteFile(binary, []byte("binary"), 0o600); err != nil {
		t.Fatal(err)
	}
	source := release.Source{Folder: filepath.Join(t.TempDir(), "risk")}
	var pushes sync.WaitGroup
	var won atomic.Int32
	for i := range versions * rivals {
		pushes.Go(func() {
			r := release.Release{Name: "risk", Version: fmt.Sprint("1.0.", i%versions), Digests: map[string]string{"linux/amd64": digest.FromString("binary").String()}}
			if err := Open(source).Publish(t.Context(), r, map[string]string{"linux/amd64": binary}, false); err == nil {
				won.Add(1)
			} else if !strings.Contains(err.Error(), "already published") {
				t.Error(err)
			}
		})
	}
	pushes.Wait()
	if published, err := Open(source).Versions(t.Context()); len(published) != versions || won.Load() != versions {
		t.Errorf("%d pushes succeeded and the folder has %v (%v), want %d of each", won.Load(), published, err, versions)
	}
}
