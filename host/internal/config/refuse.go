package config

import (
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
)

// Refuse returns a fault that has no place in a file, such as one in how a run was asked for.
// Like every fault of the user's, it travels as [hcl.Diagnostics].
func Refuse(summary, format string, args ...any) error {
	return hcl.Diagnostics{{Severity: hcl.DiagError, Summary: summary, Detail: strings.TrimSpace(fmt.Sprintf(format, args...))}}
}

// Blame returns a fault that is shown at the plugin's block, if it has one.
func (p *Plugin) Blame(summary, format string, args ...any) error {
	if p.At.Filename == "" {
		return Refuse(summary, format, args...)
	}
	return hcl.Diagnostics{eval.Errorf(p.At, summary, format, args...)}
}

// IsFault reports whether err blames the configuration or the request, and not a plugin or the machine.
func IsFault(err error) bool { return errors.As(err, new(hcl.Diagnostics)) }
