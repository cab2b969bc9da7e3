package text

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"
)

const (
	// sampleSize and sampleRows bound the head of a table that shows its layout.
	sampleSize = 256 << 10
	sampleRows = 2000
	// noDelimiter reads a table of one column, whose commas are decimal marks.
	noDelimiter = '\x1F'
)

// A layout is how a table is written.
type layout struct {
	delimiter rune
	// headerLine counts from 1, and is 0 if no header was found.
	headerLine int
	marks      marks
	// fit is the share of the rows that agree with the layout, plus 1 if it has the wanted column.
	fit float64
}

type record struct {
	cells []string
	line  int
}

// findLayout tries each delimiter on the head of a table. wanted, if not empty, is a column that it should have.
func findLayout(sample []byte, wanted string) (best layout) {
	for _, delimiter := range []rune{'\t', ';', ',', '|', noDelimiter} {
		if delimiter != noDelimiter && !bytes.ContainsRune(sample, delimiter) {
			continue
		}
		if l := tryLayout(sample, delimiter, wanted); l.headerLine > 0 && (best.headerLine == 0 || l.fit > best.fit) {
			best = l
		}
	}
	return best
}

func newCSVReader(source io.Reader, delimiter rune) *csv.Reader {
	reader := csv.NewReader(source)
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = delimiter, -1, delimiter != '\t'
	return reader
}

// trim drops the space around each cell, and returns the number of cells that are not empty.
func trim(cells []string) (filled int) {
	for i, cell := range cells {
		if cells[i] = strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200B' }); cells[i] != "" {
			filled++
		}
	}
	return filled
}

func sampleRecords(sample []byte, delimiter rune) (records []record) {
	reader := newCSVReader(bytes.NewReader(sample), delimiter)
	for range sampleRows {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		// A fault in the rows is reported when they are read; one in a title does not matter.
		if err == nil && trim(cells) > 0 && !strings.HasPrefix(cells[0], "sep=") {
			line, _ := reader.FieldPos(0)
			records = append(records, record{cells, line})
		}
	}
	return records
}

func tryLayout(sample []byte, delimiter rune, wanted string) layout {
	records := sampleRecords(sample, delimiter)
	l := layout{delimiter: delimiter}
	h, hasWanted := findHeader(records, wanted)
	if h < 0 || delimiter != noDelimiter && len(records[h].cells) < 2 {
		return l
	}
	l.headerLine = records[h].line
	header, rows := records[h].cells, records[h+1:]
	for _, row := range rows {
		agrees := width(row.cells) <= width(header) && len(row.cells) >= width(header)
		if delimiter == noDelimiter {
			_, numeric := readNumeral(row.cells[0])
			agrees = numeric || !strings.ContainsAny(row.cells[0], ",;\t|")
		}
		if agrees {
			l.fit++
		}
		for _, cell := range row.cells {
			l.marks.learn(cell)
		}
	}
	if l.fit /= float64(max(1, len(rows))); hasWanted {
		l.fit++
	}
	// A header with the delimiter of another layout in it belongs to that layout, however ragged its rows.
	if delimiter == noDelimiter && !hasWanted && strings.ContainsAny(header[0], ",;\t|") {
		l.fit = 0
	}
	return l
}

// width counts the cells up to the last that is not empty.
func width(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

// findHeader returns the index of the header, below any titles, or -1.
func findHeader(records []record, wanted string) (index int, hasWanted bool) {
	counts, usual := map[int]int{}, 0
	for _, r := range records {
		w := width(r.cells)
		if counts[w]++; counts[w] > counts[usual] || counts[w] == counts[usual] && w > usual {
			usual = w
		}
	}
	// A title is narrower than the table, or has only one cell filled.
	wide := func(r record) bool {
		return width(r.cells) >= usual || trim(r.cells) >= 2 && !slices.ContainsFunc(r.cells, looksNumeric)
	}
	if wanted != "" {
		key := ColumnKey(wanted)
		for _, fits := range []func(record) bool{wide, func(r record) bool { return len(r.cells) > 1 }} {
			if i := slices.IndexFunc(records, func(r record) bool {
				return fits(r) && slices.ContainsFunc(r.cells, func(cell string) bool { return ColumnKey(cell) == key })
			}); i >= 0 {
				return i, true
			}
		}
	}
	// The header is the last row of words above the first row of numbers.
	first, last := -1, -1
	for i, r := range records {
		numeric := slices.ContainsFunc(r.cells, looksNumeric)
		switch {
		case !wide(r):
		case numeric && last >= 0:
			return last, false
		case !numeric && !slices.ContainsFunc(r.cells, isMissing) && (last < 0 || !isComment(r.cells)):
			last = i
		}
		if first < 0 && wide(r) {
			first = i
		}
	}
	// There are no numbers, or the names look like them.
	if first >= 0 && !slices.ContainsFunc(records[first].cells, func(cell string) bool { _, ok := readNumeral(cell); return cell != "" && !ok }) {
		return -1, false
	}
	return first, false
}

func isComment(cells []string) bool {
	return strings.HasPrefix(cells[0]+" ", "# ") && !slices.ContainsFunc(cells[1:], func(cell string) bool { _, ok := readNumeral(cell); return ok })
}
