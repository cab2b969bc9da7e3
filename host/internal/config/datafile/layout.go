package datafile

import (
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
)

// sampleRows and sampleCells bound the head of a table that shows its layout.
const (
	sampleRows  = 2000
	sampleCells = 256 << 10
)

// A layout is how a table is written.
type layout struct {
	delimiter rune
	// header holds the rows that name the columns, if any.
	header []record
	// dataLine is the first line after the header and the titles.
	dataLine int
	// width is the number of columns, and 0 if there is no table.
	width int
	// rowNames is set if each row starts with a name that has no place in the header, as R writes them.
	rowNames bool
	// labels is the number of columns at the left that name the rows or are blank.
	labels int
	marks  marks
	// doubt says in which other way the first line could be read.
	doubt string

	evidence
}

// evidence is what the sample says for and against a layout.
type evidence struct {
	// agreement is the share of the rows that have the layout's width.
	agreement float64
	// hasNames and hasWidth are set if the table has what is wanted.
	hasNames, hasWidth bool
	allNumerals        bool
	// hasPunctuation is set if a cell ends in another layout's delimiter.
	hasPunctuation bool
	// onlyDecimals is set if a cell such as -0,5 or 1,05 cannot be two whole numbers.
	onlyDecimals bool
}

// flawless reports whether no other layout can have more merit.
func (l layout) flawless(want Want) bool {
	return l.agreement == 1 && (l.hasNames || want.Names == nil) && (l.hasWidth || want.Width <= 1) && slices.Min(l.merit()) > 0
}

// merit orders the layouts of one file, by its first element that differs.
func (l layout) merit() []float64 {
	score := func(holds bool) float64 {
		if holds {
			return 1
		}
		return 0
	}
	return []float64{l.agreement + score(l.hasNames) + score(l.hasWidth), score(len(l.header) > 0), score(!l.rowNames || l.delimiter != anySpace), score(l.allNumerals)}
}

func (l layout) firstLine() int {
	if len(l.header) > 0 {
		return l.header[0].line
	}
	return l.dataLine
}

// sampleOf returns the first records that are not blank.
func sampleOf(next source) (records []record, err error) {
	for cells := 0; len(records) < sampleRows && cells < sampleCells; {
		r, err := next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if width(r.cells) > 0 {
			r.cells = slices.Clone(r.cells)
			records, cells = append(records, r), cells+len(r.cells)
		}
	}
	return records, nil
}

// width counts the cells up to the last that is not empty.
func width(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

// findLayout reads the head of a table. The delimiter is 0 for a sheet.
func findLayout(records []record, delimiter rune, want Want) layout {
	l, h := layout{delimiter: delimiter}, newHead(records, delimiter)
	from, to := h.findHeader(want)
	l.header, l.hasNames = records[from:to], h.hasNames(from, to, want)
	rows := slices.DeleteFunc(slices.Clone(records[to:]), func(r record) bool { return r.comment })
	for _, r := range l.header {
		r.cells[0] = strings.TrimPrefix(r.cells[0], "# ") // as NumPy writes it
		l.width, l.dataLine = max(l.width, width(r.cells)), r.line+1+strings.Count(strings.Join(r.cells, ""), "\n")
	}
	switch {
	case len(l.header) == 1 && h.hasRowNames(from):
		if l.rowNames = true; !rows[0].quoted {
			l.doubt = "the header is one cell short, so the first cell of each row was taken for the row's name, as R does. If it is data, name every column."
		}
	case len(l.header) == 1 && !l.hasNames && l.header[0].cells[0] != "" && (l.header[0].has(isNumeral) || looksNumeric(l.header[0].cells[0])):
		l.doubt = "it was read as the header, although it holds a number. If it is data, mend its other cells."
	case len(l.header) == 0 && len(rows) > 0:
		l.width, l.dataLine = max(h.usual, fullWidth(rows)), rows[0].line
		if couldBeHeader(rows) {
			l.doubt = "it was read as data, but could be a header of numbers. If so, ask for a column by its name in quotes, or name the columns with words."
		}
	}
	l.weigh(rows)
	l.hasWidth = want.Width > 1 && l.width >= want.Width
	l.labels = l.countLabels(rows)
	return l
}

// fullWidth returns the width of the widest row that the first has room for, since a last column may be mostly empty.
func fullWidth(rows []record) (n int) {
	for _, r := range rows {
		if w := width(r.cells); w <= len(rows[0].cells) {
			n = max(n, w)
		}
	}
	return n
}

func (l *layout) weigh(rows []record) {
	l.allNumerals = len(rows) > 0
	for _, r := range rows {
		cells := r.cells
		if l.rowNames {
			cells = cells[1:]
		}
		agrees := width(cells) <= l.width && len(cells) >= l.width
		if l.delimiter == noDelimiter {
			words := strings.Fields(cells[0])
			agrees = isNumeral(cells[0]) || !strings.ContainsAny(cells[0], punctuation) && (len(words) < 2 || len(l.header) > 0 && !isNumeral(words[len(words)-1]))
			whole, fraction, _ := strings.Cut(cells[0], ",")
			l.onlyDecimals = l.onlyDecimals || whole == "-0" || len(fraction) > 1 && fraction[0] == '0'
		}
		if agrees {
			l.agreement++
		}
		for _, cell := range cells {
			n, ok := readNumeral(cell)
			l.marks.learn(n)
			l.allNumerals = l.allNumerals && (cell == "" || ok || isMissing(cell))
			l.hasPunctuation = l.hasPunctuation || !r.quoted && strings.TrimRight(cell, punctuation) != cell
		}
	}
	l.agreement /= float64(max(1, len(rows)))
	// A header with the delimiter of another layout in it belongs to that layout, however ragged its rows.
	if l.delimiter == noDelimiter && !l.hasNames && len(l.header) > 0 && strings.ContainsAny(l.header[0].cells[0], punctuation) {
		l.agreement = 0
	}
}

// countLabels counts the blank columns at the left, and then one that holds only words or has no name in the header.
func (l *layout) countLabels(rows []record) (n int) {
	if l.rowNames {
		return 0
	}
	all := func(rows []record, holds func(string) bool) bool {
		return !slices.ContainsFunc(rows, func(r record) bool { return !holds(cellAt(r, n)) })
	}
	isEmpty := func(cell string) bool { return cell == "" }
	for n < l.width-1 && all(rows, isEmpty) && all(l.header, isEmpty) {
		n++
	}
	if n < l.width-1 && (all(rows, isWord) || len(l.header) > 0 && (all(l.header, isEmpty) || endsInIndexName(l.header))) {
		n++
	}
	return n
}

func cellAt(r record, j int) string {
	if j < len(r.cells) {
		return r.cells[j]
	}
	return ""
}

// couldBeHeader reports whether the first row counts up, as the default names of pandas
// and years do, above a row of fractions. A square table that starts with 0, 1 is more likely a transition matrix.
func couldBeHeader(rows []record) bool {
	if len(rows) < 2 {
		return false
	}
	var counts []int
	for j, cell := range rows[0].cells {
		n, err := strconv.Atoi(cell)
		below, _ := readNumeral(cellAt(rows[1], j))
		switch {
		case !isNumeral(cell):
		case err != nil || below.mark == 0 || len(counts) > 0 && n != counts[len(counts)-1]+1:
			return false
		default:
			counts = append(counts, n)
		}
	}
	return len(counts) > 1 && (counts[0] != 0 || len(counts) != len(rows)) || len(counts) == 1 && (counts[0] == 0 || isWord(rows[0].cells[0]))
}
