package folder

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/output/report"
	"github.com/ergodic-project/ergodic/host/result"
)

// normal returns a result with a tabulated normal law.
func normal(name string, variance float64) result.Model {
	m := point(name, variance)
	m.Grid = &result.Grid{}
	for z := -6.0; z <= 6; z += 0.125 {
		m.Grid.X = append(m.Grid.X, z*math.Sqrt(variance))
		m.Grid.Density = append(m.Grid.Density, math.Exp(-z*z/2)/math.Sqrt(2*math.Pi*variance))
	}
	return m
}

// point returns a result without a grid. Its sweep values are names and JSON in turn.
func point(name string, variance float64, values ...string) result.Model {
	none := result.None()
	m := result.Model{Name: name, Status: result.OK, Method: "adaptive", Stationary: &result.Stationary{Law: result.Law{
		Mean: result.StateOf(0), Variance: result.Number(variance), Kurtosis: 3, ErrorEstimate: 1e-9, TailIndex: result.TailIndex{Lower: none, Upper: none},
	}}}
	if len(values) > 0 {
		m.Point = map[string]json.RawMessage{}
	}
	for pair := range slices.Chunk(values, 2) {
		m.Point[pair[0]] = json.RawMessage(pair[1])
	}
	return m
}

func withChain(m result.Model) result.Model {
	m.Chain = &result.Chain{
		States: []result.State{result.StateOf(-1), result.StateOf(1)}, Mean: result.StateOf(0), Variance: 1,
		Transition: [][]float64{{1.0 / 3, 2.0 / 3}, {1, 0}}, Stationary: []float64{0.6, 0.4},
	}
	return m
}

func noSource(string) report.Source { return report.Source{} }

func tryWrite(dir string, options Options, models ...result.Model) error {
	options.Source = noSource
	sink, err := Open(dir, options)
	if err != nil {
		return err
	}
	for _, m := range models {
		_ = sink.Add(m) // Close reports it
	}
	return sink.Close()
}

// write returns the notices.
func write(t *testing.T, dir string, models ...result.Model) (notices []string) {
	t.Helper()
	must(t, tryWrite(dir, Options{Warn: func(s string) { notices = append(notices, s) }}, models...))
	return notices
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// files returns the content of each regular file by its name.
func files(t *testing.T, dir string) map[string]string {
	t.Helper()
	all := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			var content []byte
			content, err = os.ReadFile(filepath.Join(dir, name))
			all[name] = string(content)
		}
		return err
	}))
	return all
}

func table(t *testing.T, text string) (rows []map[string]string) {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	must(t, err)
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, cell := range record {
			row[records[0][i]] = cell
		}
		rows = append(rows, row)
	}
	return rows
}

func TestFilesHoldEveryDigit(t *testing.T) {
	dir, m := t.TempDir(), withChain(normal("a", 1.0/3))
	must(t, tryWrite(dir, Options{Formats: []string{"png", "pdf", "svg", "png"}}, m))
	all := files(t, dir)
	for i, row := range table(t, all["a/density.csv"]) {
		if density, _ := strconv.ParseFloat(row["density"], 64); density != m.Grid.Density[i] {
			t.Fatalf("row %d is %v, want %v", i, row, m.Grid.Density[i])
		}
	}
	for name, want := range map[string]string{
		"summary.csv":            "name,status,method,states,mean,variance,skewness,kurtosis,error_estimate,",
		"results.json":           `{"format_version":1,"models":[`,
		"a/chain_states.csv":     "x,stationary\n-1,0.6\n1,0.4\n",
		"a/chain_transition.csv": "0.3333333333333333,0.6666666666666666\n1,0\n",
		"a/chain_transition.mtx": "%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 0.3333333333333333\n1 2 0.6666666666666666\n2 1 1\n",
		"a/chain_transition.npy": "\x93NUMPY\x01\x00v\x00{'descr': '<f8', 'fortran_order': False, 'shape': (2, 2), }",
		"a/density.pdf":          "%PDF-",
	} {
		if !strings.HasPrefix(all[name], want) {
			t.Errorf("%s starts with %.120q, want %q", name, all[name], want)
		}
	}
	_, err := png.Decode(strings.NewReader(all["a/density.png"]))
	must(t, err)
}

func TestNamesStayText(t *testing.T) {
	names := []string{
		"../outside", "/absolute", `..\..\outside`, "", ".", "results.json", "NUL", "Same", "same", ".ergodic-files.json", strings.Repeat("long", 200),
		"=1+1", "@SUM(A1)", " -2", "line\nbreak", "\x1b[2J\x00", "\xff", "<script>alert(1)</script>", `"]]><!--`, "収入",
	}
	var models []result.Model
	for _, name := range names {
		m := normal(name, 1)
		m.Warnings, m.Expect, m.Forecast = []string{name}, map[string]result.Number{name: 1}, map[string]result.Forecast{name: {Law: m.Law, Start: m.Mean}}
		models = append(models, m)
	}
	for i, name := range names {
		quoted, _ := json.Marshal(name)
		models = append(models, point("sweep", float64(i+1), "=label", string(quoted)))
	}
	parent := t.TempDir()
	write(t, filepath.Join(parent, "out"), models...)
	all, folders := files(t, parent), map[string]bool{}
	for name, content := range all {
		if parts := strings.Split(name, "/"); parts[0] != "out" || len(parts) > 3 || strings.ContainsAny(name, "\\<>\"\n\x1b") {
			t.Errorf("there is a file %q", name)
		} else if len(parts) == 3 {
			folders[strings.ToLower(parts[1])] = true
		}
		if !strings.HasSuffix(name, ".json") && (strings.Contains(content, "\x1b") || !strings.HasSuffix(name, ".csv") && strings.Contains(content, "<script")) {
			t.Errorf("%s holds active text", name)
		}
		for decoder := xml.NewDecoder(strings.NewReader(content)); strings.HasSuffix(name, ".svg"); {
			if _, err := decoder.Token(); errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
		}
	}
	if len(folders) != len(names)+1 {
		t.Errorf("%d models share %d folders", len(names)+1, len(folders))
	}
	for _, row := range table(t, all["out/summary.csv"]) {
		for heading, cell := range row {
			for _, text := range []string{heading, cell} {
				if strings.IndexAny(strings.TrimSpace(text), "=+-@") == 0 {
					t.Errorf("a spreadsheet would run %q", text)
				}
			}
		}
	}
}

func TestOthersFilesAreKept(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, withChain(normal("a", 1)), normal("earlier", 1))
	theirs := map[string]string{"report.html": "edited", "a/chain_states.csv": "edited and outdated", "a/notes.txt": "notes", "b": "a file in the way", "report.kept-1.html": "kept before"}
	for name, content := range theirs {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	notices := write(t, dir, normal("a", 2), normal("b", 2))
	all := files(t, dir)
	for name, want := range map[string]string{
		"report.kept-2.html": "edited", "report.kept-1.html": "kept before", "b.kept-1": "a file in the way",
		"a/chain_states.csv": "edited and outdated", "a/notes.txt": "notes", "a/chain_transition.csv": "",
	} {
		if all[name] != want {
			t.Errorf("%s holds %.40q, want %q", name, all[name], want)
		}
	}
	if len(notices) != 2 || all["b/density.csv"] == "" || all["earlier/density.csv"] == "" || table(t, all["summary.csv"])[0]["variance"] != "2" {
		t.Errorf("the notices are %q, and the files %q", notices, slices.Sorted(maps.Keys(all)))
	}
	if notices := write(t, dir, normal("a", 3)); notices != nil {
		t.Errorf("replacing its own files drew the notices %q", notices)
	}
}

func TestLinksAreNotFollowed(t *testing.T) {
	dir, elsewhere := t.TempDir(), t.TempDir()
	must(t, os.WriteFile(filepath.Join(elsewhere, "density.csv"), []byte("theirs"), 0o600))
	if err := errors.Join(os.Symlink(elsewhere, filepath.Join(dir, "a")), os.Symlink(filepath.Join(elsewhere, "density.csv"), filepath.Join(dir, "summary.csv"))); err != nil {
		t.Skip(err)
	}
	write(t, dir, normal("a", 1))
	if got := files(t, elsewhere); !maps.Equal(got, map[string]string{"density.csv": "theirs"}) || files(t, dir)["a/density.csv"] == "" {
		t.Errorf("the links' target holds %.40q", got)
	}
}

func TestAnUnfinishedRunChangesNothing(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, normal("a", 1))
	before := files(t, dir)
	for _, killed := range []bool{false, true} {
		sink, err := Open(dir, Options{Source: noSource})
		must(t, err)
		defer sink.Abort()
		if must(t, sink.Add(normal("a", 2))); !killed {
			sink.Abort()
		}
		after := files(t, dir)
		maps.DeleteFunc(after, func(name, _ string) bool { return killed && strings.HasPrefix(name, ".ergodic-staging-") })
		if !maps.Equal(before, after) {
			t.Errorf("the folder holds %q", slices.Sorted(maps.Keys(after)))
		}
	}
	if write(t, dir, normal("a", 3)); len(files(t, dir)) != len(before) {
		t.Error("what a killed run staged is still there")
	}
}

func TestAFolderOfALaterVersionIsRefused(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, ".ergodic-files.json"), []byte(`{"format_version":2,"files":{}}`), 0o600))
	if err := tryWrite(dir, Options{}, normal("a", 1)); err == nil || !strings.Contains(err.Error(), "later version") || len(files(t, dir)) != 1 {
		t.Errorf("got %v", err)
	}
}

func TestSweepRowsKeepTheirColumns(t *testing.T) {
	dir := t.TempDir()
	failed := result.Model{Name: "s", Status: result.Failed, Error: "no law, \"at all\"", Point: point("", 0, "mean", "-1", "k", `"x"`).Point}
	first, second := point("s", 2, "mean", "0.1", "k", `"x"`), point("s", 5, "mean", "1e-7", "k", `"y"`)
	first.CDFAt, second.CDFAt = []result.AtState{{X: result.StateOf(1), Value: 0.25}}, []result.AtState{{X: result.StateOf(2), Value: 0.75}}
	second.Expect = map[string]result.Number{"late": -4}
	write(t, dir, failed, first, second, normal("single", 7))
	all := files(t, dir)
	rows := table(t, all["summary.csv"])
	for i, want := range []map[string]string{
		{"name": "s", "sweep.mean": "-1", "status": "failed", "error": failed.Error, "variance": ""},
		{"sweep.mean": "0.1", "k": "x", "mean": "0", "variance": "2", "cdf[0]": "0.25", "cdf[0].at": "1", "expect.late": ""},
		{"sweep.mean": "1e-7", "k": "y", "variance": "5", "cdf[0]": "0.75", "cdf[0].at": "2", "expect.late": "-4"},
		{"name": "single", "sweep.mean": "", "k": "", "variance": "7", "cdf[0]": ""},
	} {
		for column, cell := range want {
			if got, ok := rows[i][column]; !ok || got != cell {
				t.Errorf("row %d has %q in %s, want %q", i, got, column, cell)
			}
		}
	}
	if !strings.Contains(all["s/variance_by_k.svg"], "<svg") {
		t.Errorf("there is no curve among %q", slices.Sorted(maps.Keys(all)))
	}
}

// heldBySweep returns the bytes in use when a sink has taken so many points, and then closes it.
func heldBySweep(t testing.TB, points int) uint64 {
	dir := t.TempDir()
	sink, err := Open(dir, Options{Source: noSource})
	must(t, err)
	for i := range points {
		m := point("s", float64(i), "a", strconv.Itoa(i), "b", strconv.Itoa(i*7919%1000))
		m.Warnings = []string{fmt.Sprintf("a warning of kind %x", i)}
		must(t, sink.Add(m))
	}
	var memory runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&memory)
	must(t, sink.Close())
	summary, err := os.ReadFile(filepath.Join(dir, "summary.csv"))
	if must(t, err); bytes.Count(summary, []byte("\n")) != points+1 {
		t.Fatal("summary.csv lacks rows")
	}
	return memory.HeapAlloc
}

func TestASweepHoldsNoPoints(t *testing.T) {
	heldBySweep(t, 2) // loads the font and the templates
	if few, many := heldBySweep(t, 1000), heldBySweep(t, 21_000); many > few+8*20_000 {
		t.Errorf("1,000 points hold %d bytes, and 21,000 hold %d", few, many)
	}
}

func BenchmarkSweep(b *testing.B) {
	for _, points := range []int{10_000, 100_000} {
		b.Run(strconv.Itoa(points), func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(heldBySweep(b, points)), "B-held")
			}
		})
	}
}
