package text

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"

	"github.com/ergodic-project/ergodic/host/internal/suggest"
)

// A Table is a CSV file with a header.
type Table struct {
	Path    string
	Columns []string
	Rows    [][]string
}

// ReadTable reads a CSV file.
func ReadTable(path string) (*Table, error) {
	data, err := ReadFile(path)
	if err != nil {
		return nil, err
	}
	records, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(records) < 2 {
		return nil, fmt.Errorf("%s needs a header and at least one row", path)
	}
	return &Table{Path: path, Columns: records[0], Rows: records[1:]}, nil
}

// Numbers returns the named column.
func (t *Table) Numbers(column string) ([]float64, error) {
	j := slices.Index(t.Columns, column)
	if j < 0 {
		return nil, fmt.Errorf("%s has no column %q. %s", t.Path, column, suggest.Hint(column, t.Columns))
	}
	values := make([]float64, len(t.Rows))
	for i, row := range t.Rows {
		var err error
		if values[i], err = strconv.ParseFloat(row[j], 64); err != nil {
			return nil, fmt.Errorf("%s, row %d: %q in column %s is not a number", t.Path, i+2, row[j], column)
		}
	}
	return values, nil
}
