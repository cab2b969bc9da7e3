package host

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/syntax"
)

// problemsShown bounds the problems in one message, since the later ones often follow from the first.
const problemsShown = 20

// A ConfigError is a fault in the configuration or in how it was asked to run.
// Its message shows each problem with its source line.
type ConfigError struct {
	// Diagnostics holds the problems, with their places.
	Diagnostics hcl.Diagnostics

	files map[string]*hcl.File
}

func (e *ConfigError) Error() string {
	var shown []string
	for _, d := range e.Diagnostics[:min(len(e.Diagnostics), problemsShown)] {
		// Models that share a faulty local each report it.
		if message := syntax.Show(d, e.files); !slices.Contains(shown, message) {
			shown = append(shown, message)
		}
	}
	message := strings.Join(shown, "\n\nError: ")
	if rest := len(e.Diagnostics) - problemsShown; rest > 0 {
		message += fmt.Sprintf("\n\nProblems not shown: %d.", rest)
	}
	return message
}

func (p *Project) configError(diags hcl.Diagnostics) error {
	return &ConfigError{Diagnostics: diags, files: p.config.Files}
}

// errorf returns a ConfigError that has no place in a file.
func (p *Project) errorf(summary, format string, args ...any) error {
	return p.configError(hcl.Diagnostics{{Severity: hcl.DiagError, Summary: summary, Detail: strings.TrimSpace(fmt.Sprintf(format, args...))}})
}
