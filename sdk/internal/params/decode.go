package params

import (
	"math"
	"reflect"
	"sync/atomic"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A leaf is a Go type that stands for one HCL value.
type leaf struct {
	name   string
	decode func(*wire.Expr) (reflect.Value, error)
}

func leafOf[T any](name string, decode func(*wire.Expr) (T, error)) leaf {
	return leaf{name, func(e *wire.Expr) (reflect.Value, error) {
		v, err := decode(e)
		return reflect.ValueOf(v), err
	}}
}

// remembering spares the points of a sweep from compiling an argument that they share. What is compiled does not change.
func remembering[T any](compile func(*wire.Expr) (T, error)) func(*wire.Expr) (T, error) {
	type compiled struct {
		written *wire.Expr
		value   T
	}
	var latest atomic.Pointer[compiled]
	return func(e *wire.Expr) (T, error) {
		if last := latest.Load(); last != nil && last.written.Same(e) {
			return last.value, nil
		}
		value, err := compile(e)
		if err == nil {
			latest.Store(&compiled{e, value})
		}
		return value, err
	}
}

var leaves = map[reflect.Type]leaf{
	reflect.TypeFor[float64]():         leafOf("number", number),
	reflect.TypeFor[int]():             leafOf("whole number", wholeNumber),
	reflect.TypeFor[bool]():            leafOf("bool", boolean),
	reflect.TypeFor[string]():          leafOf("string", text),
	reflect.TypeFor[dist.Law]():        leafOf("distribution", remembering(formula.CompileDistribution)),
	reflect.TypeFor[formula.Func]():    leafOf("formula in x", formula.CompileFunc),
	reflect.TypeFor[formula.Density](): leafOf("formula in x and y", formula.CompileDensity),
	reflect.TypeFor[formula.Law]():     leafOf("law in x", formula.CompileLaw),
}

func typeName(t reflect.Type) (string, bool) {
	switch t.Kind() {
	case reflect.Pointer:
		return typeName(t.Elem())
	case reflect.Slice:
		name, ok := typeName(t.Elem())
		return "list(" + name + ")", ok
	default:
		l, ok := leaves[t]
		return l.name, ok
	}
}

func decode(dst reflect.Value, e *wire.Expr) error {
	switch dst.Kind() {
	case reflect.Pointer:
		dst.Set(reflect.New(dst.Type().Elem()))
		return decode(dst.Elem(), e)
	case reflect.Slice:
		return decodeList(dst, e)
	default:
		v, err := leaves[dst.Type()].decode(e)
		if err == nil {
			dst.Set(v)
		}
		return err
	}
}

func decodeList(dst reflect.Value, e *wire.Expr) error {
	items := e.GetArgs()
	if e.GetOp() != "list" {
		// One law stands for a list of one, so a scalar state needs no brackets.
		if dst.Type().Elem() != reflect.TypeFor[formula.Law]() {
			return fault.At(e, "a list in square brackets is needed here")
		}
		items = []*wire.Expr{e}
	}
	dst.Set(reflect.MakeSlice(dst.Type(), len(items), len(items)))
	for i, item := range items {
		if err := decode(dst.Index(i), item); err != nil {
			return err
		}
	}
	return nil
}

func number(e *wire.Expr) (float64, error) {
	if e.GetOp() == "bool" {
		return 0, fault.At(e, "a number is needed here, not true or false")
	}
	if v := e.GetNumber(); e.GetOp() == "number" && !math.IsNaN(v) {
		return v, nil
	}
	f, err := formula.CompileFunc(e)
	switch {
	case err != nil:
		return 0, err
	case f.Dimension() > 0:
		return 0, fault.At(e, `a fixed number is needed here: for a model whose parameters depend on x, use kernel "formula"`)
	case math.IsNaN(f.At()):
		return 0, fault.At(e, "the value is not a number")
	}
	return f.At(), nil
}

func wholeNumber(e *wire.Expr) (int, error) {
	v, err := number(e)
	if err == nil && (v != math.Floor(v) || math.Abs(v) > 1e15) {
		return 0, fault.At(e, "a whole number of at most 15 digits is needed here, not %g", v)
	}
	return int(v), err
}

func boolean(e *wire.Expr) (bool, error) {
	if e.GetOp() != "bool" {
		return false, fault.At(e, "true or false is needed here")
	}
	return e.GetNumber() != 0, nil
}

func text(e *wire.Expr) (string, error) {
	if e.GetOp() != "text" {
		return "", fault.At(e, "a string in double quotes is needed here")
	}
	return e.GetText(), nil
}
