package datafile

import (
	"cmp"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func saved(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func named(name string) Column { return Column{Name: name} }

func wantRefusal(t *testing.T, what string, got Numbers, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%.50q: got %.10v, %v; want %q", what, got.Values, err, want)
	}
}

var sameTables = map[string]string{
	"pasted from Markdown":    "```csv\nyear,real shock\n2001,0.5\n2002,-1.25\n2003,1234.5\n```\n",
	"clean":                   "year,real shock\n2001,0.5\n2002,-1.25\n2003,1234.5\n",
	"no last line end":        "year,real shock\n2001,0.5\n2002,-1.25\n2003,1234.5",
	"semicolons":              "year;real shock\n2001;0.5\n2002;-1.25\n2003;1234.5\n",
	"decimal commas":          "year;real shock\n2001;0,5\n2002;-1,25\n2003;1.234,5\n",
	"quoted decimal commas":   "year,real shock\n2001,\"0,5\"\n2002,\"-1,25\"\n2003,\"1234,5\"\n",
	"tabs":                    "year\tnote\treal shock\n2001\t\t0,5\n2002\ta, b\t-1,25\n2003\t\t1 234,5\n",
	"one column":              "real shock\n0.5\n-1.25\n1234.5\n",
	"one column with commas":  "Shocks, annual\nreal shock\n0,5\n-1,25\n1234,500\n",
	"title":                   "Shocks, as \"estimated\"\nMade,2024\n\nyear,real shock\n2001,0.5\n2002,-1.25\n2003,1234.5\n",
	"padded title":            "sep=;\nShocks;\n;\nyear;real shock\n2001;0.5\n;\n2002;-1.25\n\n2003;1234.5\n;\n",
	"case and spacing":        " Year , REAL_Shock \n 2001 , 0.5 \n2002,\u00a0−1.25\n2003, \"1,234.5\"\n",
	"trailing delimiters":     "year,real shock,\n2001,.5,\n2002,-125e-2,\n2003,+1.2345D3,\n",
	"row numbers":             ",real shock\n0,\n1,0.5\n2,-1.25\n3,1234.5\n",
	"comments and repeats":    "# year,real shock\n2001,0.5\n# revised\nyear,real shock\n2002,-1.25\n2003,1234.5\n",
	"spaces":                  "Shocks as estimated in 2024\n year   real_shock\n 2001   0.5\n2002 \t-1.25\n# 2 more to come\n2003 1234.5 \n",
	"spaces and commas":       "year real_shock\n2001 0,5\n2002 -1,25\n2003 1234,5\n",
	"savetxt with a header":   "# estimated by least squares\n# year real_shock\n2.001e+03 5.0e-01\n2.002e+03 -1.25e+00\n2.003e+03 1.2345e+03\n",
	"write.table":             `"note" "real shock"` + "\n" + `"1" "a \"b\" c" 0.5` + "\n" + `"2" "" -1.25` + "\n" + `"3" NA 1234.5` + "\n",
	"write.table of a vector": "\"real shock\"\n\"1\" 0.5\n\"2\" -1.25\n\"3\" 1234.5\n",
	"write.table with commas": "\"year\",\"real shock\"\n\"a\",2001,0.5\n\"b\",2002,-1.25\n\"c\",2003,1234.5\n",
	"write.table, unquoted":   "year\treal shock\n1\t2001\t0.5\n2\t2002\t-1.25\n3\t2003\t1234.5\n",
	"yfinance":                "Price,Real shock,High\nTicker,AAPL,AAPL\nDate,,\n2020-01-02,0.5,1\n2020-01-03,-1.25,1\n2020-01-06,1234.5,1\n",
	"units":                   "year,real shock\n,(%)\n2001,0.5\n2002,-1.25\n2003,1234.5\n",
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	want := []float64{0.5, -1.25, 1234.5}
	for name, content := range sameTables {
		path := saved(t, content)
		if got, err := ReadSample(path, named("real shock")); !slices.Equal(got.Values, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
		// The header is also found without knowing a name in it.
		rows, err := Open(path, Want{})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if got, err := rows.column(named("real shock"), true); !slices.Equal(got.Values, want) {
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
		"a,e\n1,2\n2,\n3,4\n":           "line 3: the column \"e\" is empty there, and skipping it would shift",
		"e\n1\n\n3\n":                   "line 3: the column \"e\" is empty there",
		"e\n\"\"\n3\n":                  "line 2: the column \"e\" is empty there",
		"e\nO.5\n1\n":                   `line 2: "O.5" in the column "e" is not a number`,
		"a e\n1 2\n3\n4 5\n":            "line 3: the row has 1 cells",
		"a e\n1 2\n\"3 4\n5 6\n":        "line 3: a quotation mark",
		"P,e,e\nT,x,y\nD,,\n1,2,3\n":    `column 2 ("e x") and column 3 ("e y") could be "e". Give its whole name`,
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
		got, err := ReadColumn(saved(t, content), named("e"))
		wantRefusal(t, content, got, err, want)
	}
}

func TestThousandsFollowTheFilesDecimalMark(t *testing.T) {
	for content, want := range map[string]float64{
		"e\n1.234\n": 1.234, "a;e\n0,5;1,234\n": 1.234, "a,e\n0.5,\"1,234\"\n": 1234, "a;e\n1;1.234.567\n": 1234567, "e\n1'234.5\n": 1234.5,
	} {
		if got, err := ReadSample(saved(t, content), named("e")); err != nil || got.Values[0] != want {
			t.Errorf("%q: got %v, %v; want %g", content, got, err, want)
		}
	}
}

func TestTableOfWords(t *testing.T) {
	rows, err := Open(saved(t, "name,file\nlow,a.csv\nhigh,b.csv\n"), Want{})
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

func TestASampleSkipsMissingValuesAndCountsThem(t *testing.T) {
	for content, want := range map[string]string{
		"a,e\n1,NA\n2,0.5\n3,NaN\n4,nan\n5,.\n6,null\n7,\n8,2\n": `line 2 and below: 6 missing values (NA, NaN, ., null, empty) in the column "e" were skipped, which leaves 2.`,
		"e\nNA\n0.5\n2\n":             `line 2: 1 missing value (NA) in the column "e" was skipped, which leaves 2.`,
		"e\n\"\"\n0.5\n2\n\n":         "line 2: 1 missing value (empty)",
		"a e\n1 0.5\n2 <NA>\n3 2\n":   "line 3: 1 missing value (<NA>)",
		"a,e\n1,#N/A\n2,0.5\n\n3,2\n": "line 2: 1 missing value (#N/A)",
	} {
		got, err := ReadSample(saved(t, content), named("e"))
		if !slices.Equal(got.Values, []float64{0.5, 2}) || len(got.Warnings) != 1 || !strings.Contains(got.Warnings[0], want) {
			t.Errorf("%q: got %v, %v; want %q", content, got, err, want)
		}
	}
}

func TestTitlesAndThinRowsAreNotTakenForTheHeader(t *testing.T) {
	if got, err := ReadColumn(saved(t, "Made,2024\nname,2019\nlow,0.5\n"), named("2019")); !slices.Equal(got.Values, []float64{0.5}) {
		t.Errorf("a year's column is %v, %v", got, err)
	}
	for _, content := range []string{"Source,ONS\nname,e\nlow,\nhigh,3\n", "\nname,e\nlow,\n,0.5\nhigh,3\n", "\nmonth,e\nJan,\n2020-02,3\n"} {
		got, err := ReadColumn(saved(t, content), named("e"))
		wantRefusal(t, content, got, err, `line 3: the column "e" is empty`)
	}
}

func TestAColumnMayEndEarly(t *testing.T) {
	got, err := ReadColumn(saved(t, "a,e\n1,0.5\n2,2\n3,\n"), named("e"))
	if !slices.Equal(got.Values, []float64{0.5, 2}) || len(got.Warnings) != 1 {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestColumnsByNumberLoseNoRow(t *testing.T) {
	for content, number := range map[string]int{
		"0.5\n-1.25\n3\n":                                      1,
		"0,5\n-1,25\n3\n":                                      1,
		"e\n0,5\n-1,25\n3,0\n":                                 1,
		"0,5\n-1,25\n3,00\n":                                   1,
		"0,5 1\n-1,25 1\n3,0 1\n":                              1,
		"0,5;1\n-1,25;1\n3;1\n":                                1,
		"0.5,1\n-1.25,1\n3,1\n":                                1,
		"nan\n0.5\n-1.25\n3\n":                                 1,
		"1, 0.5\n2, -1.25\n3, 3\n":                             2,
		"1 nan\n1 0.5\n2 -1.25\n3 3\n":                         2,
		"1,\n1,0.5\n2,-1.25\n3,3\n":                            2,
		"2020-01-01,0.5\n2020-01-02,-1.25\n2020-01-03,3\n":     2,
		"north,0.5\nsouth,-1.25\neast,3\n":                     2,
		"# made in 2024, by hand\n1 0.5\n2 -1.25\n3 3\n":       2,
		"Shocks\n\n1\t0.5\n2\t-1.25\n3\t3\n":                   2,
		"a,e\n1,0.5\n2,-1.25\n3,3\n":                           2,
		"date,2019\n2020-01,0.5\n2020-02,-1.25\n2020-03,3":     2,
		",0\n0,0.5\n1,-1.25\n2,3\n":                            2,
		"\"a\" \"e\"\n\"1\" 7 0.5\n\"2\" 7 -1.25\n\"3\" 7 3\n": 2,
	} {
		if got, err := ReadSample(saved(t, content), Column{Number: number}); !slices.Equal(got.Values, []float64{0.5, -1.25, 3}) {
			t.Errorf("%q: got %v, %v", content, got, err)
		}
	}
}

func TestDoubtfulLayoutsAreRefusedOrWarnedOf(t *testing.T) {
	for _, c := range []struct {
		content string
		column  Column
		want    string
	}{
		{"0,5\n1,25\n", Column{Number: 1}, "one column with decimal commas, or two"},
		{"1 2\n3 4\n", Column{Number: 3}, "no column 3"},
		{"1 5\n2 4\n3 3\n", named("2"), "without quotes"},
		{"a,b\n1,5\n2,4\n3,3\n", named("2"), "leave out the quotes"},
		{"1 2\n3 4\nfoo bar\n5 6\n", Column{Number: 2}, `line 3: "bar" in column 2 is not a number`},
		{"1,x\n3,4\n5,6\n", Column{Number: 2}, "line 1: it was read as the header"},
		{"about 0.9,0.1\n0.2,0.8\n", Column{Number: 2}, "line 1: it was read as the header"},
		{"2020-01,about 1\n2020-02,2\n", Column{Number: 2}, "line 1: it was read as the header"},
		{"0\n0.5\n0.7\n", Column{Number: 1}, "line 1: it was read as data, but could be a header"},
		{"name,2019,2020\nChile,0.5,0.7\n", Column{Number: 2}, "could be a header"},
		{"a e\n1 2 3\n2 3 4\n", named("e"), "the header is one cell short"},
		{"\"\",\"e\"\n\"1\",0.5\n\"2\",0.7\n", Column{Number: 1}, "may only number the rows"},
	} {
		got, err := ReadSample(saved(t, c.content), c.column)
		if err == nil && len(got.Warnings) > 0 {
			err = errors.New(got.Warnings[0])
		}
		wantRefusal(t, c.content, got, err, c.want)
	}
}

func TestSeveralHeaderRowsNameAColumnTogether(t *testing.T) {
	if got, err := ReadColumn(saved(t, "Price,Close\nTicker,AAPL\nDate,\n2020-01-02,1\n"), named("AAPL")); !slices.Equal(got.Values, []float64{1}) {
		t.Errorf("by the ticker alone: got %v, %v", got, err)
	}
	const rows = "2020-01-02,1,2,3,4\n2020-01-03,5,6,7,8\n"
	for _, header := range []string{
		"Price,Close,Close,Open,Open\nTicker,AAPL,MSFT,AAPL,MSFT\nDate,,,,\n",
		"Ticker,AAPL,MSFT,AAPL,MSFT\nPrice,Close,Close,Open,Open\nDate,,,,\n",
		"Date,Close,Close,Open,Open\n,AAPL,MSFT,AAPL,MSFT\n",
		"Prices\n\n,Close,,Open,\nDate,AAPL,MSFT,AAPL,MSFT\n",
	} {
		for _, column := range []Column{named("Close MSFT"), named("msft_close"), {Number: 3}} {
			if got, err := ReadColumn(saved(t, header+rows), column); !slices.Equal(got.Values, []float64{2, 6}) {
				t.Errorf("%s of %q: got %v, %v", column, header, got, err)
			}
		}
	}
}

func TestMatricesLoseTheirLabelsAlone(t *testing.T) {
	for _, content := range []string{
		"0,1\n0.25,0.75\n", "0 1\n0.25 0.75\n", "0;1\n0,25;0,75\n", "# from, to, rate\n0,1\n\n0.25,0.75\n", "low,high\n0,1\n0.25,0.75\n",
		",0,1\n0,0,1\n1,0.25,0.75\n", "\"\",\"V1\",\"V2\"\n\"1\",0,1\n\"2\",0.25,0.75\n", "\"V1\" \"V2\"\n\"1\" 0 1\n\"2\" 0.25 0.75\n",
		"from,low,high\nlow,0,1\nhigh,0.25,0.75\n", "low,0,1\nhigh,0.25,0.75\n",
	} {
		if got, err := ReadMatrix(saved(t, content)); got.Width != 2 || !slices.Equal(got.Values, []float64{0, 1, 0.25, 0.75}) || got.Warnings != nil {
			t.Errorf("%q: got %v, %v", content, got, err)
		}
	}
}

func TestRaggedMatricesAreRefusedAtTheirPlace(t *testing.T) {
	for content, want := range map[string]string{
		"1,2\n3,4,5\n6,7,8\n":    "line 1: the row has 2 cells",
		"1 2\n3 4 5\n6 7 8\n":    "line 1: the row has 2 cells",
		"1 2 3\n4 5\n6 7 8\n":    "line 2: the row has 2 cells",
		"1 2\n3 4\n6 7 8\n":      "line 3: the row has 3 cells",
		"1\n2 3\n4 5 6\n":        "line 1: the row has 1 cells",
		"0.9,0.1\n1\n":           "line 2: the row has 1 cells",
		"0.9,0.1\n0.2,0.7,0.1\n": "the row has",
		"1,2\n3,NA\n":            `line 2: "NA" in column 2 is a missing value`,
		"1,2,3\n4,,6\n":          `line 2: "" in column 2 is empty`,
		"a,b\n":                  "no numbers",
	} {
		got, err := ReadMatrix(saved(t, content))
		wantRefusal(t, content, got, err, want)
	}
}

// readsCleanly holds any content to what every reader promises: an error, or finite numbers in whole rows.
func readsCleanly(t *testing.T, content, name string) {
	for _, column := range []Column{named(name), {Number: 1}, {}} {
		table, err := read("data", "", strings.NewReader(content), cmp.Or(column, Column{Number: 2}).want())
		if err != nil {
			continue
		}
		if len(table.Columns) == 0 || table.unit == "line" && !utf8.ValidString(strings.Join(table.Columns, "")) {
			t.Fatalf("the header is %q", table.Columns)
		}
		var got Numbers
		if column == (Column{}) {
			got, err = table.matrix()
		} else {
			got, err = table.column(column, true)
		}
		if err == nil && (len(got.Values)%got.Width != 0 || slices.ContainsFunc(got.Values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })) {
			t.Errorf("got %v", got)
		}
		table.Close()
	}
}

func FuzzText(f *testing.F) {
	for _, content := range sameTables {
		f.Add(content, "real shock")
	}
	f.Add("\xff\xfee\x00\r\x001\x00", "e")
	f.Fuzz(readsCleanly)
}

func BenchmarkMillionRows(b *testing.B) {
	path := saved(b, "rho;sigma\n"+strings.Repeat("0,912345;1,25\n", 1_000_000))
	for b.Loop() {
		if _, err := ReadSample(path, named("rho")); err != nil {
			b.Fatal(err)
		}
	}
}
