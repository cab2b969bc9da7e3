package config

import (
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/share/release"
)

// Version is that of Ergodic.
const Version = "0.2.0"

// requiredVersion is the argument, at the top of any file, that says which versions may run it.
const requiredVersion = "required_version"

// checkVersion looks at the files that could be parsed, whatever else is wrong with them.
func (c *Config) checkVersion() *hcl.Diagnostic {
	for _, name := range slices.Sorted(maps.Keys(c.Files)) {
		body, parsed := c.Files[name].Body.(*hclsyntax.Body)
		if !parsed || body.Attributes[requiredVersion] == nil {
			continue
		}
		written := body.Attributes[requiredVersion].Expr
		template, ok := written.(*hclsyntax.TemplateExpr)
		if !ok || !template.IsStringLiteral() {
			return eval.Errorf(written.Range(), "Invalid "+requiredVersion, `Write a plain string, such as ">= %s".`, Version)
		}
		text, _ := template.Value(nil) // a literal has no faults
		constraint, err := release.ParseConstraint(text.AsString())
		if err != nil {
			return eval.Errorf(written.Range(), "Invalid "+requiredVersion, "%s.", err)
		}
		if !constraint.Allows(Version) {
			return eval.Errorf(written.Range(), "Unsupported version of Ergodic", "This is Ergodic %s, but the configuration asks for %q. Install such a version, or change %s.", Version, constraint, requiredVersion)
		}
	}
	return nil
}

// topArguments offers required_version only to a file that has something like it.
// To one with a stray rho = 0.5 it would be no help.
func topArguments(body *hclsyntax.Body) []string {
	for name := range body.Attributes {
		if strings.Contains(name, "version") {
			return []string{requiredVersion}
		}
	}
	return nil
}
