package config

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
)

// A reader takes typed arguments from a body, and gathers what is wrong with them.
type reader struct {
	body  *hclsyntax.Body
	where string
	at    hcl.Range
	scope *scope
	diags hcl.Diagnostics
}

func newReader(block *hclsyntax.Block, scope *scope) *reader {
	return &reader{body: block.Body, where: "a " + block.Type + " block", at: block.DefRange(), scope: scope}
}

func (r *reader) add(diags ...*hcl.Diagnostic) {
	for _, d := range diags {
		if d != nil {
			r.diags = append(r.diags, d)
		}
	}
}

func (r *reader) failed() bool { return r.diags.HasErrors() }

// attributes returns the body's attributes in the order written.
func attributes(body *hclsyntax.Body) []*hclsyntax.Attribute {
	return slices.SortedFunc(maps.Values(body.Attributes), func(a, b *hclsyntax.Attribute) int {
		return cmp.Compare(a.SrcRange.Start.Byte, b.SrcRange.Start.Byte)
	})
}

// allow refuses every argument that is not named, and every block that is not listed with its number of labels.
func (r *reader) allow(arguments []string, blocks map[string]int) {
	for _, a := range attributes(r.body) {
		if _, isBlock := blocks[a.Name]; isBlock {
			r.add(eval.Errorf(a.NameRange, "Unsupported argument", "%s is a block: write it without the equals sign.", a.Name))
		} else if !slices.Contains(arguments, a.Name) {
			r.add(eval.Errorf(a.NameRange, "Unsupported argument", "An argument named %q is not expected in %s. %s", a.Name, r.where, suggest.Hint(a.Name, arguments)))
		}
	}
	r.allowBlocks(arguments, blocks)
}

func (r *reader) allowBlocks(arguments []string, blocks map[string]int) {
	for _, b := range r.body.Blocks {
		switch labels, known := blocks[b.Type]; {
		case slices.Contains(arguments, b.Type):
			r.add(eval.Errorf(b.TypeRange, "Unsupported block", "%[1]s is an argument: write %[1]s = { ... }.", b.Type))
		case !known:
			r.add(eval.Errorf(b.TypeRange, "Unsupported block", "A block of type %q is not expected in %s. %s", b.Type, r.where, suggest.Hint(b.Type, slices.Collect(maps.Keys(blocks)))))
		case len(b.Labels) != labels:
			r.add(eval.Errorf(b.DefRange(), "Wrong number of labels", "Write %s%s { ... }.", b.Type, strings.Repeat(` "NAME"`, labels)))
		}
	}
}

func (r *reader) has(name string) bool { return r.body.Attributes[name] != nil }

func (r *reader) require(names ...string) {
	for _, name := range names {
		if !r.has(name) {
			r.add(eval.Errorf(r.at, "Missing argument", "The argument %q is required in %s.", name, r.where))
		}
	}
}

// value returns the argument, and false if it is left out or wrong.
func (r *reader) value(name string) (eval.Value, bool) {
	if !r.has(name) {
		return eval.Value{}, false
	}
	v, d := eval.Evaluate(r.body.Attributes[name].Expr, r.scope)
	r.add(d)
	r.scope.noteLaws(v)
	return v, d == nil
}

// refuse says what the argument must be.
func (r *reader) refuse(name, must string, got eval.Value) {
	shown := got.String()
	if len(shown) > 60 {
		shown = got.Kind.String()
	}
	r.add(eval.Errorf(got.GivenAt(r.body.Attributes[name].Expr.Range()), "Invalid value", "%s must be %s, but here is %s.", name, must, shown))
}

// A rule is what a number must satisfy, with the words for it.
type rule struct {
	must  string
	holds func(float64) bool
}

var (
	anyNumber    = rule{"a number", func(float64) bool { return true }}
	finiteNumber = rule{"a finite number", func(v float64) bool { return !math.IsInf(v, 0) }}
	positive     = rule{"a positive number", func(v float64) bool { return v > 0 && !math.IsInf(v, 0) }}
	probability  = rule{"a probability strictly between 0 and 1", func(v float64) bool { return v > 0 && v < 1 }}
)

func wholeBetween(lo, hi int) rule {
	return rule{
		"a whole number, at least " + eval.NumberOf(float64(lo)).String() + " and at most " + eval.NumberOf(float64(hi)).String(),
		func(v float64) bool { return v == math.Floor(v) && v >= float64(lo) && v <= float64(hi) },
	}
}

func (r *reader) checked(name string, v eval.Value, rule rule, prefix string) float64 {
	if d := v.NotNumber(); d != nil {
		r.add(d)
	} else if v.Kind != eval.Number || !rule.holds(v.Number) {
		r.refuse(name, prefix+rule.must, v)
	}
	return v.Number
}

func (r *reader) number(name string, rule rule, fallback float64) float64 {
	if v, ok := r.value(name); ok {
		return r.checked(name, v, rule, "")
	}
	return fallback
}

// list returns the argument's elements. One value stands for a list of one.
func (r *reader) list(name string) []eval.Value {
	switch v, ok := r.value(name); {
	case !ok:
		return nil
	case v.Kind != eval.List:
		return []eval.Value{v}
	default:
		return v.Items
	}
}

func (r *reader) numbers(name string, rule rule) []float64 { return r.each(name, r.list(name), rule) }

func (r *reader) each(name string, items []eval.Value, rule rule) []float64 {
	var numbers []float64
	for before := len(r.diags); len(numbers) < len(items) && len(r.diags) == before; {
		numbers = append(numbers, r.checked(name, items[len(numbers)], rule, "a list, each element "))
	}
	return numbers
}

// states reads a list of states, each a number or a list of coordinates.
func (r *reader) states(name string, rule rule) [][]float64 {
	var states [][]float64
	for _, item := range r.list(name) {
		coordinates := item.Items
		if item.Kind != eval.List {
			coordinates = []eval.Value{item}
		}
		if states = append(states, r.each(name, coordinates, rule)); r.failed() {
			break
		}
	}
	return states
}

func (r *reader) typed(name string, kind eval.Kind, must string) (eval.Value, bool) {
	v, ok := r.value(name)
	if ok && v.Kind != kind {
		r.refuse(name, must, v)
		return eval.Value{}, false
	}
	return v, ok
}

// formula returns an argument that is a number or a formula.
func (r *reader) formula(name, must string) eval.Value {
	v, ok := r.value(name)
	if v.Kind == eval.Condition {
		must += ", such as (x > 0 ? 1 : 0) for an event"
	}
	if ok && v.Kind != eval.Formula && v.Kind != eval.Number {
		r.refuse(name, must, v)
	}
	return v
}

func (r *reader) text(name string) string {
	v, _ := r.typed(name, eval.String, "a string")
	return v.Text
}

func (r *reader) flag(name string, fallback bool) bool {
	if v, ok := r.typed(name, eval.Bool, "true or false"); ok {
		return v.Number != 0
	}
	return fallback
}

// label checks the block's label against the names that it may have.
func (r *reader) label(block *hclsyntax.Block, names ...string) string {
	name := block.Labels[0]
	if !slices.Contains(names, name) {
		r.add(eval.Errorf(block.LabelRanges[0], "Unknown "+block.Type, "There is no %s %q. %s", block.Type, name, suggest.Hint(name, names)))
	}
	r.where = block.Type + ` "` + name + `"`
	return name
}
