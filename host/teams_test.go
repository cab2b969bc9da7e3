package host_test

import (
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"aead.dev/minisign"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

func TestALockedInitNeverWrites(t *testing.T) {
	s, locked := newSite(t), host.InitOptions{Locked: true}
	s.publish("1.0.0", nil)
	s.declare("")
	_, err := s.install(locked)
	wantConfigError(t, err, "does not pin", "--locked")
	if _, err := os.Stat(s.lockPath()); err == nil || s.cached() != nil {
		t.Fatal("the refused init wrote a lock file, or installed the plugin")
	}

	s.wantVersion(host.InitOptions{}, "1.0.0")
	s.publish("1.1.0", nil)
	f := sweepFolder{t, s.dir}
	lock := "# a remark\n" + f.read("ergodic.lock.hcl")
	f.write("ergodic.lock.hcl", lock)
	s.check(os.RemoveAll(s.cache))
	if s.wantVersion(locked, "1.0.0"); len(s.cached()) != 1 {
		t.Error("the pinned plugin was not installed")
	}
	_, err = s.install(host.InitOptions{Locked: true, Upgrade: true})
	wantConfigError(t, err, "--upgrade", "--locked")
	f.write("main.hcl", "")
	_, err = s.install(locked)
	if wantConfigError(t, err, `would change for plugin "risk"`); f.read("ergodic.lock.hcl") != lock {
		t.Error("the lock file was written")
	}
}

func TestEitherKeyServesDuringARotation(t *testing.T) {
	old, oldSecret, _ := minisign.GenerateKey(rand.Reader)
	next, nextSecret, _ := minisign.GenerateKey(rand.Reader)
	_, stranger, _ := minisign.GenerateKey(rand.Reader)
	s, upgrade := newSite(t), host.InitOptions{Upgrade: true}
	s.declare(fmt.Sprintf("public_key = [%q, %q]", old, next))
	s.publish("1.0.0", func(r *release.Release) { r.Sign(oldSecret) })
	s.wantVersion(upgrade, "1.0.0")
	s.publish("1.1.0", func(r *release.Release) { r.Sign(nextSecret) })
	s.wantVersion(upgrade, "1.1.0")
	s.publish("1.2.0", func(r *release.Release) { r.Sign(stranger) })
	_, err := s.install(upgrade)
	s.wantRefusal(err, fmt.Sprintf("%X or %X", old.ID(), next.ID()))

	s.declare(fmt.Sprintf("public_key = [%q]", old))
	s.wantRefusal(s.validate(), "is by the key")
	for _, keys := range []string{"[]", `""`, "3", fmt.Sprintf(`[%q, ""]`, next)} {
		s.declare("public_key = " + keys)
		_, err := s.install(host.InitOptions{})
		wantConfigError(t, err, "Invalid public_key")
	}
}

func TestPruneSparesWhatIsPinnedOrUsed(t *testing.T) {
	const day = 24 * time.Hour
	s := newSite(t)
	s.declare("")
	folders := map[string]string{}
	for _, version := range []string{"1.0.0", "1.1.0", "1.2.0"} {
		s.publish(version, nil)
		s.wantVersion(host.InitOptions{Upgrade: true}, version)
		for _, file := range s.cached() {
			if content, _ := os.ReadFile(file); string(content) == binaryOf(version) {
				folders[version] = filepath.Dir(file)
			}
		}
	}
	foreign := filepath.Join(s.cache, "v1", "notes")
	s.check(os.Mkdir(foreign, 0o777))
	s.check(os.WriteFile(filepath.Join(foreign, "ergodic-plugin-mine"), nil, 0o600))
	for folder, age := range map[string]time.Duration{folders["1.0.0"]: 40 * day, folders["1.1.0"]: 20 * day, folders["1.2.0"]: 40 * day, foreign: 40 * day} {
		s.check(os.Chtimes(folder, time.Time{}, time.Now().Add(-age)))
	}
	prune := func(paths []string, options host.PruneOptions, wantRemoved string, wantLeft int) {
		t.Helper()
		project, err := host.Load(paths, host.Options{})
		s.check(err)
		defer project.Close()
		pruned, err := project.Prune(options)
		s.check(err)
		if len(pruned) != 1 || !strings.HasSuffix(pruned[0].Digest, filepath.Base(folders[wantRemoved])) || len(s.cached()) != wantLeft {
			t.Fatalf("removed %+v and left %v, want %s removed and %d left", pruned, s.cached(), wantRemoved, wantLeft)
		}
	}
	prune([]string{s.dir}, host.PruneOptions{UnusedFor: 30 * day, DryRun: true}, "1.0.0", 4)
	prune([]string{s.dir}, host.PruneOptions{UnusedFor: 30 * day}, "1.0.0", 3)
	s.wantRefusal(s.validate(), "did not start") // the stand-in is no program, but the try counts as a use
	prune(nil, host.PruneOptions{UnusedFor: 10 * day}, "1.1.0", 2)
	prune(nil, host.PruneOptions{}, "1.2.0", 1)
}

func TestRequiredVersion(t *testing.T) {
	for constraint, want := range map[string]string{
		`">= 0.2"`: "", `"` + host.Version() + `"`: "",
		`">= 99.0"`: "This is Ergodic " + host.Version(), `"< 0.2"`: "This is Ergodic",
		`"new"`: "not a version constraint", "0.2": "plain string", `"${var.v}"`: "plain string",
	} {
		f := newSweepFolder(t, "required_version = "+constraint+"\n")
		if want != "" {
			f.write("a.hcl", "block_of_the_future {}\n")
		}
		project, err := host.Load([]string{f.dir}, host.Options{})
		if want == "" && err != nil {
			t.Errorf("%s: %v", constraint, err)
		} else if want == "" {
			project.Close()
		} else if wantConfigError(t, err, want, "model.hcl"); strings.Contains(err.Error(), "future") {
			t.Errorf("%s: the version's fault is not the only one shown:\n%v", constraint, err)
		}
	}
}
