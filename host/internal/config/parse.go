package config

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/syntax"
	"github.com/ergodic-project/ergodic/host/internal/config/text"
)

// ParseFile reads an HCL file. The file is never nil, and has a body unless there is a problem.
func ParseFile(name string) (*hcl.File, *hcl.Diagnostic) {
	source, err := text.ReadFile(name)
	if err != nil {
		return &hcl.File{}, Unreadable(err)
	}
	return syntax.Parse(name, source)
}

// Unreadable reports a file or a folder that cannot be read.
func Unreadable(err error) *hcl.Diagnostic {
	return &hcl.Diagnostic{Severity: hcl.DiagError, Summary: "Cannot read the configuration", Detail: text.Plain(err).Error() + "."}
}

func (c *Config) parseFile(name string) (*hclsyntax.Body, hcl.Diagnostics) {
	file, problem := ParseFile(name)
	if c.Files[name] = file; problem != nil {
		return nil, hcl.Diagnostics{problem}
	}
	return file.Body.(*hclsyntax.Body), nil
}
