package host_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

// storedByRelease returns a copy of what version 0.1.0 stored, as the working folder.
func storedByRelease(t *testing.T) sweepFolder {
	f := sweepFolder{t, t.TempDir()}
	if err := os.CopyFS(f.dir, os.DirFS("testdata/released")); err != nil {
		t.Fatal(err)
	}
	t.Chdir(f.dir)
	return f
}

// leaves returns each plain value of a JSON text by its path.
func leaves(t *testing.T, text []byte) map[string]any {
	var tree any
	if err := json.Unmarshal(text, &tree); err != nil {
		t.Fatal(err)
	}
	all := map[string]any{}
	var walk func(path string, node any)
	walk = func(path string, node any) {
		switch node := node.(type) {
		case map[string]any:
			for key, child := range node {
				walk(path+"."+key, child)
			}
		case []any:
			for i, child := range node {
				walk(fmt.Sprint(path, ".", i), child)
			}
		default:
			all[path] = node
		}
	}
	walk("", tree)
	return all
}

// wantWhole checks that what was read has all that was stored, and no number besides:
// an error of zero beside an old figure would be a claim that nobody made.
func wantWhole[T result.Run | result.Model](t *testing.T, read T, stored string) {
	t.Helper()
	encoded, err := json.Marshal(read)
	if err != nil {
		t.Fatal(err)
	}
	got, want := leaves(t, encoded), leaves(t, []byte(stored))
	for path, value := range want {
		if now, ok := got[path]; (!ok || now != value) && !slices.Contains([]string{".format_version", ".inputs", ".index", ".crc32"}, path) {
			t.Errorf("%s was stored as %v, and is read as %v", path, value, now)
		}
	}
	for path, value := range got {
		if _, isNumber := value.(float64); isNumber && want[path] == nil {
			t.Errorf("%s was not stored, and is read as %v", path, value)
		}
	}
}

func TestStoredResultsAreReadWholeAndReplaced(t *testing.T) {
	f := storedByRelease(t)
	var run result.Run
	if err := json.Unmarshal([]byte(f.read("results/results.json")), &run); err != nil {
		t.Fatal(err)
	}
	wantWhole(t, run, f.read("results/results.json"))

	// The folder's list of files still tells Ergodic's own from the user's.
	options := f.into("results")
	options.Out.Notice = func(notice string) { t.Error(notice) }
	f.run(options)
	if !strings.Contains(f.read("results/summary.csv"), "Norway") {
		t.Error("the summary was not replaced")
	}
}

// noticing returns an output whose notices end up in the builder.
func noticing(dir string, notices *strings.Builder) host.Output {
	return host.Output{Dir: dir, Notice: func(notice string) { fmt.Fprintln(notices, notice) }}
}

// wantSweep checks the six points of model.hcl. Those at the places given must be the journal's lines.
func wantSweep(t *testing.T, models []result.Model, stored map[int]string, notices string) {
	t.Helper()
	if len(models) != 6 {
		t.Fatalf("got %d points, want 6", len(models))
	}
	for i, rho := range []float64{0, 0.3, 0.6} {
		near(t, "variance", models[i].Variance, 4/(1-rho*rho), 1e-7)
	}
	near(t, "ratio of the table's variances", models[4].Variance/models[5].Variance, (1-0.25*0.25)/(1-0.5*0.5), 1e-6)
	for i, m := range models {
		if line, ok := stored[i]; ok {
			wantWhole(t, m, line)
		} else if m.Provenance.Ergodic != host.Version() {
			t.Errorf("point %d is by version %s", i, m.Provenance.Ergodic)
		}
	}
	if told := strings.Contains(notices, "Ergodic 0.1.0") && strings.Contains(notices, "--restart"); told != (len(stored) > 0) {
		t.Errorf("with %d points of the other version, the notices are %q", len(stored), notices)
	}
}

// linesAt returns the lines of a journal by their points' places in the run.
func (f sweepFolder) linesAt(journal string, places ...int) map[int]string {
	lines := map[int]string{}
	for line := range strings.Lines(f.read(journal + "/points.jsonl")) {
		var point struct {
			Name  string
			Index int
		}
		if err := json.Unmarshal([]byte(line), &point); err != nil {
			f.t.Fatal(err)
		}
		lines[map[string]int{"grid": 0, "table": 4}[point.Name]+point.Index] = line
	}
	if len(lines) != len(places) || slices.ContainsFunc(places, func(place int) bool { return lines[place] == "" }) {
		f.t.Fatalf("%s does not hold the points %v", journal, places)
	}
	return lines
}

func TestASweepOfAnotherVersionResumes(t *testing.T) {
	f := storedByRelease(t)
	stored := f.linesAt("half-done", 0, 3, 4)
	run := func(restart bool, stored map[int]string, wantResumed int) {
		t.Helper()
		var notices strings.Builder
		options := host.RunOptions{Out: noticing("half-done", &notices)}
		options.Out.Restart = restart
		models, resumed := f.run(options)
		if wantSweep(t, models, stored, notices.String()); resumed != wantResumed {
			t.Errorf("%d points were reused, want %d", resumed, wantResumed)
		}
	}
	f.edit("model.hcl", "default = 2", "default = 3")
	_, _, err := f.try(f.into("half-done"))
	wantConfigError(t, err, "Changed since then: var.scale.")
	f.edit("model.hcl", "default = 3", "default = 2")

	run(false, stored, 3)
	run(false, stored, 6)
	run(true, nil, 0)
	run(false, nil, 6)
}

func TestShardsOfDifferentVersionsMerge(t *testing.T) {
	f := storedByRelease(t)
	merge := func(out string, stored map[int]string) {
		t.Helper()
		var notices strings.Builder
		var models []result.Model
		err := host.Merge(t.Context(), []string{"sharded"}, noticing(out, &notices), func(m result.Model) error {
			models = append(models, m)
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		wantSweep(t, models, stored, notices.String())
		if _, resumed := f.run(f.into(out)); resumed != 6 {
			t.Errorf("a run in the merged folder reused %d points, want all", resumed)
		}
	}
	first, both := f.linesAt("sharded/shards/1-of-2", 0, 2, 4), f.linesAt("sharded/shards/2-of-2", 1, 3, 5)
	for place, line := range first {
		both[place] = line
	}
	merge("old", both)
	f.write("sharded/shards/2-of-2/points.jsonl", "")
	f.runShard("sharded", 2, 2)
	merge("mixed", first)
}

func TestAStoredLockFileInstallsAStoredPlugin(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the plugin is a shell script")
	}
	f := storedByRelease(t)
	self, err := os.Executable()
	if err != nil || os.Symlink(self, "ergodic") != nil {
		t.Fatal("cannot put ergodic on the PATH")
	}
	t.Setenv("PATH", f.dir+string(filepath.ListSeparator)+os.Getenv("PATH"))
	lock := f.read("team/ergodic.lock.hcl")
	// First by the lock file, and then from the published folder alone.
	for range 2 {
		t.Setenv("ERGODIC_PLUGIN_CACHE", t.TempDir())
		project, err := host.Load([]string{"team"}, host.Options{})
		if err != nil {
			t.Fatal(err)
		}
		defer project.Close()
		pinned, err := project.Init(t.Context(), host.InitOptions{})
		if err != nil || pinned[0].Version != "1.2.0" || !pinned[0].Verified || f.read("team/ergodic.lock.hcl") != lock {
			t.Fatalf("init gave %+v (%v), or another lock file", pinned, err)
		}
		run, err := project.Run(t.Context(), host.RunOptions{})
		if err != nil || run.Models[0].Status != result.OK {
			t.Fatalf("the run gave %+v (%v)", run, err)
		}
		near(t, "variance", run.Models[0].Variance, 1/(1-0.25), 1e-7)
		if err := os.Remove("team/ergodic.lock.hcl"); err != nil {
			t.Fatal(err)
		}
	}
}
