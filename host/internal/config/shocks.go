package config

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// An Observation is an observe block.
type Observation struct {
	Name  string
	Value eval.Value
	Questions
}

// OfOneState compiles the value as a function of a vector state: x, or else y, which has the same stationary law.
// Wrap may put a formula around it. The error says why the value is no such function.
func (o Observation) OfOneState(wrap func(*wire.Expr) *wire.Expr) (formula.Func, error) {
	e := o.Value.Wire(new(eval.Places))
	var rename func(e *wire.Expr)
	rename = func(e *wire.Expr) {
		if e.GetOp() == "next" {
			e.Op = "coordinate"
		}
		for _, arg := range e.GetArgs() {
			rename(arg)
		}
	}
	if !o.Value.Reads("coordinate") {
		rename(e)
	}
	return formula.CompileFunc(wrap(e))
}

// AtMost returns, for [Observation.OfOneState], the indicator that the value is at most a level.
func AtMost(level float64) func(*wire.Expr) *wire.Expr {
	return func(value *wire.Expr) *wire.Expr {
		op := func(name string, args ...*wire.Expr) *wire.Expr { return &wire.Expr{Op: name, Args: args} }
		bound := &wire.Expr{Op: "number", Number: level}
		if value.GetOp() != "/" {
			return indicator(op("<=", value, bound), 1)
		}
		// Where both terms of a ratio vanish, intervals cannot tell its levels apart. So it is multiplied out.
		a, b := value.GetArgs()[0], value.GetArgs()[1]
		return op("?:", op("<", b, op("number")), indicator(op(">=", a, op("*", bound, b)), 1), indicator(op("<=", a, op("*", bound, b)), 1))
	}
}

// Itself is the value as it stands, for [Observation.OfOneState].
func Itself(value *wire.Expr) *wire.Expr { return value }

// declareShocks makes those of a model known to its scope, wherever its shocks block stands.
func (s *scope) declareShocks(model *hclsyntax.Body) {
	for _, block := range model.Blocks {
		if block.Type != "shocks" {
			continue
		}
		for _, a := range attributes(block.Body) {
			s.shocks = append(s.shocks, &definition{name: a.Name, at: a.NameRange, expr: a.Expr})
		}
	}
}

// shock returns a use of one. A local that reads it has a value for this model alone.
func (s *scope) shock(name string, at hcl.Range) (eval.Value, *hcl.Diagnostic) {
	s.readsPoint = true
	names := make([]string, len(s.shocks))
	for i, d := range s.shocks {
		names[i] = d.name
	}
	i := slices.Index(names, name)
	switch {
	case len(names) == 0:
		return eval.Value{}, eval.Errorf(at, "Undeclared shock", "The model has no shocks. Declare this one in it, as in shocks { %s = normal(0, 1) }.", name)
	case i < 0:
		return eval.Value{}, eval.Errorf(at, "Undeclared shock", "The model has no shock named %q. %s", name, suggest.Hint(name, names))
	}
	law, problem := s.evaluate(s.shocks[i], at)
	switch {
	case problem != nil || law.Kind == eval.Number:
		return law, problem
	case law.Kind != eval.Formula:
		return law, eval.Errorf(s.shocks[i].expr.Range(), "Invalid shock", "A shock is one law, such as normal(0, 1), but this is %s.", law.Kind)
	}
	return eval.Shock(name, law), nil
}

// readShocks evaluates each, so that one which nothing reads is checked too.
func readShocks(r *reader) (shocks []Argument) {
	r.allowBlocks(nil, nil)
	for _, a := range attributes(r.body) {
		v, problem := r.scope.shock(a.Name, a.NameRange)
		if r.add(problem); len(v.Items) > 0 {
			v = v.Items[0]
		}
		shocks = append(shocks, Argument{a.Name, v, a.SrcRange})
	}
	return shocks
}

func readObservation(r *reader, name string, grid bool) Observation {
	o := Observation{Name: name, Questions: readQuestions(r, grid, "value")}
	r.require("value")
	o.Value = r.formula("value", "a formula in x, y, regime and shocks")
	return o
}

// DrawnTwice warns of each local that is drawn more than once in a step. With regimes, a step draws one entry of a list.
func (s *Spec) DrawnTwice(regimes bool) (warnings []string) {
	step := make([]eval.Value, 0, len(s.Kernel.Arguments))
	for _, a := range s.Kernel.Arguments {
		if regimes && a.Value.Kind == eval.List {
			a.Value = eval.OneOf(a.Value)
		}
		step = append(step, a.Value)
	}
	laws := eval.DrawnTwice(step...)
	for _, o := range s.Observations {
		laws = append(laws, eval.DrawnTwice(append(step, o.Value)...)...)
	}
	for _, law := range laws {
		if law.Source == nil {
			continue
		}
		at := law.Source.Range()
		holder, name := "the law", "z"
		for root, all := range map[string][]*definition{"local": s.config.locals, "var": s.config.variables} {
			for _, d := range all {
				if d.expr == nil || !d.expr.Range().Overlaps(at) {
					continue
				}
				if holder = "the law in " + root + "." + d.name; d.expr.Range() == at {
					holder, name = root+"."+d.name, d.name
				}
			}
		}
		warning := fmt.Sprintf("%s (%s:%d) is used more than once in a step, and each use is a new, independent draw. For one draw a step, write shocks { %[4]s = %.60[5]s } in the model, and shock.%[4]s in its place",
			holder, filepath.Base(at.Filename), at.Start.Line, name, law.String())
		if !slices.Contains(warnings, warning) {
			warnings = append(warnings, warning)
		}
	}
	return warnings
}

// SharedShock returns a use of a shock that two of the kernel's arguments read, or two entries of a list. With regimes, a step reads only one entry.
func (s *Spec) SharedShock(regimes bool) (name string, at hcl.Range, found bool) {
	seen := map[string]bool{}
	for _, a := range s.Kernel.Arguments {
		parts := []eval.Value{a.Value}
		if !regimes && a.Value.Kind == eval.List {
			parts = a.Value.Items
		}
		for _, part := range parts {
			uses := part.Shocks()
			if i := slices.IndexFunc(uses, func(use eval.Value) bool { return seen[use.Keys[0]] }); i >= 0 {
				return uses[i].Keys[0], uses[i].Source.Range(), true
			}
			for _, use := range uses {
				seen[use.Keys[0]] = true
			}
		}
	}
	return "", at, false
}
