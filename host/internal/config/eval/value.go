// Package eval evaluates HCL expressions in which x and random draws stay symbolic.
//
// Whatever does not depend on them is folded to a float64, a string or a list;
// the rest becomes a tree that a plugin compiles. HCL's own evaluator cannot do
// that, and its big floats are too slow to run at each point of a sweep.
package eval

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Kind is the type of a value.
type Kind uint8

// The kinds of value. A Formula is a number or a law that depends on the state or on chance.
const (
	Number Kind = iota
	Bool
	String
	List
	Object
	Formula
	Condition // a bool that depends on the state
	LimitLaw  // a call of stationary or quasi_stationary, with an object of variables
)

func (k Kind) String() string {
	return [...]string{"a number", "a bool", "a string", "a list", "an object", "a formula", "a condition on x", "a limit law, which only a start can be"}[k]
}

// A Value is the result of an expression.
type Value struct {
	Kind   Kind
	given  bool     // Source lies outside the model's files, and stays
	depth  int32    // of what lies below this value
	Number float64  // 0 or 1 for a Bool; the index of a coordinate
	Text   string   // a String; the operator or function of a Formula or Condition
	Items  []Value  // of a List or an Object; the arguments of a Formula or Condition
	Keys   []string // of an Object; the name of a shock
	// Source is the expression that gave the value, or nil.
	Source hcl.Expression

	data  *Data     // behind empirical
	table []float64 // the knots of interp, and then its values
	nodes int       // below this value
}

// NumberOf returns a number.
func NumberOf(v float64) Value { return Value{Number: v} }

// StringOf returns a string.
func StringOf(s string) Value { return Value{Kind: String, Text: s, nodes: len(s) / bytesPerNode} }

// ListOf returns a list.
func ListOf(items []Value) Value { return composite(List, "", items) }

func boolOf(b bool) Value {
	if b {
		return Value{Kind: Bool, Number: 1}
	}
	return Value{Kind: Bool}
}

func composite(kind Kind, op string, items []Value) Value {
	v := Value{Kind: kind, Text: op, Items: items}
	for i := range items {
		v.nodes, v.depth = v.nodes+1+items[i].nodes, max(v.depth, items[i].depth+1)
	}
	return v
}

func (v Value) equals(other Value) bool {
	return v.Kind == other.Kind && v.Number == other.Number && v.Text == other.Text && v.data == other.data &&
		slices.Equal(v.table, other.table) && slices.Equal(v.Keys, other.Keys) && slices.EqualFunc(v.Items, other.Items, Value.equals)
}

// Places numbers the expressions that were sent to a plugin, from 1.
type Places []hcl.Expression

// Range returns the range behind a place that a plugin sent back, or nil.
func (p Places) Range(place uint32) *hcl.Range {
	if place == 0 || int(place) > len(p) {
		return nil
	}
	return p[place-1].Range().Ptr()
}

// Wire returns the value as a plugin receives it. It must hold no object.
func (v Value) Wire(places *Places) *wire.Expr {
	e := &wire.Expr{Op: v.Text, Number: v.Number, Numbers: v.table}
	if v.Source != nil {
		*places = append(*places, v.Source)
		e.Place = uint32(len(*places))
	}
	switch v.Kind {
	case Number:
		e.Op = "number"
	case Bool:
		e.Op = "bool"
	case String:
		e.Op, e.Text = "text", v.Text
	case List:
		e.Op = "list"
	case Formula:
		e.Text = strings.Join(v.Keys, "") // the name of a shock or an unknown
	}
	if v.data != nil {
		e.Args = []*wire.Expr{{Op: "numbers", Numbers: v.data.Values}}
	}
	e.Args = slices.Grow(e.Args, len(v.Items))
	for i := range v.Items {
		e.Args = append(e.Args, v.Items[i].Wire(places))
	}
	return e
}

// Find returns the first value, v itself or one within it, that matches.
func (v Value) Find(matches func(Value) bool) (Value, bool) {
	if matches(v) {
		return v, true
	}
	if found := findAmong(v.Items, matches); found != nil {
		return *found, true
	}
	return Value{}, false
}

func findAmong(items []Value, matches func(Value) bool) *Value {
	for i := range items {
		if matches(items[i]) {
			return &items[i]
		} else if found := findAmong(items[i].Items, matches); found != nil {
			return found
		}
	}
	return nil
}

// String writes the value as HCL.
func (v Value) String() string { return string(v.appendTo(make([]byte, 0, shortFormula), 0)) }

// shortFormula is the bytes in which most are written. Fitted: it affects only speed.
const shortFormula = 64

// precedence is higher for operators that bind more tightly.
var precedence = map[string]int{
	"?:": 1, "||": 2, "&&": 3, "==": 4, "!=": 4, "<": 5, "<=": 5, ">": 5, ">=": 5, "+": 6, "-": 6, "*": 7, "/": 7, "%": 7, "neg": 8, "!": 8,
}

func (v *Value) appendTo(s []byte, outer int) []byte {
	switch v.Kind {
	case Number:
		if math.IsInf(v.Number, 0) {
			return append(s, map[bool]string{true: "inf", false: "-inf"}[v.Number > 0]...)
		}
		return strconv.AppendFloat(s, v.Number, 'g', -1, 64)
	case Bool:
		return strconv.AppendBool(s, v.Number != 0)
	case String:
		return strconv.AppendQuote(s, v.Text)
	case List:
		return v.appendItems(s, "[", "]")
	case Object:
		return v.appendItems(s, "{ ", " }")
	}
	switch {
	case v.Text == "x" || v.Text == "y" || v.Text == "regime":
		return append(s, v.Text...)
	case v.Text == shockOp:
		return append(s, "shock."+v.Keys[0]...)
	case v.Kind == LimitLaw && len(v.Items[0].Keys) == 0:
		return append(s, v.Text+"()"...)
	case v.Text == unknownOp:
		return append(s, Written(v.Keys[0])...)
	case v.Text == "coordinate":
		return fmt.Appendf(s, "x[%g]", v.Number)
	case v.Text == "next":
		return fmt.Appendf(s, "y[%g]", v.Number)
	case v.data != nil:
		return append(s, v.data.String()...)
	case v.table != nil:
		return new(v.tableArguments()).appendItems(append(s, v.Text...), "(", ")")
	}
	level, isOperator := precedence[v.Text]
	switch {
	case !isOperator:
		return v.appendItems(append(s, v.Text...), "(", ")")
	case level < outer:
		return append(v.appendTo(append(s, '('), level), ')')
	case len(v.Items) == 1:
		return v.Items[0].appendTo(append(s, strings.Replace(v.Text, "neg", "-", 1)...), level)
	case len(v.Items) == 2:
		return v.Items[1].appendTo(append(v.Items[0].appendTo(s, level), " "+v.Text+" "...), level+1)
	}
	s = append(v.Items[0].appendTo(s, level+1), " ? "...)
	return v.Items[2].appendTo(append(v.Items[1].appendTo(s, level+1), " : "...), level)
}

func (v *Value) appendItems(s []byte, opening, closing string) []byte {
	s = append(s, opening...)
	for i := range v.Items {
		if i > 0 {
			s = append(s, ", "...)
		}
		if v.Kind == Object {
			s = append(s, v.Keys[i]+" = "...)
		}
		s = v.Items[i].appendTo(s, 0)
	}
	return append(s, closing...)
}
