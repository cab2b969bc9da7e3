package config

import (
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

var kindNames = []string{wire.Kind_KIND_UNSPECIFIED: "unspecified", wire.Kind_KIND_KERNEL: "kernel", wire.Kind_KIND_PARTITION: "partition", wire.Kind_KIND_MINIMIZER: "minimizer"}

// KindName returns the block type that configures a kind of component.
func KindName(kind wire.Kind) string {
	if kind < 0 || int(kind) >= len(kindNames) {
		return kind.String()
	}
	return kindNames[kind]
}

// A Component is a kernel, partition or minimizer block with its arguments evaluated.
type Component struct {
	Kind wire.Kind
	// Label is as written, and Name is the part after the plugin's.
	Label, Name string
	// Plugin is nil for a built-in component.
	Plugin    *Plugin
	Arguments []Argument
	At        hcl.Range
}

// An Argument is one line of a component's block.
type Argument struct {
	Name  string
	Value eval.Value
	At    hcl.Range
}

// Builtin returns a built-in component with its defaults, as if written at the given place.
func Builtin(kind wire.Kind, name string, at hcl.Range) *Component {
	return &Component{Kind: kind, Label: name, Name: name, At: at}
}

func (c *Config) readComponent(r *reader, block *hclsyntax.Block) *Component {
	component := Builtin(wire.Kind(slices.Index(kindNames, block.Type)), block.Labels[0], block.DefRange())
	if pluginName, name, external := strings.Cut(component.Label, "/"); external {
		plugin, problem := find(c.Plugins, "plugin", pluginName, block.LabelRanges[0])
		component.Plugin, component.Name = plugin, name
		r.add(problem)
	}
	r.allowBlocks(nil, nil)
	component.Arguments = make([]Argument, 0, len(block.Body.Attributes))
	for _, a := range attributes(block.Body) {
		v, _ := r.value(a.Name)
		if _, found := v.Find(func(v eval.Value) bool { return v.Kind == eval.Object }); found {
			r.refuse(a.Name, "a number, bool, string, formula or list", v)
		}
		component.Arguments = append(component.Arguments, Argument{a.Name, v, a.SrcRange})
	}
	return component
}

// Match finds the component in a plugin's manifest, and checks the names of its arguments.
func (c *Component) Match(manifest *wire.Manifest) (*wire.Schema, hcl.Diagnostics) {
	kind := KindName(c.Kind)
	var labels []string
	for _, schema := range manifest.GetComponents() {
		if schema.GetKind() != c.Kind {
			continue
		}
		if schema.GetName() == c.Name {
			return schema, append(c.checkNames(schema), c.checkCells(schema)...)
		}
		labels = append(labels, strings.TrimSuffix(c.Label, c.Name)+schema.GetName())
	}
	return nil, hcl.Diagnostics{eval.Errorf(c.At, "Unknown "+kind, "There is no %s %q. %s", kind, c.Label, suggest.Hint(c.Label, labels))}
}

// checkCells refuses a table's text where a number or a law is needed. The plugin would too, but could not say what is wrong with the cell.
func (c *Component) checkCells(schema *wire.Schema) (diags hcl.Diagnostics) {
	for _, a := range c.Arguments {
		cell, found := a.Value.Find(func(v eval.Value) bool { return v.Kind == eval.String && v.NotNumber() != nil })
		if found && slices.ContainsFunc(schema.GetParameters(), func(p *wire.Parameter) bool {
			return p.GetName() == a.Name && !strings.Contains(p.GetType(), "string") && !strings.Contains(p.GetType(), "bool")
		}) {
			diags = append(diags, cell.NotNumber())
		}
	}
	return diags
}

func (c *Component) checkNames(schema *wire.Schema) (diags hcl.Diagnostics) {
	var names []string
	for _, p := range schema.GetParameters() {
		names = append(names, p.GetName())
	}
	for _, a := range c.Arguments {
		if !slices.Contains(names, a.Name) {
			diags = append(diags, eval.Errorf(a.At, "Unsupported argument", "The %s %q has no argument %q. %s", KindName(c.Kind), c.Label, a.Name, suggest.Hint(a.Name, names)))
		}
	}
	if diags != nil {
		return diags // a misspelt name would be reported as missing too
	}
	for _, p := range schema.GetParameters() {
		if p.GetRequired() && !slices.ContainsFunc(c.Arguments, func(a Argument) bool { return a.Name == p.GetName() }) {
			diags = append(diags, eval.Errorf(c.At, "Missing argument", "The %s %q needs the argument %q (%s). %s", KindName(c.Kind), c.Label, p.GetName(), p.GetType(), p.GetDoc()))
		}
	}
	return diags
}
