package eval

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Result is the root of the names of a model's figures.
const Result = "result"

const unknownOp = "unknown"

// Unknown returns a number that is known only once the model is solved, by a path such as "result.quantiles.0.value" or "var.rho".
func Unknown(path string) Value { return Value{Kind: Formula, Text: unknownOp, Keys: []string{path}} }

// Unknowns returns the paths of those that a value reads.
func (v Value) Unknowns() (paths []string) {
	v.Find(func(v Value) bool {
		if v.Kind == Formula && v.Text == unknownOp && !slices.Contains(paths, v.Keys[0]) {
			paths = append(paths, v.Keys[0])
		}
		return false
	})
	return paths
}

// Written returns a path as HCL.
func Written(path string) string {
	var b strings.Builder
	for step := range strings.SplitSeq(path, ".") {
		if _, err := strconv.Atoi(step); err == nil {
			b.WriteString("[" + step + "]")
		} else {
			b.WriteString("." + step)
		}
	}
	return strings.TrimPrefix(b.String(), ".")
}

// Substitute replaces each node of one kind in a formula, in place, by what its text calls for.
func Substitute(e *wire.Expr, op string, by func(text string) *wire.Expr) *wire.Expr {
	if e.GetOp() == op {
		return by(e.GetText())
	}
	for i, arg := range e.GetArgs() {
		e.Args[i] = Substitute(arg, op, by)
	}
	return e
}

// InUnknowns compiles a formula that reads nothing else, once their values are given. The error says if it does.
func (v Value) InUnknowns() (func(value func(path string) float64) float64, error) {
	compile := func(by func(path string) *wire.Expr) (formula.Func, error) {
		return formula.CompileFunc(Substitute(v.Wire(new(Places)), unknownOp, by))
	}
	_, err := compile(func(string) *wire.Expr { return &wire.Expr{Op: "x"} })
	return func(value func(string) float64) float64 {
		if v.Kind == Number {
			return v.Number
		} else if v.Text == unknownOp {
			return value(v.Keys[0])
		}
		f, err := compile(func(path string) *wire.Expr { return &wire.Expr{Op: "number", Number: value(path)} })
		if err != nil {
			return math.NaN()
		}
		return f.At()
	}, err
}

func (v Value) step(key Value) Value {
	return Unknown(v.Keys[0] + "." + cmp.Or(key.Text, key.String()))
}
