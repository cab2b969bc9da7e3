package eval

import (
	"math"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/sdk/formula"
)

const interpFunction = "interp"

// interpolate checks a call of interp. Its lists are kept as plain numbers, so that a table counts as one node of a formula.
func (ev *evaluator) interpolate(args []Value, at hcl.Range) (Value, *hcl.Diagnostic) {
	if len(args) != 3 || args[1].Kind != List || args[2].Kind != List {
		return Value{}, Errorf(at, "Invalid arguments", "interp takes a number, a list of knots and a list of values, as in interp(x, [0, 1, 2], [0, 0.5, 0.8]).")
	}
	if args[0].Kind != Number && args[0].Kind != Formula {
		return Value{}, wrongOperand(interpFunction, args[0], false, at)
	}
	knots, values := args[1].Items, args[2].Items
	switch {
	case len(knots) != len(values):
		return Value{}, Errorf(args[2].place(at), "Unequal lengths", "interp has %d knots, but %d values: give one value for each knot.", len(knots), len(values))
	case len(knots) < 2:
		return Value{}, Errorf(args[1].place(at), "Too few knots", "interp needs at least two knots.")
	case !ev.budget.Spend(len(knots)):
		return Value{}, tooMuchWork(at)
	}
	v := composite(Formula, interpFunction, args[:1:1])
	for _, list := range args[1:] {
		for i, item := range list.Items {
			if item.Kind != Number || math.IsInf(item.Number, 0) {
				return Value{}, Errorf(item.place(list.place(at)), "Invalid table", "The lists of interp hold finite numbers, but element %d, counted from 1, is %.60s.", i+1, item)
			}
			v.table = append(v.table, item.Number)
		}
	}
	for i, knot := range knots[1:] {
		if knot.Number <= knots[i].Number {
			remedy := "Sort both lists by the knots"
			if knot.Number == knots[i].Number {
				remedy = "Remove one of the two, or for a jump write x < c ? a : b"
			} else if i == 0 && knots[len(knots)-1].Number < knots[0].Number {
				remedy = "If they run downward, use reverse on both lists"
			}
			return Value{}, Errorf(knot.place(args[1].place(at)), "Unsorted knots", "The knots of interp must increase, but knot %d, counted from 1, is %s after %s. %s.", i+2, knot, knots[i], remedy)
		}
	}
	if args[0].Kind == Formula {
		return v, nil
	}
	f, err := formula.CompileFunc(v.Wire(new(Places)))
	if err != nil {
		return Value{}, Errorf(at, "Invalid table", "%s.", err)
	}
	return NumberOf(f.At()), nil
}

// place returns where a value is written, or else the fallback.
func (v Value) place(fallback hcl.Range) hcl.Range {
	if v.Source == nil {
		return fallback
	}
	return v.Source.Range()
}

// tableArguments returns those of a call of interp, as they were written.
func (v Value) tableArguments() Value {
	half := len(v.table) / 2
	return ListOf([]Value{v.Items[0], numberList(v.table[:half]), numberList(v.table[half:])})
}

// A Table is a call of interp on a number in the state.
type Table struct {
	// Lo and Hi are its first and last knot.
	Lo, Hi float64
	At     hcl.Range
	// Beyond is 1 at the states where it is read outside them, and else 0.
	Beyond formula.Func
}

// Tables returns the calls of interp in a value. Of those on one argument and one range, the first stands for all.
func (v Value) Tables() (tables []Table) {
	var seen []Value
	var walk func(v, reached Value)
	both := func(op string, a, b Value) Value { return composite(Condition, op, []Value{a, b}) }
	walk = func(v, reached Value) {
		if v.table != nil {
			t := Table{Lo: v.table[0], Hi: v.table[len(v.table)/2-1], At: v.place(hcl.Range{})}
			beyond := both("&&", reached, both("||", both("<", v.Items[0], NumberOf(t.Lo)), both(">", v.Items[0], NumberOf(t.Hi))))
			var err error
			if t.Beyond, err = formula.CompileFunc(beyond.Wire(new(Places))); err == nil && !slices.ContainsFunc(seen, beyond.equals) {
				tables, seen = append(tables, t), append(seen, beyond)
			}
		}
		for i, item := range v.Items {
			switch {
			case v.Kind != Formula || v.Text != "?:" || i == 0 || !item.holdsTable() || !v.Items[0].isPlain():
				walk(item, reached)
			case i == 1:
				walk(item, both("&&", reached, v.Items[0]))
			default:
				walk(item, both("&&", reached, composite(Condition, "!", v.Items[:1])))
			}
		}
	}
	if v.holdsTable() {
		walk(v, boolOf(true))
	}
	return tables
}

func (v Value) holdsTable() bool {
	_, found := v.Find(func(v Value) bool { return v.table != nil })
	return found
}

// isPlain reports whether a value depends on the state alone.
func (v Value) isPlain() bool {
	_, err := formula.CompileFunc(v.Wire(new(Places)))
	return err == nil
}
