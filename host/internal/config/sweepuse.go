package config

import (
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/datafile"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
)

// A sweepUse says how a model reads the values of its sweep.
type sweepUse struct {
	config *Config
	// names are those after "sweep.", in the order written.
	names []string
	// computed holds the keys of the columns that are read other than as text.
	computed map[string]bool
	seen     map[definitionUse]bool
}

type definitionUse struct {
	definition *definition
	asText     bool
}

func (m *Model) sweepUse() *sweepUse {
	u := &sweepUse{config: m.config, computed: map[string]bool{}, seen: map[definitionUse]bool{}}
	u.follow(m.block, false)
	return u
}

func (u *sweepUse) reads(column string) bool {
	return slices.ContainsFunc(u.names, func(name string) bool { return datafile.ColumnKey(name) == datafile.ColumnKey(column) })
}

// follow notes the sweep's values that a node reads, through variables and locals too.
func (u *sweepUse) follow(root hclsyntax.Node, asText bool) {
	textual := map[hclsyntax.Node]bool{root: asText}
	_ = hclsyntax.VisitAll(root, func(node hclsyntax.Node) hcl.Diagnostics { // it returns only what this does
		_, isExpression := node.(hclsyntax.Expression)
		asText := isExpression && textual[node]
		for _, operand := range u.textOperands(node, asText) {
			textual[operand] = true
		}
		if name, ok := sweptName(node); ok {
			if !u.reads(name) {
				u.names = append(u.names, name)
			}
			if !asText {
				u.computed[datafile.ColumnKey(name)] = true
			}
		} else if _, d := u.config.definitionAt(node); d != nil && !u.seen[definitionUse{d, asText}] {
			u.seen[definitionUse{d, asText}] = true
			if inner, ok := d.expr.(hclsyntax.Node); ok {
				u.follow(inner, asText)
			}
		}
		return nil
	})
}

func sweptName(node hclsyntax.Node) (string, bool) {
	if e, ok := node.(*hclsyntax.ScopeTraversalExpr); ok && len(e.Traversal) > 1 && e.Traversal.RootName() == "sweep" {
		attribute, ok := e.Traversal[1].(hcl.TraverseAttr)
		return attribute.Name, ok
	}
	return "", false
}

// textOperands returns the operands that a node reads as text, given whether its own value is read so.
func (u *sweepUse) textOperands(node hclsyntax.Node, asText bool) []hclsyntax.Expression {
	var passedOn []hclsyntax.Expression
	switch e := node.(type) {
	case *hclsyntax.TemplateExpr:
		return e.Parts
	case *hclsyntax.BinaryOpExpr:
		if (e.Op == hclsyntax.OpEqual || e.Op == hclsyntax.OpNotEqual) && (u.is(e.LHS, eval.String) || u.is(e.RHS, eval.String)) {
			return []hclsyntax.Expression{e.LHS, e.RHS}
		}
	case *hclsyntax.IndexExpr:
		if u.is(e.Collection, eval.Object) {
			return []hclsyntax.Expression{e.Key}
		}
	case *hclsyntax.FunctionCallExpr:
		switch {
		case e.Name == "join" || e.Name == "upper" || e.Name == "lower":
			return e.Args
		case e.Name == "lookup" && len(e.Args) > 1:
			return e.Args[1:2]
		case eval.ReadsData(e.Name) && len(e.Args) > 0:
			return e.Args[:1]
		}
	case *hclsyntax.ParenthesesExpr:
		passedOn = []hclsyntax.Expression{e.Expression}
	case *hclsyntax.TemplateWrapExpr:
		passedOn = []hclsyntax.Expression{e.Wrapped}
	case *hclsyntax.ConditionalExpr:
		passedOn = []hclsyntax.Expression{e.TrueResult, e.FalseResult}
	case *hclsyntax.TupleConsExpr:
		passedOn = e.Exprs
	}
	if asText {
		return passedOn
	}
	return nil
}

// is reports whether an expression has a value of that kind at every point.
func (u *sweepUse) is(e hclsyntax.Expression, kind eval.Kind) bool {
	v, problem := eval.Evaluate(e, u.config.scope())
	return problem == nil && v.Kind == kind
}
