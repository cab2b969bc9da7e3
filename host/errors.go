package host

import (
	"fmt"
	"strings"

	"github.com/hashicorp/hcl/v2"
)

// A ConfigError is a fault in the configuration or in how it was asked to run.
// Its message shows each problem with its source line.
type ConfigError struct {
	// Diagnostics holds the problems, with their places.
	Diagnostics hcl.Diagnostics

	files map[string]*hcl.File
}

func (e *ConfigError) Error() string {
	var b strings.Builder
	_ = hcl.NewDiagnosticTextWriter(&b, e.files, 0, false).WriteDiagnostics(e.Diagnostics) // a Builder cannot fail
	return strings.TrimPrefix(strings.TrimSpace(b.String()), "Error: ")
}

func (p *Project) configError(diags hcl.Diagnostics) error {
	return &ConfigError{Diagnostics: diags, files: p.config.Files}
}

// errorf returns a ConfigError that has no place in a file.
func (p *Project) errorf(summary, format string, args ...any) error {
	return p.configError(hcl.Diagnostics{{Severity: hcl.DiagError, Summary: summary, Detail: strings.TrimSpace(fmt.Sprintf(format, args...))}})
}
