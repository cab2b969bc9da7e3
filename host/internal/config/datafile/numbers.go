package datafile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

// Numbers are the finite numbers of a column, or of a matrix by rows.
type Numbers struct {
	Values []float64
	// Width is the length of a row.
	Width int
	// Warnings say what was skipped, and where the file could be read in another way.
	Warnings []string
}

// ReadSample returns the observations in a column. Their order does not matter, so missing ones are skipped and counted.
func ReadSample(path string, c Column) (Numbers, error) {
	return readNumbers(path, c.want(), func(t *Table) (Numbers, error) { return t.column(c, true) })
}

// ReadColumn returns a column whose numbers keep their rows. So none may be missing, but the column may end early.
func ReadColumn(path string, c Column) (Numbers, error) {
	return readNumbers(path, c.want(), func(t *Table) (Numbers, error) { return t.column(c, false) })
}

// ReadMatrix returns a whole table without its header and the names of its rows. No cell may be missing.
func ReadMatrix(path string) (Numbers, error) {
	return readNumbers(path, Want{Width: 2}, (*Table).matrix)
}

func readNumbers(path string, want Want, read func(*Table) (Numbers, error)) (Numbers, error) {
	t, err := Open(path, want)
	if err != nil {
		return Numbers{}, err
	}
	defer t.Close()
	numbers, err := read(t)
	numbers.Warnings = t.Warnings
	return numbers, err
}

func (t *Table) column(c Column, isSample bool) (Numbers, error) {
	j, err := t.index(c)
	if err != nil {
		return Numbers{}, err
	}
	if c.Number > 0 && j < t.labels && t.HasHeader() && t.Columns[j] == "" {
		t.Warnings = append(t.Warnings, fmt.Sprintf("%s: column %d has no name, and may only number the rows.", t.Path, c.Number))
	}
	limit := limits.ListLength
	if isSample {
		limit = limits.Observations
	}
	var values []float64
	var missing gaps
	err = t.eachRow(func(cells []string, line int) (observed bool, err error) {
		if t.width == 1 && t.skippedBlank > 0 && (len(values) > 0 || t.HasHeader()) { // a blank line is this table's empty cell
			missing.add("", t.skippedBlank, line-t.skippedBlank)
		}
		switch cell := cells[j]; {
		case cell == "" || isSample && isMissing(cell):
			missing.add(cell, line, 1)
			return false, nil
		case !isSample && missing.count > 0:
			return false, fmt.Errorf("%s: %s is empty there, and skipping it would shift the rows below. Fill it in, or remove the row", t.Place(missing.first), t.describe(j))
		case len(values) == limit:
			return false, fmt.Errorf("%s has more than the limit of %d rows: use fewer of them", t.Path, limit)
		}
		v, err := t.finite(cells, j, line)
		values = append(values, v)
		return true, err
	})
	switch {
	case err != nil:
		return Numbers{}, err
	case len(values) == 0:
		return Numbers{}, fmt.Errorf("%s has no numbers in %s", t.Path, t.describe(j))
	case missing.count > 0:
		t.Warnings = append(t.Warnings, missing.warning(t, j, len(values)))
	}
	return Numbers{Values: values, Width: 1}, nil
}

func (t *Table) matrix() (Numbers, error) {
	m := Numbers{Width: t.width - t.labels}
	err := t.eachRow(func(cells []string, line int) (bool, error) {
		// A list counts its rows as well as their numbers.
		if rows := len(m.Values)/m.Width + 1; rows*(m.Width+1) > limits.ListLength {
			return false, fmt.Errorf("%s has more than the limit of %d numbers and rows", t.Path, limits.ListLength)
		}
		for j := t.labels; j < t.width; j++ {
			v, err := t.finite(cells, j, line)
			if err != nil {
				return false, err
			}
			m.Values = append(m.Values, v)
		}
		return true, nil
	})
	if err == nil && len(m.Values) == 0 {
		err = fmt.Errorf("%s has no numbers", t.Path)
	}
	return m, err
}

// eachRow passes on every row. It refuses a total at the foot of the table, which would pass for a large observation.
func (t *Table) eachRow(use func(cells []string, line int) (observed bool, err error)) error {
	summary, summaryLine := "", 0
	for {
		cells, line, err := t.Next()
		switch {
		case errors.Is(err, io.EOF) && summaryLine > 0:
			return fmt.Errorf("%s: the row %q is a summary, not an observation. Remove it", t.Place(summaryLine), summary)
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		if observed, err := use(cells, line); err != nil {
			return err
		} else if !observed {
			continue
		}
		summaryLine = 0
		switch label := cells[max(0, t.labels-1)]; strings.ToLower(strings.TrimSuffix(label, ":")) {
		case "total", "totals", "grand total", "sum", "mean", "average":
			summary, summaryLine = label, line
		}
	}
}

func (t *Table) finite(cells []string, j, line int) (float64, error) {
	v, err := t.Number(cells[j])
	if math.IsInf(v, 0) {
		err = errors.New("is not finite")
	}
	if err != nil {
		return 0, fmt.Errorf("%s: %.60q in %s %w", t.Place(line), cells[j], t.describe(j), err)
	}
	return v, nil
}

// gaps counts the missing values of a column.
type gaps struct {
	count int
	// first is the line of the first.
	first     int
	spellings []string
}

func (g *gaps) add(cell string, line, count int) {
	if g.count == 0 {
		g.first = line
	}
	g.count += count
	if cell == "" {
		cell = "empty"
	}
	if !slices.ContainsFunc(g.spellings, func(known string) bool { return strings.EqualFold(known, cell) }) {
		g.spellings = append(g.spellings, cell)
	}
}

func (g *gaps) warning(t *Table, j, kept int) string {
	spellings := strings.Join(g.spellings, ", ")
	if g.count == 1 {
		return fmt.Sprintf("%s: 1 missing value (%s) in %s was skipped, which leaves %d.", t.Place(g.first), spellings, t.describe(j), kept)
	}
	return fmt.Sprintf("%s and below: %d missing values (%s) in %s were skipped, which leaves %d.", t.Place(g.first), g.count, spellings, t.describe(j), kept)
}
