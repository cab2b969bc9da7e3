package eval

import (
	"errors"
	"math"
	"reflect"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
	ctyfunction "github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

// borrowed are the list and string functions that cty provides.
var borrowed = map[string]ctyfunction.Function{
	"slice": stdlib.SliceFunc, "element": stdlib.ElementFunc, "contains": stdlib.ContainsFunc, "distinct": stdlib.DistinctFunc, "keys": stdlib.KeysFunc,
	"values": stdlib.ValuesFunc, "lookup": stdlib.LookupFunc, "merge": stdlib.MergeFunc, "zipmap": stdlib.ZipmapFunc,
	"join": stdlib.JoinFunc, "upper": stdlib.UpperFunc, "lower": stdlib.LowerFunc,
}

// formulaType carries a formula through cty unopened.
var formulaType = cty.Capsule("formula", reflect.TypeFor[Value]())

func (ev *evaluator) callCty(name string, f ctyfunction.Function, args []Value, at hcl.Range) (Value, *hcl.Diagnostic) {
	size := len(args) + elements(args)
	switch {
	case name == "distinct": // it compares every pair
		size = min(size, limits.Work) * min(size, limits.Work) / 2
	case name == "join" && len(args) > 0 && len(args[0].Text)*size > limits.StringLength:
		return Value{}, stringTooLong(at)
	}
	if !ev.budget.Spend(size * ctyCost) {
		return Value{}, tooMuchWork(at)
	}
	if name == "join" {
		args = numbersAsText(args)
	}
	converted := make([]cty.Value, len(args))
	for i, arg := range args {
		if converted[i] = arg.cty(); i < len(f.Params()) {
			if fitted, err := convert.Convert(converted[i], f.Params()[i].Type); err == nil {
				converted[i] = fitted
			}
		} else if rest := f.VarParam(); rest != nil {
			if fitted, err := convert.Convert(converted[i], rest.Type); err == nil {
				converted[i] = fitted
			}
		}
	}
	out, err := f.Call(converted)
	if panicked := (ctyfunction.PanicError{}); errors.As(err, &panicked) {
		err = errors.New("these arguments do not fit together")
	}
	if err != nil {
		return Value{}, Errorf(at, "Invalid arguments", "%s: %s.", name, err)
	}
	return fromCty(out, at)
}

// numbersAsText spares cty the writing of numbers, which takes it a hundred times as long.
func numbersAsText(values []Value) []Value {
	written := make([]Value, len(values))
	for i, v := range values {
		switch written[i] = v; v.Kind {
		case Number:
			written[i] = StringOf(v.String())
		case List:
			written[i] = ListOf(numbersAsText(v.Items))
		}
	}
	return written
}

func (v Value) cty() cty.Value {
	switch v.Kind {
	case Number:
		return cty.NumberFloatVal(v.Number)
	case Bool:
		return cty.BoolVal(v.Number != 0)
	case String:
		return cty.StringVal(v.Text)
	case List:
		items := make([]cty.Value, len(v.Items))
		for i, item := range v.Items {
			items[i] = item.cty()
		}
		return cty.TupleVal(items)
	case Object:
		attributes := make(map[string]cty.Value, len(v.Items))
		for i, item := range v.Items {
			attributes[v.Keys[i]] = item.cty()
		}
		return cty.ObjectVal(attributes)
	default:
		return cty.CapsuleVal(formulaType, &v)
	}
}

func fromCty(v cty.Value, at hcl.Range) (Value, *hcl.Diagnostic) {
	switch t := v.Type(); {
	case v.IsNull() || !v.IsKnown():
		return Value{}, Errorf(at, "Missing value", "null cannot be used here: give a value, or leave the argument out.")
	case t == cty.Number:
		f, _ := v.AsBigFloat().Float64()
		if math.IsInf(f, 0) && !v.AsBigFloat().IsInf() {
			return Value{}, Errorf(at, "Number too large", "Numbers are limited to about 1.8e308. Write inf for infinity.")
		}
		return NumberOf(f), nil
	case t == cty.Bool:
		return boolOf(v.True()), nil
	case t == cty.String:
		return StringOf(v.AsString()), nil
	case t.IsCapsuleType():
		return *v.EncapsulatedValue().(*Value), nil
	}
	var keys []string
	var items []Value
	for key, element := range v.Elements() {
		item, d := fromCty(element, at)
		if d != nil {
			return item, d
		}
		if items = append(items, item); key.Type() == cty.String {
			keys = append(keys, key.AsString())
		}
	}
	out := ListOf(items)
	if v.Type().IsObjectType() || v.Type().IsMapType() {
		out.Kind, out.Keys = Object, keys
	}
	return out, nil
}
