package config

import (
	"maps"
	"slices"
	"sync/atomic"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
)

// A definition is a variable or a local.
type definition struct {
	name string
	at   hcl.Range
	expr hcl.Expression
	// given is set if expr comes from the command line or a file of values.
	given bool
	// value is set once it is known to be the same at every sweep point.
	value atomic.Pointer[evaluation]
}

// An evaluation is a value, with the data of the lists that were read for it.
type evaluation struct {
	eval.Value
	data []*eval.Data
}

func (d *definition) declared() (string, hcl.Range) { return d.name, d.at }

type declaration interface{ declared() (string, hcl.Range) }

// find returns the declaration that a name means at a place.
func find[D declaration](all []D, kind, name string, at hcl.Range) (found D, problem *hcl.Diagnostic) {
	var elsewhere []D
	for _, d := range all {
		n, where := d.declared()
		if n == name && where.Filename == at.Filename {
			return d, nil
		}
		if n == name {
			elsewhere = append(elsewhere, d)
		}
	}
	switch len(elsewhere) {
	case 0:
		names := make([]string, len(all))
		for i, d := range all {
			names[i], _ = d.declared()
		}
		return found, eval.Errorf(at, "Undeclared "+kind, "No %s named %q is declared. %s", kind, name, suggest.Hint(name, names))
	case 1:
		return elsewhere[0], nil
	}
	_, first := elsewhere[0].declared()
	_, second := elsewhere[1].declared()
	return found, eval.Errorf(at, "Ambiguous "+kind, "Both %s and %s declare the %s %q. Declare it in this file, or in only one other.", first.Filename, second.Filename, kind, name)
}

// declare appends d, unless its file already has one of that name.
func declare[D declaration](all *[]D, kind string, d D) *hcl.Diagnostic {
	name, at := d.declared()
	if len(*all) == limits.Declarations {
		return eval.Errorf(at, "Too many declarations", "There are more than the limit of %d %ss. Gather them in lists or objects.", limits.Declarations, kind)
	}
	for _, other := range *all {
		if n, where := other.declared(); n == name && where.Filename == at.Filename {
			return duplicate(kind, name, at, where)
		}
	}
	*all = append(*all, d)
	return nil
}

func (c *Config) addLocals(block *hclsyntax.Block) hcl.Diagnostics {
	r := newReader(block, nil)
	r.allowBlocks(nil, nil)
	for _, a := range attributes(block.Body) {
		r.add(declare(&c.locals, "local", &definition{name: a.Name, at: a.NameRange, expr: a.Expr}))
	}
	return r.diags
}

// A scope resolves names for one model at one sweep point.
type scope struct {
	config *Config
	point  Point
	shocks []*definition
	// model is nil outside one. changed is nil unless it is evaluated with other values for some variables or sweep values.
	model   *Model
	changed map[string]eval.Value
	// starting is set while the model is evaluated for the law of a start, and matching within the equations of a calibration.
	starting, matching bool
	// readsPoint is set once the definition being evaluated has read the point, or a shock of the model.
	readsPoint bool
	open       []*definition
	known      map[*definition]evaluation
	budget     eval.Budget
	// data is what has been read from files so far.
	data []*eval.Data
}

func (s *scope) Budget() *eval.Budget { return &s.budget }

func (s *scope) Text(at hcl.Range) string {
	if file := s.config.Files[at.Filename]; file != nil {
		return string(at.SliceBytes(file.Bytes))
	}
	return ""
}

// scope returns one outside any model.
func (c *Config) scope() *scope { return &scope{config: c} }

func (s *scope) Lookup(root, name string, at hcl.Range) (eval.Value, *hcl.Diagnostic) {
	if v, ok := s.changed[name]; ok && root == s.rootOf(name) {
		s.readsPoint = true
		return v, nil
	}
	all, kind := s.config.locals, "local"
	switch root {
	case "sweep":
		return s.swept(name, at)
	case eval.Result:
		if s.readsPoint = true; s.matching {
			return eval.Unknown(root + "." + name), nil
		}
		return eval.Value{}, eval.Errorf(at, "No result yet", "Only match, in a calibrate block, can read a figure of the result.")
	case "shock":
		return s.shock(name, at)
	case "var":
		all, kind = s.config.variables, "variable"
	}
	s.budget.Spend(len(all) / 8)
	d, problem := find(all, kind, name, at)
	if problem != nil {
		return eval.Value{}, problem
	}
	return s.evaluate(d, at)
}

func (s *scope) swept(name string, at hcl.Range) (eval.Value, *hcl.Diagnostic) {
	s.readsPoint = true
	if v, ok := s.point.lookup(name); ok {
		return v, nil
	}
	if s.point == nil {
		return eval.Value{}, eval.Errorf(at, "No sweep", "sweep.%s has a value only while ergodic run solves a model with a sweep block, and not within that block.", name)
	}
	return eval.Value{}, eval.Errorf(at, "Unknown sweep value", "The sweep has nothing named %q. %s", name, suggest.Hint(name, slices.Collect(maps.Keys(s.point))))
}

func (s *scope) evaluate(d *definition, at hcl.Range) (eval.Value, *hcl.Diagnostic) {
	if v := d.value.Load(); v != nil && len(s.changed) == 0 {
		s.note(v.data...)
		return v.Value, nil
	}
	if v, ok := s.known[d]; ok {
		s.readsPoint = true
		s.note(v.data...)
		return v.Value, nil
	}
	if slices.Contains(s.open, d) {
		return eval.Value{}, eval.Errorf(at, "Circular definition", "%q is defined in terms of itself.", d.name)
	}
	if d.expr == nil {
		return eval.Value{}, eval.Errorf(d.at, "Missing value", "The variable %[1]q has no default. Give it one, or pass --var %[1]s=VALUE.", d.name)
	}
	outer, outerData := s.readsPoint, s.data
	s.open, s.readsPoint, s.data = append(s.open, d), false, nil
	evaluate := eval.Evaluate
	if d.given {
		evaluate = eval.EvaluateGiven
	}
	value, problem := evaluate(d.expr, s)
	v := evaluation{value, s.data}
	switch {
	case problem != nil:
	case !s.readsPoint:
		d.value.Store(&v)
	case s.known == nil:
		s.known = map[*definition]evaluation{d: v}
	default:
		s.known[d] = v
	}
	s.open, s.readsPoint, s.data = s.open[:len(s.open)-1], outer || s.readsPoint, outerData
	s.note(v.data...)
	return value, problem
}
