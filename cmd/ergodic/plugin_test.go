package main

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-containerregistry/pkg/registry"
	"github.com/rogpeppe/go-internal/testscript"
)

// goEnvironment lets the go command build plugins from any home folder, offline.
// With -trimpath, as in plugin push, all copies of the SDK share one build in the cache.
var goEnvironment = sync.OnceValues(func() (map[string]string, error) {
	environment := map[string]string{"GOFLAGS": "-trimpath -buildvcs=false", "GOPROXY": "off", "GOSUMDB": "off", "GOTOOLCHAIN": "local", "CGO_ENABLED": "0"}
	printed, err := exec.Command("go", "env", "-json", "GOCACHE", "GOMODCACHE").Output()
	if err != nil {
		return nil, err
	}
	return environment, json.Unmarshal(printed, &environment)
})

// pluginScripts returns the parameters of scripts that build plugins. The variables are NAME=VALUE.
func pluginScripts(variables ...string) testscript.Params {
	return testscript.Params{
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			environment, err := goEnvironment()
			for name, value := range environment {
				env.Setenv(name, value)
			}
			env.Setenv("PLATFORM", runtime.GOOS+"/"+runtime.GOARCH)
			env.Vars = append(env.Vars, variables...)
			return err
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"capture": capture, "expand": expand, "append": appendToFiles, "login": dockerLogin, "await": await,
		},
	}
}

// capture NAME sets a variable to what the last command printed.
func capture(ts *testscript.TestScript, _ bool, args []string) {
	ts.Setenv(args[0], strings.TrimSpace(ts.ReadFile("stdout")))
}

// expand FILE... replaces the variables in files.
func expand(ts *testscript.TestScript, _ bool, args []string) {
	for _, file := range args {
		ts.Check(os.WriteFile(ts.MkAbs(file), []byte(os.Expand(ts.ReadFile(file), ts.Getenv)), 0o666))
	}
}

// append PATTERN TEXT adds text to the files that match.
func appendToFiles(ts *testscript.TestScript, _ bool, args []string) {
	files, _ := filepath.Glob(ts.MkAbs(args[0]))
	if len(files) == 0 {
		ts.Fatalf("no file matches %s", args[0])
	}
	for _, file := range files {
		ts.Check(os.WriteFile(file, []byte(ts.ReadFile(file)+args[1]), 0o666))
	}
}

// login USER:PASSWORD does for $REGISTRY what docker login does.
func dockerLogin(ts *testscript.TestScript, _ bool, args []string) {
	folder := filepath.Join(ts.Getenv("HOME"), ".docker")
	config := fmt.Sprintf(`{"auths": {%q: {"auth": %q}}}`, ts.Getenv("REGISTRY"), base64.StdEncoding.EncodeToString([]byte(args[0])))
	ts.Check(os.MkdirAll(folder, 0o777))
	ts.Check(os.WriteFile(filepath.Join(folder, "config.json"), []byte(config), 0o600))
}

func TestPluginScripts(t *testing.T) {
	params := pluginScripts()
	params.Dir = "testdata/plugins"
	testscript.Run(t, params)
}

// startRegistry serves an OCI registry that admits one USER:PASSWORD, and returns its address.
func startRegistry(t *testing.T, login string) string {
	handler := registry.New(registry.Logger(log.New(io.Discard, "", 0)))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if user, password, _ := r.BasicAuth(); user+":"+password != login {
			w.Header().Set("WWW-Authenticate", `Basic realm="test"`)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		handler.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	return server.Listener.Addr().String()
}

func TestTwoTeams(t *testing.T) {
	play := func(t *testing.T, source, address, login string) {
		params := pluginScripts("SOURCE="+source, "REGISTRY="+address, "LOGIN="+login)
		params.Files = []string{"testdata/two_teams.txtar"}
		params.Condition = func(string) (bool, error) { return address != "", nil } // [registry]
		testscript.Run(t, params)
	}
	t.Run("folder", func(t *testing.T) { play(t, filepath.ToSlash(t.TempDir())+"/risk", "", "") })
	t.Run("in-process registry", func(t *testing.T) {
		address := startRegistry(t, "team:secret")
		play(t, "oci://"+address+"/quant/risk", address, "team:secret")
	})
	t.Run("real registry", func(t *testing.T) {
		address := os.Getenv("ERGODIC_TEST_REGISTRY")
		if address == "" {
			t.Skip("needs the registry that .ci/registry starts")
		}
		play(t, "oci://"+address+"/quant/risk", address, os.Getenv("ERGODIC_TEST_REGISTRY_LOGIN"))
	})
}
