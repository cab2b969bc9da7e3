package eval

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/datafile"
)

// The functions that read a file.
const (
	empiricalFunction = "empirical"
	columnFunction    = "column"
	matrixFunction    = "matrix"
)

var dataFunctions = []string{empiricalFunction, columnFunction, matrixFunction}

// ReadsData reports whether a function reads the file that its first argument names.
func ReadsData(function string) bool { return slices.Contains(dataFunctions, function) }

// A DataCall is a call of a function that reads a file.
type DataCall struct {
	Function, File string
	Column         datafile.Column
}

// String writes the call as HCL.
func (c DataCall) String() string {
	if c.Function == matrixFunction {
		return fmt.Sprintf("%s(%q)", c.Function, c.File)
	}
	return fmt.Sprintf("%s(%q, %s)", c.Function, c.File, c.Column)
}

// Data is what a call found in its file.
type Data struct {
	DataCall
	datafile.Numbers
	value Value
}

// String writes the call. Observations that come from a list are too many to write, and are named by their digest.
func (d *Data) String() string {
	if d.File != "" {
		return d.DataCall.String()
	}
	numbers, _ := binary.Append(nil, binary.LittleEndian, d.Values) // floats cannot fail
	return fmt.Sprintf("%s(<%d values, digest %.8x>)", d.Function, len(d.Values), sha256.Sum256(numbers))
}

// Read makes the call, on the file at a path.
func (c DataCall) Read(path string) (*Data, error) {
	d := &Data{DataCall: c}
	var err error
	switch c.Function {
	case empiricalFunction:
		d.Numbers, err = datafile.ReadSample(path, c.Column)
		d.value = Value{Kind: Formula, Text: c.Function, data: d}
	case columnFunction:
		d.Numbers, err = datafile.ReadColumn(path, c.Column)
		d.value = numberList(d.Values)
	default:
		d.Numbers, err = datafile.ReadMatrix(path)
		var rows []Value
		for row := range slices.Chunk(d.Values, max(1, d.Width)) {
			rows = append(rows, numberList(row))
		}
		d.value = ListOf(rows)
	}
	return d, err
}

// IsLaw reports whether the data stay visible in the values that are made of them, for [Value.Data] to find.
func (d *Data) IsLaw() bool { return d.Function == empiricalFunction }

// Data returns the data behind an empirical law, and nil for any other value.
func (v Value) Data() *Data { return v.data }

func numberList(numbers []float64) Value {
	items := make([]Value, len(numbers))
	for i, v := range numbers {
		items[i].Number = v
	}
	return ListOf(items)
}

// sample returns the empirical law of a list of observations.
func (ev *evaluator) sample(list Value, at hcl.Range) (Value, *hcl.Diagnostic) {
	ev.budget.Spend(len(list.Items))
	d := &Data{DataCall: DataCall{Function: empiricalFunction}}
	for i, item := range list.Items {
		if item.Kind != Number || math.IsInf(item.Number, 0) {
			return Value{}, Errorf(at, "Invalid arguments", "empirical needs a list of finite numbers, but element %d is %.60s.", i, item)
		}
		d.Values = append(d.Values, item.Number)
	}
	if d.Values == nil {
		return Value{}, Errorf(at, "Invalid arguments", "empirical needs observations, but the list is empty.")
	}
	return Value{Kind: Formula, Text: empiricalFunction, data: d}, nil
}

func (ev *evaluator) readData(function string, args []Value, at hcl.Range) (Value, *hcl.Diagnostic) {
	call := DataCall{Function: function}
	switch {
	case function == empiricalFunction && len(args) == 1 && args[0].Kind == List:
		return ev.sample(args[0], at)
	case function == matrixFunction && (len(args) != 1 || args[0].Kind != String):
		return Value{}, Errorf(at, "Invalid arguments", `matrix takes a file, as in matrix("transition.csv").`)
	case function == matrixFunction:
	case len(args) != 2 || args[0].Kind != String || args[1].Kind != String && args[1].Kind != Number:
		return Value{}, Errorf(at, "Invalid arguments", `%[1]s takes a file and a column's name or number, as in %[1]s("residuals.csv", "shock").`, function)
	case args[1].Kind == String:
		call.Column.Name = args[1].Text
	case args[1].Number < 1 || args[1].Number > math.MaxInt32 || args[1].Number != math.Floor(args[1].Number):
		return Value{}, Errorf(at, "Invalid arguments", "Columns are numbered from 1, so there is no column %s.", args[1])
	default:
		call.Column.Number = int(args[1].Number)
	}
	call.File = args[0].Text
	data, err := ev.names.Data(call, at)
	if err != nil {
		return Value{}, Errorf(at, "Cannot read the data", "%s", strings.Replace(err.Error()+".", "?.", "?", 1))
	}
	return data.value, nil
}
