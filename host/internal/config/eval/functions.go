package eval

import (
	"cmp"
	"math"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/sdk/formula"
)

var mathematical, distributions = formula.Functions(), formula.Distributions()

type function func(args []Value, at hcl.Range) (Value, *hcl.Diagnostic)

// sequences are the functions that make a list from a few numbers.
var sequences = []string{"range", "linspace"}

var listFunctions = map[string]function{
	"concat":  concatenated,
	"flatten": flattened,
	"reverse": reversed,
	"length":  length,
	"sort":    sorted,
	"sum":     reduction("sum", "+"),
	"product": reduction("product", "*"),
	"min":     reduction("min", "min"),
	"max":     reduction("max", "max"),
}

func (ev *evaluator) call(e *hclsyntax.FunctionCallExpr) (Value, *hcl.Diagnostic) {
	args, d := ev.values(e.Args...)
	if d != nil {
		return Value{}, d
	}
	name, at := e.Name, e.Range()
	if last := len(args) - 1; e.ExpandFinal && args[last].Kind == List {
		if !ev.budget.Spend(len(args[last].Items) * elementCost) {
			return Value{}, tooMuchWork(at)
		}
		args = slices.Concat(args[:last], args[last].Items)
	}
	if f, ok := listFunctions[name]; ok {
		if name != "length" && !ev.budget.Spend(elements(args)*elementCost) {
			return Value{}, tooMuchWork(at)
		}
		return f(args, at)
	}
	if f, ok := borrowed[name]; ok {
		return ev.callCty(name, f, args, at)
	}
	switch {
	case name == "range":
		return ev.numberRange(args, at)
	case name == "linspace":
		return ev.linspace(args, at)
	case name == interpFunction:
		return ev.interpolate(args, at)
	case name == Stationary || name == QuasiStationary:
		return limitLaw(name, args, at)
	case ReadsData(name):
		return ev.readData(name, args, at)
	case name == "log" && len(args) == 2:
		return logInBase(args, at)
	case slices.Contains(distributions, name):
		return composite(Formula, name, args), nil
	case slices.Contains(mathematical, name):
		return apply(name, args, at)
	}
	return Value{}, ev.unknownFunction(e)
}

// elements counts what the values hold, at any depth.
// The functions that name a limit law of the model.
const (
	Stationary      = "stationary"
	QuasiStationary = "quasi_stationary"
)

func limitLaw(name string, args []Value, at hcl.Range) (Value, *hcl.Diagnostic) {
	if len(args) == 0 {
		args = []Value{{Kind: Object}}
	}
	if len(args) > 1 || args[0].Kind != Object {
		return Value{}, Errorf(at, "Invalid argument", "Write %[1]s(), or %[1]s({ NAME = value }) for the model with a variable changed.", name)
	}
	return composite(LimitLaw, name, args), nil
}

func elements(values []Value) (n int) {
	for i := range values {
		n += values[i].nodes
	}
	return n
}

func logInBase(args []Value, at hcl.Range) (Value, *hcl.Diagnostic) {
	logs := make([]Value, 2)
	for i := range logs {
		var d *hcl.Diagnostic
		if logs[i], d = apply("log", args[i:i+1], at); d != nil {
			return Value{}, d
		}
	}
	return apply("/", logs, at)
}

// reduction folds its arguments, or the elements of one list, as a balanced tree.
func reduction(name, op string) function {
	var fold function
	fold = func(items []Value, at hcl.Range) (Value, *hcl.Diagnostic) {
		if len(items) == 1 {
			return items[0], nil
		}
		left, d := fold(items[:len(items)/2], at)
		if d != nil {
			return left, d
		}
		right, d := fold(items[len(items)/2:], at)
		if d != nil {
			return right, d
		}
		return apply(op, []Value{left, right}, at)
	}
	return func(args []Value, at hcl.Range) (Value, *hcl.Diagnostic) {
		if len(args) == 1 && args[0].Kind == List {
			args = args[0].Items
		}
		if len(args) == 0 {
			return Value{}, Errorf(at, "Invalid arguments", "%s needs at least one number.", name)
		}
		if len(args) == 1 && args[0].Kind != Number && args[0].Kind != Formula {
			return Value{}, wrongOperand(name, args[0], false, at)
		}
		return fold(args, at)
	}
}

func allFinite(args []Value) bool {
	return !slices.ContainsFunc(args, func(v Value) bool { return v.Kind != Number || math.IsInf(v.Number, 0) })
}

func (ev *evaluator) sequence(count float64, at hcl.Range, element func(i float64) float64) (Value, *hcl.Diagnostic) {
	if !(count <= limits.ListLength) {
		return Value{}, tooLong(at)
	}
	if !ev.budget.Spend(int(max(0, count)) * elementCost) {
		return Value{}, tooMuchWork(at)
	}
	items := make([]Value, int(max(0, count)))
	for i := range items {
		items[i].Number = element(float64(i))
	}
	return ListOf(items), nil
}

func (ev *evaluator) numberRange(args []Value, at hcl.Range) (Value, *hcl.Diagnostic) {
	if len(args) < 1 || len(args) > 3 || !allFinite(args) || len(args) == 3 && args[2].Number == 0 {
		return Value{}, Errorf(at, "Invalid arguments", "Write range(stop), range(start, stop) or range(start, stop, step), with finite numbers and a step that is not 0.")
	}
	start, stop := 0.0, args[0].Number
	if len(args) > 1 {
		start, stop = stop, args[1].Number
	}
	step := math.Copysign(1, stop-start)
	if len(args) == 3 {
		step = args[2].Number
	}
	// The slack keeps rounding from letting stop itself in.
	return ev.sequence(math.Ceil((stop-start)/step-1e-9), at, func(i float64) float64 { return start + i*step })
}

func (ev *evaluator) linspace(args []Value, at hcl.Range) (Value, *hcl.Diagnostic) {
	if len(args) != 3 || !allFinite(args) || args[2].Number < 1 || args[2].Number != math.Floor(args[2].Number) {
		return Value{}, Errorf(at, "Invalid arguments", "Write linspace(a, b, n), with finite a and b and a whole n of at least 1.")
	}
	a, b, last := args[0].Number, args[1].Number, args[2].Number-1
	return ev.sequence(last+1, at, func(i float64) float64 {
		switch i {
		case 0:
			return a
		case last:
			return b
		}
		return (a*(last-i) + b*i) / last
	})
}

func length(args []Value, at hcl.Range) (Value, *hcl.Diagnostic) {
	if len(args) != 1 || args[0].Kind != List && args[0].Kind != Object {
		return Value{}, Errorf(at, "Invalid arguments", "length takes one list or object.")
	}
	return NumberOf(float64(len(args[0].Items))), nil
}

func sorted(args []Value, at hcl.Range) (Value, *hcl.Diagnostic) {
	if len(args) != 1 || args[0].Kind != List || !allFinite(args[0].Items) {
		return Value{}, Errorf(at, "Invalid arguments", "sort takes one list of finite numbers.")
	}
	items := slices.Clone(args[0].Items)
	slices.SortFunc(items, func(a, b Value) int { return cmp.Compare(a.Number, b.Number) })
	return ListOf(items), nil
}

func concatenated(args []Value, at hcl.Range) (Value, *hcl.Diagnostic) {
	lists := make([][]Value, len(args))
	for i, arg := range args {
		if lists[i] = arg.Items; arg.Kind != List {
			return Value{}, Errorf(at, "Invalid arguments", "concat takes lists, but one argument is %s.", arg.Kind)
		}
	}
	return ListOf(slices.Concat(lists...)), nil
}

func flattened(args []Value, at hcl.Range) (Value, *hcl.Diagnostic) {
	if len(args) != 1 || args[0].Kind != List {
		return Value{}, Errorf(at, "Invalid arguments", "flatten takes one list.")
	}
	return ListOf(appendLeaves(make([]Value, 0, args[0].nodes), args[0])), nil
}

func appendLeaves(leaves []Value, v Value) []Value {
	if v.Kind != List {
		return append(leaves, v)
	}
	for _, item := range v.Items {
		leaves = appendLeaves(leaves, item)
	}
	return leaves
}

func reversed(args []Value, at hcl.Range) (Value, *hcl.Diagnostic) {
	if len(args) != 1 || args[0].Kind != List {
		return Value{}, Errorf(at, "Invalid arguments", "reverse takes one list.")
	}
	items := slices.Clone(args[0].Items)
	slices.Reverse(items)
	return ListOf(items), nil
}
