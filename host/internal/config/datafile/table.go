// Package datafile is the one reader of users' tables: delimited text, workbooks and NumPy arrays.
//
// Each format is a source of records. What lies above the data, how the columns
// are named and what a cell means are then decided in the same way for all of them.
package datafile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/config/text"
)

// A record is a line of text, or a row of a sheet or an array, with its cells trimmed.
type record struct {
	cells []string
	// line counts from 1.
	line    int
	comment bool
	// quoted is set if the record starts with a quotation mark.
	quoted bool
}

// A source returns the next record, whose cells are valid until the next call, and [io.EOF] after the last.
type source func() (record, error)

// A Want is what the caller will read. It decides between the layouts that a file could have.
type Want struct {
	// Names are columns that the header should have.
	Names []string
	// Width is the least number of columns.
	Width int
}

// A Table reads a data file one row at a time.
//
// It finds the format, the encoding, the delimiter, the decimal mark and the header
// by itself, and skips titles, empty rows, comments and repeats of the header.
type Table struct {
	Path string
	// Columns holds the name of each column. One is empty if the header has none, or there is no header.
	Columns []string
	// Warnings say where the file could be read in another way.
	Warnings []string

	layout
	next  source
	close func() error
	// unit is the word for a record, as the user's own tool numbers them.
	unit string
	// padded is set if the format leaves out the empty cells at the end of a row.
	padded bool
	// skippedBlank is the line of a blank row just before the current one, or 0.
	skippedBlank int
	lastLine     int
}

// Locate splits "book.xlsx#Sheet" into the file and the sheet. Any other path is a file's.
func Locate(path string) (file, sheet string) {
	for _, ending := range []string{".xlsx#", ".xlsm#", ".XLSX#"} {
		if i := strings.LastIndex(path, ending); i >= 0 {
			if _, err := os.Stat(path); err != nil {
				return path[:i+len(ending)-1], path[i+len(ending):]
			}
		}
	}
	return path, ""
}

// Open reads a data file up to its first row. Close the result when done.
func Open(path string, want Want) (*Table, error) {
	name, sheet := Locate(path)
	file, err := text.Open(name, limits.TableSize)
	if err != nil {
		return nil, err
	}
	t, err := read(name, sheet, file, want)
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	closeFormat := t.close
	t.close = func() error { return errors.Join(closeFormat(), file.Close()) }
	return t, nil
}

// read tells the format by the first bytes, whatever the file's name.
func read(path, sheet string, content io.Reader, want Want) (*Table, error) {
	t := &Table{Path: path, unit: "row", close: func() error { return nil }}
	buffered := bufio.NewReader(content)
	head, _ := buffered.Peek(len(arrayMagic)) // a fault shows again at the next read
	var err error
	switch {
	case strings.HasPrefix(string(head), zipMagic):
		err = t.openWorkbook(buffered, sheet, want)
	case sheet != "":
		err = fmt.Errorf("%s is not a workbook, so it has no sheet %q", path, sheet)
	case string(head) == arrayMagic:
		err = t.openArray(buffered)
	default:
		err = t.openText(buffered, want)
	}
	if err != nil {
		_ = t.close()
		return nil, err
	}
	t.Columns, t.lastLine = t.names(), t.dataLine-1
	if t.doubt != "" {
		t.Warnings = append(t.Warnings, fmt.Sprintf("%s: %s", t.Place(t.firstLine()), t.doubt))
	}
	return t, nil
}

// Place names a line of the file.
func (t *Table) Place(line int) string { return fmt.Sprintf("%s, %s %d", t.Path, t.unit, line) }

// HasHeader reports whether the file names its columns.
func (t *Table) HasHeader() bool { return len(t.header) > 0 }

// Next returns the cells of the next row, one for each column and valid until
// the next call, and its line in the file. After the last row the error is [io.EOF].
func (t *Table) Next() (cells []string, line int, err error) {
	t.skippedBlank = 0
	for {
		r, err := t.next()
		if err != nil {
			return nil, 0, err
		}
		filled := width(r.cells)
		if filled == 0 || r.line < t.dataLine {
			continue
		}
		if r.line > t.lastLine+1 {
			t.skippedBlank = t.lastLine + 1
		}
		t.lastLine = r.line
		if r.comment || slices.ContainsFunc(t.header, func(h record) bool { return slices.Equal(r.cells[:filled], h.cells[:width(h.cells)]) }) {
			continue
		}
		if t.rowNames {
			r.cells, filled = r.cells[1:], filled-1
		}
		for t.padded && len(r.cells) < t.width {
			r.cells = append(r.cells, "")
		}
		if len(r.cells) < t.width || filled > t.width {
			return nil, r.line, t.ragged(r)
		}
		return r.cells[:t.width], r.line, nil
	}
}

func (t *Table) ragged(r record) error {
	standard, remedy := fmt.Sprintf("the header on %s %d has", t.unit, t.firstLine()), "Complete the row, or remove it"
	if !t.HasHeader() {
		standard = "the table has a width of"
	}
	switch {
	case len(r.cells) < t.width:
	case t.delimiter == ',':
		remedy = "If a number has a decimal comma, write a point, or save the file with semicolons between cells"
	case t.HasHeader():
		remedy = "Name every column, or remove the extra cells"
	default:
		remedy = "Give every row the same number of cells"
	}
	return fmt.Errorf("%s: the row has %d cells, but %s %d. %s", t.Place(r.line), len(r.cells), standard, t.width, remedy)
}

// Close closes the file.
func (t *Table) Close() error { return t.close() }
