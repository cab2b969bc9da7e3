package text

import (
	"cmp"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

func saved(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	want := strings.Repeat("# Modèle – “référence”\nrho = 0.5\n", 300)
	for name, e := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8 with a mark": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252,
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE unmarked": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16BE unmarked": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			content, err := e.NewEncoder().String(strings.ReplaceAll(want, "\n", lineEnd))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := ReadFile(saved(t, content)); string(got) != want {
				t.Errorf("%s with %q: got %.40q, %v", name, lineEnd, got, err)
			}
			trickled, _ := decode("", iotest.OneByteReader(strings.NewReader(content)))
			if got, err := io.ReadAll(trickled); string(got) != want {
				t.Errorf("%s with %q, a byte at a time: got %.40q, %v", name, lineEnd, got, err)
			}
		}
	}
}

func TestFilesThatAreRefused(t *testing.T) {
	large := saved(t, "")
	if err := os.Truncate(large, limits.FileSize+1); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{
		large: "larger than the limit of 4 MB", t.TempDir(): "is a folder",
		saved(t, "PK\x03\x04"): "workbook", saved(t, "\x7fELF\x00\x00\x00"): "not a text file", saved(t, `{\rtf1`): "rich text",
	} {
		if _, err := ReadFile(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := io.ReadAll(&limited{source: strings.NewReader("1234"), left: 3, limit: 3}); err == nil {
		t.Error("a pipe may exceed the limit")
	}
}

var sameTables = map[string]string{
	"clean":                  "year,real shock\n2001,0.5\n2002,-1.25\n2003,1234.5\n",
	"no last line end":       "year,real shock\n2001,0.5\n2002,-1.25\n2003,1234.5",
	"semicolons":             "year;real shock\n2001;0.5\n2002;-1.25\n2003;1234.5\n",
	"decimal commas":         "year;real shock\n2001;0,5\n2002;-1,25\n2003;1.234,5\n",
	"quoted decimal commas":  "year,real shock\n2001,\"0,5\"\n2002,\"-1,25\"\n2003,\"1234,5\"\n",
	"tabs":                   "year\tnote\treal shock\n2001\t\t0,5\n2002\ta, b\t-1,25\n2003\t\t1 234,5\n",
	"one column":             "real shock\n0.5\n-1.25\n1234.5\n",
	"one column with commas": "Shocks, annual\nreal shock\n0,5\n-1,25\n1234,500\n",
	"title":                  "Shocks, as \"estimated\"\nMade,2024\n\nyear,real shock\n2001,0.5\n2002,-1.25\n2003,1234.5\n",
	"padded title":           "sep=;\nShocks;\n;\nyear;real shock\n2001;0.5\n;\n2002;-1.25\n\n2003;1234.5\n;\n",
	"case and spacing":       " Year , REAL_Shock \n 2001 , 0.5 \n2002,\u00a0−1.25\n2003, \"1,234.5\"\n",
	"trailing delimiters":    "year,real shock,\n2001,.5,\n2002,-125e-2,\n2003,+1.2345D3,\n",
	"row numbers":            ",real shock\n0,\n1,0.5\n2,-1.25\n3,1234.5\n",
	"comments and repeats":   "# year,real shock\n2001,0.5\n# revised\nyear,real shock\n2002,-1.25\n2003,1234.5\n",
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	want := []float64{0.5, -1.25, 1234.5}
	for name, content := range sameTables {
		path := saved(t, content)
		if got, err := ReadColumn(path, "real shock"); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
		// A sweep finds the header without knowing a name in it.
		rows, err := OpenTable(path)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if got, err := rows.numbers("real shock"); !slices.Equal(got, want) {
			t.Errorf("%s, with no name to look for: got %v, %v", name, got, err)
		}
		rows.Close()
	}
}

func TestAmbiguousTablesNameTheCause(t *testing.T) {
	for content, want := range map[string]string{
		"":                              "is empty",
		"1,2\n3,4\n":                    "no header",
		"a,e\n":                         "no numbers",
		"a,b\n1,2\n":                    `no column "e"`,
		"a,e\n1,0,5\n2,1,5\n":           "line 2: the row has 3 cells, but the header on line 1 has 2. If a number has a decimal comma",
		"a,e,c\n1,2,3\n4,5\n":           "line 3: the row has 2 cells",
		"a;e\n1;1,234\n":                "could be 1.234 or 1234",
		"a;e\n1;0,5\n2;1.234\n":         "could be 1.234 or 1234",
		"title\n\na,e\n1,2\n3,NA\n":     `line 5: "NA" in the column "e" is a missing value`,
		"e\nNA\n1\n":                    "missing value",
		"e\n1\n5%\n":                    "write 0.05 or 5",
		"e\n1\n(2.5)\n":                 "not a plain number",
		"e\n1\n0x10\n":                  "not a plain number",
		"e\n1\n1e999\n":                 "not a plain number",
		"e\n1\ninf\n":                   "not finite",
		"a,e\n1,2\n\"3,4\n5,6\n":        "line 3: a quotation mark",
		"E,E \n1,2\n":                   "Rename one",
		"a,e\nx,1\ny,2\nTotal,3\n":      "line 4: the row \"Total\" is a summary",
		strings.Repeat("1,", 1_000_000): "line longer than the limit",
	} {
		if got, err := ReadColumn(saved(t, content), "e"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v, %v; want %q", content, got, err, want)
		}
	}
}

func TestThousandsFollowTheFilesDecimalMark(t *testing.T) {
	for content, want := range map[string]float64{
		"e\n1.234\n": 1.234, "a;e\n0,5;1,234\n": 1.234, "a,e\n0.5,\"1,234\"\n": 1234, "a;e\n1;1.234.567\n": 1234567, "e\n1'234.5\n": 1234.5,
	} {
		if got, err := ReadColumn(saved(t, content), "e"); err != nil || got[0] != want {
			t.Errorf("%q: got %v, %v; want %g", content, got, err, want)
		}
	}
}

func TestTableOfWords(t *testing.T) {
	rows, err := OpenTable(saved(t, "name,file\nlow,a.csv\nhigh,b.csv\n"))
	if err != nil {
		t.Fatal(err)
	}
	defer rows.Close()
	cells, line, err := rows.Next()
	if err != nil || line != 2 || !slices.Equal(cells, []string{"low", "a.csv"}) {
		t.Fatalf("got %q on line %d, %v", cells, line, err)
	}
	if _, err := rows.Number("low"); !errors.Is(err, ErrText) {
		t.Errorf("got %v, want ErrText", err)
	}
}

func FuzzCSV(f *testing.F) {
	for _, content := range sameTables {
		f.Add(content, "real shock")
		f.Add(content, "")
	}
	f.Add("\xff\xfee\x00\r\x001\x00", "e")
	f.Fuzz(func(t *testing.T, content, column string) {
		decoded, err := decode("data.csv", strings.NewReader(content))
		if err != nil {
			return
		}
		rows, err := readHeader("data.csv", decoded, column)
		if err != nil {
			return
		}
		if len(rows.Columns) == 0 || !utf8.ValidString(strings.Join(rows.Columns, "")) {
			t.Fatalf("the header is %q", rows.Columns)
		}
		values, _ := rows.numbers(cmp.Or(column, rows.Columns[0]))
		if slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
			t.Errorf("got %v", values)
		}
	})
}

func BenchmarkMillionRows(b *testing.B) {
	path := saved(b, "rho;sigma\n"+strings.Repeat("0,912345;1,25\n", 1_000_000))
	for b.Loop() {
		if _, err := ReadColumn(path, "rho"); err != nil {
			b.Fatal(err)
		}
	}
}
