package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/ergodic-project/ergodic/host/internal/suggest"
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
		r.add(c.setVariable(name, c.parseValue(name, inputs.Values[name]), nil))
	}
	return r.diags
}

// parseValue reads a value from the command line: an HCL expression, or else a bare string.
func (c *Config) parseValue(name, value string) hcl.Expression {
	source := "--var " + name
	c.Files[source] = &hcl.File{Bytes: []byte(value)}
	e, diags := hclsyntax.ParseExpression([]byte(value), source, hcl.InitialPos)
	known := func(t hcl.Traversal) bool { return slices.Contains([]string{"x", "y", "pi", "inf"}, t.RootName()) }
	if diags.HasErrors() || slices.ContainsFunc(e.Variables(), func(t hcl.Traversal) bool { return !known(t) }) {
		return &hclsyntax.LiteralValueExpr{Val: cty.StringVal(value), SrcRange: hcl.Range{Filename: source}}
	}
	return e
}

func (c *Config) setVariable(name string, e hcl.Expression, at *hcl.Range) *hcl.Diagnostic {
	var names []string
	for _, d := range c.variables {
		if names = append(names, d.name); d.name == name {
			d.expr = e
		}
	}
	if slices.Contains(names, name) {
		return nil
	}
	detail := fmt.Sprintf("A value is given for %q, but no variable block declares it. %s", name, suggest.Hint(name, names))
	return &hcl.Diagnostic{Severity: hcl.DiagError, Summary: "Undeclared variable", Detail: strings.TrimSpace(detail), Subject: at}
}
