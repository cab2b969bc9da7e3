package text

import (
	"errors"
	"io"
	"slices"
)

// A Table is a whole CSV file.
type Table struct {
	Path    string
	Columns []string
	Rows    [][]string
}

// ReadTable reads a CSV file.
func ReadTable(path string) (*Table, error) {
	rows, err := OpenTable(path)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	t := &Table{Path: path, Columns: rows.Columns}
	for {
		cells, _, err := rows.Next()
		if errors.Is(err, io.EOF) {
			return t, nil
		} else if err != nil {
			return nil, err
		}
		t.Rows = append(t.Rows, slices.Clone(cells))
	}
}

// Numbers returns the named column.
func (t *Table) Numbers(column string) ([]float64, error) { return ReadColumn(t.Path, column) }
