package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
	"github.com/ergodic-project/ergodic/host/internal/config/syntax"
)

func (c *Config) addVariable(block *hclsyntax.Block) hcl.Diagnostics {
	r := newReader(block, nil)
	r.allow([]string{"default", "description"}, nil)
	d := &definition{name: block.Labels[0], at: block.DefRange()}
	if r.has("default") {
		d.expr = block.Body.Attributes["default"].Expr
	}
	r.add(declare(&c.variables, "variable", d))
	return r.diags
}

func (c *Config) setVariables(inputs Inputs) hcl.Diagnostics {
	var r reader
	for _, name := range inputs.Files {
		body, diags := c.parseFile(name)
		if r.add(diags...); diags.HasErrors() {
			continue
		}
		r.body, r.where = body, "a file of variable values"
		r.allowBlocks(nil, nil)
		for _, a := range attributes(body) {
			r.add(c.setVariable(a.Name, a.Expr, &a.NameRange))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(inputs.Values)) {
		e, problem := c.parseValue(name, inputs.Values[name])
		r.add(cmp.Or(c.setVariable(name, e, nil), problem))
	}
	for i, name := range inputs.Given.Keys {
		r.add(c.setVariable(name, &eval.Constant{Is: inputs.Given.Items[i]}, nil))
	}
	return r.diags
}

// parseValue reads a value from the command line. The variable's default says whether it
// is a bare string or an expression; without one, what looks like a number or a list decides.
func (c *Config) parseValue(name, value string) (hcl.Expression, *hcl.Diagnostic) {
	source, typed := "--var "+name, strings.TrimSpace(value)
	e, file, problem := syntax.ParseExpression(source, []byte(typed))
	c.Files[source] = file
	var fallback hcl.Expression
	if i := slices.IndexFunc(c.variables, func(d *definition) bool { return d.name == name }); i >= 0 {
		fallback = c.variables[i].expr
	}
	_, isFileName := e.(*hclsyntax.RelativeTraversalExpr) // such as 2024.csv
	known := problem == nil && !isFileName && !slices.ContainsFunc(e.Variables(), func(t hcl.Traversal) bool {
		return !slices.Contains([]string{"x", "y", "pi", "inf", "var", "local"}, t.RootName())
	})
	switch {
	case isString(e):
		return e, nil
	case isString(fallback), fallback == nil && !known && !startsLikeValue(typed):
		return &hclsyntax.LiteralValueExpr{Val: cty.StringVal(value), SrcRange: hcl.Range{Filename: source}}, nil
	case problem == nil:
		return e, nil
	case typed == "":
		return nil, &hcl.Diagnostic{Severity: hcl.DiagError, Summary: "Missing value", Detail: fmt.Sprintf("Nothing follows --var %s=. Give a value, or leave the flag out.", name)}
	case strings.Contains(typed, ",") && !strings.ContainsAny(typed, "[("):
		problem.Detail += fmt.Sprintf("\n\nA list needs brackets: --var '%s=[%s]'.", name, strings.Join(strings.Fields(strings.ReplaceAll(typed, ",", ", ")), " "))
	case fallback == nil:
		problem.Detail += fmt.Sprintf("\n\nFor a string, write --var '%s=%q'.", name, typed)
	}
	return nil, problem
}

func isString(e hcl.Expression) bool {
	_, ok := e.(*hclsyntax.TemplateExpr)
	return ok
}

// startsLikeValue tells a mistyped number, list or call from a word or a file's name.
func startsLikeValue(typed string) bool {
	digits := strings.TrimLeft(typed, "+-−.")
	return strings.ContainsAny(typed, "([^*") || digits != "" && strings.Trim(digits, "0123456789.,%eE+- ") == "" && unicode.IsDigit(rune(digits[0]))
}

func (c *Config) setVariable(name string, e hcl.Expression, at *hcl.Range) *hcl.Diagnostic {
	var names []string
	for _, d := range c.variables {
		if names = append(names, d.name); d.name == name {
			// A constant has no source to mend, so a fault is shown where the model reads it.
			_, isConstant := e.(*eval.Constant)
			d.expr, d.given = e, !isConstant
		}
	}
	if slices.Contains(names, name) {
		return nil
	}
	detail := fmt.Sprintf("A value is given for %q, but no variable block declares it. %s", name, suggest.Hint(name, names))
	return &hcl.Diagnostic{Severity: hcl.DiagError, Summary: "Undeclared variable", Detail: strings.TrimSpace(detail), Subject: at}
}
