package host_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

// A sweepFolder holds a sweep, which tests run again and again.
type sweepFolder struct {
	t   *testing.T
	dir string
}

func newSweepFolder(t *testing.T, model string) sweepFolder {
	f := sweepFolder{t, t.TempDir()}
	f.write("model.hcl", model)
	return f
}

func (f sweepFolder) path(name string) string { return filepath.Join(f.dir, name) }

func (f sweepFolder) write(name, content string) {
	if err := os.WriteFile(f.path(name), []byte(content), 0o700); err != nil {
		f.t.Fatal(err)
	}
}

func (f sweepFolder) read(name string) string {
	f.t.Helper()
	content, err := os.ReadFile(f.path(name))
	if err != nil {
		f.t.Fatal(err)
	}
	return string(content)
}

func (f sweepFolder) edit(name, from, to string) {
	f.t.Helper()
	if !strings.Contains(f.read(name), from) {
		f.t.Fatalf("%s has no %q", name, from)
	}
	f.write(name, strings.Replace(f.read(name), from, to, 1))
}

func (f sweepFolder) each(ctx context.Context, options host.RunOptions, use func(result.Model) error) error {
	project, err := host.Load([]string{f.path("model.hcl")}, host.Options{})
	if err != nil {
		return err
	}
	defer project.Close()
	return project.Each(ctx, options, use)
}

// try returns the results, and how many of them came from an earlier run.
func (f sweepFolder) try(options host.RunOptions) (models []result.Model, resumed int, err error) {
	options.Progress = func(p host.Progress) { resumed = p.Resumed }
	err = f.each(f.t.Context(), options, func(m result.Model) error {
		models = append(models, m)
		return nil
	})
	return models, resumed, err
}

func (f sweepFolder) run(options host.RunOptions) (models []result.Model, resumed int) {
	f.t.Helper()
	models, resumed, err := f.try(options)
	if err != nil {
		f.t.Fatal(err)
	}
	return models, resumed
}

func (f sweepFolder) into(name string) host.RunOptions {
	return host.RunOptions{Out: host.Output{Dir: f.path(name)}}
}

func wantConfigError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if !errors.As(err, new(*host.ConfigError)) {
		t.Fatalf("got the error %v, want a ConfigError with %q", err, parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("the error lacks %q:\n%v", part, err)
		}
	}
}

func wantSameResults(t *testing.T, got, want []result.Model) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d results, want %d", len(got), len(want))
	}
	for i := range got {
		a, _ := json.Marshal(got[i])
		b, _ := json.Marshal(want[i])
		if !bytes.Equal(a, b) {
			t.Fatalf("result %d is\n%s\nwant\n%s", i, a, b)
		}
	}
}

// The points with rho = 1 have no stationary law.
const gridSweep = `
model "grid" {
  sweep "grid" {
    rho   = [-0.5, 0, 1, 0.9]
    sigma = [0.5, 1, 2]
  }
  kernel "ar1" {
    rho        = sweep.rho
    innovation = normal(0, sweep.sigma)
  }
}

model "single" {
  kernel "ar1" { rho = 0.5 }
}
`

const gridPoints = 12

func TestGridSweepKeepsItsOrderAndGoesOnAfterAFailure(t *testing.T) {
	f := newSweepFolder(t, gridSweep)
	models, _ := f.run(host.RunOptions{Jobs: 1})
	for i, m := range models[:gridPoints] {
		rho, sigma := []float64{-0.5, 0, 1, 0.9}[i/3], []float64{0.5, 1, 2}[i%3]
		if got, want := fmt.Sprintf("%s %s", m.Point["rho"], m.Point["sigma"]), fmt.Sprint(rho, sigma); got != want {
			t.Fatalf("point %d is %s, want %s", i, got, want)
		}
		if rho != 1 {
			near(t, "variance", m.Variance, sigma*sigma/(1-rho*rho), 1e-7)
		} else if m.Status != result.Failed || !strings.Contains(m.Error, "rho") {
			t.Errorf("point %d is %s (%s), want a failure that names rho", i, m.Status, m.Error)
		}
	}
	parallel, _ := f.run(host.RunOptions{Jobs: 5})
	wantSameResults(t, parallel, models)
}

const tableSweep = `
variable "spread" { default = 3 }
model "table" {
  sweep "table" { file = "points.csv" }
  kernel "ar1" {
    rho        = sweep.rho
    innovation = sweep.shock_law
  }
}
`

func TestTableSweepReadsNumbersLawsAndLabels(t *testing.T) {
	f := newSweepFolder(t, tableSweep)
	f.write("points.csv", "\ufeff;Rho ;Shock law;from\r\n1;0,5;normal(0, 2);2020-01\r\n2;−0,8;uniform(0, var.spread);north\r\n\r\n3;NA;normal(0, 1);\r\n4;(0,5);normal(0, 1);\r\n")
	models, _ := f.run(host.RunOptions{})
	near(t, "variance", models[0].Variance, 4/(1-0.25), 1e-7)
	near(t, "mean", models[1].Mean[0], 1.5/1.8, 1e-7)
	if label := string(models[0].Point["from"]); label != `"2020-01"` {
		t.Errorf("the label is %s", label)
	}
	for _, m := range models[2:] {
		if m.Status != result.Failed || !strings.Contains(m.Error, "number") {
			t.Errorf("rho = %s gives %s (%s), want a failure", m.Point["Rho"], m.Status, m.Error)
		}
	}
}

func TestBadTablesAreRefusedBeforeAnyPointIsSolved(t *testing.T) {
	for table, want := range map[string]string{
		"rho,shock_law\n":                        "no row",
		"rho,rho,shock_law\n0.1,0.2,0\n":         `two columns named "rho"`,
		"rho,shock_law\n0.5,1\n0.5,1\n0.6,1,2\n": "line 4",
		"rh,shock_law\n0.5,1\n":                  `Did you mean "rh"`,
	} {
		f := newSweepFolder(t, tableSweep)
		f.write("points.csv", table)
		_, _, err := f.try(host.RunOptions{})
		wantConfigError(t, err, want)
	}
}

func TestATableThatChangesEndsTheRun(t *testing.T) {
	f := newSweepFolder(t, tableSweep)
	rows := strings.Repeat("0.5,exponential(1)\n", 5000)
	f.write("points.csv", "rho,shock_law\n"+rows)
	err := f.each(t.Context(), host.RunOptions{Jobs: 1}, func(result.Model) error {
		f.write("points.csv", "rho,shock_law\n0.1,exponential(1)\n"+rows)
		return nil
	})
	if err == nil || !strings.Contains(err.Error(), "changed during the run") {
		t.Errorf("got %v, want a refusal", err)
	}
}

func TestResumeSolvesOnlyWhatIsMissing(t *testing.T) {
	f := newSweepFolder(t, gridSweep)
	whole, _ := f.run(f.into("out"))
	journal, files := f.read("out/points.jsonl"), f.read("out/results.json")+f.read("out/summary.csv")
	lines := strings.SplitAfter(journal, "\n")[:gridPoints]
	if !strings.HasPrefix(journal, `{"format_version":1,`) || strings.Count(f.read("out/summary.csv"), "\n") != 1+len(whole) {
		t.Fatalf("the journal has no version, or the summary has no row for each point:\n%s", files)
	}
	for name, c := range map[string]struct {
		journal string
		kept    int
	}{
		"complete":           {journal, gridPoints},
		"empty":              {"", 0},
		"torn first line":    {journal[:9], 0},
		"torn last line":     {strings.Join(lines[:5], "") + lines[5][:70], 5},
		"no last newline":    {strings.TrimSuffix(journal, "\n"), gridPoints - 1},
		"zeros at the end":   {strings.Join(lines[:5], "") + strings.Repeat("\x00", 4096), 5},
		"gaps in any order":  {lines[9] + lines[2] + lines[9], 2},
		"one digit is wrong": {strings.Replace(journal, `"kurtosis":`, `"kurtosis":1`, 1), gridPoints - 1},
	} {
		t.Run(name, func(t *testing.T) {
			f.t = t
			f.write("out/points.jsonl", c.journal)
			for _, kept := range []int{c.kept, gridPoints} {
				models, resumed := f.run(f.into("out"))
				wantSameResults(t, models, whole)
				if resumed != kept || f.read("out/results.json")+f.read("out/summary.csv") != files {
					t.Errorf("%d points were reused, want %d; or the files differ from a whole run's", resumed, kept)
				}
			}
			if added := strings.Count(f.read("out/points.jsonl"), "\n") - strings.Count(c.journal, "\n"); added != gridPoints-c.kept {
				t.Errorf("%d points were solved, want %d", added, gridPoints-c.kept)
			}
		})
	}
}

func TestResumeRetriesAPointThatRanOutOfTime(t *testing.T) {
	f := newSweepFolder(t, gridSweep)
	whole, _ := f.run(host.RunOptions{})
	hurried := f.into("out")
	hurried.Timeout = 1
	if models, _ := f.run(hurried); !strings.Contains(models[0].Error, "--timeout") {
		t.Fatalf("the first point is %s (%s), want a timeout", models[0].Status, models[0].Error)
	}
	models, _ := f.run(f.into("out"))
	wantSameResults(t, models, whole)
}

func TestChangedInputsAreNeitherReusedNorDestroyed(t *testing.T) {
	const model = `
variable "spread" { default = 3 }
variable "level" { default = 1 }
variable "unread" { default = 7 }
locals { level = 2 * var.level }
plugin "wrapped" { path = "./plugin" }
model "m" {
  sweep "table" { file = "points.csv" }
  kernel "wrapped/ar1" {
    rho        = sweep.rho
    intercept  = local.level
    innovation = sweep.shock
  }
}
`
	self, err := os.Executable()
	if _, noShell := os.Stat("/bin/sh"); err != nil || noShell != nil {
		t.Skip("the plugin is a shell script")
	}
	f := newSweepFolder(t, model)
	f.write("plugin", "#!/bin/sh\n# one\nERGODIC_SERVE_BUILTINS=1 exec '"+self+"'\n")
	f.write("points.csv", "rho,shock\n0.5,\"normal(0, var.spread)\"\n0.1,\"empirical(\"\"data.csv\"\", \"\"z\"\")\"\n")
	data := "z\n"
	for i := range 40 {
		data += fmt.Sprintf("%.4f\n", math.Sin(float64(i)))
	}
	f.write("data.csv", data+"0.25\n")
	if models, _ := f.run(f.into("out")); models[0].Status != result.OK || models[1].Status != result.OK {
		t.Fatalf("the sweep failed: %s %s", models[0].Error, models[1].Error)
	}

	f.edit("model.hcl", "default = 7", "default = 8")
	f.edit("model.hcl", "rho        = sweep.rho", "# a comment\n rho = sweep.rho")
	if _, resumed := f.run(f.into("out")); resumed != 2 {
		t.Errorf("%d points were reused after edits that change no result, want 2", resumed)
	}
	for i, c := range []struct{ file, from, to, named string }{
		{"model.hcl", "= local.level", "= -local.level", "the model block"},
		{"model.hcl", "default = 1", "default = 1.000000001", "var.level"},
		{"model.hcl", "default = 3", "default = 4", "the table points.csv"},
		{"points.csv", "0.5", "0.6", "the table points.csv"},
		{"data.csv", "\n0.25\n", "\n0.26\n", "the data of empirical"},
		{"plugin", "# one", "# two", "the plugin wrapped"},
	} {
		before := f.read("out/points.jsonl") + f.read("out/results.json")
		f.edit(c.file, c.from, c.to)
		options := f.into("out")
		_, _, err := f.try(options)
		wantConfigError(t, err, c.named, "--restart")
		if f.read("out/points.jsonl")+f.read("out/results.json") != before {
			t.Fatalf("the refusal after a change of %s altered the folder", c.named)
		}
		options.Out.Restart = true
		_, resumed := f.run(options)
		if kept := f.read("out/earlier-points/" + strconv.Itoa(i+1) + "/points.jsonl"); resumed != 0 || kept == "" || !strings.HasPrefix(before, kept) {
			t.Errorf("the restart after a change of %s reused or lost the earlier points", c.named)
		}
	}
}

func TestAForeignJournalIsLeftAlone(t *testing.T) {
	for journal, want := range map[string]string{"my notes\n": "not written by Ergodic", `{"format_version":2}` + "\n": "newer Ergodic"} {
		f := newSweepFolder(t, gridSweep)
		f.write("points.jsonl", journal)
		_, _, err := f.try(f.into("."))
		if wantConfigError(t, err, want); f.read("points.jsonl") != journal {
			t.Error("the file was changed")
		}
	}
}

func TestASecondRunIsKeptOutOfTheFolder(t *testing.T) {
	f := newSweepFolder(t, gridSweep)
	var second error
	err := f.each(t.Context(), f.into("out"), func(m result.Model) error {
		if second == nil && m.Point != nil {
			_, _, second = f.try(f.into("out"))
		}
		return nil
	})
	wantConfigError(t, second, "Another run is writing")
	if _, resumed := f.run(f.into("out")); err != nil || resumed != gridPoints {
		t.Errorf("the first run ended with %v and left %d points", err, resumed)
	}
}

func (f sweepFolder) runShard(out string, number, count int) {
	f.t.Helper()
	options := f.into(out)
	options.Shard = host.Shard{Number: number, Count: count}
	f.run(options)
}

func (f sweepFolder) merge(out string, dirs ...string) (models []result.Model, err error) {
	for i := range dirs {
		dirs[i] = f.path(dirs[i])
	}
	err = host.Merge(f.t.Context(), dirs, f.into(out).Out, func(m result.Model) error {
		models = append(models, m)
		return nil
	})
	return models, err
}

func TestMergedShardsEqualAWholeRun(t *testing.T) {
	f := newSweepFolder(t, gridSweep)
	whole, _ := f.run(f.into("whole"))
	// With 14 shards one has no point.
	for _, count := range []int{1, 3, 14} {
		out := "in" + strconv.Itoa(count)
		for number := count; number > 0; number-- {
			f.runShard(out, number, count)
		}
		merged, err := f.merge(out, out)
		if err != nil {
			t.Fatal(err)
		}
		wantSameResults(t, merged, whole)
		for _, file := range []string{"/results.json", "/summary.csv", "/single/density.csv"} {
			if f.read(out+file) != f.read("whole"+file) {
				t.Errorf("%s differs from a whole run's", out+file)
			}
		}
		if _, resumed := f.run(f.into(out)); resumed != gridPoints {
			t.Errorf("a run in the merged folder reused %d points, want all", resumed)
		}
	}
}

func TestMergeNamesWhatIsWrongWithTheShards(t *testing.T) {
	f := newSweepFolder(t, gridSweep)
	for _, number := range []int{1, 2, 3} {
		f.runShard("here", number, 6)
	}
	f.runShard("there", 2, 6)
	f.runShard("there", 1, 2)
	f.edit("model.hcl", "0.9]", "0.8]")
	f.runShard("there", 4, 6)
	f.write("here/shards/3-of-6/points.jsonl", "")
	_, err := f.merge("out", "here", "there")
	wantConfigError(t, err, "Missing: shard 4-6 of 6", "Duplicate: shard 2/6", "Incomplete: shard 3/6",
		"4-of-6 is not from the same run", "differs in the model block", "one of 2 shards, not of 6")
	if _, err := os.Stat(f.path("out")); err == nil {
		t.Error("the refused merge wrote its folder")
	}
	_, err = f.merge("out", ".")
	wantConfigError(t, err, "holds no shard")
}

func TestTheExampleSweep(t *testing.T) {
	models := solveAllOK(t, sweepFolder{t, "../examples"}.read("sweep.hcl"))
	for i, m := range models {
		alpha, lambda := 0.05*float64(i/10), 0.02*float64(i%10+1)
		near(t, "variance", m.Variance, 1/(1-alpha*alpha-lambda), 1e-6)
	}
	if len(models) != 130 {
		t.Errorf("got %d points, want 130", len(models))
	}
}
