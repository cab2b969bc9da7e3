package datafile

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestArraysAsNumPySavesThem(t *testing.T) {
	for _, name := range []string{"float64", "fortran", "big_endian", "version2"} {
		if got, err := ReadMatrix("testdata/" + name + ".npy"); got.Width != 3 || !slices.Equal(got.Values, []float64{1, -2, 3, 4, 5, -6}) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestRecordsHaveNamedColumns(t *testing.T) {
	table, err := Open("testdata/records.npy", Want{})
	if err != nil {
		t.Fatal(err)
	}
	defer table.Close()
	cells, _, err := table.Next()
	if !slices.Equal(table.Columns, []string{"name", "rho", "open", "id"}) || !slices.Equal(cells, []string{"Åland", "0.1", "true", "18446744073709551615"}) {
		t.Errorf("got %q above %q, %v", table.Columns, cells, err)
	}
	got, err := ReadSample("testdata/records.npy", named("rho"))
	if len(got.Warnings) != 1 || !strings.Contains(got.Warnings[0], "row 2: 1 missing value (NaN)") {
		t.Errorf("got %v, %v", got, err)
	}
}

func arrayFile(types, shape string, values ...float64) string {
	dictionary := fmt.Sprintf("{'descr': %s, 'fortran_order': False, 'shape': %s, }\n", types, shape)
	file := append(binary.LittleEndian.AppendUint16([]byte(arrayMagic+"\x01\x00"), uint16(len(dictionary))), dictionary...)
	file, _ = binary.Append(file, binary.LittleEndian, values)
	return string(file)
}

func TestArraysKeepEveryBit(t *testing.T) {
	want := []float64{1.234, math.Pi, -math.SmallestNonzeroFloat64, math.MaxFloat64, 1e21}
	if got, err := ReadColumn(saved(t, arrayFile("'<f8'", "(5,)", want...)), Column{Number: 1}); !slices.Equal(got.Values, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestArraysThatAreRefused(t *testing.T) {
	for content, want := range map[string]string{
		arrayMagic:                                      "damaged",
		arrayMagic + "\x01\x00\xff\xff{}":               "damaged",
		arrayFile("'<f8'", "(3,)", 1, 2):                "cut short",
		arrayFile("'<f8'", "(1,)", 1, 2):                "more than one array",
		arrayFile("'<f8'", "(0, 2)"):                    "is empty",
		arrayFile("'<f8'", "(4294967296, 4294967296)"):  "limit of 128000000 cells",
		arrayFile("'<f8'", "(1, 1, 1)", 1):              "the shape (1, 1, 1)",
		arrayFile("'|O'", "(1,)", 1):                    "astype(float)",
		arrayFile("'<c16'", "(1,)", 1, 2):               "astype(float)",
		arrayFile("[('a', '<f8', (2,))]", "(1,)", 1, 2): "flat table",
		arrayFile("'<f8'", "(2,)", 1, math.NaN()):       `row 2: "NaN" in column 1 is a missing value`,
		arrayFile("'<f8'", "(2,)", 1, math.Inf(1)):      "not finite",
	} {
		got, err := ReadMatrix(saved(t, content))
		wantRefusal(t, content, got, err, want)
	}
}

func FuzzArray(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*.npy")
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(content[len(arrayMagic):]))
	}
	f.Fuzz(func(t *testing.T, content string) { readsCleanly(t, arrayMagic+content, "rho") })
}
