package datafile

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
)

// zipMagic starts a workbook, which is a zip archive of XML parts (ECMA-376).
const zipMagic = "PK\x03\x04"

type workbook struct {
	path string
	file *excelize.File
	open []*excelize.Rows
}

func (t *Table) openWorkbook(content io.Reader, sheet string, want Want) (err error) {
	w := &workbook{path: t.Path}
	defer w.survive(&err)
	packed, err := io.ReadAll(content)
	if err != nil {
		return err
	}
	if err := w.inspect(packed); err != nil {
		return err
	}
	t.close, t.padded = w.close, true
	if w.file, err = excelize.OpenReader(bytes.NewReader(packed), excelize.Options{UnzipSizeLimit: limits.TableSize}); err != nil {
		return w.damaged(err)
	}
	if err := w.showOnlyDates(); err != nil {
		return w.damaged(err)
	}
	sheets, layouts, err := w.candidates(sheet, want)
	if err != nil {
		return err
	}
	if len(sheets) > 1 {
		t.Warnings = append(t.Warnings, fmt.Sprintf("%s: the sheet %q was read, and not %q. To choose one, add its name to the file's, as in %q.", t.Path, sheets[0], sheets[1], path.Base(t.Path)+"#"+sheets[0]))
	}
	if w.file.SheetCount > 1 {
		t.Path += "#" + sheets[0]
	}
	t.layout = layouts[0]
	t.next, err = w.records(sheets[0])
	return err
}

func (w *workbook) damaged(cause error) error {
	return fmt.Errorf("%s is a damaged workbook (%w): save it again, as .xlsx or CSV", w.path, cause)
}

// survive turns a panic of excelize, which trusts the indices in a workbook, into an error.
func (w *workbook) survive(err *error) {
	if recover() != nil {
		*err = w.damaged(errors.New("its parts do not fit together"))
	}
}

// inspect holds an archive to the limits before any of it is unpacked; archive/zip holds each part to its stated size.
// It also reads each sheet through, since excelize takes a fault in the XML for the last row.
func (w *workbook) inspect(packed []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		return w.damaged(err)
	}
	var sheets []*zip.File
	unpacked := 0.0
	for _, part := range archive.File {
		name, size := strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/")), float64(part.UncompressedSize64)
		isSheet := path.Base(path.Dir(name)) == "worksheets" && path.Ext(name) == ".xml"
		parsedWhole := !isSheet && path.Base(name) != "sharedstrings.xml" && (path.Ext(name) == ".xml" || path.Ext(name) == ".rels") && !strings.Contains(name, "pivotcache")
		if unpacked += size; unpacked > limits.TableSize {
			return fmt.Errorf("%s is larger than the limit of %s once unpacked: save the table alone", w.path, limits.Size(limits.TableSize))
		}
		if parsedWhole && size > limits.WorkbookPart {
			return fmt.Errorf("%s has a part, %.60q, larger than the limit of %s once unpacked: save the table alone", w.path, part.Name, limits.Size(limits.WorkbookPart))
		}
		if isSheet {
			sheets = append(sheets, part)
		}
	}
	if len(sheets) == 0 {
		return fmt.Errorf("%s is a zip archive, but no .xlsx workbook: save the table as .xlsx or CSV, or an array with numpy.save", w.path)
	}
	for _, sheet := range sheets {
		if err := wellFormed(sheet); err != nil {
			return w.damaged(err)
		}
	}
	return nil
}

func wellFormed(part *zip.File) error {
	content, err := part.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	decoder := xml.NewDecoder(content)
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil } // only the tags matter
	for {
		if _, err := decoder.Token(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// showOnlyDates gives every date the format of ISO 8601, and takes the format off all else.
// A date is stored as a count of days, and only its format tells it from a number.
func (w *workbook) showOnlyDates() error {
	styles := w.file.Styles
	if styles == nil || styles.CellXfs == nil {
		return nil
	}
	// The text, the colours and the escaped letters of a format code say nothing about its kind.
	literals, dates := regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general)`), map[int]bool{}
	// These built-in formats are dates and times (ECMA-376, part 1, 18.8.30).
	for _, ids := range [][2]int{{14, 22}, {27, 36}, {45, 47}, {50, 58}, {71, 81}} {
		for id := ids[0]; id <= ids[1]; id++ {
			dates[id] = true
		}
	}
	if styles.NumFmts != nil {
		for _, format := range styles.NumFmts.NumFmt {
			dates[format.NumFmtID] = strings.ContainsAny(strings.ToLower(literals.ReplaceAllString(format.FormatCode, "")), "ymdhs")
		}
	}
	count, code := len(styles.CellXfs.Xf), "yyyy-mm-dd hh:mm:ss"
	iso, err := w.file.NewStyle(&excelize.Style{CustomNumFmt: &code})
	if err != nil {
		return err
	}
	formats := styles.CellXfs.Xf
	for i := range count {
		if id := formats[i].NumFmtID; id != nil && dates[*id] {
			formats[i].NumFmtID = formats[iso].NumFmtID
		} else {
			formats[i].NumFmtID = nil
		}
	}
	return nil
}

// candidates returns the named sheet. Without a name it returns the visible
// sheets that hold what is wanted, or else the first that holds anything.
func (w *workbook) candidates(named string, want Want) (sheets []string, layouts []layout, err error) {
	all := w.file.GetSheetList()
	if named != "" && !slices.ContainsFunc(all, func(sheet string) bool { return strings.EqualFold(sheet, named) }) {
		return nil, nil, fmt.Errorf("%s has no sheet %q. %s", w.path, named, strings.TrimSuffix(suggest.Hint(named, all), "."))
	}
	var firstSheet []string
	var firstLayout []layout
	for _, sheet := range all {
		if visible, _ := w.file.GetSheetVisible(sheet); named == "" && !visible || named != "" && !strings.EqualFold(sheet, named) {
			continue
		}
		records, err := w.records(sheet)
		if err != nil {
			return nil, nil, err
		}
		head, err := sampleOf(records)
		if err != nil {
			return nil, nil, err
		}
		l := findLayout(head, 0, want)
		if l.width > 0 && firstSheet == nil {
			firstSheet, firstLayout = []string{sheet}, []layout{l}
		}
		if l.hasNames || len(want.Names) == 0 && l.width >= max(1, want.Width) && slices.ContainsFunc(head, func(r record) bool { return r.has(isNumeral) }) {
			sheets, layouts = append(sheets, sheet), append(layouts, l)
		}
	}
	switch {
	case firstSheet == nil:
		return nil, nil, fmt.Errorf("%s is empty: it needs at least one row", w.path)
	case sheets == nil:
		return firstSheet, firstLayout, nil
	}
	return sheets, layouts, nil
}

// records reads a sheet twice over: as stored, for all the digits of a number, and as shown, for dates and bools.
func (w *workbook) records(sheet string) (source, error) {
	var passes [2]*excelize.Rows
	for i := range passes {
		var err error
		if passes[i], err = w.file.Rows(sheet); err != nil {
			return nil, w.damaged(err)
		}
		w.open = append(w.open, passes[i])
	}
	stored, shown := passes[0], passes[1]
	line, count := 0, 0
	return func() (_ record, err error) {
		defer w.survive(&err)
		if !stored.Next() || !shown.Next() {
			if err := stored.Error(); err != nil {
				return record{}, w.damaged(err)
			}
			return record{}, io.EOF
		}
		cells, errStored := stored.Columns(excelize.Options{RawCellValue: true})
		texts, errShown := shown.Columns()
		if err := cmp.Or(errStored, errShown); err != nil {
			return record{}, w.damaged(err)
		}
		if line, count = line+1, count+len(cells); count > limits.TableCells {
			return record{}, fmt.Errorf("%s has more than the limit of %d cells: save the table alone", w.path, limits.TableCells)
		}
		for j := range min(len(cells), len(texts)) {
			cells[j] = cellText(cells[j], texts[j])
		}
		return newRecord(cells, line), nil
	}, nil
}

// cellText chooses between a cell as stored and as shown.
func cellText(stored, shown string) string {
	if stored == shown {
		return stored
	}
	v, errStored := strconv.ParseFloat(stored, 64)
	if _, errShown := strconv.ParseFloat(shown, 64); errStored == nil && errShown == nil {
		return FormatNumber(v)
	}
	return strings.TrimSuffix(shown, " 00:00:00")
}

func (w *workbook) close() error {
	for _, rows := range w.open {
		_ = rows.Close() // its faults were reported as it was read
	}
	if w.file == nil {
		return nil
	}
	return w.file.Close()
}
