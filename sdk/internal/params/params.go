// Package params derives a component's schema from its parameter struct, and fills the struct from arguments.
package params

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Struct is the schema of one parameter struct.
type Struct struct {
	fields []field
}

type field struct {
	*wire.Parameter
	index    []int
	fallback *wire.Expr
}

// Of reads the exported fields of t and their tags.
func Of(t reflect.Type) (Struct, error) {
	if t.Kind() != reflect.Struct {
		return Struct{}, fmt.Errorf("the parameters must be a struct, not %s", t)
	}
	var s Struct
	for _, f := range reflect.VisibleFields(t) {
		if f.Anonymous || !f.IsExported() {
			continue
		}
		described, err := describe(f)
		if err == nil {
			err = s.checkPlace(t, described)
		}
		if err != nil {
			return Struct{}, fmt.Errorf("field %s of %s: %w", f.Name, t, err)
		}
		s.fields = append(s.fields, described)
	}
	return s, nil
}

// checkPlace refuses a field that an argument could not reach.
func (s Struct) checkPlace(t reflect.Type, f field) error {
	if s.has(f.GetName()) {
		return fmt.Errorf("another field is already the argument %s: rename one of them", f.GetName())
	}
	if _, err := reflect.New(t).Elem().FieldByIndexErr(f.index); err != nil {
		return errors.New("its struct is embedded as a pointer, which would be nil: embed it by value")
	}
	return nil
}

func (s Struct) has(name string) bool {
	return slices.ContainsFunc(s.fields, func(f field) bool { return f.GetName() == name })
}

func describe(f reflect.StructField) (field, error) {
	name, option, _ := strings.Cut(f.Tag.Get("hcl"), ",")
	if name == "" {
		name = snakeCase(f.Name)
	}
	kind, ok := typeName(f.Type)
	if !ok {
		return field{}, fmt.Errorf("the type %s cannot be written in HCL: unexport the field, or use a number, bool, string, dist.Law, formula type or a slice of those", f.Type)
	}
	p := &wire.Parameter{Name: name, Type: kind, Doc: f.Tag.Get("doc"), Default: f.Tag.Get("default"), Example: f.Tag.Get("example")}
	p.Required = p.GetDefault() == "" && option != "optional" && f.Type.Kind() != reflect.Pointer
	fallback, err := parseTag(p.GetDefault())
	_, exampleErr := parseTag(p.GetExample())
	return field{p, f.Index, fallback}, errors.Join(err, exampleErr)
}

func parseTag(text string) (e *wire.Expr, err error) {
	if text != "" {
		e, err = formula.Parse(text)
	}
	return e, err
}

func snakeCase(name string) string {
	var b strings.Builder
	runes := []rune(name)
	for i, r := range runes {
		startsWord := i > 0 && unicode.IsUpper(r) && (!unicode.IsUpper(runes[i-1]) || i+1 < len(runes) && unicode.IsLower(runes[i+1]))
		if startsWord {
			b.WriteByte('_')
		}
		b.WriteRune(unicode.ToLower(r))
	}
	return b.String()
}

// Parameters documents the fields.
func (s Struct) Parameters() []*wire.Parameter {
	parameters := make([]*wire.Parameter, len(s.fields))
	for i, f := range s.fields {
		parameters[i] = f.Parameter
	}
	return parameters
}

// Decode fills the struct dst from the arguments and the defaults.
func (s Struct) Decode(dst reflect.Value, arguments []*wire.Argument) error {
	for _, a := range arguments {
		if !s.has(a.GetName()) {
			return &fault.Error{Err: fmt.Errorf("there is no argument %s", a.GetName()), Argument: a.GetName()}
		}
	}
	for _, f := range s.fields {
		value := f.fallback
		if i := slices.IndexFunc(arguments, func(a *wire.Argument) bool { return a.GetName() == f.GetName() }); i >= 0 {
			value = arguments[i].GetValue()
		}
		if value == nil && f.GetRequired() {
			return fmt.Errorf("the argument %s is required", f.GetName())
		}
		if value == nil {
			continue
		}
		if err := decode(dst.FieldByIndex(f.index), value); err != nil {
			return &fault.Error{Err: fmt.Errorf("%s: %w", f.GetName(), err), Argument: f.GetName()}
		}
	}
	return nil
}
