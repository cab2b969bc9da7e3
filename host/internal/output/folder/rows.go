package folder

import (
	"bufio"
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/output/safe"
	"github.com/ergodic-project/ergodic/host/internal/output/staging"
	"github.com/ergodic-project/ergodic/host/internal/output/summary"
	"github.com/ergodic-project/ergodic/host/result"
)

// rows builds summary.csv. Its columns are known only at the end, so rows wait in a
// spool: the fixed fields, the parameters, and a value and an argument for each of the model's columns.
type rows struct {
	spool   *staging.File
	writer  *csv.Writer
	models  []*summary.Digest
	offsets []int64
	record  []string
}

// The fixed fields, of which the messages go to the end of a row.
var fixedFields = []string{"status", "method", "states", "error", "warnings"}

const messageFields = 2

func (r *rows) begin(d *summary.Digest) error {
	offset, err := r.spool.Size()
	r.models, r.offsets, r.writer = append(r.models, d), append(r.offsets, offset), csv.NewWriter(r.spool.Writer)
	return err
}

func (r *rows) add(m *result.Model) error {
	d := r.models[len(r.models)-1]
	r.record = append(r.record[:0], string(m.Status), safe.Cell(m.Method), strconv.Itoa(m.States), safe.Cell(m.Error), safe.Cell(strings.Join(m.Warnings, " | ")))
	for _, p := range d.Parameters {
		r.record = append(r.record, string(m.Point[p.Name]))
	}
	first := len(r.record)
	d.Add(m, func(column int, f summary.Figure) {
		for len(r.record) < first+2*column+2 {
			r.record = append(r.record, "")
		}
		r.record[first+2*column], r.record[first+2*column+1] = summary.Exact(f.Value), summary.Argument(f.At)
	})
	return r.writer.Write(r.record)
}

// replay passes each row of a model to use, with a figure for each of the model's columns.
func (r *rows) replay(model int, use func(fixed, parameters, figures []string) error) error {
	r.writer.Flush()
	spool, err := r.spool.From(r.offsets[model])
	if err != nil {
		return err
	}
	d, reader := r.models[model], csv.NewReader(spool)
	reader.FieldsPerRecord, reader.ReuseRecord = -1, true
	first, figures := len(fixedFields)+len(d.Parameters), make([]string, 2*len(d.Columns))
	for range d.Points {
		record, err := reader.Read()
		if err != nil {
			return err
		}
		parameters := record[len(fixedFields):first]
		for i, raw := range parameters {
			parameters[i] = summary.PointValue([]byte(raw))
		}
		clear(figures[copy(figures, record[first:]):])
		if err := use(record[:len(fixedFields)], parameters, figures); err != nil {
			return err
		}
	}
	return nil
}

func (r *rows) replayLast(use func(parameters []string, figure func(column int) float64)) error {
	return r.replay(len(r.models)-1, func(_, parameters, figures []string) error {
		use(parameters, func(column int) float64 {
			if v, err := strconv.ParseFloat(figures[2*column], 64); err == nil {
				return v
			}
			return math.NaN()
		})
		return nil
	})
}

// A header numbers the columns in the order in which they are first named.
type header struct {
	names    []string
	position map[string]int
}

func (h *header) add(names ...string) {
	for _, name := range names {
		if _, ok := h.position[name]; !ok {
			h.position[name], h.names = len(h.names), append(h.names, name)
		}
	}
}

// figureNames returns the headings of a model's spooled figures. An argument that never moves has none.
func figureNames(d *summary.Digest) []string {
	var names []string
	for _, c := range d.Columns {
		if names = append(names, c.Heading(), ""); c.Moves {
			names[len(names)-1] = c.Heading() + ".at"
		}
	}
	return names
}

// layout returns the header, and the name under which each parameter goes.
func (r *rows) layout() (header, func(*summary.Parameter) string) {
	others := header{position: map[string]int{"": -1}}
	others.add(fixedFields[:len(fixedFields)-messageFields]...)
	others.add("mean", "variance", "skewness", "kurtosis", "error_estimate")
	for _, d := range r.models {
		others.add(figureNames(d)...)
	}
	others.add(fixedFields...)
	parameterName := func(p *summary.Parameter) string {
		if _, clash := others.position[p.Name]; clash || p.Name == "name" {
			return "sweep." + p.Name
		}
		return p.Name
	}
	all := header{position: map[string]int{"": -1}}
	all.add("name")
	for _, d := range r.models {
		for _, p := range d.Parameters {
			all.add(parameterName(p))
		}
	}
	all.add(others.names...)
	return all, parameterName
}

func (r *rows) write(w *bufio.Writer) error {
	h, parameterName := r.layout()
	out, row := csv.NewWriter(w), slices.Clone(h.names)
	for i, name := range row {
		row[i] = safe.Cell(name)
	}
	if err := out.Write(row); err != nil {
		return err
	}
	for model, d := range r.models {
		names := slices.Clone(fixedFields)
		for _, p := range d.Parameters {
			names = append(names, parameterName(p))
		}
		var positions []int
		for _, name := range append(names, figureNames(d)...) {
			positions = append(positions, h.position[name])
		}
		clear(row)
		row[0] = safe.Cell(d.Name)
		var cells []string
		err := r.replay(model, func(fixed, parameters, figures []string) error {
			for i, text := range parameters {
				parameters[i] = textUnlessNumber(text)
			}
			cells = append(append(append(cells[:0], fixed...), parameters...), figures...)
			for i, position := range positions {
				if position >= 0 {
					row[position] = cells[i]
				}
			}
			return out.Write(row)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func textUnlessNumber(text string) string {
	if v, err := strconv.ParseFloat(text, 64); err == nil && result.Number(v).Exists() && !strings.ContainsAny(text, "xX_") {
		return text
	}
	return safe.Cell(text)
}
