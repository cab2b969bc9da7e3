package config

import (
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// Definitions returns a line such as "var.rho = 0.9" for each variable and local
// that the model reads, directly or not. A variable shows the value that it was given.
func (m *Model) Definitions() []string {
	if m.block == nil {
		return m.recalledDefinitions
	}
	var lines []string
	var seen []*definition
	var visit hclsyntax.VisitFunc
	visit = func(node hclsyntax.Node) hcl.Diagnostics {
		root, d := m.config.definitionAt(node)
		if d == nil || d.expr == nil || slices.Contains(seen, d) {
			return nil
		}
		seen = append(seen, d)
		if inner, ok := d.expr.(hclsyntax.Node); ok {
			_ = hclsyntax.VisitAll(inner, visit) // visit finds no faults
		}
		if at := d.expr.Range(); m.config.Files[at.Filename] != nil {
			text := m.config.Files[at.Filename].Bytes
			if !at.Empty() { // a bare string from the command line is all of its source
				text = at.SliceBytes(text)
			}
			lines = append(lines, root+"."+d.name+" = "+string(text))
		}
		return nil
	}
	_ = hclsyntax.VisitAll(m.block, visit)
	slices.Sort(lines)
	return lines
}

func (c *Config) definitionAt(node hclsyntax.Node) (root string, d *definition) {
	name, ok := node.(*hclsyntax.ScopeTraversalExpr)
	if !ok || len(name.Traversal) < 2 {
		return "", nil
	}
	root = name.Traversal.RootName()
	if attribute, ok := name.Traversal[1].(hcl.TraverseAttr); ok {
		d, _ = find(map[string][]*definition{"var": c.variables, "local": c.locals}[root], root, attribute.Name, name.Range())
	}
	return root, d
}
