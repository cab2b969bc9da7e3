package config

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

// Inline writes a JSON object as one model block. A key is a block of a model, with a level of keys for each label;
// or an argument of a model; or else an argument of its report. Each string is an expression.
//
// The model needs no variable blocks, reads the variables by their bare names, and has no grids unless it asks.
func Inline(name string, object json.RawMessage) (*Source, error) {
	body, err := ReadObject("model", object)
	if err != nil {
		return nil, err
	}
	w := &modelWriter{}
	w.WriteString("model \"model\" {\n")
	report := eval.Value{Kind: eval.Object}
	for i, key := range body.Keys {
		switch labels, isBlock := modelBlocks[key]; {
		case isBlock:
			w.block(key, labels, body.Items[i])
		case key == "derivatives":
			// Its strings are names, and no expressions.
			fmt.Fprintf(w, "  %s = %s\n", key, templateSigns.Replace(body.Items[i].String()))
		case slices.Contains(modelArguments, key):
			w.argument("  ", key, body.Items[i])
		default:
			report.Keys, report.Items = append(report.Keys, key), append(report.Items, body.Items[i])
		}
	}
	if report.Keys != nil {
		w.block("report", 0, report)
	}
	w.WriteString("}\n")
	if w.Len() > limits.FileSize {
		w.fault = Refuse("Model too large", "Its arguments take more than the limit of %s. Pass long lists as variables.", limits.Size(limits.FileSize))
	}
	return &Source{name: name, text: []byte(w.String()), inline: true}, w.fault
}

type modelWriter struct {
	strings.Builder
	fault error
}

func (w *modelWriter) block(heading string, labels int, body eval.Value) {
	if !isObject(body) {
		w.fault = Refuse("Invalid block", "%s needs %s, but is given %s.", heading, strings.Repeat("labels, each with ", labels)+"named arguments", body.Kind)
		return
	}
	if labels > 0 {
		for i, label := range body.Keys {
			w.block(heading+" "+quoted(label), labels-1, body.Items[i])
		}
		return
	}
	fmt.Fprintf(w, "  %s {\n", heading)
	for i, key := range body.Keys {
		w.argument("    ", key, body.Items[i])
	}
	w.WriteString("  }\n")
}

func (w *modelWriter) argument(indent, name string, v eval.Value) {
	if name == "" || strings.ContainsFunc(name, func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		w.fault = Refuse("Invalid argument", "%q cannot be the name of an argument. Use letters, digits and underscores.", name)
	}
	w.WriteString(indent + name + " = " + expression(v) + "\n")
}

func expression(v eval.Value) string {
	items := make([]string, len(v.Items))
	for i, item := range v.Items {
		if items[i] = expression(item); v.Kind == eval.Object {
			items[i] = quoted(v.Keys[i]) + " = " + items[i]
		}
	}
	switch text := strings.TrimSpace(v.Text); {
	case v.Kind == eval.List:
		return "[" + strings.Join(items, ", ") + "]"
	case v.Kind == eval.Object:
		return "{ " + strings.Join(items, ", ") + " }"
	case v.Kind != eval.String:
		return v.String()
	case strings.ContainsAny(text, "\n#") || strings.Contains(text, "//"):
		// Brackets let it span lines, and end in a comment.
		return "(" + text + "\n)"
	default:
		return text
	}
}

var templateSigns = strings.NewReplacer("${", "$${", "%{", "%%{")

func quoted(s string) string { return templateSigns.Replace(strconv.Quote(s)) }

func (s *scope) Bare() (names []string, inline bool) {
	if s.config.inline {
		for _, d := range s.config.variables {
			names = append(names, d.name)
		}
	}
	return names, s.config.inline
}

// reservedNames mean something of their own in an expression.
var reservedNames = []string{"x", "y", "regime", "pi", "inf", "true", "false", "null", "var", "local", "sweep", "shock", "result"}

// declareBare declares the variables of an inline model.
func (c *Config) declareBare(names []string) hcl.Diagnostics {
	for _, name := range names {
		if slices.Contains(reservedNames, name) {
			return hcl.Diagnostics{{Severity: hcl.DiagError, Summary: "Reserved name", Detail: name + " has a meaning of its own in a formula. Give the variable another name."}}
		}
		if problem := declare(&c.variables, "variable", &definition{name: name}); problem != nil {
			return hcl.Diagnostics{problem}
		}
	}
	return nil
}

// qualify turns each bare use of the names into var.NAME.
func qualify(body *hclsyntax.Body, names []string) {
	// Variables leaves out the names that a for expression binds. An attribute is visited before its parts.
	free := map[hcl.Pos]bool{}
	_ = hclsyntax.VisitAll(body, func(node hclsyntax.Node) hcl.Diagnostics { // it returns only what this does
		switch n := node.(type) {
		case *hclsyntax.Attribute:
			for _, use := range n.Expr.Variables() {
				free[use.SourceRange().Start] = slices.Contains(names, use.RootName())
			}
		case *hclsyntax.ScopeTraversalExpr:
			if root := n.Traversal[0].(hcl.TraverseRoot); free[root.SrcRange.Start] {
				n.Traversal = append(hcl.Traversal{hcl.TraverseRoot{Name: "var", SrcRange: root.SrcRange}, hcl.TraverseAttr{Name: root.Name, SrcRange: root.SrcRange}}, n.Traversal[1:]...)
			}
		}
		return nil
	})
}
