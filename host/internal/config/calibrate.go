package config

import (
	"maps"
	"math"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

// A Parameter is a variable or a sweep value that is a number. Only a free one has bounds.
type Parameter struct {
	Name          string
	Value, Lo, Hi float64
}

// A Calibration is a calibrate block.
type Calibration struct {
	Free  []Parameter
	Match []Equation
	At    hcl.Range
}

// An Equation is one of match.
type Equation struct {
	Sides  [2]Side
	Weight float64
}

// A Side is a formula in the model's figures and the free variables, which it reads by their paths.
type Side struct {
	Text  string
	Reads []string
	At    func(value func(path string) float64) float64
}

// With evaluates the model once more, with other values for some parameters. It is then no longer to be calibrated.
func (s *Spec) With(parameters []Parameter, values []float64) (*Spec, hcl.Diagnostics) {
	changed := map[string]eval.Value{}
	maps.Copy(changed, s.changed)
	for i, p := range parameters {
		changed[p.Name] = eval.NumberOf(values[i])
	}
	return s.model.resolve(&scope{point: s.point, changed: changed})
}

// rootOf returns under which root a parameter is read.
func (s *scope) rootOf(name string) string {
	if _, swept := s.point.lookup(name); swept {
		return "sweep"
	}
	return "var"
}

// parameter reads the one that an argument names.
func (r *reader) parameter(argument, name string) Parameter {
	at := r.body.Attributes[argument].Expr.Range()
	v, problem := r.scope.Lookup(r.scope.rootOf(name), name, at)
	if r.add(problem); problem == nil && (v.Kind != eval.Number || math.IsInf(v.Number, 0)) {
		r.add(eval.Errorf(at, "Not a number", "%s names %q, which must be one finite number, but is %s. Give each number a variable of its own.", argument, name, v.Kind))
	}
	return Parameter{Name: name, Value: v.Number}
}

func readDerivatives(r *reader) (parameters []Parameter) {
	for _, item := range r.list("derivatives") {
		switch {
		case item.Kind != eval.String:
			r.refuse("derivatives", `a list of the names of variables, in quotes, as in ["rho"]`, item)
			return nil
		case len(parameters) == limits.Parameters:
			r.add(eval.Errorf(r.body.Attributes["derivatives"].SrcRange, "Too many variables", "derivatives names more than the limit of %d.", limits.Parameters))
			return nil
		case !slices.ContainsFunc(parameters, func(p Parameter) bool { return p.Name == item.Text }):
			parameters = append(parameters, r.parameter("derivatives", item.Text))
		}
	}
	return parameters
}

func readCalibration(r *reader) *Calibration {
	r.allow([]string{"free", "match", "weights"}, nil)
	r.require("free", "match")
	c := &Calibration{At: r.at}
	if c.readFree(r); r.failed() {
		return nil
	}
	weights := r.numbers("weights", positive)
	own := *r.scope
	own.changed, own.known, own.matching = map[string]eval.Value{}, nil, true
	for _, p := range c.Free {
		own.changed[p.Name] = eval.Unknown(own.rootOf(p.Name) + "." + p.Name)
	}
	outer := r.scope
	r.scope = &own
	for _, item := range r.list("match") {
		c.Match = append(c.Match, readEquation(r, item))
	}
	outer.note(own.data...)
	switch {
	case r.failed():
	case len(c.Match) == 0:
		r.refuse("match", "a list of one equation or more", eval.ListOf(nil))
	case r.has("weights") && len(weights) != len(c.Match):
		r.add(eval.Errorf(r.body.Attributes["weights"].SrcRange, "Wrong number of weights", "There are %d weights for %d equations: give one for each.", len(weights), len(c.Match)))
	}
	for i := range min(len(weights), len(c.Match)) {
		c.Match[i].Weight = weights[i]
	}
	return c
}

func (c *Calibration) readFree(r *reader) {
	const form = "an object that gives each variable its bounds, as in { rho = [0, 0.99] }"
	free, ok := r.typed("free", eval.Object, form)
	if ok && (len(free.Keys) == 0 || len(free.Keys) > limits.Parameters) {
		r.add(eval.Errorf(r.body.Attributes["free"].SrcRange, "Invalid value", "free must name between 1 and %d variables, but names %d.", limits.Parameters, len(free.Keys)))
	}
	for i := 0; i < len(free.Keys) && !r.failed(); i++ {
		p, bounds := r.parameter("free", free.Keys[i]), free.Items[i]
		if ends := r.each("free", bounds.Items, anyNumber); len(ends) == 2 && ends[0] < ends[1] {
			p.Lo, p.Hi = ends[0], ends[1]
		} else if !r.failed() {
			r.refuse("free", form+", the lower one first", bounds)
		}
		c.Free = append(c.Free, p)
	}
}

func readEquation(r *reader, v eval.Value) Equation {
	e := Equation{Weight: 1}
	if v.Kind != eval.Condition || v.Text != "==" || len(v.Unknowns()) == 0 {
		r.refuse("match", "a list of equations in result.KEY and the free variables, as in [result.variance == 2]", v)
		return e
	}
	for k, side := range v.Items {
		at, err := side.InUnknowns()
		if e.Sides[k] = (Side{side.String(), side.Unknowns(), at}); err != nil || side.Reads("x") || side.Reads("coordinate") {
			r.add(eval.Errorf(v.Source.Range(), "Invalid equation", "An equation reads figures and variables, but no state and no law. For a mean, name it in report's expect, and match result.expect.NAME."))
		}
	}
	return e
}
