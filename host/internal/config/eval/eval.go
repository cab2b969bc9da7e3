package eval

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
	"github.com/ergodic-project/ergodic/sdk/formula"
)

// Names supplies what an expression cannot know by itself.
type Names interface {
	// Lookup returns root.name, where root is "var", "local", "sweep", "shock" or "result".
	Lookup(root, name string, at hcl.Range) (Value, *hcl.Diagnostic)
	// Data returns what a call at the given place finds in its file.
	Data(call DataCall, at hcl.Range) (*Data, error)
	// Text returns the source at a place.
	Text(at hcl.Range) string
	// Bare returns the variables of an inline model, which are read without var.
	Bare() (names []string, inline bool)
	// Budget returns the account that all the expressions of one model share.
	Budget() *Budget
}

// Evaluate returns the value of e.
func Evaluate(e hcl.Expression, names Names) (Value, *hcl.Diagnostic) {
	return (&evaluator{names: names, budget: names.Budget(), repeats: 1}).value(e)
}

// Errorf returns an error at a place.
func Errorf(at hcl.Range, summary, format string, args ...any) *hcl.Diagnostic {
	return &hcl.Diagnostic{Severity: hcl.DiagError, Summary: summary, Detail: strings.TrimSpace(fmt.Sprintf(format, args...)), Subject: &at}
}

type evaluator struct {
	names  Names
	budget *Budget
	bound  []binding // by the enclosing for expressions, innermost last
	// repeats is how often those expressions have yet to come here.
	repeats int
	// given is set for an expression from outside the model's files.
	given bool
}

type binding struct {
	name  string
	value Value
}

var operators = map[*hclsyntax.Operation]string{
	hclsyntax.OpAdd: "+", hclsyntax.OpSubtract: "-", hclsyntax.OpMultiply: "*", hclsyntax.OpDivide: "/", hclsyntax.OpModulo: "%",
	hclsyntax.OpNegate: "neg", hclsyntax.OpLogicalNot: "!", hclsyntax.OpLogicalAnd: "&&", hclsyntax.OpLogicalOr: "||",
	hclsyntax.OpEqual: "==", hclsyntax.OpNotEqual: "!=", hclsyntax.OpLessThan: "<", hclsyntax.OpLessThanOrEqual: "<=",
	hclsyntax.OpGreaterThan: ">", hclsyntax.OpGreaterThanOrEqual: ">=",
}

func (ev *evaluator) value(e hcl.Expression) (Value, *hcl.Diagnostic) {
	if ev.budget.depth == limits.Depth {
		return Value{}, tooDeep(e.Range())
	}
	ev.budget.depth++
	v, d := ev.dispatch(e)
	ev.budget.depth--
	switch {
	case d != nil:
		return Value{}, d
	case !ev.budget.Spend(1):
		return Value{}, tooMuchWork(e.Range())
	case v.depth > limits.Depth:
		return Value{}, tooDeep(e.Range())
	}
	limit := limits.ListLength
	if v.Kind == Formula || v.Kind == Condition {
		limit = limits.FormulaNodes
	}
	if v.nodes > limit {
		return Value{}, Errorf(e.Range(), "Value too large", "This expands to %s of more than the limit of %d elements.", v.Kind, limit)
	}
	// A formula in a local keeps its own place, which is where a fault in it should point.
	if v.Source == nil || v.Kind != Formula && !v.given {
		v.Source, v.given = e, ev.given
	}
	return v, nil
}

func (ev *evaluator) values(es ...hclsyntax.Expression) ([]Value, *hcl.Diagnostic) {
	vs := make([]Value, len(es))
	for i, e := range es {
		var d *hcl.Diagnostic
		if vs[i], d = ev.value(e); d != nil {
			return nil, d
		}
	}
	return vs, nil
}

func (ev *evaluator) dispatch(expression hcl.Expression) (Value, *hcl.Diagnostic) {
	switch e := expression.(type) {
	case *hclsyntax.LiteralValueExpr:
		return fromCty(e.Val, e.Range())
	case *Constant:
		return e.Is, nil
	case *hclsyntax.ParenthesesExpr:
		return ev.value(e.Expression)
	case *hclsyntax.TemplateWrapExpr:
		return ev.value(e.Wrapped)
	case *hclsyntax.TemplateExpr:
		return ev.template(e)
	case *hclsyntax.ScopeTraversalExpr:
		return ev.reference(e)
	case *hclsyntax.RelativeTraversalExpr:
		v, d := ev.value(e.Source)
		if d != nil {
			return v, d
		}
		return ev.traverse(v, e.Traversal)
	case *hclsyntax.IndexExpr:
		vs, d := ev.values(e.Collection, e.Key)
		if d != nil {
			return Value{}, d
		}
		return ev.index(vs[0], vs[1], e.Range())
	case *hclsyntax.UnaryOpExpr:
		return ev.operator(e, operators[e.Op], e.Val)
	case *hclsyntax.BinaryOpExpr:
		return ev.operator(e, operators[e.Op], e.LHS, e.RHS)
	case *hclsyntax.ConditionalExpr:
		return ev.conditional(e)
	case *hclsyntax.TupleConsExpr:
		items, d := ev.values(e.Exprs...)
		return ListOf(items), d
	case *hclsyntax.ObjectConsExpr:
		return ev.object(e)
	case *hclsyntax.ForExpr:
		return ev.loop(e)
	case *hclsyntax.FunctionCallExpr:
		return ev.call(e)
	}
	return Value{}, Errorf(expression.Range(), "Unsupported expression", "Splats and template directives are not offered: use a for expression.")
}

func (ev *evaluator) template(e *hclsyntax.TemplateExpr) (Value, *hcl.Diagnostic) {
	parts, d := ev.values(e.Parts...)
	var b strings.Builder
	for _, part := range parts {
		if !ev.budget.Spend(part.nodes * printCost) {
			return Value{}, tooMuchWork(e.Range())
		}
		if part.Kind == String {
			b.WriteString(part.Text)
		} else {
			b.WriteString(part.String())
		}
		if b.Len() > limits.StringLength {
			return Value{}, stringTooLong(e.Range())
		}
	}
	return StringOf(b.String()), d
}

func (ev *evaluator) reference(e *hclsyntax.ScopeTraversalExpr) (Value, *hcl.Diagnostic) {
	root, rest := e.Traversal.RootName(), e.Traversal[1:]
	for _, b := range slices.Backward(ev.bound) {
		if b.name == root {
			return ev.traverse(b.value, rest)
		}
	}
	switch root {
	case "x", "y", "regime":
		return ev.traverse(Value{Kind: Formula, Text: root}, rest)
	case "pi":
		return ev.traverse(NumberOf(math.Pi), rest)
	case "inf":
		return ev.traverse(NumberOf(math.Inf(1)), rest)
	case "var", "local", "sweep", shockOp, Result:
		if len(rest) > 0 {
			if attribute, ok := rest[0].(hcl.TraverseAttr); ok {
				v, d := ev.names.Lookup(root, attribute.Name, e.Range())
				if d != nil {
					return v, cmp.Or(ev.dashed(root, attribute.Name, e.Range()), d)
				}
				return ev.traverse(v, rest[1:])
			}
		}
		return Value{}, Errorf(e.Range(), "Incomplete reference", "Write %s.NAME.", root)
	}
	return Value{}, ev.unknownName(root, e.Range())
}

func (ev *evaluator) traverse(v Value, steps hcl.Traversal) (Value, *hcl.Diagnostic) {
	for _, step := range steps {
		var key Value
		var d *hcl.Diagnostic
		switch s := step.(type) {
		case hcl.TraverseAttr:
			key = StringOf(s.Name)
		case hcl.TraverseIndex:
			key, d = fromCty(s.Key, s.SrcRange)
		}
		if d == nil {
			v, d = ev.index(v, key, step.SourceRange())
		}
		if d != nil {
			return v, d
		}
	}
	return v, nil
}

func (ev *evaluator) index(v, key Value, at hcl.Range) (Value, *hcl.Diagnostic) {
	whole := key.Kind == Number && key.Number == math.Floor(key.Number) && key.Number >= 0
	switch {
	case v.Kind == Formula && v.Text == "x" && whole:
		return Value{Kind: Formula, Text: "coordinate", Number: key.Number}, nil
	case v.Kind == Formula && v.Text == "y" && whole:
		return Value{Kind: Formula, Text: "next", Number: key.Number}, nil
	case v.Kind == Formula && v.Text == unknownOp && strings.HasPrefix(v.Keys[0], Result) && (whole || key.Kind == String):
		return v.step(key), nil
	case v.Kind == List && whole && key.Number < float64(len(v.Items)):
		return v.Items[int(key.Number)], nil
	case v.Kind == List:
		return v, Errorf(at, "Invalid index", "The list has %d elements, numbered from 0, so %s is not an index of it.", len(v.Items), key)
	case v.Kind == Object && key.Kind == String:
		ev.budget.Spend(len(v.Keys) / keysPerStep)
		if i := slices.Index(v.Keys, key.Text); i >= 0 {
			return v.Items[i], nil
		}
		return v, Errorf(at, "Invalid key", "The object has no key %s. %s", key, suggest.Hint(key.Text, v.Keys))
	}
	return v, Errorf(at, "Invalid index", "This is %s, which has no element %s.", v.Kind, key)
}

func (ev *evaluator) operator(e hcl.Expression, op string, operands ...hclsyntax.Expression) (Value, *hcl.Diagnostic) {
	args, d := ev.values(operands...)
	if d != nil {
		return Value{}, d
	}
	if (op == "==" || op == "!=") && args[0].Kind < Formula && args[1].Kind < Formula {
		ev.budget.Spend(min(args[0].nodes, args[1].nodes))
		return boolOf(args[0].equals(args[1]) == (op == "==")), nil
	}
	return apply(op, args, e.Range())
}

// apply folds an operator or a mathematical function, or leaves it in a formula.
func apply(op string, args []Value, at hcl.Range) (Value, *hcl.Diagnostic) {
	logical := op == "&&" || op == "||" || op == "!"
	level := precedence[op]
	yieldsBool := logical || level == precedence["=="] || level == precedence["<"]
	numbers, symbolic := make([]float64, len(args)), false
	for i, arg := range args {
		isBool := arg.Kind == Bool || arg.Kind == Condition
		if isBool != logical || !isBool && arg.Kind != Number && arg.Kind != Formula {
			return Value{}, wrongOperand(op, arg, logical, at)
		}
		numbers[i], symbolic = arg.Number, symbolic || arg.Kind >= Formula
	}
	if symbolic && yieldsBool {
		return composite(Condition, op, args), nil
	}
	if symbolic {
		return composite(Formula, op, args), nil
	}
	result, ok := formula.Apply(op, numbers...)
	switch {
	case !ok:
		return Value{}, Errorf(at, "Wrong number of arguments", "%s does not take %d arguments.", op, len(args))
	case math.IsNaN(result), (op == "/" || op == "%") && numbers[1] == 0:
		return Value{}, Errorf(at, "Undefined value", "%s is not a number.", composite(Formula, op, args))
	case yieldsBool:
		return boolOf(result != 0), nil
	}
	return NumberOf(result), nil
}

func wrongOperand(op string, arg Value, logical bool, at hcl.Range) *hcl.Diagnostic {
	if d := arg.NotNumber(); d != nil && !logical {
		return d
	}
	// A given number is no more at fault than the operator that it does not suit.
	if arg.Source != nil && (!arg.given || arg.Kind != Number) {
		at = arg.Source.Range()
	}
	op = strings.Replace(op, "neg", "-", 1)
	switch {
	case logical:
		return Errorf(at, "Invalid operand", "%s needs true or false, such as x > 0, but this is %s.", op, arg.Kind)
	case arg.Kind == Bool || arg.Kind == Condition:
		return Errorf(at, "Invalid operand", "%s needs a number, but this is %s. Write (condition ? 1 : 0) for an indicator, and a < x && x < b for a range.", op, arg.Kind)
	}
	return Errorf(at, "Invalid operand", "%s needs a number, but this is %s. %s", op, arg.Kind, map[Kind]string{
		String: "Write a number or a formula without quotes.",
		List:   "Group with round brackets, and work on a list with [for v in LIST : ...].",
	}[arg.Kind])
}

func (ev *evaluator) conditional(e *hclsyntax.ConditionalExpr) (Value, *hcl.Diagnostic) {
	condition, d := ev.value(e.Condition)
	switch {
	case d != nil:
		return condition, d
	case condition.Kind == Bool && condition.Number != 0:
		return ev.value(e.TrueResult)
	case condition.Kind == Bool:
		return ev.value(e.FalseResult)
	case condition.Kind != Condition:
		return condition, wrongOperand("? :", condition, true, e.Range())
	}
	branches, d := ev.values(e.TrueResult, e.FalseResult)
	if d != nil {
		return Value{}, d
	}
	ev.budget.Spend(len(branches[0].Items) * 4 * elementCost)
	if branches[0].Kind == List && branches[0].nodes > limits.FormulaNodes {
		return Value{}, Errorf(e.Range(), "Value too large", "This expands to a formula of more than the limit of %d elements.", limits.FormulaNodes)
	}
	return choose(condition, branches[0], branches[1], e)
}

// choose distributes a condition on x over lists, so that it can pick a vector's laws or a mixture's weights.
func choose(condition, yes, no Value, e hcl.Expression) (Value, *hcl.Diagnostic) {
	if yes.Kind == List && no.Kind == List && len(yes.Items) == len(no.Items) {
		items := make([]Value, len(yes.Items))
		for i := range items {
			var d *hcl.Diagnostic
			if items[i], d = choose(condition, yes.Items[i], no.Items[i], e); d != nil {
				return Value{}, d
			}
		}
		return ListOf(items), nil
	}
	for _, branch := range []Value{yes, no} {
		if branch.Kind != Number && branch.Kind != Formula {
			return Value{}, Errorf(e.Range(), "Invalid choice", "A condition on x chooses between numbers, laws, or lists of one length, but one result is %s.", branch.Kind)
		}
	}
	v := composite(Formula, "?:", []Value{condition, yes, no})
	v.Source = e
	return v, nil
}
