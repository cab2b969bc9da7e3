package host_test

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"aead.dev/minisign"
	ociregistry "github.com/google/go-containerregistry/pkg/registry"
	"github.com/opencontainers/go-digest"
	ocispec "github.com/opencontainers/image-spec/specs-go/v1"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/internal/share/registry"
	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

// A site is a registry, and a user's folder and plugin cache.
type site struct {
	t          *testing.T
	server     *httptest.Server
	honest     http.Handler
	dir, cache string
	// fault, if set, sees each request first, and reports whether it has answered.
	fault    atomic.Pointer[registryFault]
	requests atomic.Int64
}

type registryFault func(w http.ResponseWriter, r *http.Request) bool

func newSite(t *testing.T) *site {
	s := &site{t: t, dir: t.TempDir(), cache: t.TempDir(), honest: ociregistry.New(ociregistry.Logger(log.New(io.Discard, "", 0)))}
	s.server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.requests.Add(1)
		if fault := s.fault.Load(); fault == nil || !(*fault)(w, r) {
			s.honest.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(s.server.Close)
	t.Setenv("ERGODIC_PLUGIN_CACHE", s.cache)
	t.Setenv("DOCKER_CONFIG", t.TempDir())
	return s
}

func (s *site) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) source() string { return "oci://" + s.server.Listener.Addr().String() + "/quant/risk" }

func binaryOf(version string) string { return strings.Repeat("the binary of "+version+"\n", 1000) }

// publish uploads a stand-in for a binary, since init never starts one. edit may sign or spoil the release.
func (s *site) publish(version string, edit func(*release.Release)) {
	s.t.Helper()
	file := filepath.Join(s.t.TempDir(), "binary")
	s.check(os.WriteFile(file, []byte(binaryOf(version)), 0o600))
	r := release.Release{Name: "risk", PublishedAs: "risk", Version: version, Digests: map[string]string{release.ThisPlatform: digest.FromString(binaryOf(version)).String()}}
	if edit != nil {
		edit(&r)
	}
	source, err := release.ParseSource(s.source(), ".")
	s.check(err)
	s.check(registry.Open(source).Publish(s.t.Context(), r, map[string]string{r.Platforms()[0]: file}, true))
}

// declare writes a configuration whose plugin block has the given lines.
func (s *site) declare(lines string) {
	s.check(os.WriteFile(filepath.Join(s.dir, "main.hcl"), fmt.Appendf(nil,
		"plugin \"risk\" {\n source = %q\n %s\n}\nmodel \"m\" {\n kernel \"risk/risk\" {}\n}\n", s.source(), lines), 0o600))
}

// install returns the version that init pins.
func (s *site) install(options host.InitOptions) (string, error) {
	project, err := host.Load([]string{s.dir}, host.Options{})
	if err != nil {
		return "", err
	}
	defer project.Close()
	pinned, err := project.Init(s.t.Context(), options)
	if err != nil {
		return "", err
	}
	return pinned[0].Version, nil
}

func (s *site) wantVersion(options host.InitOptions, want string) {
	s.t.Helper()
	if got, err := s.install(options); got != want {
		s.t.Fatalf("init pinned %q (%v), want %s", got, err, want)
	}
}

func (s *site) validate() error {
	project, err := host.Load([]string{s.dir}, host.Options{})
	s.check(err)
	defer project.Close()
	return project.Validate(s.t.Context())
}

func (s *site) cached() (files []string) {
	s.check(filepath.WalkDir(s.cache, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files = append(files, path)
		}
		return err
	}))
	return files
}

func (s *site) lockPath() string { return filepath.Join(s.dir, "ergodic.lock.hcl") }

func (s *site) wantRefusal(err error, want string) {
	s.t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		s.t.Fatalf("got the error %v, want one with %q", err, want)
	}
}

// wantCleanRefusal checks that init fails with the message and leaves nothing behind.
func (s *site) wantCleanRefusal(want string) {
	s.t.Helper()
	_, err := s.install(host.InitOptions{})
	s.wantRefusal(err, want)
	if _, err := os.Stat(s.lockPath()); err == nil || s.cached() != nil {
		s.t.Errorf("init left a lock file, or %v", s.cached())
	}
}

func TestInitKeepsToTheConstraintAndTheLock(t *testing.T) {
	s := newSite(t)
	for _, version := range []string{"1.1.0", "1.2.0", "1.9.0", "1.10.0", "1.11.0-rc.1", "2.0.0"} {
		s.publish(version, nil)
	}
	s.declare(`version = "~> 3.0"`)
	s.wantCleanRefusal("it has 2.0.0, 1.11.0-rc.1, 1.10.0")
	s.declare(`version = "~> 1.2"`)
	s.wantVersion(host.InitOptions{}, "1.10.0")

	s.publish("1.12.0", nil)
	before := s.requests.Load()
	s.wantVersion(host.InitOptions{}, "1.10.0")
	s.check(os.RemoveAll(s.cache))
	s.wantRefusal(s.validate(), "not in the plugin cache")
	if s.requests.Load() != before {
		t.Error("the registry was asked by a run, or about a plugin that is in the cache")
	}
	s.wantVersion(host.InitOptions{}, "1.10.0")
	s.wantVersion(host.InitOptions{Upgrade: true}, "1.12.0")

	s.declare(`version = ">= 2.0"`)
	s.wantRefusal(s.validate(), "--upgrade")
	_, err := s.install(host.InitOptions{})
	s.wantRefusal(err, "--upgrade")
	s.wantVersion(host.InitOptions{Upgrade: true}, "2.0.0")
}

func TestInitFollowsAPagedTagList(t *testing.T) {
	s := newSite(t)
	tags := []string{"1.0.0", "latest", "1.5.0", "1.1.0"}
	s.publish("1.5.0", nil)
	s.fault.Store(new(registryFault(func(w http.ResponseWriter, r *http.Request) bool {
		if path.Base(r.URL.Path) != "list" {
			return false
		}
		page, _ := strconv.Atoi(r.URL.Query().Get("page"))
		if page+1 < len(tags) {
			w.Header().Set("Link", fmt.Sprintf(`<%s?page=%d>; rel="next"`, r.URL.Path, page+1))
		}
		fmt.Fprintf(w, `{"tags": [%q]}`, tags[page])
		return true
	})))
	s.declare("")
	s.wantVersion(host.InitOptions{}, "1.5.0")
}

func TestParallelInitsShareACache(t *testing.T) {
	s := newSite(t)
	s.publish("1.0.0", nil)
	s.declare("")
	var inits sync.WaitGroup
	for range 8 {
		inits.Go(func() {
			if _, err := s.install(host.InitOptions{}); err != nil {
				t.Error(err)
			}
		})
	}
	inits.Wait()
	files := s.cached()
	if content, _ := os.ReadFile(files[0]); len(files) != 1 || string(content) != binaryOf("1.0.0") {
		t.Errorf("the cache holds %v, want one whole binary", files)
	}
}

func TestRegistryFaultsLeaveACleanCache(t *testing.T) {
	binary := binaryOf("1.0.0")
	on := func(last string, answer http.HandlerFunc) func(*site) registryFault {
		return func(*site) registryFault {
			return func(w http.ResponseWriter, r *http.Request) bool {
				if strings.HasSuffix(r.URL.Path, last) {
					answer(w, r)
				}
				return strings.HasSuffix(r.URL.Path, last)
			}
		}
	}
	sending := func(content string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, content) }
	}
	status := func(code int) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("WWW-Authenticate", `Basic realm="test"`)
			w.Header().Set("Retry-After", "0")
			w.WriteHeader(code)
		}
	}
	sendManifest := func(content []byte) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", ocispec.MediaTypeImageManifest)
			w.Header().Set("Content-Length", strconv.Itoa(len(content)))
			w.Header().Set("Docker-Content-Digest", digest.FromBytes(content).String())
			_, _ = w.Write(content)
		}
	}
	editManifest := func(edit func(*ocispec.Manifest)) func(*site) registryFault {
		return func(s *site) registryFault {
			reply := httptest.NewRecorder()
			s.honest.ServeHTTP(reply, httptest.NewRequest(http.MethodGet, "/v2/quant/risk/manifests/1.0.0", nil))
			var manifest ocispec.Manifest
			s.check(json.Unmarshal(reply.Body.Bytes(), &manifest))
			edit(&manifest)
			content, err := json.Marshal(manifest)
			s.check(err)
			return on("/1.0.0", sendManifest(content))(s)
		}
	}
	layer := digest.FromString(binary).String()
	for name, c := range map[string]struct {
		fault func(*site) registryFault
		want  string
	}{
		"interrupted download": {on(layer, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", strconv.Itoa(len(binary)))
			_, _ = io.WriteString(w, binary[:5000])
		}), "interrupted after 5000 of"},
		"changed binary":          {on(layer, sending(strings.ToUpper(binary))), "damaged or was changed"},
		"binary that runs on":     {on(layer, sending(binary+binary)), "more than the 20000 bytes announced"},
		"binary that is gone":     {on(layer, status(http.StatusNotFound)), "not found"},
		"oversized binary":        {editManifest(func(m *ocispec.Manifest) { m.Layers[0].Size = 1 << 40 }), "too large"},
		"oversized config":        {editManifest(func(m *ocispec.Manifest) { m.Config.Size = 1 << 30 }), "too large"},
		"oversized manifest":      {on("/1.0.0", sendManifest(make([]byte, 5<<20))), "too large"},
		"malformed manifest":      {on("/1.0.0", sendManifest([]byte("<html>"))), "malformed"},
		"malformed digest":        {editManifest(func(m *ocispec.Manifest) { m.Config.Digest = "sha256:../../x" }), "malformed"},
		"missing layer":           {editManifest(func(m *ocispec.Manifest) { m.Layers = nil }), "has no binary for"},
		"container image":         {editManifest(func(m *ocispec.Manifest) { m.Config.MediaType = ocispec.MediaTypeImageConfig }), "not an Ergodic plugin"},
		"title that climbs":       {editManifest(func(m *ocispec.Manifest) { m.Layers[0].Annotations[ocispec.AnnotationTitle] = "../x" }), "not a plain file name"},
		"malformed tag list":      {on("/list", sending("<html>")), "no usable answer"},
		"unknown repository":      {on("/list", status(http.StatusNotFound)), "no version is published"},
		"no login":                {on("", status(http.StatusUnauthorized)), "needs a login"},
		"no right":                {on("", status(http.StatusForbidden)), "denies this account"},
		"registry that is ailing": {on("", status(http.StatusServiceUnavailable)), "is down or overloaded"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.publish("1.0.0", nil)
			s.declare("")
			s.fault.Store(new(c.fault(s)))
			s.wantCleanRefusal(c.want)
			s.fault.Store(nil)
			s.wantVersion(host.InitOptions{}, "1.0.0")
		})
	}
	t.Run("registry that is down", func(t *testing.T) {
		s := newSite(t)
		s.declare("")
		s.server.Close()
		s.wantCleanRefusal("cannot reach the registry")
	})
}

func TestInitRefusesABadRelease(t *testing.T) {
	public, secret, _ := minisign.GenerateKey(rand.Reader)
	_, stranger, _ := minisign.GenerateKey(rand.Reader)
	signedWith := func(change func(*release.Release)) func(*release.Release) {
		return func(r *release.Release) {
			other := *r
			change(&other)
			other.Sign(secret)
			r.Signature = other.Signature
		}
	}
	for name, c := range map[string]struct {
		edit func(*release.Release)
		want string
	}{
		"name that climbs out of the cache": {func(r *release.Release) { r.Name = "x/../../../../risk"; r.Sign(secret) }, "not a plain file name"},
		"other platforms only": {func(r *release.Release) {
			r.Digests = map[string]string{"plan9/386": r.Digests[release.ThisPlatform]}
			r.Sign(secret)
		}, "--platform " + release.ThisPlatform},
		"unsigned":                  {nil, "has no signature"},
		"signed by a stranger":      {func(r *release.Release) { r.Sign(stranger) }, "is by the key"},
		"signed for another name":   {signedWith(func(r *release.Release) { r.Name = "other" }), "does not match"},
		"signed for an old version": {signedWith(func(r *release.Release) { r.Version = "0.9.0" }), "does not match"},
		"signed for another binary": {signedWith(func(r *release.Release) {
			r.Digests = map[string]string{release.ThisPlatform: digest.FromString("other").String()}
		}), "does not match"},
		"the publisher's other plugin": {func(r *release.Release) { r.Name, r.PublishedAs = "other", "other"; r.Sign(secret) }, `is for the plugin "other"`},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.publish("1.0.0", c.edit)
			s.declare(fmt.Sprintf("public_key = %q", public))
			s.wantCleanRefusal(c.want)
		})
	}
}

func TestAnEditedLockFileIsRefused(t *testing.T) {
	public, secret, _ := minisign.GenerateKey(rand.Reader)
	s := newSite(t)
	s.publish("1.0.0", func(r *release.Release) { r.Sign(secret) })
	s.declare(fmt.Sprintf("public_key = %q", public))
	s.wantVersion(host.InitOptions{}, "1.0.0")
	lock, err := os.ReadFile(s.lockPath())
	s.check(err)
	for _, c := range []struct{ old, new, want string }{
		{digest.FromString(binaryOf("1.0.0")).String(), digest.FromString("other").String(), "signature of version 1.0.0 does not match"},
		{"format_version = 1", "format_version = 2", "upgrade ergodic"},
		{"plugin ", "<<<<<<< HEAD\nplugin ", "is damaged"},
		{`= "risk"`, `= "../risk"`, "is damaged"},
	} {
		s.check(os.WriteFile(s.lockPath(), []byte(strings.Replace(string(lock), c.old, c.new, 1)), 0o600))
		s.wantRefusal(s.validate(), c.want)
	}
}
