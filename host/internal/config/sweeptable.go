package config

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/config/syntax"
	"github.com/ergodic-project/ergodic/host/internal/config/text"
)

// A sweepTable is the CSV file of a sweep. Each pass over the points reads it again, so that none stays in memory.
type sweepTable struct {
	config     *Config
	file, path string
	// seen is the state of the file whose values have the digest.
	seen      os.FileInfo
	digest    []byte
	readsData bool
}

func (s *Sweep) readTable(r *reader, c *Config) {
	r.allow([]string{"file"}, nil)
	r.require("file")
	file := r.text("file")
	if r.failed() {
		return
	}
	s.table = &sweepTable{config: c, file: file, path: relativeTo(r.at, file)}
	var err error
	if s.Size, err = s.table.survey(); err != nil {
		r.add(eval.Errorf(r.body.Attributes["file"].Expr.Range(), "Cannot read the table", "%s.", err))
	}
}

// survey reads the whole table, so that a fault in its last row shows before the first is solved. It returns the number of rows.
func (t *sweepTable) survey() (size int, err error) {
	if t.seen, err = os.Stat(t.path); err != nil {
		return 0, text.Plain(err)
	}
	if !t.seen.Mode().IsRegular() {
		return 0, fmt.Errorf("%s is not a regular file: a sweep reads its table more than once", t.path)
	}
	sum := sha256.New()
	for row, err := range t.rows(func(int) bool { return true }) {
		if err != nil {
			return 0, err
		}
		if size++; size > limits.SweepPoints {
			return 0, fmt.Errorf("%s has more rows than the limit of %d: cut it into several tables", t.path, limits.SweepPoints)
		}
		// The values, since a cell may read a variable. fmt sorts a map's keys.
		fmt.Fprintf(sum, "%q", row.Point)
		for _, v := range row.Point {
			t.readsData = t.readsData || v.Kind != eval.Number && strings.Contains(v.String(), dataFunction+"(")
		}
	}
	if size == 0 {
		return 0, fmt.Errorf("%s has a header but no row: add one for each point", t.path)
	}
	t.digest = sum.Sum(nil)
	return size, nil
}

func (t *sweepTable) rows(wanted func(int) bool) iter.Seq2[IndexedPoint, error] {
	return func(yield func(IndexedPoint, error) bool) {
		err := t.read(wanted, func(point IndexedPoint) bool { return yield(point, nil) })
		if err != nil {
			yield(IndexedPoint{}, err)
		}
	}
}

func (t *sweepTable) read(wanted func(int) bool, use func(IndexedPoint) bool) error {
	rows, err := text.OpenTable(t.path)
	if err != nil {
		return err
	}
	defer rows.Close()
	for i, name := range rows.Columns {
		if name != "" && slices.Index(rows.Columns, name) < i {
			return fmt.Errorf("%s has two columns named %q: rename one of them", t.path, name)
		}
	}
	for index := 0; ; index++ {
		cells, _, err := rows.Next()
		if err == nil && !wanted(index) {
			continue
		}
		if now, statErr := os.Stat(t.path); statErr != nil || now.Size() != t.seen.Size() || !now.ModTime().Equal(t.seen.ModTime()) {
			return fmt.Errorf("%s changed during the run: run the command again", t.path)
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		point := make(Point, len(cells))
		for i, name := range rows.Columns {
			if name != "" {
				point[name] = t.value(rows, cells[i])
			}
		}
		if !use(IndexedPoint{point, index}) {
			return nil
		}
	}
}

// value reads a cell as a number, a bool, a list or a call such as normal(0, 1), or else as a string.
// So a mistyped number fails only its own point, and only if the model reads it.
func (t *sweepTable) value(rows *text.Rows, cell string) eval.Value {
	if v, err := rows.Number(cell); err == nil {
		return eval.NumberOf(v)
	}
	source := cell
	if lower := strings.ToLower(cell); lower == "true" || lower == "false" {
		source = lower
	} else if !strings.ContainsAny(cell, "([") || cell[0] == '(' { // an accountant's (0.5) is not 0.5
		return eval.StringOf(cell)
	}
	if e, _, problem := syntax.ParseExpression(t.path, []byte(source)); problem == nil {
		if v, problem := eval.Evaluate(e, t.config.scope(nil)); problem == nil {
			return v
		}
	}
	return eval.StringOf(cell)
}

// lookup finds a value by its name, or else by a column's other spelling, as "Shock size" for shock_size.
func (p Point) lookup(name string) (found eval.Value, ok bool) {
	if v, ok := p[name]; ok {
		return v, true
	}
	matches := 0
	for column, v := range p {
		if text.ColumnKey(column) == text.ColumnKey(name) {
			found, matches = v, matches+1
		}
	}
	return found, matches == 1
}
