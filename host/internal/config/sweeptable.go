package config

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/datafile"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/config/syntax"
	"github.com/ergodic-project/ergodic/host/internal/config/text"
)

// unnamedColumn, with its number from 1, names a column of a table that has no header.
const unnamedColumn = "column"

// A sweepTable is the data file of a sweep. Each pass over the points reads it again, so that none stays in memory.
type sweepTable struct {
	config     *Config
	use        *sweepUse
	file, path string
	// labels holds the columns whose numbers stay text, as 007 must.
	labels map[string]bool
	// seen is the state of the file whose values have the digest.
	seen      os.FileInfo
	digest    []byte
	readsData bool
	warnings  []string
}

// A tableRow is a row's cells, one for each name.
type tableRow struct {
	table        *datafile.Table
	names, cells []string
	index, line  int
}

func (s *Sweep) readTable(r *reader, m *Model) {
	r.allow([]string{"file"}, nil)
	r.require("file")
	file := r.text("file")
	if r.failed() {
		return
	}
	s.table = &sweepTable{config: m.config, use: m.sweepUse(), file: file, path: relativeTo(r.at, file), labels: map[string]bool{}}
	var err error
	if s.Size, err = s.table.survey(); err != nil {
		r.add(eval.Errorf(r.body.Attributes["file"].Expr.Range(), "Cannot read the table", "%s", strings.Replace(err.Error()+".", "?.", "?", 1)))
	}
}

func (t *sweepTable) stat() (os.FileInfo, error) {
	file, _ := datafile.Locate(t.path)
	return os.Stat(file)
}

func everyRow(int) bool { return true }

// survey reads the whole table, so that a fault in its last row shows before the first is solved. It returns the number of rows.
func (t *sweepTable) survey() (size int, err error) {
	if t.seen, err = t.stat(); err != nil {
		return 0, text.Plain(err)
	}
	if !t.seen.Mode().IsRegular() {
		return 0, fmt.Errorf("%s is not a regular file: a sweep reads its table more than once", t.path)
	}
	sum, lists := sha256.New(), t.config.scope()
	for row, err := range t.rows(everyRow) {
		if err != nil {
			return 0, err
		}
		if size++; size > limits.SweepPoints {
			return 0, fmt.Errorf("%s has more rows than the limit of %d: cut it into several tables", t.path, limits.SweepPoints)
		}
		t.warnings = row.table.Warnings
		// The values, since a cell may read a variable. Stored sweeps hold this digest, in which
		// a label is the number that it spells, unless the model reads it. fmt sorts a map's keys.
		point := t.point(row, lists, func(name, cell string, v float64) bool {
			if t.use.computed[datafile.ColumnKey(name)] || cell == datafile.FormatNumber(v) && !math.IsInf(v, 0) {
				return false
			}
			t.labels[name] = true
			return t.use.reads(name)
		})
		fmt.Fprintf(sum, "%q", point)
		for _, v := range point {
			_, hasLaw := v.Find(func(v eval.Value) bool { return v.Data() != nil })
			t.readsData = t.readsData || hasLaw
		}
	}
	if size == 0 {
		return 0, fmt.Errorf("%s has a header but no row: add one for each point", t.path)
	}
	t.digest, t.warnings = sum.Sum(nil), appendWarnings(t.warnings, lists.data)
	return size, nil
}

func (t *sweepTable) points(wanted func(int) bool) iter.Seq2[IndexedPoint, error] {
	return func(yield func(IndexedPoint, error) bool) {
		for row, err := range t.rows(wanted) {
			point := t.point(row, nil, func(name, _ string, _ float64) bool { return t.labels[name] })
			if !yield(IndexedPoint{point, row.index}, err) {
				return
			}
		}
	}
}

func (t *sweepTable) rows(wanted func(int) bool) iter.Seq2[tableRow, error] {
	return func(yield func(tableRow, error) bool) {
		if err := t.read(wanted, func(row tableRow) bool { return yield(row, nil) }); err != nil {
			yield(tableRow{}, err)
		}
	}
}

// want asks for the columns that the model reads.
func (t *sweepTable) want() datafile.Want {
	want := datafile.Want{Names: t.use.names}
	for _, name := range t.use.names {
		if number, ok := strings.CutPrefix(datafile.ColumnKey(name), unnamedColumn); ok {
			n, _ := strconv.Atoi(number)
			want.Width = max(want.Width, n)
		}
	}
	return want
}

func (t *sweepTable) read(wanted func(int) bool, use func(tableRow) bool) error {
	table, err := datafile.Open(t.path, t.want())
	if err != nil {
		return err
	}
	defer table.Close()
	row := tableRow{table: table, names: slices.Clone(table.Columns)}
	for i, name := range row.names {
		if !table.HasHeader() {
			row.names[i] = unnamedColumn + strconv.Itoa(i+1)
		} else if name != "" && slices.Index(row.names, name) < i {
			return fmt.Errorf("%s has two columns named %q: rename one of them", t.path, name)
		}
	}
	if !table.HasHeader() && len(t.use.names) > 0 && t.want().Width == 0 {
		return fmt.Errorf("%s has no header with a name for each of its %d columns, so none is named %q: add such a line, or read sweep.%s1", t.path, len(row.names), t.use.names[0], unnamedColumn)
	}
	for ; ; row.index++ {
		row.cells, row.line, err = table.Next()
		if err == nil && !wanted(row.index) {
			continue
		}
		if now, statErr := t.stat(); statErr != nil || now.Size() != t.seen.Size() || !now.ModTime().Equal(t.seen.ModTime()) {
			return fmt.Errorf("%s changed during the run: run the command again", t.path)
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if !use(row) {
			return nil
		}
	}
}

// point reads each cell as a number, a bool, a list or a call such as normal(0, 1), or else as a string. So a mistyped
// number fails only its own point, and only if the model reads it. The lists that cells read are noted in lists, unless it is nil.
func (t *sweepTable) point(row tableRow, lists *scope, isLabel func(name, cell string, v float64) bool) Point {
	point := make(Point, len(row.cells))
	for i, cell := range row.cells {
		name := row.names[i]
		if name == "" {
			continue
		}
		number, fault := row.table.Number(cell)
		switch {
		case fault != nil:
			v, ok := t.expression(cell, lists)
			if !ok {
				at := hcl.Pos{Line: row.line, Column: i + 1}
				v = eval.Cell(cell, name, hcl.Range{Filename: row.table.Path, Start: at, End: at}, fault)
			}
			point[name] = v
		case isLabel(name, cell, number):
			point[name] = eval.StringOf(cell)
		default:
			point[name] = eval.NumberOf(number)
		}
	}
	return point
}

func (t *sweepTable) expression(cell string, lists *scope) (v eval.Value, ok bool) {
	if lower := strings.ToLower(cell); lower == "true" || lower == "false" {
		cell = lower
	} else if !strings.ContainsAny(cell, "([") || cell[0] == '(' { // an accountant's (0.5) is not 0.5
		return v, false
	}
	e, _, problem := syntax.ParseExpression(t.path, []byte(cell))
	if problem != nil {
		return v, false
	}
	s := t.config.scope()
	if v, problem = eval.Evaluate(e, s); lists != nil {
		lists.note(s.data...)
	}
	return v, problem == nil
}

// lookup finds a value by its name, or else by a column's other spelling, as "Shock size" for shock_size.
func (p Point) lookup(name string) (found eval.Value, ok bool) {
	if v, ok := p[name]; ok {
		return v, true
	}
	matches := 0
	for column, v := range p {
		if datafile.ColumnKey(column) == datafile.ColumnKey(name) {
			found, matches = v, matches+1
		}
	}
	return found, matches == 1
}
