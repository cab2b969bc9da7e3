package datafile

import (
	"slices"
	"strconv"
	"strings"
)

// A head is the first records of a table, among which its header is sought.
type head struct {
	records   []record
	delimiter rune
	// usual is the commonest width, and the greater of two that are as common.
	usual int
}

func newHead(records []record, delimiter rune) head {
	h, counts := head{records: records, delimiter: delimiter}, map[int]int{}
	for _, r := range records {
		if r.comment {
			continue
		}
		w := width(r.cells)
		if counts[w]++; counts[w] > counts[h.usual] || counts[w] == counts[h.usual] && w > h.usual {
			h.usual = w
		}
	}
	return h
}

func (r record) has(kind func(string) bool) bool { return slices.ContainsFunc(r.cells, kind) }

func (r record) filled() (n int) {
	for _, cell := range r.cells {
		if cell != "" {
			n++
		}
	}
	return n
}

// isData reports whether a record holds numbers or dates, and no word.
func (r record) isData() bool { return !r.comment && r.has(looksNumeric) && !r.has(isWord) }

// isNames reports whether a record holds nothing that looks like a number or a missing one.
func (r record) isNames() bool { return !r.has(looksNumeric) && !r.has(isMissing) }

// wide tells the rows of the table from a title, which is narrower or has only one cell filled.
// A sentence falls into any number of cells at its spaces, as a comment does at its commas: there the width must be exact.
func (h head) wide(i int) bool {
	r := h.records[i]
	if strings.HasPrefix(r.cells[0], "```") {
		return false
	}
	if r.comment || h.delimiter == anySpace {
		return width(r.cells) == h.usual || !r.comment && h.hasRowNames(i)
	}
	return width(r.cells) >= h.usual && (h.delimiter != 0 || h.usual == 1 || r.filled() > 1 || !r.has(isWord) || h.isSingleColumn()) ||
		r.filled() >= 2 && !r.has(looksNumeric) || h.hasRowNames(i)
}

func (h head) isSingleColumn() bool { return h.records[len(h.records)-1].filled() == 1 }

// hasRowNames reports whether record i is a header that is one cell short because R wrote a name before each row.
// R quotes the names unless told not to. Without quotes they must be more than the start of a cell that was cut in two.
func (h head) hasRowNames(i int) bool {
	header, rows := h.records[i], h.records[i+1:]
	if h.delimiter == 0 || len(rows) == 0 || rows[0].line != header.line+1 || len(rows[0].cells) != len(header.cells)+1 || !header.quoted && !header.isNames() {
		return false
	}
	seen, last := map[string]bool{}, 0
	for _, r := range rows {
		if r.comment || len(r.cells) != len(rows[0].cells) {
			continue // a ragged row is refused when it is read
		}
		name, value := r.cells[0], r.cells[len(r.cells)-1]
		n, err := strconv.Atoi(name)
		counts := err == nil && n > last
		bare := h.delimiter != ',' && (counts || len(header.cells) > 1 && !isNumeral(name)) && (isNumeral(value) || isMissing(value))
		if seen[name] || !bare && (!r.quoted || !header.quoted || value == "") {
			return false
		}
		seen[name], last = true, n
	}
	return len(seen) > len(rows)/2
}

// findHeader returns the range of the records that name the columns. Without any, both ends are the first row.
func (h head) findHeader(want Want) (from, to int) {
	from, named := h.findByName(want), true
	if from < 0 {
		var found bool
		if from, found = h.findByShape(); !found {
			return from, from
		}
		named = false
	}
	to = h.endOfHeader(from)
	if !named || hasRepeats(h.records[from].cells) {
		for from > 0 && h.isLevel(from-1) && h.records[from-1].line == h.records[from].line-1 && h.endOfHeader(from-1) == to {
			from--
		}
	}
	return from, to
}

// isLevel reports whether record i could be an upper row of a header, with its cells merged or not.
func (h head) isLevel(i int) bool {
	r := h.records[i]
	return !r.comment && r.isNames() && h.wide(i) && r.filled() > 1
}

func hasRepeats(cells []string) bool {
	names := slices.DeleteFunc(slices.Sorted(slices.Values(cells)), func(cell string) bool { return cell == "" })
	return len(slices.Compact(names)) < len(names)
}

// findByName returns the first record that has all the wanted names, or -1.
// What could be a column's number in quotes is a name only above the data.
func (h head) findByName(want Want) int {
	if len(want.Names) == 0 {
		return -1
	}
	couldBeNumber := slices.ContainsFunc(want.Names, func(name string) bool { n, err := strconv.Atoi(name); return err == nil && n <= h.usual })
	for _, fits := range []func(int) bool{h.wide, func(i int) bool { return len(h.records[i].cells) > 1 && h.delimiter != anySpace }} {
		for i, r := range h.records {
			if hasAll(r.cells, want.Names) && fits(i) {
				return i
			}
			if couldBeNumber && r.has(isNumeral) && h.wide(i) {
				break
			}
		}
	}
	return -1
}

func hasAll(cells, names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool {
		key := ColumnKey(name)
		return !slices.ContainsFunc(cells, func(cell string) bool { return ColumnKey(cell) == key })
	})
}

func (h head) hasNames(from, to int, want Want) bool {
	l := layout{header: h.records[from:to], width: h.usual}
	var spellings []string
	for _, r := range l.header {
		l.width = max(l.width, width(r.cells))
	}
	for _, levels := range l.levels() {
		spellings = append(spellings, aliases(levels)...)
	}
	return len(want.Names) > 0 && hasAll(spellings, want.Names)
}

// findByShape returns the last row of words above the first row of numbers, or else the first row and whether it is a header.
func (h head) findByShape() (index int, found bool) {
	first, last := -1, -1
	for i, r := range h.records {
		if !h.wide(i) {
			continue
		}
		if first < 0 && !r.comment {
			first = i
		}
		numeric := r.has(looksNumeric) && !r.comment
		if numeric && last >= 0 {
			return last, true
		}
		if r.isData() {
			break
		}
		if r.isNames() && (last < 0 || !r.comment || h.records[last].comment) {
			last = i
		}
	}
	if first < 0 {
		return max(last, 0), last >= 0
	}
	if h.differsFromNext(first) {
		return first, true
	}
	// A short row of numbers is a ragged row, and no title.
	for first > 0 && h.records[first-1].isData() {
		first--
	}
	return first, false
}

// differsFromNext reports whether record i, which may hold numbers, is a header all the same:
// it has no number at all, a word above a number, or an empty corner above the names of rows.
func (h head) differsFromNext(i int) bool {
	r := h.records[i]
	if r.isNames() {
		return true
	}
	if i+1 == len(h.records) {
		return r.has(isWord) && !r.has(isNumeral)
	}
	next := h.records[i+1]
	for j, cell := range r.cells {
		below := cellAt(next, j)
		isName := isWord(cell) || cell != "" && !r.has(isNumeral) && !isMissing(cell) && !strings.HasSuffix(cell, "%") && r.filled() > 1 && isNumeral(below)
		if isName && (looksNumeric(below) || isMissing(below)) {
			return true
		}
	}
	return r.cells[0] == "" && next.cells[0] != "" && r.filled() > 0 && !slices.ContainsFunc(r.cells[1:], func(cell string) bool {
		_, err := strconv.Atoi(cell)
		return cell != "" && err != nil
	}) && (r.cells[1] == "0" || isWord(next.cells[0]) || r.quoted)
}

// endOfHeader returns the end of the header that starts at a record. Further rows belong to it if all their
// words stand above numbers, as units and tickers do. pandas ends such a header with the name of its index alone.
func (h head) endOfHeader(from int) int {
	data := from + 1
	for data < len(h.records) && h.records[data].isNames() && !h.records[data].comment {
		data++
	}
	if data == len(h.records) || h.records[from].filled() < 2 && h.records[from].cells[0] != "" || h.usual < 2 {
		return from + 1
	}
	// The header may start a row higher, if a name was found in its second row.
	indexed := endsInIndexName(h.records[from:data]) || from > 0 && h.isLevel(from-1) && endsInIndexName(h.records[from-1:data]) && h.holdsNumbers(data, 0)
	for i := from + 1; i < data; i++ {
		if cells := h.records[i].cells; h.delimiter != 0 && len(cells) < h.usual || width(cells) == 1 && !indexed {
			return from + 1
		}
		for j, cell := range h.records[i].cells {
			if cell != "" && (j > 0 || !indexed) && (isValue(cell) || !h.holdsNumbers(data, j)) {
				return from + 1
			}
		}
	}
	return data
}

// holdsNumbers reports whether the first cell of a column that is not missing, from a record down, looks like a number.
func (h head) holdsNumbers(from, column int) bool {
	for _, r := range h.records[from:] {
		if cell := cellAt(r, column); cell != "" && !isMissing(cell) {
			return looksNumeric(cell)
		}
	}
	return false
}

// isValue reports whether a cell that is no number is still a value in a sweep: a bool, an infinity, a list or a call.
func isValue(cell string) bool {
	return !isWord(cell) || strings.EqualFold(cell, "true") || strings.EqualFold(cell, "false") ||
		strings.ContainsAny(cell, "([") && strings.ContainsAny(cell, "0123456789.,")
}

func endsInIndexName(header []record) bool {
	return len(header) > 2 && width(header[len(header)-1].cells) == 1
}

// levels returns the names that each column has in the rows of the header, from the top.
func (l layout) levels() [][]string {
	levels, header := make([][]string, l.width), l.header
	indexed := endsInIndexName(header)
	if indexed {
		levels[0], header = []string{header[len(header)-1].cells[0]}, header[:len(header)-1]
	}
	for i, r := range header {
		merged := ""
		for j := range levels {
			cell := cellAt(r, j)
			if j == 0 && indexed {
				continue
			}
			if cell != "" || i == len(header)-1 || cellAt(header[i+1], j) == "" {
				merged = cell
			}
			if merged != "" {
				levels[j] = append(levels[j], merged)
			}
		}
	}
	return levels
}

// names gives each column its top name, or all its names if another has the same on top.
func (l layout) names() []string {
	levels, tops := l.levels(), map[string]int{}
	for _, column := range levels {
		if len(column) > 0 {
			tops[column[0]]++
		}
	}
	names := make([]string, len(levels))
	for j, column := range levels {
		if names[j] = strings.Join(column, " "); len(column) > 0 && tops[column[0]] == 1 {
			names[j] = column[0]
		}
	}
	return names
}

// aliases returns what a column may be called: by any one of its names, or by all in either order.
func aliases(levels []string) []string {
	upward := slices.Clone(levels)
	slices.Reverse(upward)
	return slices.Concat(levels, []string{strings.Join(levels, " "), strings.Join(upward, " ")})
}
