package datafile

import (
	"archive/zip"
	"bytes"
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fill writes rows into a sheet, from the second row of a column down.
func fill(t testing.TB, book *excelize.File, sheet, column string, rows ...[]any) {
	t.Helper()
	_, err := book.NewSheet(sheet)
	must(t, err)
	for i, row := range rows {
		must(t, book.SetSheetRow(sheet, column+strconv.Itoa(i+2), &row))
	}
}

func savedBook(t testing.TB, book *excelize.File) string {
	t.Helper()
	path := t.TempDir() + "/book.xlsx"
	must(t, book.SaveAs(path))
	return path
}

func TestAWorkbookGivesWhatIsStoredNotWhatIsShown(t *testing.T) {
	book, day := excelize.NewFile(), time.Date(2024, 2, 1, 0, 0, 0, 0, time.UTC)
	fill(t, book, "Sheet1", "B", []any{"Shocks"}, nil, []any{"day", "shock", "open", "id"},
		[]any{day, 3.14159, true, "007"}, []any{day, "#N/A"}, []any{day, 1.234}, []any{day, 1e-9})
	percent, err := book.NewStyle(&excelize.Style{NumFmt: 9})
	must(t, err)
	must(t, book.SetCellStyle("Sheet1", "C5", "C8", percent))
	path := savedBook(t, book)
	for _, column := range []Column{named("shock"), {Number: 3}} {
		got, err := ReadSample(path, column)
		if !slices.Equal(got.Values, []float64{3.14159, 1.234, 1e-9}) || len(got.Warnings) != 1 || !strings.Contains(got.Warnings[0], "row 6: 1 missing") {
			t.Errorf("column %s: got %v, %v", column, got, err)
		}
	}
	table, err := Open(path, Want{})
	must(t, err)
	defer table.Close()
	if cells, line, err := table.Next(); line != 5 || !slices.Equal(cells, []string{"", "2024-02-01", "3.14159", "TRUE", "007"}) {
		t.Errorf("got %q in row %d, %v", cells, line, err)
	}
	got, err := ReadSample(path, named("day"))
	wantRefusal(t, "dates", got, err, `row 5: "2024-02-01" in the column "day" is not a plain number`)
}

func TestSheetsAreChosenByTheirColumnsOrByName(t *testing.T) {
	book := excelize.NewFile()
	fill(t, book, "Sheet1", "A", []any{"Notes on the data"})
	fill(t, book, "Old", "A", []any{"a", "b"}, []any{1, 2})
	fill(t, book, "New", "C", []any{"a", "c"}, []any{3, 4})
	path := savedBook(t, book)
	for _, c := range []struct {
		sheet, column string
		want          float64
		warns         bool
	}{{"", "c", 4, false}, {"", "a", 1, true}, {"#new", "a", 3, false}} {
		if got, err := ReadColumn(path+c.sheet, named(c.column)); !slices.Equal(got.Values, []float64{c.want}) || (got.Warnings != nil) != c.warns {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
	}
	if got, err := ReadMatrix(path + "#New"); !slices.Equal(got.Values, []float64{3, 4}) {
		t.Errorf("the matrix is %v, %v", got, err)
	}
	got, err := ReadMatrix(path + "#Olde")
	wantRefusal(t, "a misspelt sheet", got, err, `Did you mean "Old"?`)
}

const (
	sheetPart  = "xl/worksheets/sheet1.xml"
	stylesPart = "xl/styles.xml"
	sheetXML   = `<worksheet><sheetData><row r="1"><c r="A1" t="inlineStr"><is><t>e</t></is></c></row>` +
		`<row r="2"><c r="A2" s="1"><v>0.30000000000000004</v></c></row><row r="3"><c r="A3"><f>1+1</f><v>2</v></c></row></sheetData></worksheet>`
	stylesXML = `<styleSheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><numFmts><numFmt numFmtId="164" formatCode="0.0 &quot;days&quot;"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></styleSheet>`
)

// bookWith returns a workbook with the given sheet and styles, and a last part that claims a size.
func bookWith(t testing.TB, sheet, styles string, claim *zip.FileHeader) string {
	t.Helper()
	blank, err := excelize.NewFile().WriteToBuffer()
	must(t, err)
	parts, err := zip.NewReader(bytes.NewReader(blank.Bytes()), int64(blank.Len()))
	must(t, err)
	var packed strings.Builder
	archive := zip.NewWriter(&packed)
	for _, part := range parts.File {
		content, replaced := map[string]string{sheetPart: sheet, stylesPart: styles}[part.Name]
		if !replaced {
			must(t, archive.Copy(part))
			continue
		}
		w, err := archive.CreateHeader(&zip.FileHeader{Name: part.Name})
		must(t, err)
		_, err = io.WriteString(w, content)
		must(t, err)
	}
	if claim != nil {
		_, err := archive.CreateRaw(claim)
		must(t, err)
	}
	must(t, archive.Close())
	return packed.String()
}

func TestWorkbooksThatAreRefused(t *testing.T) {
	sound := bookWith(t, sheetXML, stylesXML, nil)
	if got, err := ReadColumn(saved(t, sound), named("e")); !slices.Equal(got.Values, []float64{0.30000000000000004, 2}) {
		t.Errorf("the sound workbook gives %v, %v", got, err)
	}
	var empty strings.Builder
	archive := zip.NewWriter(&empty)
	_, err := archive.Create("arr_0.npy")
	must(t, err)
	must(t, archive.Close())
	for content, want := range map[string]string{
		sound[:len(sound)/2]: "damaged",
		empty.String():       "no .xlsx workbook",
		"\xD0\xCF\x11\xE0":   "of the old kind",
		bookWith(t, sheetXML[:strings.Index(sheetXML, `<row r="3">`)], stylesXML, nil):                                           "damaged",
		bookWith(t, "<worksheet/>", stylesXML, nil):                                                                              "is empty",
		bookWith(t, sheetXML, stylesXML, &zip.FileHeader{Name: "xl/media/a.png", UncompressedSize64: limits.TableSize}):          "limit of 256 MB once unpacked",
		bookWith(t, sheetXML, stylesXML, &zip.FileHeader{Name: "xl/calcChain.xml", UncompressedSize64: limits.WorkbookPart + 1}): "limit of 32 MB once unpacked",
	} {
		got, err := ReadColumn(saved(t, content), named("e"))
		wantRefusal(t, want, got, err, want)
	}
}

func FuzzWorkbook(f *testing.F) {
	f.Add(sheetXML, stylesXML)
	f.Fuzz(func(t *testing.T, sheet, styles string) { readsCleanly(t, bookWith(t, sheet, styles, nil), "e") })
}
