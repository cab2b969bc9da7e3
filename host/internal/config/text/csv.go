package text

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

// Rows reads a CSV file one row at a time, in constant memory.
//
// It finds the encoding, the delimiter, the decimal mark and the header by
// itself, and skips titles, empty rows, comments and repeats of the header.
type Rows struct {
	Path string
	// Columns holds the names in the header. One may be empty, as for row numbers.
	Columns []string

	layout
	file   io.Closer
	reader *csv.Reader
}

// OpenTable reads the header of a CSV file. Close the result when done.
func OpenTable(path string) (*Rows, error) { return openTable(path, "") }

func openTable(path, wanted string) (*Rows, error) {
	file, decoded, err := open(path, limits.TableSize)
	if err != nil {
		return nil, err
	}
	rows, err := readHeader(path, decoded, wanted)
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	rows.file = file
	return rows, nil
}

func readHeader(path string, decoded io.Reader, wanted string) (*Rows, error) {
	buffered := bufio.NewReaderSize(&shortLines{source: decoded, path: path}, sampleSize)
	sample, err := buffered.Peek(sampleSize)
	if err == nil {
		sample = sample[:bytes.LastIndexByte(sample, '\n')+1]
	} else if !errors.Is(err, io.EOF) {
		return nil, err
	}
	r := &Rows{Path: path, layout: findLayout(sample, wanted)}
	if len(bytes.TrimSpace(sample)) == 0 {
		return nil, fmt.Errorf("%s is empty: it needs a header and at least one row", path)
	}
	if r.headerLine == 0 {
		return nil, fmt.Errorf("%s has no header: add a first line that names the columns", path)
	}
	for range r.headerLine - 1 {
		_, _ = buffered.ReadSlice('\n') // these lines are in the sample
	}
	r.reader = newCSVReader(buffered, r.delimiter)
	header, err := r.reader.Read()
	if err != nil {
		return nil, r.explain(err)
	}
	r.reader.ReuseRecord = true
	header[0] = strings.TrimPrefix(header[0], "# ") // as NumPy writes it
	trim(header)
	r.Columns = header[:width(header)]
	return r, nil
}

// Next returns the cells of the next row, one for each column and valid until
// the next call, and its line in the file. After the last row the error is [io.EOF].
func (r *Rows) Next() (cells []string, line int, err error) {
	for {
		if cells, err = r.reader.Read(); err != nil {
			return nil, 0, r.explain(err)
		}
		if trim(cells) == 0 || isComment(cells) || slices.Equal(cells[:width(cells)], r.Columns) {
			continue
		}
		line, _ = r.reader.FieldPos(0)
		line += r.headerLine - 1
		if n := len(r.Columns); len(cells) >= n && width(cells) <= n {
			return cells[:n], line, nil
		}
		remedy := "Complete the row, or remove it"
		if len(cells) > len(r.Columns) && r.delimiter == ',' {
			remedy = "If a number has a decimal comma, write a point, or save the file with semicolons between cells"
		} else if len(cells) > len(r.Columns) {
			remedy = "Name every column, or remove the extra cells"
		}
		return nil, line, fmt.Errorf("%s, line %d: the row has %d cells, but the header on line %d has %d. %s", r.Path, line, len(cells), r.headerLine, len(r.Columns), remedy)
	}
}

func (r *Rows) explain(err error) error {
	if bad := (*csv.ParseError)(nil); errors.As(err, &bad) {
		return fmt.Errorf(`%s, line %d: a quotation mark is unmatched or out of place. Quote the whole cell, and write "" for a mark within it`, r.Path, bad.StartLine+r.headerLine-1)
	}
	return err
}

// Close closes the file.
func (r *Rows) Close() error { return r.file.Close() }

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
