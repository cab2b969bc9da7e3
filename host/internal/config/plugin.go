package config

import (
	"path/filepath"

	"aead.dev/minisign"
	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

// A Plugin is a plugin block. Either Path or Source is set.
type Plugin struct {
	Name string
	At   hcl.Range
	// Path is the binary as written, and File is that resolved against the configuration's folder.
	Path, File string
	// Source is as written, and Location is that parsed and resolved.
	Source   string
	Location release.Source
	Version  release.Constraint
	// One of the PublicKeys, if there are any, must have signed the release.
	PublicKeys []minisign.PublicKey

	block *hclsyntax.Block
}

func (p *Plugin) declared() (string, hcl.Range) { return p.Name, p.At }

func (c *Config) addPlugin(block *hclsyntax.Block) *hcl.Diagnostic {
	return declare(&c.Plugins, "plugin", &Plugin{Name: block.Labels[0], At: block.DefRange(), block: block})
}

func (p *Plugin) decode(scope *scope) hcl.Diagnostics {
	r := newReader(p.block, scope)
	r.allow([]string{"path", "source", "version", "public_key"}, nil)
	p.Path, p.Source = r.text("path"), r.text("source")
	version, keys := r.text("version"), r.list("public_key")
	switch {
	case r.failed():
	case (p.Path == "") == (p.Source == ""):
		r.add(eval.Errorf(p.At, "Invalid plugin", "A plugin needs either path, for a binary on this machine, or source, for a published one."))
	case p.Path != "" && (r.has("version") || r.has("public_key")):
		r.add(eval.Errorf(p.At, "Invalid plugin", "A plugin with a path is not verified, so version and public_key do not apply. Remove them, or use source."))
	case p.Path != "":
		p.File = relativeTo(p.At, p.Path)
	default:
		p.decodePublished(r, version, keys)
	}
	return r.diags
}

func (p *Plugin) decodePublished(r *reader, version string, keys []eval.Value) {
	check := func(argument string, err error) {
		if err != nil {
			r.add(eval.Errorf(r.body.Attributes[argument].Expr.Range(), "Invalid "+argument, "In plugin %q, %s.", p.Name, err))
		}
	}
	var err error
	p.Location, err = release.ParseSource(p.Source, filepath.Dir(p.At.Filename))
	check("source", err)
	p.Version, err = release.ParseConstraint(version)
	check("version", err)
	// An empty key, as from a variable that was not set, must not switch the check off.
	if r.has("public_key") && len(keys) == 0 {
		keys = []eval.Value{{}}
	}
	for _, key := range keys {
		parsed, err := release.ParsePublicKey(key.Text)
		p.PublicKeys = append(p.PublicKeys, parsed)
		check("public_key", err)
	}
}

// LockPath returns the lock file that pins the plugin: the one beside the file that declares it.
func (p *Plugin) LockPath() string { return relativeTo(p.At, LockFile) }

// CheckSignature verifies the release if the block has public keys.
func (p *Plugin) CheckSignature(r release.Release) error {
	if p.PublicKeys == nil {
		return nil
	}
	return r.Verify(p.PublicKeys, p.Name, p.Location.Base())
}
