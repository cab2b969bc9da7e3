package datafile

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/config/text"
)

const (
	// sampleSize bounds the head of a text file that shows its layout, in bytes.
	sampleSize = 256 << 10
	// anySpace separates cells by runs of spaces and tabs.
	anySpace = ' '
	// noDelimiter reads a table of one column, whose commas are decimal marks.
	noDelimiter = '\x1F'
	// punctuation holds the delimiters that are seldom part of a cell, the likeliest first if a file has several.
	punctuation = "\t;,|"
)

// errQuote is the fault of a record whose quotation marks do not pair.
var errQuote = errors.New(`a quotation mark is unmatched or out of place. Quote the whole cell, and write "" for a mark within it`)

func (t *Table) openText(content io.Reader, want Want) error {
	decoded, err := text.Decode(t.Path, content)
	if err != nil {
		return err
	}
	buffered := bufio.NewReaderSize(&shortLines{source: decoded, path: t.Path}, sampleSize)
	sample, err := buffered.Peek(sampleSize)
	if err == nil {
		sample = sample[:bytes.LastIndexByte(sample, '\n')+1]
	} else if !errors.Is(err, io.EOF) {
		return err
	}
	t.unit = "line"
	if t.layout, err = findDelimiter(sample, want); err != nil {
		return fmt.Errorf("%s %w", t.Path, err)
	}
	for range t.dataLine - 1 {
		_, _ = buffered.ReadSlice('\n') // these lines are in the sample
	}
	records := split(buffered, t.delimiter)
	t.next = func() (record, error) {
		r, err := records()
		if r.line += t.dataLine - 1; errors.Is(err, errQuote) {
			err = fmt.Errorf("%s: %w", t.Place(r.line), err)
		}
		return r, err
	}
	return nil
}

// findDelimiter returns the layout that fits the head of a file best. The error completes a sentence about the file.
func findDelimiter(sample []byte, want Want) (best layout, err error) {
	var single layout
	for _, delimiter := range punctuation + string(anySpace) + string(noDelimiter) {
		if strings.ContainsRune(punctuation, delimiter) && !bytes.ContainsRune(sample, delimiter) {
			continue
		}
		l := findLayout(sampleText(sample, delimiter), delimiter, want)
		if delimiter == noDelimiter {
			single = l
		} else if l.width < 2 && !l.rowNames || delimiter == anySpace && l.hasPunctuation {
			continue
		}
		if l.width > 0 && (best.width == 0 || slices.Compare(l.merit(), best.merit()) > 0) {
			best = l
		}
		if best.width > 2 && best.flawless(want) {
			break
		}
	}
	switch {
	case best.width == 0:
		return best, errors.New("is empty: it needs at least one row")
	case best.delimiter != ',' || len(best.header) > 0 || best.width != 2 || !single.allNumerals:
	case single.onlyDecimals:
		return single, nil
	case want.Width == 1:
		return best, errors.New("could be one column with decimal commas, or two columns of whole numbers: add a first line that names the columns")
	}
	return best, nil
}

func sampleText(sample []byte, delimiter rune) []record {
	lines, records := bytes.SplitN(sample, []byte("\n"), sampleRows+1), split(bytes.NewReader(sample), delimiter)
	head, _ := sampleOf(func() (record, error) { // the only fault left is the end
		for {
			// A fault in the rows is reported when they are read; one in a title does not matter.
			if r, err := records(); !errors.Is(err, errQuote) && (err != nil || !strings.HasPrefix(r.cells[0], "sep=")) {
				r.quoted = err == nil && r.line <= len(lines) && bytes.HasPrefix(lines[r.line-1], []byte(`"`))
				return r, err
			}
		}
	})
	return head
}

func split(content io.Reader, delimiter rune) source {
	if delimiter == anySpace {
		return splitAtSpaces(content)
	}
	reader := csv.NewReader(content)
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace, reader.ReuseRecord = delimiter, -1, delimiter != '\t', true
	return func() (record, error) {
		cells, err := reader.Read()
		if err != nil {
			if bad := (*csv.ParseError)(nil); errors.As(err, &bad) {
				return record{line: bad.StartLine}, errQuote
			}
			return record{}, err
		}
		line, _ := reader.FieldPos(0)
		return newRecord(cells, line), nil
	}
}

// splitAtSpaces reads what NumPy's savetxt, R's write.table and Fortran's list output write.
func splitAtSpaces(content io.Reader) source {
	lines, line := bufio.NewScanner(content), 0
	lines.Buffer(nil, sampleSize)
	var cells []string
	return func() (record, error) {
		for lines.Scan() {
			line++
			rest := strings.TrimSpace(lines.Text())
			words, comment := strings.CutPrefix(rest, "#")
			if first, _, _ := strings.Cut(rest, " "); isMissing(first) {
				comment = false
			}
			if comment {
				cells = strings.Fields(words)
				rest = ""
			} else {
				cells = cells[:0]
			}
			for ; rest != ""; rest = strings.TrimLeft(rest, " \t") {
				cell, after, ok := cutCell(rest)
				if !ok {
					return record{line: line}, errQuote
				}
				cells, rest = append(cells, cell), after
			}
			if len(cells) > 0 {
				r := newRecord(cells, line)
				r.comment = r.comment || comment
				return r, nil
			}
		}
		if err := lines.Err(); err != nil {
			return record{}, err
		}
		return record{}, io.EOF
	}
}

// cutCell cuts a cell at the next space, or at its closing quotation mark. Within those, R writes \" for a mark and others "".
func cutCell(line string) (cell, rest string, ok bool) {
	if line[0] != '"' {
		if end := strings.IndexAny(line, " \t"); end >= 0 {
			return line[:end], line[end:], true
		}
		return line, "", true
	}
	var b strings.Builder
	for i := 1; i < len(line); i++ {
		if strings.HasPrefix(line[i:], `\"`) || strings.HasPrefix(line[i:], `""`) {
			i++
		} else if line[i] == '"' {
			rest = line[i+1:]
			return b.String(), rest, rest == "" || rest[0] == ' ' || rest[0] == '\t'
		}
		b.WriteByte(line[i])
	}
	return "", "", false
}

// newRecord drops the space around each cell. A comment starts with "# " or is a fence of Markdown, and has no number in a later cell.
func newRecord(cells []string, line int) record {
	for i, cell := range cells {
		cells[i] = strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200B' })
	}
	comment := len(cells) > 0 && (cells[0] == "#" || strings.HasPrefix(cells[0], "# ") || strings.HasPrefix(cells[0], "```")) && !slices.ContainsFunc(cells[1:], isNumeral)
	return record{cells: cells, line: line, comment: comment}
}

// shortLines refuses a line that would not fit the sample, before it fills the memory.
type shortLines struct {
	source io.Reader
	path   string
	length int
}

func (s *shortLines) Read(p []byte) (int, error) {
	n, err := s.source.Read(p)
	if i := bytes.LastIndexByte(p[:n], '\n'); i >= 0 {
		s.length = n - i - 1
	} else if s.length += n; s.length > sampleSize/2 {
		return 0, fmt.Errorf("%s has a line longer than the limit of %s: put one row on each line", s.path, limits.Size(sampleSize/2))
	}
	return n, err
}
