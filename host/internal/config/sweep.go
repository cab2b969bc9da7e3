package config

import (
	"encoding/json"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/result"
)

// A Point holds a sweep's values by name.
type Point map[string]eval.Value

// A Sweep is a sweep block. It computes its points as they are needed, and holds none.
type Sweep struct {
	// Size is the number of points.
	Size int

	names []string
	// A grid has names with an axis for each, and a table has a file.
	axes  [][]eval.Value
	table *sweepTable
	// lists holds the data of the lists that the block read.
	lists []*eval.Data
}

// Sweep evaluates the model's sweep block. It returns nil if there is none.
func (m *Model) Sweep() (*Sweep, hcl.Diagnostics) {
	block := m.sweepBlock()
	if block == nil || len(block.Labels) != 1 {
		return nil, nil // Resolve reports a wrong number of labels
	}
	r, s := newReader(block, m.config.scope()), &Sweep{}
	switch r.label(block, "grid", "table") {
	case "grid":
		s.readGrid(r)
	case "table":
		s.readTable(r, m)
	}
	if r.failed() {
		return nil, r.diags
	}
	// A law's data count only at the points that have it.
	s.lists = slices.DeleteFunc(r.scope.data, (*eval.Data).IsLaw)
	warnings := appendWarnings(nil, s.lists)
	if s.table != nil {
		warnings = append(warnings, s.table.warnings...)
	}
	m.config.sweepWarnings.Store(m, warnings)
	return s, nil
}

func (m *Model) sweepBlock() *hclsyntax.Block {
	blocks := m.block.Body.Blocks
	if i := slices.IndexFunc(blocks, func(b *hclsyntax.Block) bool { return b.Type == "sweep" }); i >= 0 {
		return blocks[i]
	}
	return nil
}

func (s *Sweep) readGrid(r *reader) {
	r.allowBlocks(nil, nil)
	size := 1.0
	var lengths []string
	for _, a := range attributes(r.body) {
		v, ok := r.value(a.Name)
		if ok && (v.Kind != eval.List || len(v.Items) == 0) {
			r.refuse(a.Name, "a list of at least one value, such as [0.5, 0.9] or linspace(0, 1, 11)", v)
		}
		s.names, s.axes = append(s.names, a.Name), append(s.axes, v.Items)
		size, lengths = size*float64(len(v.Items)), append(lengths, strconv.Itoa(len(v.Items)))
	}
	switch {
	case len(s.names) == 0:
		r.add(eval.Errorf(r.at, "Empty sweep", "A grid needs at least one list, such as rho = [0.5, 0.9]. The model reads it as sweep.rho."))
	case size > limits.SweepPoints:
		r.add(eval.Errorf(r.at, "Too many points", "The grid has %s points, more than the limit of %d. Use shorter lists, or a table of chosen points.", strings.Join(lengths, " × "), limits.SweepPoints))
	default:
		s.Size = int(size)
	}
}

// Points yields in order each point whose index is wanted: a table's rows, or a
// grid's product with the last list changing fastest. An error ends the sequence.
func (s *Sweep) Points(wanted func(index int) bool) iter.Seq2[IndexedPoint, error] {
	if s.table != nil {
		return s.table.points(wanted)
	}
	return func(yield func(IndexedPoint, error) bool) {
		for index := range s.Size {
			if !wanted(index) {
				continue
			}
			point, rest := make(Point, len(s.names)), index
			for i, axis := range slices.Backward(s.axes) {
				point[s.names[i]] = axis[rest%len(axis)]
				rest /= len(axis)
			}
			if !yield(IndexedPoint{point, index}, nil) {
				return
			}
		}
	}
}

// An IndexedPoint is a point with its place in the sweep, from 0.
type IndexedPoint struct {
	Point Point
	Index int
}

// JSON returns the point as a result holds it. What JSON lacks, a law or an infinity, is a string of HCL.
func (p Point) JSON() map[string]json.RawMessage {
	if p == nil {
		return nil
	}
	values := make(map[string]json.RawMessage, len(p))
	for name, v := range p {
		values[name] = valueJSON(v)
	}
	return values
}

func valueJSON(v eval.Value) json.RawMessage {
	// None of these types can fail to encode.
	var encoded []byte
	switch {
	case v.Kind == eval.Number && !math.IsInf(v.Number, 0):
		encoded, _ = result.Number(v.Number).MarshalJSON()
	case v.Kind == eval.Bool:
		encoded = strconv.AppendBool(nil, v.Number != 0)
	case v.Kind == eval.String:
		encoded, _ = json.Marshal(v.Text)
	case v.Kind == eval.List:
		items := make([]json.RawMessage, len(v.Items))
		for i, item := range v.Items {
			items[i] = valueJSON(item)
		}
		encoded, _ = json.Marshal(items)
	case v.Kind == eval.Object:
		fields := make(map[string]json.RawMessage, len(v.Items))
		for i, item := range v.Items {
			fields[v.Keys[i]] = valueJSON(item)
		}
		encoded, _ = json.Marshal(fields)
	default:
		encoded, _ = json.Marshal(v.String())
	}
	return encoded
}
