package eval

import (
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
	"github.com/ergodic-project/ergodic/sdk/formula"
)

// known returns the names that stand alone here.
func (ev *evaluator) known() []string {
	names, _ := ev.names.Bare()
	names = append(names, "x", "y", "pi", "inf", "true", "false")
	for _, b := range ev.bound {
		names = append(names, b.name)
	}
	return names
}

// qualified returns a name with the prefix under which it is declared, or "".
func (ev *evaluator) qualified(name string, at hcl.Range) string {
	for _, root := range []string{shockOp, "var", "local", "sweep"} {
		if _, d := ev.names.Lookup(root, name, at); d == nil {
			return root + "." + name
		}
	}
	return ""
}

func (ev *evaluator) unknownName(name string, at hcl.Range) *hcl.Diagnostic {
	if d := ev.dashed("", name, at); d != nil {
		return d
	}
	var advice string
	_, inline := ev.names.Bare()
	switch full, parameters := ev.qualified(name, at), formula.Parameters(name); {
	case full != "":
		advice = "Did you mean " + full + "?"
	case name == "e":
		advice = "Write exp(1) for Euler's number, or normal(0, 1) for a shock."
	case slices.Contains([]string{"eps", "epsilon", "ε", "z", "noise", "shock"}, strings.TrimSuffix(name, "_t")):
		advice = "Write a shock as its law, such as normal(0, 1), or name it with shocks { z = normal(0, 1) } and write shock.z."
	case strings.HasPrefix(strings.ToLower(name), "x_") || strings.EqualFold(name, "xt"):
		advice = "The current state is x."
	case parameters != nil && !inline:
		advice = "Declare a variable and write var." + name + ", or for the distribution write " + name + "(" + strings.Join(parameters, ", ") + ")."
	case suggest.Closest(name, append(ev.known(), "var", "local", "sweep", shockOp)) != "":
		advice = suggest.Hint(name, append(ev.known(), "var", "local", "sweep", shockOp))
	case inline:
		advice = "Give it a value among the variables."
	default:
		advice = "Declare a variable and write var." + name + `, or for a string write "` + name + `".`
	}
	return Errorf(at, "Unknown name", "There is nothing named %q here. %s", name, advice)
}

func (ev *evaluator) unknownFunction(e *hclsyntax.FunctionCallExpr) *hcl.Diagnostic {
	name, at := e.Name, e.NameRange
	if d := ev.dashed("", name, e.Range()); d != nil {
		return d
	}
	factor := ev.qualified(name, at)
	if slices.Contains(ev.known(), name) {
		factor = name
	}
	var advice string
	switch {
	case factor != "":
		advice = "For a product write " + factor + " * " + strings.TrimSpace(strings.TrimPrefix(ev.names.Text(e.Range()), name)) + "."
	case slices.Contains([]string{"categorical", "discrete"}, strings.ToLower(name)):
		advice = "Write a discrete law as a mixture of numbers, such as mixture([0.7, 0.3], [0, 1])."
	case strings.EqualFold(name, "geometric"):
		advice = "The number of failures before a success of probability p is neg_binomial(1, p / (1 - p))."
	case slices.Contains([]string{"interp1", "interp1d", "approx", "approxfun", "interpolate"}, strings.ToLower(name)):
		advice = "Write interp(x, knots, values)."
	case name == "c":
		advice = "Write a list in square brackets."
	case slices.Contains([]string{"if", "ifelse", "where", "indicator"}, strings.ToLower(name)):
		advice = "Write condition ? a : b."
	default:
		advice = suggest.Hint(name, slices.Concat(mathematical, distributions, sequences, []string{interpFunction, columnFunction, matrixFunction}, slices.Collect(maps.Keys(listFunctions)), slices.Collect(maps.Keys(borrowed))))
	}
	return Errorf(at, "Unknown function", "There is no function named %q. %s", name, advice)
}

// dashed explains an unknown name, under a root or alone, that is really a subtraction. Otherwise it returns nil.
func (ev *evaluator) dashed(root, name string, at hcl.Range) *hcl.Diagnostic {
	for i, r := range name {
		if r != '-' {
			continue
		}
		exists := root == "" && slices.Contains(ev.known(), name[:i])
		if root != "" {
			_, d := ev.names.Lookup(root, name[:i], at)
			exists = d == nil
		}
		if exists {
			before, after, _ := strings.Cut(ev.names.Text(at), name[:i+1])
			return Errorf(at, "Subtraction needs spaces", "HCL reads %s as one name. Write %s%s - %s.", name, before, name[:i], strings.TrimSpace(after))
		}
	}
	return nil
}
