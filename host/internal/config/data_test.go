package config

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/xuri/excelize/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// loaded saves files, given as name and content in turn, and returns the model of m.hcl with its sweep and points.
func loaded(t *testing.T, folder string, files ...string) (*Model, *Sweep, []Point) {
	t.Helper()
	var inputs Inputs
	for file := range slices.Chunk(files, 2) {
		if path := saveIn(t, folder, file[0], file[1]); strings.HasSuffix(path, ".vars.hcl") {
			inputs.Files = append(inputs.Files, path)
		}
	}
	c, diags := Load([]string{filepath.Join(folder, "m.hcl")}, inputs)
	if diags.HasErrors() {
		t.Fatal(diags)
	}
	sweep, diags := c.Models[0].Sweep()
	if diags.HasErrors() {
		t.Fatal(diags)
	} else if sweep == nil {
		return c.Models[0], nil, []Point{nil}
	}
	var points []Point
	for p, err := range sweep.Points(everyRow) {
		if err != nil {
			t.Fatal(err)
		}
		points = append(points, p.Point)
	}
	return c.Models[0], sweep, points
}

func swept(sweep, expression string) string {
	return strings.Replace(modelWith(expression), "  kernel", "  "+sweep+"\n  kernel", 1)
}

const overTable = `sweep "table" { file = "points.csv" }`

func TestFunctionsThatReadFiles(t *testing.T) {
	for expression, want := range map[string]string{
		`column("d.txt", "b")`:      "[2, 4]",
		`sum(column("d.txt", 1))`:   "4",
		`matrix("d.txt")`:           "[[1, 2], [3, 4]]",
		`x + empirical("d.txt", 2)`: `x + empirical("d.txt", 2)`,
		`column("d.txt", 0)`:        "numbered from 1",
		`column("d.txt", 1.5)`:      "numbered from 1",
		`column("d.txt")`:           "a column's name or number",
		`matrix("d.txt", 1)`:        "matrix takes a file",
		`loadtxt("d.txt")`:          `Did you mean "matrix"?`,
	} {
		m, _, _ := loaded(t, t.TempDir(), "m.hcl", modelWith(expression), "d.txt", "a b\n1 2\n3 4\n")
		if spec, diags := m.Resolve(nil); diags.HasErrors() && !strings.Contains(diags.Error(), want) {
			t.Errorf("%s: got %v, want %q", expression, diags, want)
		} else if got := spec.Kernel.Arguments[0].Value.String(); !diags.HasErrors() && got != want {
			t.Errorf("%s is %s, want %s", expression, got, want)
		}
	}
}

// Each model reads d.csv by another way.
var readersOfData = []string{
	modelWith(`empirical("d.csv", "b")`),
	modelWith(`sum(column("d.csv", "b"))`),
	`locals { total = sum(column("d.csv", 2)) }` + "\n" + swept(`sweep "grid" { n = [1, 2] }`, "sweep.n * local.total"),
	swept(`sweep "grid" { n = column("d.csv", "b") }`, "sweep.n"),
	swept(`sweep "grid" { law = [empirical("d.csv", "b")] }`, "sweep.law"),
	swept(overTable, "sweep.list"),
	swept(overTable, `column(sweep.file, "b")`),
}

const tableOfReaders = "file,list\nd.csv,\"column(\"\"d.csv\"\", 2)\"\n"

func TestSkippedValuesAreWarnedOfAtEveryPoint(t *testing.T) {
	for _, source := range readersOfData {
		m, _, points := loaded(t, t.TempDir(), "m.hcl", source, "points.csv", tableOfReaders, "d.csv", "a,b\n1,2\n3,4\n5,\n")
		for _, point := range slices.Concat(points, points) {
			if spec, diags := m.Resolve(point); len(spec.Warnings) != 1 || !strings.Contains(spec.Warnings[0], "1 missing value") {
				t.Errorf("%s: got %q, %v", source, spec.Warnings, diags)
			}
		}
	}
}

func TestDataFilesCountAmongTheInputs(t *testing.T) {
	for _, source := range append(readersOfData, modelWith(`matrix("d.csv")[0][0]`)) {
		folder := t.TempDir()
		inputs := func(data string) map[string]string {
			m, sweep, _ := loaded(t, folder, "m.hcl", source, "points.csv", tableOfReaders, "d.csv", data)
			digests, err := m.Inputs(sweep)
			if err != nil {
				t.Fatal(err)
			}
			return digests
		}
		if before := inputs("a,b\n1,2\n3,4\n"); !maps.Equal(before, inputs("a;b\n1;2,0\n3;4\n")) || maps.Equal(before, inputs("a,b\n1,2\n3,5\n")) {
			t.Errorf("%s: the inputs %v do not follow the numbers alone", source, before)
		}
	}
}

func TestLabelsStayAsWritten(t *testing.T) {
	const table = "id,code,version,long,year,rho\n007,3E5,1.10,12345678901234567891,2001,0.50\n12,4,1.1,2,2002,0.6\n"
	want := map[string]string{"id": `"12"`, "code": `"4"`, "version": `"1.1"`, "long": `"2"`, "year": "2002", "rho": "0.6"}
	for expression, first := range map[string]string{
		`sweep.rho`:                  "0.5",
		`[for i in [1] : sweep.rho]`: "[0.5]",
		`[local.rho, "${local.id}_${sweep.long}.csv"]`:   `[0.5, "007_12345678901234567891.csv"]`,
		`sweep.version == "1.10" ? sweep.rho : 0`:        "0.5",
		`{ "3E5" = 2, "4" = 3 }[sweep.code] * local.rho`: "1",
	} {
		m, _, points := loaded(t, t.TempDir(), "m.hcl", "locals {\n id = sweep.id\n rho = sweep.rho\n}\n"+swept(overTable, expression), "points.csv", table)
		if spec, diags := m.Resolve(points[0]); spec.Kernel.Arguments[0].Value.String() != first {
			t.Errorf("%s is %s, %v; want %s", expression, spec.Kernel.Arguments[0].Value, diags, first)
		}
		for name, got := range points[1].JSON() {
			if string(got) != want[name] {
				t.Errorf("with %s, %s is %s, want %s", expression, name, got, want[name])
			}
		}
	}
}

func TestSweepTablesInOtherLayouts(t *testing.T) {
	for table, expression := range map[string]string{
		"0.5 1\n0.7 2\n":                  "sweep.column1",
		"north,0.5\nsouth,0.7\n":          "sweep.column_2",
		"\"rho\"\n\"a\" 0.5\n\"b\" 0.7\n": "sweep.rho",
		"Price,Close,Open\nTicker,A,A\nDate,,\n2020-01-02,0.5,1\n2020-01-03,0.7,1\n":  `sweep.date == "" ? 0 : sweep.close`,
		"Price,Close,Close\nTicker,A,B\nDate,,\n2020-01-02,1,0.5\n2020-01-03,1,0.7\n": "sweep.close_b",
		"name,rho\nlow,\"abs(0.5)\"\nhigh,0.7\n":                                      "sweep.rho",
	} {
		m, _, points := loaded(t, t.TempDir(), "m.hcl", swept(overTable, expression), "points.csv", table)
		var got []float64
		for _, point := range points {
			spec, _ := m.Resolve(point)
			got = append(got, spec.Kernel.Arguments[0].Value.Number)
		}
		if !slices.Equal(got, []float64{0.5, 0.7}) {
			t.Errorf("%q gives %v", table, got)
		}
	}
}

func TestSweepTablesInOtherFormats(t *testing.T) {
	folder, book := t.TempDir(), excelize.NewFile()
	for cell, row := range map[string][]any{"A1": {"name", "rho"}, "A2": {"Åland", 0.1}, "A3": {"007", 0.2}} {
		if err := book.SetSheetRow("Sheet1", cell, &row); err != nil {
			t.Fatal(err)
		}
	}
	array, err := os.ReadFile("datafile/testdata/records.npy")
	if err := errors.Join(err, book.SaveAs(filepath.Join(folder, "points.xlsx"))); err != nil {
		t.Fatal(err)
	}
	for _, file := range []string{"points.xlsx", "points.xlsx#Sheet1", "points.npy"} {
		_, _, points := loaded(t, folder, "m.hcl", swept(`sweep "table" { file = "`+file+`" }`, "sweep.rho"), "points.npy", string(array))
		if len(points) != 2 || points[0]["rho"].Number != 0.1 || points[1]["name"].Text != "007" {
			t.Errorf("%s gives %v", file, points)
		}
	}
}

// blamed returns the first fault of a model whose kernel takes a number, or else where a plugin's fault would point.
func blamed(m *Model, point Point) (at hcl.Range, detail string) {
	spec, diags := m.Resolve(point)
	if !diags.HasErrors() {
		schema := &wire.Schema{Kind: wire.Kind_KIND_KERNEL, Name: "k", Parameters: []*wire.Parameter{{Name: "a", Type: "number"}}}
		_, diags = spec.Kernel.Match(&wire.Manifest{Components: []*wire.Schema{schema}})
	}
	if diags.HasErrors() {
		return *diags[0].Subject, diags[0].Detail
	}
	var places eval.Places
	place := spec.Kernel.Arguments[0].Value.Wire(&places).GetPlace()
	return *places.Range(place), ""
}

func TestABadCellNamesItsLine(t *testing.T) {
	for _, expression := range []string{"sweep.rho", "2 * sweep.rho", "normal(0, sweep.rho)"} {
		m, _, points := loaded(t, t.TempDir(), "m.hcl", swept(overTable, expression), "points.csv", "Title\n\nn,rho\n1,NA\n2,5%\n3,\n4,high\n")
		for i, want := range []string{"is a missing value", "is a percentage", "is empty", "is not a number"} {
			if at, detail := blamed(m, points[i]); filepath.Base(at.Filename) != "points.csv" || at.Start.Line != 4+i || !strings.Contains(detail, want) {
				t.Errorf("%s: got %s: %s; want line %d: %s", expression, at, detail, 4+i, want)
			}
		}
	}
}

func TestAFaultInAGivenValueIsBlamedWhereItIsGiven(t *testing.T) {
	for _, source := range []string{
		modelWith("var.rho"), modelWith("2 * local.rho"), modelWith("var.list[0]"), swept("report { quantiles = var.rho }", "1"),
	} {
		m, _, _ := loaded(t, t.TempDir(), "m.hcl", "variable \"rho\" {}\nvariable \"list\" {}\nlocals { rho = var.rho }\n"+source,
			"my.vars.hcl", "rho = \"0.75\"\nlist = [\"0.75\"]\n")
		if at, detail := blamed(m, nil); filepath.Base(at.Filename) != "my.vars.hcl" {
			t.Errorf("%s: got %s: %s", source, at, detail)
		}
	}
}
