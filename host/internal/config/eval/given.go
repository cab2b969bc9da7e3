package eval

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// A value is given if it comes from outside the model's files: from a file of variable values, the command line
// or a sweep's table. It keeps that place wherever the model reads it, since that is where a fault in it is mended.

// EvaluateGiven is like [Evaluate], for an expression that sets a variable.
func EvaluateGiven(e hcl.Expression, names Names) (Value, *hcl.Diagnostic) {
	return (&evaluator{names: names, budget: names.Budget(), repeats: 1, given: true}).value(e)
}

// A Constant is an expression that has its value already.
type Constant struct {
	hclsyntax.LiteralValueExpr
	Is Value
}

// A cell is the source of a string in a table.
type cell struct {
	hclsyntax.LiteralValueExpr
	column string
	fault  error
}

// Cell returns the text of a table's cell. The fault completes a sentence on why it is not a number.
func Cell(text, column string, at hcl.Range, fault error) Value {
	v := StringOf(text)
	v.Source, v.given = &cell{hclsyntax.LiteralValueExpr{SrcRange: at}, column, fault}, true
	return v
}

// NotNumber explains why a table's cell will not do where a number is needed. It returns nil for any other value.
func (v Value) NotNumber() *hcl.Diagnostic {
	c, ok := v.Source.(*cell)
	if !ok {
		return nil
	}
	return Errorf(c.Range(), "Invalid cell", "The model needs a number, but %.60q in the column %q on line %d %s.", v.Text, c.column, c.Range().Start.Line, c.fault)
}

// GivenAt returns the place of a given value, and else the fallback.
func (v Value) GivenAt(fallback hcl.Range) hcl.Range {
	if v.given {
		return v.Source.Range()
	}
	return fallback
}
