package config

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/eval"
)

// A Plugin is a plugin block. Either Path or Source is set.
type Plugin struct {
	Name string
	At   hcl.Range
	// Path is the binary as written, and File is that resolved against the configuration's folder.
	Path, File                 string
	Source, Version, PublicKey string

	block *hclsyntax.Block
}

func (p *Plugin) declared() (string, hcl.Range) { return p.Name, p.At }

func (c *Config) addPlugin(block *hclsyntax.Block) *hcl.Diagnostic {
	return declare(&c.Plugins, "plugin", &Plugin{Name: block.Labels[0], At: block.DefRange(), block: block})
}

func (p *Plugin) decode(scope eval.Names) hcl.Diagnostics {
	r := newReader(p.block, scope)
	r.allow([]string{"path", "source", "version", "public_key"}, nil)
	p.Path, p.Source, p.Version, p.PublicKey = r.text("path"), r.text("source"), r.text("version"), r.text("public_key")
	switch {
	case r.failed():
	case (p.Path == "") == (p.Source == ""):
		r.add(eval.Errorf(p.At, "Invalid plugin", "A plugin needs either path, for a binary on this machine, or source, for a published one."))
	case p.Path != "" && p.Version+p.PublicKey != "":
		r.add(eval.Errorf(p.At, "Invalid plugin", "A plugin with a path is not verified, so version and public_key do not apply. Remove them, or use source."))
	case p.Path != "":
		p.File = relativeTo(p.At, p.Path)
	}
	return r.diags
}
