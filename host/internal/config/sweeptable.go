package config

import (
	"crypto/sha256"
	"fmt"
	"iter"
	"math"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/eval"
	"github.com/ergodic-project/ergodic/host/internal/text"
)

// A sweepTable is the CSV file of a sweep.
type sweepTable struct {
	config     *Config
	file, path string
	digest     []byte
	readsData  bool
	rows       [][]string
}

func (s *Sweep) readTable(r *reader, c *Config) {
	r.allow([]string{"file"}, nil)
	r.require("file")
	file := r.text("file")
	if r.failed() {
		return
	}
	table, err := text.ReadTable(relativeTo(r.at, file))
	if err != nil {
		r.add(eval.Errorf(r.body.Attributes["file"].Expr.Range(), "Cannot read the table", "%s.", err))
		return
	}
	s.names, s.Size, s.table = table.Columns, len(table.Rows), &sweepTable{config: c, file: file, path: table.Path, rows: table.Rows}
	sum := sha256.New()
	fmt.Fprintf(sum, "%q%q", table.Columns, table.Rows)
	s.table.digest = sum.Sum(nil)
}

func (s *Sweep) rows(wanted func(int) bool) iter.Seq2[IndexedPoint, error] {
	return func(yield func(IndexedPoint, error) bool) {
		for index, cells := range s.table.rows {
			if !wanted(index) {
				continue
			}
			point := make(Point, len(cells))
			for i, cell := range cells {
				point[s.names[i]] = s.table.value(cell, index+2)
			}
			if !yield(IndexedPoint{point, index}, nil) {
				return
			}
		}
	}
}

// value reads a cell as a number, a bool, a list or a call such as normal(0, 1), or else as a string.
func (t *sweepTable) value(cell string, line int) eval.Value {
	if v, err := strconv.ParseFloat(cell, 64); err == nil && !math.IsNaN(v) {
		return eval.NumberOf(v)
	}
	source := cell
	if lower := strings.ToLower(cell); lower == "true" || lower == "false" {
		source = lower
	} else if !strings.ContainsAny(cell, "([") {
		return eval.StringOf(cell)
	}
	if e, diags := hclsyntax.ParseExpression([]byte(source), t.path, hcl.Pos{Line: line, Column: 1}); !diags.HasErrors() {
		if v, problem := eval.Evaluate(e, t.config.scope(nil)); problem == nil {
			return v
		}
	}
	return eval.StringOf(cell)
}
