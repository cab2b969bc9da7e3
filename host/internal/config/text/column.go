package text

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
)

// ColumnKey returns what is left of a column's name without its case, and the spaces and marks between its words.
func ColumnKey(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.In(r, unicode.Pd, unicode.Cf) || r == '_' || r == '#' {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKC.String(name))
}

// Column returns the index of the column with this name, or else of the only one with its [ColumnKey].
func (r *Rows) Column(name string) (int, error) {
	for _, form := range []func(string) string{strings.TrimSpace, ColumnKey} {
		matches := func(column string) bool { return form(column) == form(name) }
		i := slices.IndexFunc(r.Columns, matches)
		if i < 0 {
			continue
		}
		if j := slices.IndexFunc(r.Columns[i+1:], matches); j >= 0 {
			return 0, fmt.Errorf("%s: both column %d (%q) and column %d (%q) could be %q. Rename one of them", r.Path, i+1, r.Columns[i], i+j+2, r.Columns[i+1+j], name)
		}
		return i, nil
	}
	hint := strings.TrimSuffix(suggest.Hint(name, r.Columns), ".")
	return 0, errors.New(strings.TrimSpace(fmt.Sprintf("%s has no column %q in its header on line %d. %s", r.Path, name, r.headerLine, hint)))
}

// ReadColumn returns the finite numbers in a column of a CSV file. An empty cell is no observation.
func ReadColumn(path, name string) ([]float64, error) {
	rows, err := openTable(path, name)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	return rows.numbers(name)
}

func (r *Rows) numbers(name string) ([]float64, error) {
	j, err := r.Column(name)
	if err != nil {
		return nil, err
	}
	var values []float64
	summaries := summaryRows{}
	for {
		cells, line, err := r.Next()
		switch {
		case errors.Is(err, io.EOF) && len(values) == 0:
			return nil, fmt.Errorf("%s has no numbers in the column %q", r.Path, name)
		case errors.Is(err, io.EOF) && summaries.line > 0:
			return nil, fmt.Errorf("%s, line %d: the row %q is a summary, not an observation. Remove it", r.Path, summaries.line, summaries.label)
		case errors.Is(err, io.EOF):
			return values, nil
		case err != nil:
			return nil, err
		case cells[j] == "":
			continue
		case len(values) == limits.Observations:
			return nil, fmt.Errorf("%s has more than the limit of %d rows: use a sample of them", r.Path, limits.Observations)
		}
		v, err := r.Number(cells[j])
		if math.IsInf(v, 0) {
			err = errors.New("is not finite")
		}
		if err != nil {
			return nil, fmt.Errorf("%s, line %d: %.60q in the column %q %w", r.Path, line, cells[j], r.Columns[j], err)
		}
		summaries.see(cells[0], line)
		values = append(values, v)
	}
}

// summaryRows notices a total at the foot of a table, which would pass for a large observation.
type summaryRows struct {
	line  int
	label string
}

func (s *summaryRows) see(label string, line int) {
	switch strings.ToLower(strings.TrimSuffix(label, ":")) {
	case "total", "totals", "grand total", "sum", "mean", "average":
		*s = summaryRows{line, label}
	default:
		s.line = 0
	}
}
