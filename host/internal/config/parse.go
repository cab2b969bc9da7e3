package config

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/text"
)

func (c *Config) parseFile(name string) (*hclsyntax.Body, hcl.Diagnostics) {
	source, err := text.ReadFile(name)
	if err != nil {
		return nil, hcl.Diagnostics{{Severity: hcl.DiagError, Summary: "Cannot read the configuration", Detail: err.Error()}}
	}
	file, diags := hclsyntax.ParseConfig(source, name, hcl.InitialPos)
	c.Files[name] = file
	return file.Body.(*hclsyntax.Body), diags
}
