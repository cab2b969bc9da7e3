package host

import (
	"errors"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/syntax"
)

// A ConfigError is a fault in the configuration or in how it was asked to run.
// Its message shows each problem with its source line.
type ConfigError struct {
	// Diagnostics holds the problems, with their places.
	Diagnostics hcl.Diagnostics

	files map[string]*hcl.File
}

func (e *ConfigError) Error() string { return syntax.ShowAll(e.Diagnostics, e.files) }

// placed turns the faults within err into [*ConfigError]s that show their source, and passes any other error on.
func placed(err error, files map[string]*hcl.File) error {
	var diags hcl.Diagnostics
	if !errors.As(err, &diags) {
		return err
	}
	joined, ok := err.(interface{ Unwrap() []error })
	if !ok {
		return &ConfigError{Diagnostics: diags, files: files}
	}
	var all []error
	for _, part := range joined.Unwrap() {
		all = append(all, placed(part, files))
	}
	return errors.Join(all...)
}

func (p *Project) placed(err error) error { return placed(err, p.config.Files) }

// errorf returns a ConfigError that has no place in a file.
func (p *Project) errorf(summary, format string, args ...any) error {
	return p.placed(config.Refuse(summary, format, args...))
}
